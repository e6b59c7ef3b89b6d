# Written by scripts/keywords_stub.py (`make generate`) from the declared settings. Do not edit it.
# Each keyword is spelt out, since not every editor completes an unpacked TypedDict.

import os
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from specinvert.api import stream
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.inversion.result import Result

Whole: TypeAlias = int | np.integer[Any]
Real: TypeAlias = float | np.floating[Any] | Whole

def analyze(
    signal: ArrayLike,
    /,
    *,
    sr: Real | None = None,
    sample_rate: Real | None = None,
    sampling_rate: Real | None = None,
    fs: Real | None = None,
    n_fft: Whole | str | None = None,
    hop_length: Whole | str | None = None,
    overlap: Real | None = None,
    win_length: Whole | str | None = None,
    window: ArrayLike | tuple[Any, ...] | Callable[[int], Any] | None = None,
    center: bool | None = None,
    framing: Literal[
        "centered",
        "unpadded",
        "hifigan",
        "whisper",
        "scipy",
        "window",
        "kaldi",
        "kaldi-centered",
        "completed",
    ]
    | str
    | None = None,
    pad_mode: Literal["constant", "reflect", "symmetric", "edge"] | str | None = None,
    length: Whole | None = None,
    preset: str | None = None,
    scale: Literal["linear", "db", "ln", "log10", "log1p"] | str | None = None,
    power: Real | None = None,
    preemphasis: Real | None = None,
    highpass: Real | None = None,
    detrend: bool | None = None,
    epsilon: Real | None = None,
    gain: Real | None = None,
    normalize: Literal[
        "none", "window-sum", "window", "frame-length", "spectrum", "density", "root-density"
    ]
    | str
    | None = None,
    amin: Real | None = None,
    top_db: Real | None = None,
    log_offset: Real | None = None,
    ref: Real | str | Callable[..., Any] | None = None,
    exponent: Real | None = None,
    value_scale: Real | None = None,
    value_offset: Real | None = None,
    clip: ArrayLike | None = None,
    truncate: bool | None = None,
    value_range: ArrayLike | None = None,
    negative: bool | None = None,
    n_mels: Whole | None = None,
    fmin: Real | None = None,
    fmax: Real | None = None,
    htk: bool | None = None,
    norm: Literal["slaney", "none"] | str | None = None,
    triangles: Literal["hz", "mel", "bins"] | str | None = None,
    mel_basis: ArrayLike | None = None,
    n_mfcc: Whole | None = None,
    lifter: Real | None = None,
    lifter_from: Whole | None = None,
    energy: bool | None = None,
    stats: ArrayLike | None = None,
    extra_rows: Whole | None = None,
    layout: Literal["frequency-first", "time-first"] | str | None = None,
    flip: bool | None = None,
    dropped: Literal["nyquist", "dc"] | str | None = None,
    two_sided: Literal["fft", "shifted"] | str | None = None,
    stack: Whole | None = None,
    batched: bool | None = None,
    n_frames: ArrayLike | None = None,
    duration: Real | None = None,
    frequency_range: ArrayLike | None = None,
    frequency_scale: Literal["linear", "log", "mel"] | str | None = None,
    transform: Literal["stft", "cqt", "circular", "fourier", "matrix"] | str | None = None,
    n_bins: Whole | None = None,
    bins_per_octave: Whole | None = None,
    filter_scale: Real | None = None,
    complex: bool | None = None,
    shifts: ArrayLike | None = None,
    matrix: ArrayLike | None = None,
    support: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    solver: str | None = None,
    n_iter: Whole | None = None,
    init: ArrayLike | None = None,
    phase_mask: ArrayLike | None = None,
    missing: ArrayLike | None = None,
    bounds: bool | None = None,
    sharpen: Real | str | Callable[..., Any] | None = None,
    seed: Whole | None = None,
    params: Mapping[str, Any] | None = None,
    tol: Real | None = None,
    max_seconds: Real | None = None,
    threads: Whole | None = None,
    segment_seconds: Real | None = None,
    dtype: DTypeLike | None = None,
    reference: ArrayLike | None = None,
    trace: bool | None = None,
    strict: bool | None = None,
) -> Spectrogram:
    """Take the magnitude spectrogram of a signal.

    Parameters
    ----------
    signal : array of shape (..., time)
    **settings
        The transform's settings, under librosa's names: `sr`, `n_fft`, `hop_length`,
        `win_length`, `window`, `center`, `pad_mode`; or a `preset`. See docs/commands.md.

    Returns
    -------
    Spectrogram
        `values` of shape (..., frequency, time), and the `settings` that `invert` needs.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> specinvert.analyze(np.ones(8000, "float32"), n_fft=512).shape
    (257, 63)
    """

