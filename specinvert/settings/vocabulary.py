"""Every setting, declared once. Flags, YAML keys, Python keywords and the docs come from here."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from specinvert.settings.declarations import Declaration, read_values
from specinvert.settings.kinds import (
    Choice,
    Counts,
    Data,
    Ends,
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
    Rescaling,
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
OWN_MEANS = "own-mean"
NO_STATS = "none"
#: The words by which `rescale` says that a clip's own values were measured.
OWN_RESCALINGS = ("mean", "standard", "min-max")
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
        "Sample rate in Hz. A file of audio is resampled to it. Default: the audio's own rate, "
        f"or {DEFAULT_SR} for an array.",
        aliases=("sample_rate", "sampling_rate", "fs"),
    ),
    "n_fft": _transform(
        None,
        _FFT_SIZE,
        "FFT size. power-of-two rounds win_length up to a power of two. Default: what a "
        f"spectrogram's rows imply, or else {DEFAULT_N_FFT}.",
        transforms=("stft", "circular", "fourier"),
    ),
    "hop_length": _windowed(
        None,
        _HOP_SIZE,
        "Step from one frame to the next, in samples or as a time such as 10ms. Default: a "
        "quarter of the window, or 512 for cqt.",
        transforms=(*AUDIO, "circular"),
    ),
    "overlap": _stft(
        None,
        Number(at_least=0, below=1),
        "Fraction of the window by which neighbouring frames overlap. It is another way to give "
        "hop_length.",
    ),
    "win_length": _windowed(
        None, _WINDOW_SIZE, "Window length, in samples or as a time such as 25ms. Default: n_fft."
    ),
    "window": _windowed(
        "hann",
        Window(),
        "Window function: hann, hamming, blackman, sine, gauss, povey, any of SciPy's, or its "
        "samples (on the command line, a .npy file).",
        transforms=(*AUDIO, "circular"),
    ),
    "center": _stft(
        True, Flag(), "Pad the signal so that frame t is centred on sample t * hop_length."
    ),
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
        "How the signal is padded and cut into frames, where center is not enough to say it. See "
        "docs/inputs.md.",
    ),
    "padding": _stft(
        None,
        Ends(),
        "Samples that are added before and after the signal, where no framing has them. Frames of "
        "win_length samples are then cut from its start.",
    ),
    "pad_mode": _stft(
        "constant",
        Choice("constant", "reflect", "symmetric", "edge", zero="constant", zeros="constant"),
        "What the signal is padded with. constant means zeros.",
    ),
    "length": _transform(
        None,
        Integer(at_least=1),
        "Length of the signal in samples. Default: a signal's own, or the shortest that gives "
        "a spectrogram's frames.",
    ),
    "preset": _values(
        None,
        Name(),
        "Use the settings of another program, such as whisper. `specinvert presets` lists them.",
    ),
    "scale": _values(
        "linear",
        Choice("linear", "db", "ln", "log10", "log1p"),
        "Scale of the values: linear, decibels or another logarithm.",
        transforms=(),
    ),
    "power": _values(
        1.0,
        Number(at_least=0.1, at_most=10),
        "Exponent of the magnitudes: 1 for magnitude, 2 for power.",
        transforms=(),
    ),
    "preemphasis": _stft_values(
        None,
        Number(at_least=0, below=1),
        "Coefficient a of the pre-emphasis filter y[n] = x[n] - a x[n-1]. The filter is undone "
        "after solving.",
    ),
    "highpass": _stft_values(
        None,
        Number(at_least=1),
        "Cut-off in Hz of a fifth-order Butterworth high-pass filter, run forwards and backwards "
        "before any other step. It is not undone.",
    ),
    "detrend": _stft_values(
        None, Flag(), "Subtract each frame's mean, as SciPy's spectrogram does. This is not undone."
    ),
    "epsilon": _stft_values(
        None, Number(at_least=0), "Constant that is added to the squared magnitudes, |X|^2."
    ),
    "gain": _stft_values(
        None, Number(above=0), "Factor that the samples are multiplied by, such as 32768."
    ),
    "normalize": _stft_values(
        None,
        Choice(
            "none", "window-sum", "window", "frame-length", "spectrum", "density", "root-density"
        ),
        "What the spectrum is divided by. See docs/inputs.md.",
    ),
    "amin": _values(
        None,
        Number(above=0),
        "Floor that is applied before a logarithm. Default: 1e-5 for magnitudes, 1e-10 for "
        "powers; in general, 1e-5 ** power.",
    ),
    "top_db": _values(None, Number(above=0), "Floor, in dB below the spectrogram's peak."),
    "log_offset": _values(
        None, Number(at_least=0), "Constant that is added before a logarithm, in place of a floor."
    ),
    "ref": _values(
        None,
        NumberOr("max"),
        "Reference that the values are relative to. max means their own peak.",
    ),
    "exponent": _values(
        None, Number(above=0), "Exponent that compresses the values before the scale is applied."
    ),
    "rescale": _values(
        None,
        Rescaling(*OWN_RESCALINGS, "none", minmax="min-max", zscore="standard", z_score="standard"),
        "After the scale, the clip's values were normalised as a whole: by their mean, by their "
        "mean and deviation, or to the range from 0 to 1. Two numbers C:S mean (value - C) / S.",
    ),
    "value_scale": _values(
        None, Number(), "Factor a in a * value + b, which is applied after the scale."
    ),
    "value_offset": _values(
        None, Number(), "Offset b in a * value + b, which is applied after the scale."
    ),
    "clip": _values(
        None, Span(), "Range that the values are clipped to, after value_scale and value_offset."
    ),
    "truncate": _values(None, Flag(), "The values are rounded down to whole numbers, after clip."),
    "value_range": _values(
        None,
        Span(),
        "The values that black and white stand for in a picture, or 0 and 1 in a float array.",
    ),
    "negative": _values(
        None,
        Flag(),
        "Black stands for the top of value_range. For a picture, it is guessed from the pixels.",
    ),
    "stats": _stft_values(
        None,
        Data(OWN_STATS, OWN_MEANS, NO_STATS),
        "Means and standard deviations that the rows were normalised by, of shape (2, rows). own "
        "means the clip's own, own-mean only its own means, and none says that the rows were not "
        "normalised.",
    ),
    "pcen": _values(
        None,
        Flag(),
        "The values are per-channel energy normalised, as by librosa.pcen. It takes the place of "
        "a scale.",
    ),
    "pcen_gain": _values(
        None,
        Number(at_least=0, below=1),
        "Exponent of the running mean that PCEN divides by. Default: 0.98.",
    ),
    "pcen_bias": _values(
        None, Number(at_least=0), "Constant that PCEN adds before its root. Default: 2."
    ),
    "pcen_power": _values(
        None,
        Number(at_least=0, at_most=10),
        "Exponent of PCEN's root. 0 means a logarithm. Default: 0.5.",
    ),
    "pcen_time_constant": _values(
        None, Number(above=0), "Time constant of PCEN's running mean, in seconds. Default: 0.4."
    ),
    "pcen_eps": _values(
        None, Number(above=0), "Constant that PCEN adds to its running mean. Default: 1e-6."
    ),
    "n_mels": _mel(
        None,
        Integer(at_least=0, at_most=MAX_N_MELS),
        "Number of mel bands. 0 means a linear spectrogram.",
    ),
    "fmin": _mel(
        None,
        Number(at_least=0),
        "Lowest frequency in Hz. Default: 0, or the note C1 for cqt.",
        transforms=AUDIO,
    ),
    "fmax": _mel(
        None,
        Number(),
        "Highest frequency in Hz. Zero or less counts down from sr / 2. Default: sr / 2.",
    ),
    "mel_sr": _mel(
        None,
        Rate(above=0, at_most=10**9),
        "The rate that the mel bank was built for, if the program got it wrong. fmin and fmax "
        "count at this rate. Default: sr.",
    ),
    "htk": _mel(None, Flag(), "Use HTK's mel scale rather than Slaney's."),
    "norm": _mel(
        None,
        Choice("slaney", "none"),
        "slaney gives the mel bands equal area, and none gives them equal height. Default: slaney.",
        none_means="none",
    ),
    "triangles": _mel(
        None,
        Choice("hz", "mel", "bins", "symmetric", "log"),
        "Shape of the mel filters: their sides are straight in hz, in mel, or between whole "
        "bins. symmetric ones are SpeechBrain's. log ones are means around frequencies of a "
        "fixed ratio, whatever htk and norm say. Default: hz.",
    ),
    "mel_basis": _mel(None, Data(), "Your own filter bank, of shape (bands, bins)."),
    "n_mfcc": _mel(
        None,
        Integer(at_least=0, at_most=MAX_N_MELS),
        "Number of cepstral coefficients. With it, the rows are MFCCs of the mel bands.",
    ),
    "lifter": _mel(
        None,
        Number(at_least=0),
        "L in the weights 1 + L/2 sin(pi k / L) that the MFCCs are multiplied by.",
    ),
    "lifter_from": _mel(
        None,
        Integer(at_least=0, at_most=1),
        "The lifter's k for the first coefficient: 1 as in librosa, or 0 as in Kaldi. Default: 1.",
    ),
    "energy": _mel(
        None,
        Flag(),
        "Kaldi's log energy replaces the first MFCC, or comes before the first mel band.",
    ),
    "extra_rows": _mel(
        None,
        Integer(at_least=0, at_most=MAX_N_MELS),
        "Number of rows at the end to ignore, such as Kaldi's 3 rows of pitch.",
    ),
    "layout": _layout(
        None,
        Choice(FREQUENCY_FIRST, TIME_FIRST, ft=FREQUENCY_FIRST, tf=TIME_FIRST),
        "Order of the last two axes. Default: guessed from the shape.",
    ),
    "flip": _layout(None, Flag(), "The highest frequency comes first, as in a picture."),
    "dropped": _stft_layout(
        None, Choice("nyquist", "dc"), "The row that was left out of the spectrogram."
    ),
    "two_sided": _stft_layout(
        None,
        Choice("fft", "shifted"),
        "The rows hold negative frequencies too. With fft they come after the others, and with "
        "shifted before them, as from fftshift.",
    ),
    "stack": _layout(
        None,
        Integer(at_least=1),
        "Number of channels that lie one after another on the frequency axis.",
    ),
    "frame_stack": _stft_layout(
        None,
        Integer(at_least=1, at_most=MAX_N_MELS),
        "Number of successive frames that lie side by side in each stored frame, the earliest "
        "first. analyze drops an incomplete last group.",
    ),
    "batched": _layout(
        None, Flag(), "The first axis holds unrelated clips, not channels.", transforms=()
    ),
    "n_frames": _layout(
        None,
        Counts(),
        "Number of stored frames in each clip, not counting its padding. auto guesses them from "
        "the values; trim drops silence at the end too. Default: auto for a batch.",
    ),
    "duration": _picture(
        None,
        Number(above=0, at_most=10**6),
        "Time in seconds that the frames span. It sets hop_length or sr, whichever is not known.",
    ),
    "frequency_range": _picture(
        None,
        Span(),
        "Frequencies in Hz at the bottom and the top of a plot, a screenshot or a resized array, "
        "which is then resampled to a spectrogram.",
    ),
    "frequency_scale": _picture(
        None,
        Choice("linear", "log", "mel"),
        "Spacing of the rows within frequency_range. Default: linear.",
    ),
    "transform": _setting(
        "stft",
        Choice(*TRANSFORMS),
        "The transform that the magnitudes come from.",
        group="Other transforms",
    ),
    "n_bins": _cqt(
        None,
        Integer(at_least=1, at_most=MAX_N_MELS),
        "Number of constant-Q bins. Default: a spectrogram's rows, or else 84.",
    ),
    "bins_per_octave": _cqt(
        None,
        Integer(at_least=1, at_most=MAX_N_MELS),
        "Number of constant-Q bins in each octave. Default: 12.",
    ),
    "filter_scale": _cqt(
        None, Number(above=0), "Factor on the lengths of the constant-Q filters. Default: 1."
    ),
    "complex": _dense(None, Flag(), "The signal is complex. Default: guessed from the input."),
    "shifts": _dense(
        None,
        Indices(),
        "The sample at which each window of the circular transform starts, in place of hop_length.",
        transforms=("circular",),
    ),
    "matrix": _dense(
        None,
        Data(),
        "The matrix A of the matrix transform, of shape (measurements, samples).",
        transforms=("matrix",),
    ),
    "support": _dense(None, Indices(), "The samples of a short signal that may be non-zero."),
    "mask": _dense(
        None,
        Indices(),
        "The bins of a short signal that were measured. For example, -18:19 is a low pass.",
    ),
    "solver": _solving(
        "auto",
        Name(),
        "A solver, or a chain such as raar:60,agla:40. `specinvert solvers` lists them.",
        flags=("-s", "--solver"),
    ),
    "n_iter": _solving(
        None,
        Integer(at_least=0),
        f"Maximum number of iterations. Default: {DEFAULT_N_ITER}, or the sum of a chain's counts.",
        flags=("-n", "--n-iter"),
    ),
    "init": _solving(
        None,
        Data("pghi", "random", "zero", "zero-absolute", "ls"),
        "The phase to start from. zero counts the phase from each frame's first sample, and "
        "zero-absolute from the signal's. An array or a file gives the phase of audio or of a "
        "complex spectrogram, or angles in radians. Default: pghi, or for other transforms than "
        "stft, ls or random.",
    ),
    "phase_mask": _solving(
        None,
        Data(),
        "Booleans of the spectrogram's shape. The bins where it is true keep their starting phase.",
        transforms=("stft",),
    ),
    "missing": _solving(
        None,
        Data("nan"),
        "The cells whose value is unknown: nan for those that are NaN, or booleans of the "
        "spectrogram's shape.",
    ),
    "guess": _solving(
        None,
        Flag(),
        "Let the array choose the settings that are not given, as inspect's first candidate. A "
        "preset turns this off.",
        transforms=AUDIO,
    ),
    "bounds": _solving(
        None,
        Flag(),
        "Treat a cell at a floor as at most that value, and a cell at a ceiling as at least that "
        "value. Default: true.",
    ),
    "sharpen": _solving(
        None,
        NumberOr("auto", at_least=0, at_most=3),
        "Restore the contrast that a mel spectrogram predicted by a model has lost, with this "
        "strength. auto measures how much is needed. Default: off.",
        transforms=("stft",),
    ),
    "seed": _solving(0, Integer(at_least=0), "Seed of every random choice."),
    "params": _solving(
        None,
        Pairs(),
        "Parameters of the solver, by name. The name SOLVER.NAME picks one solver of a chain. On "
        "the command line, repeat the flag for each.",
        flags=("-p", "--param"),
    ),
    "tol": _solving(
        None, Number(at_least=0), "Stop once the spectral convergence `sc` is at most this."
    ),
    "max_seconds": _solving(None, Number(above=0), "Stop after this many seconds of solving."),
    "threads": _solving(
        None,
        Integer(at_least=1, at_most=4096),
        "Number of threads. The result does not depend on it. Default: all available cores.",
    ),
    "segment_seconds": _solving(
        None,
        Number(at_least=0),
        "Length in seconds of the segments that a long input is solved in. 0 solves it in one "
        "piece. Default: chosen to limit the memory used.",
        transforms=AUDIO,
    ),
    "dtype": _solving(
        None,
        Choice("float32", "float64"),
        "Precision of the arithmetic. float64 takes about twice as long.",
    ),
    "reference": _solving(None, Data(), "The original audio, to measure the SNR against."),
    "trace": _solving(
        False,
        Flag(),
        "Measure SC, SSNR and SNR at every iteration. On the command line, --log turns it on.",
    ),
    "strict": _solving(
        None, Flag(), "Stop with an error, rather than warn, when the settings look wrong."
    ),
    "key": _setting(
        None,
        Kind(),
        "Which array to take from a file that has several. Write a/b for one that is nested.",
        group="Input",
    ),
    "output": _output(None, File(), "The file to write.", flags=("-o", "--output")),
    "subtype": _output(
        None, Kind(), "Sample format, such as PCM_16. Default: FLOAT, where the file type has it."
    ),
    "log": _output(None, File(), "Write one row for each iteration to this .csv or .jsonl file."),
    "plot": _output(None, File(), "Plot the run in this .png, .svg or .pdf file."),
    "record": _output(True, Flag(), "Write the run record, OUTPUT.run.json."),
    "json": _output(False, Flag(), "Print the result as JSON.", flags=("--json",)),
    "quiet": _output(
        False, Flag(), "Print only warnings, errors and --json.", flags=("-q", "--quiet")
    ),
}


#: An argument of `Stream` and of the `stream` command, which no config or preset holds.
LOOKAHEAD = _setting(
    3,
    Integer(at_least=0, at_most=64),
    "Number of later frames to wait for before a frame is final.",
)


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
OF_INPUT = [*OF_ARRAY, "missing", "guess", "key"]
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


def are_own_stats(stats: Any) -> bool:
    """Say whether a value of `stats` stands for statistics that only the clip's signal tells."""
    return isinstance(stats, str) and stats in (OWN_STATS, OWN_MEANS)


def only(values: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
    """Return those of the named settings that have a value."""
    return {name: values[name] for name in names if values.get(name) is not None}
