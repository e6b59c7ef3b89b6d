"""Every setting, declared once. Flags, YAML keys, Python keywords and the docs come from here."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from specinvert.errors import InputError
from specinvert.settings.declarations import declarations, declare, read_values
from specinvert.settings.kinds import (
    Choice,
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
    Span,
    Window,
    is_array,
)

DEFAULT_SR = 22050
DEFAULT_N_FFT = 2048
DEFAULT_N_ITER = 100
MAX_N_FFT = 2**20
MAX_N_MELS = 2**12
TRANSFORMS = ("stft", "circular", "fourier", "matrix")
FRAMELESS = ("fourier", "matrix")  # their magnitudes have no time axis

_transform = partial(declare, group="Transform")
_stft = partial(_transform, transforms=("stft",))
_windowed = partial(_transform, transforms=("stft", "circular"))
_small = partial(declare, group="Other transforms", transforms=TRANSFORMS[1:])
_values = partial(declare, group="Values", transforms=("stft",))
_mel = partial(_values, group="Mel")
_layout = partial(_values, group="Layout")
_solving = partial(declare, group="Solving")
_output = partial(declare, group="Output")
_FRAME_SIZE = Integer(at_least=1, at_most=MAX_N_FFT)


@dataclass(frozen=True)
class Settings:
    """None means that the value follows from the input or from other settings."""

    sr: int | None = _transform(
        None,
        Integer(at_least=1, at_most=10**9),
        f"Sample rate in Hz. Audio keeps its own, or is resampled; arrays get {DEFAULT_SR}.",
        aliases=("sample_rate", "sampling_rate", "fs"),
    )
    n_fft: int | None = _transform(
        None,
        Integer(at_least=2, at_most=MAX_N_FFT),
        f"FFT size. Implied by a spectrogram's rows, else {DEFAULT_N_FFT}.",
        transforms=("stft", "circular", "fourier"),
    )
    hop_length: int | None = _windowed(
        None, _FRAME_SIZE, "Samples from frame to frame. A quarter of the window by default."
    )
    overlap: float | None = _stft(
        None, Number(at_least=0, below=1), "Share of the window that frames share; sets the hop."
    )
    win_length: int | None = _windowed(None, _FRAME_SIZE, "Window length; n_fft by default.")
    window: Any = _windowed(
        "hann", Window(), "hann, hamming, blackman, sine, gauss, any of SciPy's, or a .npy file."
    )
    center: bool = _stft(True, Flag(), "Pad so that frame t is centred on sample t * hop.")
    framing: str | None = _stft(
        None,
        Choice("centered", "unpadded", "hifigan", "whisper", "scipy", "window", centred="centered"),
        "Where frames lie, if center does not say it (docs/inputs.md).",
    )
    pad_mode: str = _stft(
        "constant",
        Choice("constant", "reflect", "symmetric", "edge", zero="constant", zeros="constant"),
        "What the padding holds; constant is zeros.",
    )
    length: int | None = _transform(
        None,
        Integer(at_least=1),
        "Samples in the signal. By default the fewest that give the spectrogram's frames.",
    )

    preset: str | None = _values(
        None, Name(), "Another program's settings. See `specinvert presets`."
    )
    scale: str = _values(
        "linear",
        Choice("linear", "db", "ln", "log10", "log1p"),
        "The scale of the values.",
        transforms=(),
    )
    power: float = _values(
        1.0, Number(at_least=0.1, at_most=10), "1 for magnitude, 2 for power.", transforms=()
    )
    preemphasis: float | None = _values(
        None, Number(at_least=0, below=1), "a in y[n] = x[n] - a x[n-1]; undone after solving."
    )
    detrend: bool | None = _values(
        None, Flag(), "Take each frame's mean out, as SciPy's spectrogram does. Not undone."
    )
    epsilon: float | None = _values(None, Number(at_least=0), "Added to |X|^2.")
    gain: float | None = _values(None, Number(above=0), "Factor on the samples, such as 32768.")
    normalize: str | None = _values(
        None,
        Choice("none", "window-sum", "window", "frame-length", "spectrum", "density"),
        "What the spectrum is divided by (docs/inputs.md).",
    )
    amin: float | None = _values(
        None, Number(above=0), "Floor before a logarithm; 1e-5 to the power by default."
    )
    top_db: float | None = _values(None, Number(above=0), "Floor, in dB below the peak.")
    ref: float | str | None = _values(
        None, NumberOr("max"), "Values are relative to this, or to their peak."
    )
    exponent: float | None = _values(None, Number(above=0), "Compression before the scale.")
    value_scale: float | None = _values(None, Number(), "a in a * value + b, after the scale.")
    value_offset: float | None = _values(None, Number(), "b in a * value + b.")
    clip: list[float] | None = _values(None, Span(), "The range that values are then clipped to.")
    truncate: bool | None = _values(None, Flag(), "Values are then rounded down to whole numbers.")
    value_range: list[float] | None = _values(
        None, Span(), "The values that black and white stand for (0 and 1 in a float array)."
    )

    n_mels: int | None = _mel(
        None, Integer(at_least=0, at_most=MAX_N_MELS), "Mel bands; 0 for a linear spectrogram."
    )
    fmin: float | None = _mel(None, Number(at_least=0), "Lowest frequency in Hz; 0 by default.")
    fmax: float | None = _mel(None, Number(above=0), "Highest frequency; sr / 2 by default.")
    htk: bool | None = _mel(None, Flag(), "HTK's mel scale rather than Slaney's.")
    norm: str | None = _mel(
        None,
        Choice("slaney", "none"),
        "Bands of equal area (the default) or height.",
        none_means="none",
    )
    mel_basis: Any = _mel(None, Data(), "Your own bank, of (bands, bins).")

    layout: str | None = _layout(
        None,
        Choice("frequency-first", "time-first", ft="frequency-first", tf="time-first"),
        "The order of the last two axes. Judged from the shape by default.",
    )
    flip: bool | None = _layout(None, Flag(), "The highest frequency comes first, as in a picture.")
    dropped: str | None = _layout(None, Choice("nyquist", "dc"), "The row that was left out.")
    stack: int | None = _layout(
        None, Integer(at_least=1), "Channels that lie one after another on the frequency axis."
    )

    transform: str = declare(
        "stft", Choice(*TRANSFORMS), "How the signal is measured.", group="Other transforms"
    )
    complex: bool | None = _small(
        None, Flag(), "Whether the signal is complex. Judged from the input by default."
    )
    shifts: Any = _small(
        None, Indices(), "Where each window starts, in place of a hop.", transforms=("circular",)
    )
    matrix: Any = _small(None, Data(), "A, of (measurements, samples).", transforms=("matrix",))
    support: Any = _small(None, Indices(), "The samples that may be non-zero.")
    mask: Any = _small(None, Indices(), "The bins that were measured; -18:19 is a low pass.")

    solver: str = _solving(
        "auto",
        Name(),
        "A solver, or a chain such as raar:60,agla:40. See `specinvert solvers`.",
        flags=("-s", "--solver"),
    )
    n_iter: int | None = _solving(
        None,
        Integer(at_least=0),
        f"Most iterations: {DEFAULT_N_ITER} by default, or the sum of a chain's counts.",
        flags=("-n", "--n-iter"),
    )
    init: Any = _solving(
        None,
        Data("pghi", "random", "zero", "ls"),
        "The start: pghi by default (ls or random for other transforms). A file gives the phase "
        "of audio, of a complex spectrogram, or angles in radians.",
    )
    phase_mask: Any = _solving(
        None,
        Data(),
        "Booleans of the spectrogram's shape: bins that keep the start's phase.",
        transforms=("stft",),
    )
    seed: int = _solving(0, Integer(at_least=0), "Seed of every random choice.")
    params: Mapping[str, Any] | None = _solving(
        None,
        Pairs(),
        "A solver parameter; repeat for more. SOLVER.NAME=VALUE picks one solver of a chain.",
        flags=("-p", "--param"),
    )
    tol: float | None = _solving(
        None, Number(at_least=0), "Stop once the spectral convergence `sc` is at most this."
    )
    max_seconds: float | None = _solving(None, Number(above=0), "Stop after this much solving.")
    threads: int | None = _solving(
        None,
        Integer(at_least=1, at_most=4096),
        "Threads; all available cores by default. The result does not depend on it.",
    )
    segment_seconds: float | None = _solving(
        None,
        Number(at_least=0),
        "Length of the segments of a long file; chosen to bound memory by default, 0 for one "
        "piece.",
        transforms=("stft",),
    )
    dtype: str | None = _solving(
        None,
        Choice("float32", "float64"),
        "Precision of the arithmetic. Only float32 runs on the compiled sweep.",
    )
    reference: Any = _solving(None, Data(), "The original audio, to measure SNR against.")
    trace: bool = _solving(
        False, Flag(), "Measure SC, SSNR and SNR at every iteration. --log implies it."
    )

    key: str | None = declare(
        None,
        Kind(),
        "Which array to take from a .npz, .mat or .pt that has several.",
        group="Input",
    )

    output: str | None = _output(None, File(), "Where to write.", flags=("-o", "--output"))
    subtype: str | None = _output(
        None, Kind(), "Sample format, such as PCM_16. FLOAT where the file type has it."
    )
    log: str | None = _output(None, File(), "Write one row per iteration, as .csv or .jsonl.")
    plot: str | None = _output(None, File(), "Draw the run, as .png, .svg or .pdf.")
    record: bool = _output(True, Flag(), "Write the run record, OUTPUT.run.json.")
    json: bool = _output(False, Flag(), "Print the result as JSON.", flags=("--json",))
    quiet: bool = _output(
        False, Flag(), "Print only warnings, errors and --json.", flags=("-q", "--quiet")
    )

    def in_use(self, names: list[str]) -> dict[str, Any]:
        """Those of `names` that have a value and apply to the transform."""
        return only(vars(self), [name for name in names if _applies(name, self.transform)])


DECLARED = declarations(Settings)


def names_in(*groups: str) -> list[str]:
    return [name for name, entry in DECLARED.items() if entry.group in groups]


# What a spectrogram must carry to be inverted with no further word.
DESCRIPTIVE = names_in("Transform", "Values", "Mel", "Layout", "Other transforms")


def _applies(name: str, transform: str) -> bool:
    return transform in (DECLARED[name].transforms or TRANSFORMS)


def transform_of(given: Mapping[str, Any]) -> str:
    implied = "matrix" if "matrix" in given else "circular" if "shifts" in given else "stft"
    return str(given.get("transform", implied))


def for_transform(given: Mapping[str, Any]) -> Settings:
    """Refuses a setting that the transform would ignore."""
    transform = transform_of(given)
    for name, value in given.items():
        entry = DECLARED[name]
        if not _applies(name, transform) and (is_array(value) or value != entry.default):
            raise InputError(
                f"{name} is for the transform {' or '.join(entry.transforms)}, but this is "
                f"{transform}. Leave it out, or change the transform."
            )
    return Settings(**{**given, "transform": transform})


def read_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    return read_values(DECLARED, given, "setting")


def only(values: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
    return {name: values[name] for name in names if values.get(name) is not None}


def overlay(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> dict[str, Any]:
    """`upper` over `lower`. Solver parameters merge name by name."""
    merged = {**lower, **upper}
    if "params" in lower and "params" in upper:
        merged["params"] = {**lower["params"], **upper["params"]}
    return merged