def invert(
    spectrogram: ArrayLike,
    /,
    *,
    sr: Real | None = None,
    sample_rate: Real | None = None,
    sampling_rate: Real | None = None,
    fs: Real | None = None,
    n_fft: Whole | str | None = None,
    hop_length: Whole | str | None = None,
    overlap: Real | None = None,
    win_length: Whole | str | None = None,
    window: ArrayLike | tuple[Any, ...] | Callable[[int], Any] | None = None,
    center: bool | None = None,
    framing: Literal[
        "centered",
        "unpadded",
        "hifigan",
        "whisper",
        "scipy",
        "window",
        "kaldi",
        "kaldi-centered",
        "completed",
    ]
    | str
    | None = None,
    pad_mode: Literal["constant", "reflect", "symmetric", "edge"] | str | None = None,
    length: Whole | None = None,
    preset: str | None = None,
    scale: Literal["linear", "db", "ln", "log10", "log1p"] | str | None = None,
    power: Real | None = None,
    preemphasis: Real | None = None,
    highpass: Real | None = None,
    detrend: bool | None = None,
    epsilon: Real | None = None,
    gain: Real | None = None,
    normalize: Literal[
        "none", "window-sum", "window", "frame-length", "spectrum", "density", "root-density"
    ]
    | str
    | None = None,
    amin: Real | None = None,
    top_db: Real | None = None,
    log_offset: Real | None = None,
    ref: Real | str | Callable[..., Any] | None = None,
    exponent: Real | None = None,
    value_scale: Real | None = None,
    value_offset: Real | None = None,
    clip: ArrayLike | None = None,
    truncate: bool | None = None,
    value_range: ArrayLike | None = None,
    negative: bool | None = None,
    n_mels: Whole | None = None,
    fmin: Real | None = None,
    fmax: Real | None = None,
    htk: bool | None = None,
    norm: Literal["slaney", "none"] | str | None = None,
    triangles: Literal["hz", "mel", "bins"] | str | None = None,
    mel_basis: ArrayLike | None = None,
    n_mfcc: Whole | None = None,
    lifter: Real | None = None,
    lifter_from: Whole | None = None,
    energy: bool | None = None,
    stats: ArrayLike | None = None,
    extra_rows: Whole | None = None,
    layout: Literal["frequency-first", "time-first"] | str | None = None,
    flip: bool | None = None,
    dropped: Literal["nyquist", "dc"] | str | None = None,
    two_sided: Literal["fft", "shifted"] | str | None = None,
    stack: Whole | None = None,
    batched: bool | None = None,
    n_frames: ArrayLike | None = None,
    duration: Real | None = None,
    frequency_range: ArrayLike | None = None,
    frequency_scale: Literal["linear", "log", "mel"] | str | None = None,
    transform: Literal["stft", "cqt", "circular", "fourier", "matrix"] | str | None = None,
    n_bins: Whole | None = None,
    bins_per_octave: Whole | None = None,
    filter_scale: Real | None = None,
    complex: bool | None = None,
    shifts: ArrayLike | None = None,
    matrix: ArrayLike | None = None,
    support: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    solver: str | None = None,
    n_iter: Whole | None = None,
    init: ArrayLike | None = None,
    phase_mask: ArrayLike | None = None,
    missing: ArrayLike | None = None,
    bounds: bool | None = None,
    sharpen: Real | str | Callable[..., Any] | None = None,
    seed: Whole | None = None,
    params: Mapping[str, Any] | None = None,
    tol: Real | None = None,
    max_seconds: Real | None = None,
    threads: Whole | None = None,
    segment_seconds: Real | None = None,
    dtype: DTypeLike | None = None,
    reference: ArrayLike | None = None,
    trace: bool | None = None,
    strict: bool | None = None,
) -> Result:
    """Find audio whose spectrogram has the given magnitudes.

    Parameters
    ----------
    spectrogram : Spectrogram, or array of shape (..., frequency, time)
        Magnitudes; or complex values, whose phase is then the start. A 1-D array is a signal:
        its phase is dropped and rebuilt, and the result is scored against it. (Under the
        `fourier` and `matrix` transforms it is the magnitudes.) Leading axes are channels; with
        `batched`, the first holds unrelated clips. So does a list of Spectrograms that differ.
    **settings
        The command line's settings under the same names, such as `preset`, `hop_length`,
        `solver`, `n_iter`, `init`, `seed` and `params`. See docs/commands.md.

    Returns
    -------
    Result
        `audio` of shape (..., time) in the input's precision, `metrics` and `history`.

    Raises
    ------
    InputError
        For bad input or settings, before any solving.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = np.sin(0.1 * np.arange(8000, dtype="float32"))
    >>> result = specinvert.invert(specinvert.analyze(tone, n_fft=512), n_iter=50)
    >>> result.audio.shape, result.metrics.sc_db < -20
    ((8000,), True)
    """

