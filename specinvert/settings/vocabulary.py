"""Every setting, declared once. Flags, YAML keys, Python keywords and the docs come from here."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from specinvert.settings.declarations import Declaration, read_values
from specinvert.settings.kinds import (
    Choice,
    Counts,
    Data,
    File,
    Flag,
    Indices,
    Integer,
    Kind,
    Name,
    Number,
    NumberOr,
    Pairs,
    Rate,
    Size,
    Span,
    Window,
)
from specinvert.settings.transforms import TRANSFORM_KINDS

DEFAULT_SR = 22050
DEFAULT_N_FFT = 2048
DEFAULT_N_ITER = 100
#: Larger sizes are refused before anything is allocated.
MAX_N_FFT = 2**20
MAX_N_MELS = 2**12
TRANSFORMS = tuple(TRANSFORM_KINDS)
#: The transforms of audio, which may be long.
AUDIO = tuple(name for name, kind in TRANSFORM_KINDS.items() if kind.is_audio)
#: The transforms of short signals, real or complex.
DENSE = tuple(name for name in TRANSFORMS if name not in AUDIO)
FREQUENCY_FIRST = "frequency-first"
TIME_FIRST = "time-first"
#: The scales on which a magnitude of zero has no finite value.
LOGARITHMS = ("db", "ln", "log10")
#: The framings that `center` false stands beside.
UNCENTERED_FRAMINGS = ("unpadded", "window", "kaldi", "completed")
#: The words that `stats` takes in place of an array.
OWN_STATS = "own"
NO_STATS = "none"
#: Not a setting of users'. The drop-ins add it to a request, since librosa and torchaudio take
#: windows that leave gaps between frames.
ALLOWS_GAPS = "allows_gaps"


def _setting(default: Any, kind: Kind, help: str, **details: Any) -> Declaration:
    """Declare a setting, with its default first."""
    return Declaration(kind, help, default, **details)


# Each of these declares a setting of one group, for the transforms that it applies to.
_transform = partial(_setting, group="Transform")
_stft = partial(_transform, transforms=("stft",))
_windowed = partial(_transform, transforms=("stft", "circular"))
_dense = partial(_setting, group="Other transforms", transforms=DENSE)
_values = partial(_setting, group="Values", transforms=AUDIO)
_stft_values = partial(_values, transforms=("stft",))
_mel = partial(_stft_values, group="Mel")
_layout = partial(_values, group="Layout")
_cqt = partial(_setting, group="Other transforms", transforms=("cqt",))
_stft_layout = partial(_layout, transforms=("stft",))
_picture = partial(_values, group="Pictures and resized arrays")
_solving = partial(_setting, group="Solving")
_output = partial(_setting, group="Output")

_MILLISECONDS = r"\d{1,6}(\.\d{1,9})? ?ms"
_WINDOW_SIZE = Size(_MILLISECONDS, "a time such as 25ms", at_least=1, at_most=MAX_N_FFT)
_HOP_SIZE = Size(
    rf"{_MILLISECONDS}|n_fft/[1-9]\d?", "such as 10ms or n_fft/4", at_least=1, at_most=MAX_N_FFT
)
_FFT_SIZE = Size(
    r"power-of-two|win_length or [1-9]\d{1,4}",
    "power-of-two, or such as win_length or 256",
    at_least=2,
    at_most=MAX_N_FFT,
)


#: The settings by name. Each has its default, its kind and its help, in that order. A default of
#: None means that the value follows from the input or from other settings.
DECLARED = {
    "sr": _transform(
        None,
        Rate(above=0, at_most=10**9),
        f"Sample rate in Hz. Audio keeps its own, or is resampled; arrays get {DEFAULT_SR}.",
        aliases=("sample_rate", "sampling_rate", "fs"),
    ),
    "n_fft": _transform(
        None,
        _FFT_SIZE,
        f"FFT size. Implied by a spectrogram's rows, else {DEFAULT_N_FFT}. power-of-two is "
        "the next from win_length.",
        transforms=("stft", "circular", "fourier"),
    ),
    "hop_length": _windowed(
        None,
        _HOP_SIZE,
        "Samples from frame to frame, or as 10ms. A quarter of the window by default.",
        transforms=(*AUDIO, "circular"),
    ),
    "overlap": _stft(
        None, Number(at_least=0, below=1), "Share of the window that frames share; sets the hop."
    ),
    "win_length": _windowed(
        None, _WINDOW_SIZE, "Window length, in samples or as 25ms; n_fft by default."
    ),
    "window": _windowed(
        "hann",
        Window(),
        "hann, hamming, blackman, sine, gauss, povey, any of SciPy's, or a .npy file.",
        transforms=(*AUDIO, "circular"),
    ),
    "center": _stft(True, Flag(), "Pad so that frame t is centred on sample t * hop."),
    "framing": _stft(
        None,
        Choice(
            "centered",
            "unpadded",
            "hifigan",
            "whisper",
            "scipy",
            "window",
            "kaldi",
            "kaldi-centered",
            "completed",
            centred="centered",
        ),
        "Where frames lie, if center does not say it (docs/inputs.md).",
    ),
    "pad_mode": _stft(
        "constant",
        Choice("constant", "reflect", "symmetric", "edge", zero="constant", zeros="constant"),
        "What the padding holds; constant is zeros.",
    ),
    "length": _transform(
        None,
        Integer(at_least=1),
        "Samples in the signal. By default the fewest that give the spectrogram's frames.",
    ),
    "preset": _values(None, Name(), "Another program's settings. See `specinvert presets`."),
    "scale": _values(
        "linear",
        Choice("linear", "db", "ln", "log10", "log1p"),
        "The scale of the values.",
        transforms=(),
    ),
    "power": _values(
        1.0, Number(at_least=0.1, at_most=10), "1 for magnitude, 2 for power.", transforms=()
    ),
    "preemphasis": _stft_values(
        None, Number(at_least=0, below=1), "a in y[n] = x[n] - a x[n-1]; undone after solving."
    ),
    "highpass": _stft_values(
        None,
        Number(at_least=1),
        "Hz of a fifth-order Butterworth filter, run forwards and back first. Not undone.",
    ),
    "detrend": _stft_values(
        None, Flag(), "Take each frame's mean out, as SciPy's spectrogram does. Not undone."
    ),
    "epsilon": _stft_values(None, Number(at_least=0), "Added to |X|^2."),
    "gain": _stft_values(None, Number(above=0), "Factor on the samples, such as 32768."),
    "normalize": _stft_values(
        None,
        Choice(
            "none", "window-sum", "window", "frame-length", "spectrum", "density", "root-density"
        ),
        "What the spectrum is divided by (docs/inputs.md).",
    ),
    "amin": _values(
        None, Number(above=0), "Floor before a logarithm; 1e-5 to the power by default."
    ),
    "top_db": _values(None, Number(above=0), "Floor, in dB below the peak."),
    "log_offset": _values(
        None, Number(at_least=0), "Added before a logarithm, in place of a floor."
    ),
    "ref": _values(None, NumberOr("max"), "Values are relative to this, or to their peak."),
    "exponent": _values(None, Number(above=0), "Compression before the scale."),
    "value_scale": _values(None, Number(), "a in a * value + b, after the scale."),
    "value_offset": _values(None, Number(), "b in a * value + b."),
    "clip": _values(None, Span(), "The range that values are then clipped to."),
    "truncate": _values(None, Flag(), "Values are then rounded down to whole numbers."),
    "value_range": _values(
        None, Span(), "The values that black and white stand for (0 and 1 in a float array)."
    ),
    "negative": _values(None, Flag(), "Black is the top of value_range. A picture's is judged."),
    "n_mels": _mel(
        None, Integer(at_least=0, at_most=MAX_N_MELS), "Mel bands; 0 for a linear spectrogram."
    ),
    "fmin": _mel(
        None,
        Number(at_least=0),
        "Lowest frequency in Hz; 0 by default, or C1 for cqt.",
        transforms=AUDIO,
    ),
    "fmax": _mel(
        None, Number(), "Highest frequency; sr / 2 by default. Zero or less counts down from there."
    ),
    "htk": _mel(None, Flag(), "HTK's mel scale rather than Slaney's."),
    "norm": _mel(
        None,
        Choice("slaney", "none"),
        "Bands of equal area (the default) or height.",
        none_means="none",
    ),
    "triangles": _mel(
        None,
        Choice("hz", "mel", "bins"),
        "Their sides are straight in hz (the default), in mel, or between whole bins.",
    ),
    "mel_basis": _mel(None, Data(), "Your own bank, of (bands, bins)."),
    "n_mfcc": _mel(
        None,
        Integer(at_least=0, at_most=MAX_N_MELS),
        "The rows are this many cepstral coefficients of the bands.",
    ),
    "lifter": _mel(None, Number(at_least=0), "L in the weights 1 + L/2 sin(pi k / L) on them."),
    "lifter_from": _mel(
        None,
        Integer(at_least=0, at_most=1),
        "The first k: 1 as in librosa (the default), or 0 as in Kaldi.",
    ),
    "energy": _mel(
        None,
        Flag(),
        "Kaldi's log energy replaces the first coefficient, or precedes the first band.",
    ),
    "stats": _mel(
        None,
        Data(OWN_STATS, NO_STATS),
        "Means and deviations, (2, rows), that the rows were normalised by. own takes the clip's "
        "own, and none says that they were not normalised.",
    ),
    "extra_rows": _mel(
        None,
        Integer(at_least=0, at_most=MAX_N_MELS),
        "Rows at the end to leave out, such as Kaldi's 3 of pitch.",
    ),
    "layout": _layout(
        None,
        Choice(FREQUENCY_FIRST, TIME_FIRST, ft=FREQUENCY_FIRST, tf=TIME_FIRST),
        "The order of the last two axes. Judged from the shape by default.",
    ),
    "flip": _layout(None, Flag(), "The highest frequency comes first, as in a picture."),
    "dropped": _stft_layout(None, Choice("nyquist", "dc"), "The row that was left out."),
    "two_sided": _stft_layout(
        None,
        Choice("fft", "shifted"),
        "The rows hold negative frequencies too: after the others, or before as from fftshift.",
    ),
    "stack": _layout(
        None, Integer(at_least=1), "Channels that lie one after another on the frequency axis."
    ),
    "batched": _layout(
        None, Flag(), "The first axis holds unrelated clips, not channels.", transforms=()
    ),
    "n_frames": _layout(
        None,
        Counts(),
        "The frames that each clip really has. auto judges them, as a batch does by default.",
    ),
    "duration": _picture(
        None,
        Number(above=0, at_most=10**6),
        "The seconds that the frames span. It sets the hop, or else the rate.",
    ),
    "frequency_range": _picture(
        None,
        Span(),
        "The Hz at the bottom and top of a figure or a resized array, which is then resampled.",
    ),
    "frequency_scale": _picture(
        None, Choice("linear", "log", "mel"), "The spacing of those rows; linear by default."
    ),
    "transform": _setting(
        "stft", Choice(*TRANSFORMS), "How the signal is measured.", group="Other transforms"
    ),
    "n_bins": _cqt(
        None, Integer(at_least=1, at_most=MAX_N_MELS), "Constant-Q bins; 84, or an array's rows."
    ),
    "bins_per_octave": _cqt(None, Integer(at_least=1, at_most=MAX_N_MELS), "12 by default."),
    "filter_scale": _cqt(None, Number(above=0), "Factor on the filters' lengths; 1 by default."),
    "complex": _dense(
        None, Flag(), "Whether the signal is complex. Judged from the input by default."
    ),
    "shifts": _dense(
        None, Indices(), "Where each window starts, in place of a hop.", transforms=("circular",)
    ),
    "matrix": _dense(None, Data(), "A, of (measurements, samples).", transforms=("matrix",)),
    "support": _dense(None, Indices(), "The samples that may be non-zero."),
    "mask": _dense(None, Indices(), "The bins that were measured; -18:19 is a low pass."),
    "solver": _solving(
        "auto",
        Name(),
        "A solver, or a chain such as raar:60,agla:40. See `specinvert solvers`.",
        flags=("-s", "--solver"),
    ),
    "n_iter": _solving(
        None,
        Integer(at_least=0),
        f"Most iterations: {DEFAULT_N_ITER} by default, or the sum of a chain's counts.",
        flags=("-n", "--n-iter"),
    ),
    "init": _solving(
        None,
        Data("pghi", "random", "zero", "zero-absolute", "ls"),
        "The start: pghi by default (ls or random for other transforms). Zero phase counts from "
        "each frame's first sample, or if absolute from the signal's. A file gives the phase of "
        "audio, of a complex spectrogram, or angles in radians.",
    ),
    "phase_mask": _solving(
        None,
        Data(),
        "Booleans of the spectrogram's shape: bins that keep the start's phase.",
        transforms=("stft",),
    ),
    "missing": _solving(
        None,
        Data("nan"),
        "Cells whose value is unknown: those that are NaN, or booleans of the spectrogram's shape.",
    ),
    "bounds": _solving(
        None,
        Flag(),
        "Take a cell at a floor as at most that, and one at a ceiling as at least. On by default.",
    ),
    "sharpen": _solving(
        None,
        NumberOr("auto", at_least=0, at_most=3),
        "Restore the contrast that a predicted mel lost. auto measures how much; off by default.",
        transforms=("stft",),
    ),
    "seed": _solving(0, Integer(at_least=0), "Seed of every random choice."),
    "params": _solving(
        None,
        Pairs(),
        "A solver parameter; repeat for more. SOLVER.NAME=VALUE picks one solver of a chain.",
        flags=("-p", "--param"),
    ),
    "tol": _solving(
        None, Number(at_least=0), "Stop once the spectral convergence `sc` is at most this."
    ),
    "max_seconds": _solving(None, Number(above=0), "Stop after this much solving."),
    "threads": _solving(
        None,
        Integer(at_least=1, at_most=4096),
        "Threads; all available cores by default. The result does not depend on it.",
    ),
    "segment_seconds": _solving(
        None,
        Number(at_least=0),
        "Length of the segments of a long file; chosen to bound memory by default, 0 for one "
        "piece.",
        transforms=AUDIO,
    ),
    "dtype": _solving(
        None,
        Choice("float32", "float64"),
        "Precision of the arithmetic. float64 takes about twice as long.",
    ),
    "reference": _solving(None, Data(), "The original audio, to measure SNR against."),
    "trace": _solving(
        False, Flag(), "Measure SC, SSNR and SNR at every iteration. --log implies it."
    ),
    "strict": _solving(None, Flag(), "A doubt about the settings is an error, not a warning."),
    "key": _setting(
        None,
        Kind(),
        "Which array to take from a file that has several; a/b if it is nested.",
        group="Input",
    ),
    "output": _output(None, File(), "Where to write.", flags=("-o", "--output")),
    "subtype": _output(
        None, Kind(), "Sample format, such as PCM_16. FLOAT where the file type has it."
    ),
    "log": _output(None, File(), "Write one row per iteration, as .csv or .jsonl."),
    "plot": _output(None, File(), "Draw the run, as .png, .svg or .pdf."),
    "record": _output(True, Flag(), "Write the run record, OUTPUT.run.json."),
    "json": _output(False, Flag(), "Print the result as JSON.", flags=("--json",)),
    "quiet": _output(
        False, Flag(), "Print only warnings, errors and --json.", flags=("-q", "--quiet")
    ),
}


#: An argument of `Stream` and of the `stream` command, which no config or preset holds.
LOOKAHEAD = _setting(3, Integer(at_least=0, at_most=64), "Frames to wait for before one is final.")


def names_in(*groups: str) -> list[str]:
    """Return the names of the settings in these groups, in the order of their declaration."""
    return [name for name, entry in DECLARED.items() if entry.group in groups]


def applies(name: str, transform: str) -> bool:
    """Say whether a setting has a meaning under a transform."""
    return transform in (DECLARED[name].transforms or TRANSFORMS)


#: How a spectrogram was made. A `Spectrogram` and our own files carry these, so that they can be
#: inverted with no further settings.
DESCRIPTIVE = names_in("Transform", "Values", "Mel", "Layout", "Other transforms")
#: All that describes an array, even one that was cut from a picture or resized afterwards.
OF_ARRAY = DESCRIPTIVE + names_in("Pictures and resized arrays")
#: All that it takes to read an input: also which cells are unknown, and which array of a file is
#: meant. `inspect` takes these, and a suggested command repeats those that were given.
OF_INPUT = [*OF_ARRAY, "missing", "key"]
#: The keywords of `load`. It analyses a file of audio, so it takes the precision too.
OF_FILE = [*OF_INPUT, "dtype"]
#: What `Result.settings` holds: enough to repeat the run on the same array.
OF_RESULT = OF_ARRAY + names_in("Solving")
#: The keywords of `invert`, `analyze` and `inspect`: every setting that is not about files.
KEYWORDS = [name for name in DECLARED if name not in names_in("Input", "Output")]
#: The keywords of `Stream`: what describes the frames of one STFT, and how each is solved.
OF_STREAM = [
    name for name in DESCRIPTIVE if applies(name, "stft") and name not in ("batched", "n_frames")
]
OF_STREAM += ["solver", "n_iter", "params", "missing", "bounds", "seed", "dtype", "strict"]


def read_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Check the given settings, and return them under their declared names, without any None."""
    return read_values(DECLARED, given, "setting")


def only(values: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
    """Return those of the named settings that have a value."""
    return {name: values[name] for name in names if values.get(name) is not None}