def inspect(
    spectrogram: ArrayLike,
    /,
    *,
    sr: Real | None = None,
    sample_rate: Real | None = None,
    sampling_rate: Real | None = None,
    fs: Real | None = None,
    n_fft: Whole | str | None = None,
    hop_length: Whole | str | None = None,
    overlap: Real | None = None,
    win_length: Whole | str | None = None,
    window: ArrayLike | tuple[Any, ...] | Callable[[int], Any] | None = None,
    center: bool | None = None,
    framing: Literal[
        "centered",
        "unpadded",
        "hifigan",
        "whisper",
        "scipy",
        "window",
        "kaldi",
        "kaldi-centered",
        "completed",
    ]
    | str
    | None = None,
    pad_mode: Literal["constant", "reflect", "symmetric", "edge"] | str | None = None,
    length: Whole | None = None,
    preset: str | None = None,
    scale: Literal["linear", "db", "ln", "log10", "log1p"] | str | None = None,
    power: Real | None = None,
    preemphasis: Real | None = None,
    highpass: Real | None = None,
    detrend: bool | None = None,
    epsilon: Real | None = None,
    gain: Real | None = None,
    normalize: Literal[
        "none", "window-sum", "window", "frame-length", "spectrum", "density", "root-density"
    ]
    | str
    | None = None,
    amin: Real | None = None,
    top_db: Real | None = None,
    log_offset: Real | None = None,
    ref: Real | str | Callable[..., Any] | None = None,
    exponent: Real | None = None,
    value_scale: Real | None = None,
    value_offset: Real | None = None,
    clip: ArrayLike | None = None,
    truncate: bool | None = None,
    value_range: ArrayLike | None = None,
    negative: bool | None = None,
    n_mels: Whole | None = None,
    fmin: Real | None = None,
    fmax: Real | None = None,
    htk: bool | None = None,
    norm: Literal["slaney", "none"] | str | None = None,
    triangles: Literal["hz", "mel", "bins"] | str | None = None,
    mel_basis: ArrayLike | None = None,
    n_mfcc: Whole | None = None,
    lifter: Real | None = None,
    lifter_from: Whole | None = None,
    energy: bool | None = None,
    stats: ArrayLike | None = None,
    extra_rows: Whole | None = None,
    layout: Literal["frequency-first", "time-first"] | str | None = None,
    flip: bool | None = None,
    dropped: Literal["nyquist", "dc"] | str | None = None,
    two_sided: Literal["fft", "shifted"] | str | None = None,
    stack: Whole | None = None,
    batched: bool | None = None,
    n_frames: ArrayLike | None = None,
    duration: Real | None = None,
    frequency_range: ArrayLike | None = None,
    frequency_scale: Literal["linear", "log", "mel"] | str | None = None,
    transform: Literal["stft", "cqt", "circular", "fourier", "matrix"] | str | None = None,
    n_bins: Whole | None = None,
    bins_per_octave: Whole | None = None,
    filter_scale: Real | None = None,
    complex: bool | None = None,
    shifts: ArrayLike | None = None,
    matrix: ArrayLike | None = None,
    support: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    solver: str | None = None,
    n_iter: Whole | None = None,
    init: ArrayLike | None = None,
    phase_mask: ArrayLike | None = None,
    missing: ArrayLike | None = None,
    bounds: bool | None = None,
    sharpen: Real | str | Callable[..., Any] | None = None,
    seed: Whole | None = None,
    params: Mapping[str, Any] | None = None,
    tol: Real | None = None,
    max_seconds: Real | None = None,
    threads: Whole | None = None,
    segment_seconds: Real | None = None,
    dtype: DTypeLike | None = None,
    reference: ArrayLike | None = None,
    trace: bool | None = None,
    strict: bool | None = None,
) -> dict[str, Any]:
    """Measure how a spectrogram was made.

    Parameters
    ----------
    spectrogram : array of shape (..., frequency, time) or (..., time, frequency)
    **settings
        Whatever is known, such as `sr`, `duration` or `preset`.

    Returns
    -------
    dict
        As `specinvert inspect --json` gives. Its `candidates` come best first. Each has the
        `settings` to pass to `invert`, the `seconds` that they give, and the names of those that
        are `guessed`. A `command` does the same for the array saved as spectrogram.npy.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> noise = np.random.default_rng(0).normal(0, 0.1, 16000)
    >>> values = specinvert.analyze(noise, n_fft=512, hop_length=100, power=2).values
    >>> specinvert.inspect(values, sr=16000)["candidates"][0]["settings"]
    {'sr': 16000, 'n_fft': 512, 'hop_length': 100, 'power': 2}
    """

def load(
    path: str | os.PathLike[str],
    /,
    *,
    sr: Real | None = None,
    sample_rate: Real | None = None,
    sampling_rate: Real | None = None,
    fs: Real | None = None,
    n_fft: Whole | str | None = None,
    hop_length: Whole | str | None = None,
    overlap: Real | None = None,
    win_length: Whole | str | None = None,
    window: ArrayLike | tuple[Any, ...] | Callable[[int], Any] | None = None,
    center: bool | None = None,
    framing: Literal[
        "centered",
        "unpadded",
        "hifigan",
        "whisper",
        "scipy",
        "window",
        "kaldi",
        "kaldi-centered",
        "completed",
    ]
    | str
    | None = None,
    pad_mode: Literal["constant", "reflect", "symmetric", "edge"] | str | None = None,
    length: Whole | None = None,
    preset: str | None = None,
    scale: Literal["linear", "db", "ln", "log10", "log1p"] | str | None = None,
    power: Real | None = None,
    preemphasis: Real | None = None,
    highpass: Real | None = None,
    detrend: bool | None = None,
    epsilon: Real | None = None,
    gain: Real | None = None,
    normalize: Literal[
        "none", "window-sum", "window", "frame-length", "spectrum", "density", "root-density"
    ]
    | str
    | None = None,
    amin: Real | None = None,
    top_db: Real | None = None,
    log_offset: Real | None = None,
    ref: Real | str | Callable[..., Any] | None = None,
    exponent: Real | None = None,
    value_scale: Real | None = None,
    value_offset: Real | None = None,
    clip: ArrayLike | None = None,
    truncate: bool | None = None,
    value_range: ArrayLike | None = None,
    negative: bool | None = None,
    n_mels: Whole | None = None,
    fmin: Real | None = None,
    fmax: Real | None = None,
    htk: bool | None = None,
    norm: Literal["slaney", "none"] | str | None = None,
    triangles: Literal["hz", "mel", "bins"] | str | None = None,
    mel_basis: ArrayLike | None = None,
    n_mfcc: Whole | None = None,
    lifter: Real | None = None,
    lifter_from: Whole | None = None,
    energy: bool | None = None,
    stats: ArrayLike | None = None,
    extra_rows: Whole | None = None,
    layout: Literal["frequency-first", "time-first"] | str | None = None,
    flip: bool | None = None,
    dropped: Literal["nyquist", "dc"] | str | None = None,
    two_sided: Literal["fft", "shifted"] | str | None = None,
    stack: Whole | None = None,
    batched: bool | None = None,
    n_frames: ArrayLike | None = None,
    transform: Literal["stft", "cqt", "circular", "fourier", "matrix"] | str | None = None,
    n_bins: Whole | None = None,
    bins_per_octave: Whole | None = None,
    filter_scale: Real | None = None,
    complex: bool | None = None,
    shifts: ArrayLike | None = None,
    matrix: ArrayLike | None = None,
    support: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    duration: Real | None = None,
    frequency_range: ArrayLike | None = None,
    frequency_scale: Literal["linear", "log", "mel"] | str | None = None,
    missing: ArrayLike | None = None,
    key: str | None = None,
    dtype: DTypeLike | None = None,
) -> Spectrogram:
    """Read a spectrogram, with the settings that its file stores.

    Parameters
    ----------
    path : file name
        Any file that `specinvert invert` reads. Audio is analysed. Several utterances in one file
        become one padded batch.
    **settings
        What the file does not say, such as a `preset`; or the `key` of one of its arrays. A setting
        that takes an array takes a file name too.

    Returns
    -------
    Spectrogram
        Its `values` are as they were stored.

    Examples
    --------
    >>> specinvert.invert(specinvert.load("mel.pt", preset="tacotron2"))  # doctest: +SKIP
    """

class Stream(stream.Stream):
    """Turns frames into audio as they come.

    Parameters
    ----------
    lookahead : int
        Frames that it waits for before a frame is final. More sound better, and come later.
    **settings
        Those of `invert` that need no sight of the whole signal. `n_iter` counts the iterations for
        each frame. See docs/streaming.md.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> mel = specinvert.analyze(np.sin(0.1 * np.arange(22050)) / 2, preset="tacotron2").values
    >>> stream = specinvert.Stream(preset="tacotron2")
    >>> blocks = [stream.push(chunk) for chunk in np.array_split(mel, 10, axis=-1)]
    >>> np.concatenate([*blocks, stream.flush()]).shape, stream.latency
    ((22016,), 1536)
    """
    def __init__(
        self,
        lookahead: int = ...,
        *,
        sr: Real | None = None,
        sample_rate: Real | None = None,
        sampling_rate: Real | None = None,
        fs: Real | None = None,
        n_fft: Whole | str | None = None,
        hop_length: Whole | str | None = None,
        overlap: Real | None = None,
        win_length: Whole | str | None = None,
        window: ArrayLike | tuple[Any, ...] | Callable[[int], Any] | None = None,
        center: bool | None = None,
        framing: Literal[
            "centered",
            "unpadded",
            "hifigan",
            "whisper",
            "scipy",
            "window",
            "kaldi",
            "kaldi-centered",
            "completed",
        ]
        | str
        | None = None,
        pad_mode: Literal["constant", "reflect", "symmetric", "edge"] | str | None = None,
        length: Whole | None = None,
        preset: str | None = None,
        scale: Literal["linear", "db", "ln", "log10", "log1p"] | str | None = None,
        power: Real | None = None,
        preemphasis: Real | None = None,
        highpass: Real | None = None,
        detrend: bool | None = None,
        epsilon: Real | None = None,
        gain: Real | None = None,
        normalize: Literal[
            "none", "window-sum", "window", "frame-length", "spectrum", "density", "root-density"
        ]
        | str
        | None = None,
        amin: Real | None = None,
        top_db: Real | None = None,
        log_offset: Real | None = None,
        ref: Real | str | Callable[..., Any] | None = None,
        exponent: Real | None = None,
        value_scale: Real | None = None,
        value_offset: Real | None = None,
        clip: ArrayLike | None = None,
        truncate: bool | None = None,
        value_range: ArrayLike | None = None,
        negative: bool | None = None,
        n_mels: Whole | None = None,
        fmin: Real | None = None,
        fmax: Real | None = None,
        htk: bool | None = None,
        norm: Literal["slaney", "none"] | str | None = None,
        triangles: Literal["hz", "mel", "bins"] | str | None = None,
        mel_basis: ArrayLike | None = None,
        n_mfcc: Whole | None = None,
        lifter: Real | None = None,
        lifter_from: Whole | None = None,
        energy: bool | None = None,
        stats: ArrayLike | None = None,
        extra_rows: Whole | None = None,
        layout: Literal["frequency-first", "time-first"] | str | None = None,
        flip: bool | None = None,
        dropped: Literal["nyquist", "dc"] | str | None = None,
        two_sided: Literal["fft", "shifted"] | str | None = None,
        stack: Whole | None = None,
        transform: Literal["stft", "cqt", "circular", "fourier", "matrix"] | str | None = None,
        solver: str | None = None,
        n_iter: Whole | None = None,
        params: Mapping[str, Any] | None = None,
        missing: ArrayLike | None = None,
        bounds: bool | None = None,
        seed: Whole | None = None,
        dtype: DTypeLike | None = None,
        strict: bool | None = None,
    ) -> None: ...
