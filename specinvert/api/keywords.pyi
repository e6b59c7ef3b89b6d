# Written by scripts/keywords_stub.py (`make generate`) from the declared settings. Do not edit it.
# Each keyword is spelt out, since not every editor completes an unpacked TypedDict.
# ruff: noqa: E501 (numpydoc needs all of a setting's choices on one line)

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
    padding: ArrayLike | None = None,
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
    rescale: Literal["mean", "standard", "min-max", "none"] | str | ArrayLike | None = None,
    value_scale: Real | None = None,
    value_offset: Real | None = None,
    clip: ArrayLike | None = None,
    truncate: bool | None = None,
    value_range: ArrayLike | None = None,
    negative: bool | None = None,
    stats: ArrayLike | None = None,
    pcen: bool | None = None,
    pcen_gain: Real | None = None,
    pcen_bias: Real | None = None,
    pcen_power: Real | None = None,
    pcen_time_constant: Real | None = None,
    pcen_eps: Real | None = None,
    n_mels: Whole | None = None,
    fmin: Real | None = None,
    fmax: Real | None = None,
    mel_sr: Real | None = None,
    htk: bool | None = None,
    norm: Literal["slaney", "none"] | str | None = None,
    triangles: Literal["hz", "mel", "bins", "symmetric", "log"] | str | None = None,
    mel_basis: ArrayLike | None = None,
    n_mfcc: Whole | None = None,
    lifter: Real | None = None,
    lifter_from: Whole | None = None,
    energy: bool | None = None,
    extra_rows: Whole | None = None,
    layout: Literal["frequency-first", "time-first"] | str | None = None,
    flip: bool | None = None,
    dropped: Literal["nyquist", "dc"] | str | None = None,
    two_sided: Literal["fft", "shifted"] | str | None = None,
    stack: Whole | None = None,
    frame_stack: Whole | None = None,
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
    guess: bool | None = None,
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
    """Compute the magnitude spectrogram of a signal, with the settings that invert it.

    The defaults are those of ``abs(librosa.stft(signal))``. Settings, or a `preset`, give mel
    bands, MFCCs, logarithms and other transforms.

    Parameters
    ----------
    signal : array_like of shape (..., time)
        The samples. Leading axes are channels; with `batched`, the first holds unrelated clips.
        They are never resampled, so `sr` must be their own rate.
    **settings
        The keywords under Other Parameters. The rest of `invert`'s are accepted too, so that one
        config serves both functions, but they do not change the values:
        duration, frequency_range, frequency_scale, solver, n_iter, init, phase_mask, missing,
        guess, bounds, sharpen, seed, params, tol, max_seconds, threads, segment_seconds,
        reference, trace, strict.

    Returns
    -------
    Spectrogram
        Its `values` have shape (..., frequency, time), unless `layout` or the preset puts time
        first. Its `settings` are all that `invert` needs.

    Other Parameters
    ----------------
    sr : float, optional
        Sample rate in Hz. A file of audio is resampled to it. Default: the audio's own rate, or
        22050 for an array. Other names: sample_rate, sampling_rate, fs.
    n_fft : int or str, optional
        FFT size. power-of-two rounds win_length up to a power of two. Default: what a
        spectrogram's rows imply, or else 2048.
    hop_length : int or str, optional
        Step from one frame to the next, in samples or as a time such as 10ms. Default: a
        quarter of the window, or 512 for cqt.
    overlap : float, optional
        Fraction of the window by which neighbouring frames overlap. It is another way to give
        hop_length.
    win_length : int or str, optional
        Window length, in samples or as a time such as 25ms. Default: n_fft.
    window : str, tuple, array_like or callable, default 'hann'
        Window function: hann, hamming, blackman, sine, gauss, povey, any of SciPy's, or its
        samples (on the command line, a .npy file).
    center : bool, default True
        Pad the signal so that frame t is centred on sample t * hop_length.
    framing : {'centered', 'unpadded', 'hifigan', 'whisper', 'scipy', 'window', 'kaldi', 'kaldi-centered', 'completed'}, optional
        How the signal is padded and cut into frames, where center is not enough to say it. See
        docs/inputs.md.
    padding : (int, int) or str, optional
        Samples that are added before and after the signal, where no framing has them. Frames of
        win_length samples are then cut from its start.
    pad_mode : {'constant', 'reflect', 'symmetric', 'edge'}, default 'constant'
        What the signal is padded with. constant means zeros.
    length : int, optional
        Length of the signal in samples. Default: a signal's own, or the shortest that gives a
        spectrogram's frames.
    preset : str, optional
        Use the settings of another program, such as whisper. `specinvert presets` lists them.
    scale : {'linear', 'db', 'ln', 'log10', 'log1p'}, default 'linear'
        Scale of the values: linear, decibels or another logarithm.
    power : float, default 1.0
        Exponent of the magnitudes: 1 for magnitude, 2 for power.
    preemphasis : float, optional
        Coefficient a of the pre-emphasis filter y[n] = x[n] - a x[n-1]. The filter is undone
        after solving.
    highpass : float, optional
        Cut-off in Hz of a fifth-order Butterworth high-pass filter, run forwards and backwards
        before any other step. It is not undone.
    detrend : bool, optional
        Subtract each frame's mean, as SciPy's spectrogram does. This is not undone.
    epsilon : float, optional
        Constant that is added to the squared magnitudes, |X|^2.
    gain : float, optional
        Factor that the samples are multiplied by, such as 32768.
    normalize : {'none', 'window-sum', 'window', 'frame-length', 'spectrum', 'density', 'root-density'}, optional
        What the spectrum is divided by. See docs/inputs.md.
    amin : float, optional
        Floor that is applied before a logarithm. Default: 1e-5 for magnitudes, 1e-10 for
        powers; in general, 1e-5 ** power.
    top_db : float, optional
        Floor, in dB below the spectrogram's peak.
    log_offset : float, optional
        Constant that is added before a logarithm, in place of a floor.
    ref : float or 'max', optional
        Reference that the values are relative to. max means their own peak.
    exponent : float, optional
        Exponent that compresses the values before the scale is applied.
    rescale : {'mean', 'standard', 'min-max', 'none'} or (float, float), optional
        After the scale, the clip's values were normalised as a whole: by their mean, by their
        mean and deviation, or to the range from 0 to 1. Two numbers C:S mean (value - C) / S.
    value_scale : float, optional
        Factor a in a * value + b, which is applied after the scale.
    value_offset : float, optional
        Offset b in a * value + b, which is applied after the scale.
    clip : (float, float) or str, optional
        Range that the values are clipped to, after value_scale and value_offset.
    truncate : bool, optional
        The values are rounded down to whole numbers, after clip.
    value_range : (float, float) or str, optional
        The values that black and white stand for in a picture, or 0 and 1 in a float array.
    negative : bool, optional
        Black stands for the top of value_range. For a picture, it is guessed from the pixels.
    stats : 'own' or 'own-mean' or 'none' or array_like, optional
        Means and standard deviations that the rows were normalised by, of shape (2, rows). own
        means the clip's own, own-mean only its own means, and none says that the rows were not
        normalised.
    pcen : bool, optional
        The values are per-channel energy normalised, as by librosa.pcen. It takes the place of
        a scale.
    pcen_gain : float, optional
        Exponent of the running mean that PCEN divides by. Default: 0.98.
    pcen_bias : float, optional
        Constant that PCEN adds before its root. Default: 2.
    pcen_power : float, optional
        Exponent of PCEN's root. 0 means a logarithm. Default: 0.5.
    pcen_time_constant : float, optional
        Time constant of PCEN's running mean, in seconds. Default: 0.4.
    pcen_eps : float, optional
        Constant that PCEN adds to its running mean. Default: 1e-6.
    n_mels : int, optional
        Number of mel bands. 0 means a linear spectrogram.
    fmin : float, optional
        Lowest frequency in Hz. Default: 0, or the note C1 for cqt.
    fmax : float, optional
        Highest frequency in Hz. Zero or less counts down from sr / 2. Default: sr / 2.
    mel_sr : float, optional
        The rate that the mel bank was built for, if the program got it wrong. fmin and fmax
        count at this rate. Default: sr.
    htk : bool, optional
        Use HTK's mel scale rather than Slaney's.
    norm : {'slaney', 'none'}, optional
        slaney gives the mel bands equal area, and none gives them equal height. Default:
        slaney. Passing None means 'none', as in librosa.
    triangles : {'hz', 'mel', 'bins', 'symmetric', 'log'}, optional
        Shape of the mel filters: their sides are straight in hz, in mel, or between whole bins.
        symmetric ones are SpeechBrain's. log ones are means around frequencies of a fixed
        ratio, whatever htk and norm say. Default: hz.
    mel_basis : array_like, optional
        Your own filter bank, of shape (bands, bins).
    n_mfcc : int, optional
        Number of cepstral coefficients. With it, the rows are MFCCs of the mel bands.
    lifter : float, optional
        L in the weights 1 + L/2 sin(pi k / L) that the MFCCs are multiplied by.
    lifter_from : int, optional
        The lifter's k for the first coefficient: 1 as in librosa, or 0 as in Kaldi. Default: 1.
    energy : bool, optional
        Kaldi's log energy replaces the first MFCC, or comes before the first mel band.
    extra_rows : int, optional
        Number of rows at the end to ignore, such as Kaldi's 3 rows of pitch.
    layout : {'frequency-first', 'time-first'}, optional
        Order of the last two axes. Default: guessed from the shape.
    flip : bool, optional
        The highest frequency comes first, as in a picture.
    dropped : {'nyquist', 'dc'}, optional
        The row that was left out of the spectrogram.
    two_sided : {'fft', 'shifted'}, optional
        The rows hold negative frequencies too. With fft they come after the others, and with
        shifted before them, as from fftshift.
    stack : int, optional
        Number of channels that lie one after another on the frequency axis.
    frame_stack : int, optional
        Number of successive frames that lie side by side in each stored frame, the earliest
        first. analyze drops an incomplete last group.
    batched : bool, optional
        The first axis holds unrelated clips, not channels.
    n_frames : array_like or str, optional
        Number of stored frames in each clip, not counting its padding. auto guesses them from
        the values; trim drops silence at the end too. Default: auto for a batch.
    transform : {'stft', 'cqt', 'circular', 'fourier', 'matrix'}, default 'stft'
        The transform that the magnitudes come from.
    n_bins : int, optional
        Number of constant-Q bins. Default: a spectrogram's rows, or else 84.
    bins_per_octave : int, optional
        Number of constant-Q bins in each octave. Default: 12.
    filter_scale : float, optional
        Factor on the lengths of the constant-Q filters. Default: 1.
    complex : bool, optional
        The signal is complex. Default: guessed from the input.
    shifts : array_like or str, optional
        The sample at which each window of the circular transform starts, in place of
        hop_length.
    matrix : array_like, optional
        The matrix A of the matrix transform, of shape (measurements, samples).
    support : array_like or str, optional
        The samples of a short signal that may be non-zero.
    mask : array_like or str, optional
        The bins of a short signal that were measured. For example, -18:19 is a low pass.
    dtype : {'float32', 'float64'}, optional
        Precision of the arithmetic. float64 takes about twice as long.

    Raises
    ------
    InputError
        If the signal is empty or not finite, or a setting is unknown, out of range or at odds with
        another.

    Warns
    -----
    SpecinvertWarning
        If the settings will invert poorly, as when frames overlap by less than half.

    See Also
    --------
    invert : Turn the spectrogram back into audio.
    load : Analyse a file of audio.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = np.sin(0.1 * np.arange(8000, dtype="float32"))
    >>> specinvert.analyze(tone, n_fft=512).shape
    (257, 63)

    Whisper's log-mel features, of audio at 16 kHz:

    >>> specinvert.analyze(tone, preset="whisper").shape
    (80, 50)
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
    padding: ArrayLike | None = None,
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
    rescale: Literal["mean", "standard", "min-max", "none"] | str | ArrayLike | None = None,
    value_scale: Real | None = None,
    value_offset: Real | None = None,
    clip: ArrayLike | None = None,
    truncate: bool | None = None,
    value_range: ArrayLike | None = None,
    negative: bool | None = None,
    stats: ArrayLike | None = None,
    pcen: bool | None = None,
    pcen_gain: Real | None = None,
    pcen_bias: Real | None = None,
    pcen_power: Real | None = None,
    pcen_time_constant: Real | None = None,
    pcen_eps: Real | None = None,
    n_mels: Whole | None = None,
    fmin: Real | None = None,
    fmax: Real | None = None,
    mel_sr: Real | None = None,
    htk: bool | None = None,
    norm: Literal["slaney", "none"] | str | None = None,
    triangles: Literal["hz", "mel", "bins", "symmetric", "log"] | str | None = None,
    mel_basis: ArrayLike | None = None,
    n_mfcc: Whole | None = None,
    lifter: Real | None = None,
    lifter_from: Whole | None = None,
    energy: bool | None = None,
    extra_rows: Whole | None = None,
    layout: Literal["frequency-first", "time-first"] | str | None = None,
    flip: bool | None = None,
    dropped: Literal["nyquist", "dc"] | str | None = None,
    two_sided: Literal["fft", "shifted"] | str | None = None,
    stack: Whole | None = None,
    frame_stack: Whole | None = None,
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
    guess: bool | None = None,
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

    By default, the start is the phase from phase gradient heap integration (PGHI, as described in
    [1]_), which an accelerated form of Griffin-Lim then refines. Mel bands and MFCCs are fitted
    together with the phase. docs/solvers.md describes every solver, among them those of
    [1]_ to [5]_.

    Parameters
    ----------
    spectrogram : Spectrogram, list of Spectrogram, or array_like of shape (..., frequency, time)
        The magnitudes, or features made from them. It is never changed.

        - A `Spectrogram` brings its own settings. A bare array needs them as keywords.
        - Leading axes are channels; with `batched`, the first holds unrelated clips. A list of
          arrays or Spectrograms is a batch if they differ in shape or settings, and otherwise
          channels.
        - A ``BatchFeature`` of Transformers is a batch, whose ``attention_mask`` gives `n_frames`.
        - Of complex values, the magnitudes are the target and the phase is the start.
        - A 1-D array is a signal: its phase is dropped and rebuilt, and the result is scored
          against it. Under the ``fourier`` and ``matrix`` transforms it is the magnitudes.
    **settings
        The keywords under Other Parameters. They are the command line's settings, with arrays in
        place of file names. They override the `preset`, which overrides a Spectrogram's settings.

    Returns
    -------
    Result
        Its `audio` has shape (..., time), in the input's precision unless `dtype` is given. Its
        `metrics` say how closely that fits.

    Other Parameters
    ----------------
    sr : float, optional
        Sample rate in Hz. A file of audio is resampled to it. Default: the audio's own rate, or
        22050 for an array. Other names: sample_rate, sampling_rate, fs.
    n_fft : int or str, optional
        FFT size. power-of-two rounds win_length up to a power of two. Default: what a
        spectrogram's rows imply, or else 2048.
    hop_length : int or str, optional
        Step from one frame to the next, in samples or as a time such as 10ms. Default: a
        quarter of the window, or 512 for cqt.
    overlap : float, optional
        Fraction of the window by which neighbouring frames overlap. It is another way to give
        hop_length.
    win_length : int or str, optional
        Window length, in samples or as a time such as 25ms. Default: n_fft.
    window : str, tuple, array_like or callable, default 'hann'
        Window function: hann, hamming, blackman, sine, gauss, povey, any of SciPy's, or its
        samples (on the command line, a .npy file).
    center : bool, default True
        Pad the signal so that frame t is centred on sample t * hop_length.
    framing : {'centered', 'unpadded', 'hifigan', 'whisper', 'scipy', 'window', 'kaldi', 'kaldi-centered', 'completed'}, optional
        How the signal is padded and cut into frames, where center is not enough to say it. See
        docs/inputs.md.
    padding : (int, int) or str, optional
        Samples that are added before and after the signal, where no framing has them. Frames of
        win_length samples are then cut from its start.
    pad_mode : {'constant', 'reflect', 'symmetric', 'edge'}, default 'constant'
        What the signal is padded with. constant means zeros.
    length : int, optional
        Length of the signal in samples. Default: a signal's own, or the shortest that gives a
        spectrogram's frames.
    preset : str, optional
        Use the settings of another program, such as whisper. `specinvert presets` lists them.
    scale : {'linear', 'db', 'ln', 'log10', 'log1p'}, default 'linear'
        Scale of the values: linear, decibels or another logarithm.
    power : float, default 1.0
        Exponent of the magnitudes: 1 for magnitude, 2 for power.
    preemphasis : float, optional
        Coefficient a of the pre-emphasis filter y[n] = x[n] - a x[n-1]. The filter is undone
        after solving.
    highpass : float, optional
        Cut-off in Hz of a fifth-order Butterworth high-pass filter, run forwards and backwards
        before any other step. It is not undone.
    detrend : bool, optional
        Subtract each frame's mean, as SciPy's spectrogram does. This is not undone.
    epsilon : float, optional
        Constant that is added to the squared magnitudes, |X|^2.
    gain : float, optional
        Factor that the samples are multiplied by, such as 32768.
    normalize : {'none', 'window-sum', 'window', 'frame-length', 'spectrum', 'density', 'root-density'}, optional
        What the spectrum is divided by. See docs/inputs.md.
    amin : float, optional
        Floor that is applied before a logarithm. Default: 1e-5 for magnitudes, 1e-10 for
        powers; in general, 1e-5 ** power.
    top_db : float, optional
        Floor, in dB below the spectrogram's peak.
    log_offset : float, optional
        Constant that is added before a logarithm, in place of a floor.
    ref : float or 'max', optional
        Reference that the values are relative to. max means their own peak.
    exponent : float, optional
        Exponent that compresses the values before the scale is applied.
    rescale : {'mean', 'standard', 'min-max', 'none'} or (float, float), optional
        After the scale, the clip's values were normalised as a whole: by their mean, by their
        mean and deviation, or to the range from 0 to 1. Two numbers C:S mean (value - C) / S.
    value_scale : float, optional
        Factor a in a * value + b, which is applied after the scale.
    value_offset : float, optional
        Offset b in a * value + b, which is applied after the scale.
    clip : (float, float) or str, optional
        Range that the values are clipped to, after value_scale and value_offset.
    truncate : bool, optional
        The values are rounded down to whole numbers, after clip.
    value_range : (float, float) or str, optional
        The values that black and white stand for in a picture, or 0 and 1 in a float array.
    negative : bool, optional
        Black stands for the top of value_range. For a picture, it is guessed from the pixels.
    stats : 'own' or 'own-mean' or 'none' or array_like, optional
        Means and standard deviations that the rows were normalised by, of shape (2, rows). own
        means the clip's own, own-mean only its own means, and none says that the rows were not
        normalised.
    pcen : bool, optional
        The values are per-channel energy normalised, as by librosa.pcen. It takes the place of
        a scale.
    pcen_gain : float, optional
        Exponent of the running mean that PCEN divides by. Default: 0.98.
    pcen_bias : float, optional
        Constant that PCEN adds before its root. Default: 2.
    pcen_power : float, optional
        Exponent of PCEN's root. 0 means a logarithm. Default: 0.5.
    pcen_time_constant : float, optional
        Time constant of PCEN's running mean, in seconds. Default: 0.4.
    pcen_eps : float, optional
        Constant that PCEN adds to its running mean. Default: 1e-6.
    n_mels : int, optional
        Number of mel bands. 0 means a linear spectrogram.
    fmin : float, optional
        Lowest frequency in Hz. Default: 0, or the note C1 for cqt.
    fmax : float, optional
        Highest frequency in Hz. Zero or less counts down from sr / 2. Default: sr / 2.
    mel_sr : float, optional
        The rate that the mel bank was built for, if the program got it wrong. fmin and fmax
        count at this rate. Default: sr.
    htk : bool, optional
        Use HTK's mel scale rather than Slaney's.
    norm : {'slaney', 'none'}, optional
        slaney gives the mel bands equal area, and none gives them equal height. Default:
        slaney. Passing None means 'none', as in librosa.
    triangles : {'hz', 'mel', 'bins', 'symmetric', 'log'}, optional
        Shape of the mel filters: their sides are straight in hz, in mel, or between whole bins.
        symmetric ones are SpeechBrain's. log ones are means around frequencies of a fixed
        ratio, whatever htk and norm say. Default: hz.
    mel_basis : array_like, optional
        Your own filter bank, of shape (bands, bins).
    n_mfcc : int, optional
        Number of cepstral coefficients. With it, the rows are MFCCs of the mel bands.
    lifter : float, optional
        L in the weights 1 + L/2 sin(pi k / L) that the MFCCs are multiplied by.
    lifter_from : int, optional
        The lifter's k for the first coefficient: 1 as in librosa, or 0 as in Kaldi. Default: 1.
    energy : bool, optional
        Kaldi's log energy replaces the first MFCC, or comes before the first mel band.
    extra_rows : int, optional
        Number of rows at the end to ignore, such as Kaldi's 3 rows of pitch.
    layout : {'frequency-first', 'time-first'}, optional
        Order of the last two axes. Default: guessed from the shape.
    flip : bool, optional
        The highest frequency comes first, as in a picture.
    dropped : {'nyquist', 'dc'}, optional
        The row that was left out of the spectrogram.
    two_sided : {'fft', 'shifted'}, optional
        The rows hold negative frequencies too. With fft they come after the others, and with
        shifted before them, as from fftshift.
    stack : int, optional
        Number of channels that lie one after another on the frequency axis.
    frame_stack : int, optional
        Number of successive frames that lie side by side in each stored frame, the earliest
        first. analyze drops an incomplete last group.
    batched : bool, optional
        The first axis holds unrelated clips, not channels.
    n_frames : array_like or str, optional
        Number of stored frames in each clip, not counting its padding. auto guesses them from
        the values; trim drops silence at the end too. Default: auto for a batch.
    duration : float, optional
        Time in seconds that the frames span. It sets hop_length or sr, whichever is not known.
    frequency_range : (float, float) or str, optional
        Frequencies in Hz at the bottom and the top of a plot, a screenshot or a resized array,
        which is then resampled to a spectrogram.
    frequency_scale : {'linear', 'log', 'mel'}, optional
        Spacing of the rows within frequency_range. Default: linear.
    transform : {'stft', 'cqt', 'circular', 'fourier', 'matrix'}, default 'stft'
        The transform that the magnitudes come from.
    n_bins : int, optional
        Number of constant-Q bins. Default: a spectrogram's rows, or else 84.
    bins_per_octave : int, optional
        Number of constant-Q bins in each octave. Default: 12.
    filter_scale : float, optional
        Factor on the lengths of the constant-Q filters. Default: 1.
    complex : bool, optional
        The signal is complex. Default: guessed from the input.
    shifts : array_like or str, optional
        The sample at which each window of the circular transform starts, in place of
        hop_length.
    matrix : array_like, optional
        The matrix A of the matrix transform, of shape (measurements, samples).
    support : array_like or str, optional
        The samples of a short signal that may be non-zero.
    mask : array_like or str, optional
        The bins of a short signal that were measured. For example, -18:19 is a low pass.
    solver : str, default 'auto'
        A solver, or a chain such as raar:60,agla:40. `specinvert solvers` lists them.
    n_iter : int, optional
        Maximum number of iterations. Default: 100, or the sum of a chain's counts.
    init : 'pghi' or 'random' or 'zero' or 'zero-absolute' or 'ls' or array_like, optional
        The phase to start from. zero counts the phase from each frame's first sample, and
        zero-absolute from the signal's. An array or a file gives the phase of audio or of a
        complex spectrogram, or angles in radians. Default: pghi, or for other transforms than
        stft, ls or random.
    phase_mask : array_like, optional
        Booleans of the spectrogram's shape. The bins where it is true keep their starting
        phase.
    missing : 'nan' or array_like, optional
        The cells whose value is unknown: nan for those that are NaN, or booleans of the
        spectrogram's shape.
    guess : bool, optional
        Let the array choose the settings that are not given, as inspect's first candidate. A
        preset turns this off.
    bounds : bool, optional
        Treat a cell at a floor as at most that value, and a cell at a ceiling as at least that
        value. Default: true.
    sharpen : float or 'auto', optional
        Restore the contrast that a mel spectrogram predicted by a model has lost, with this
        strength. auto measures how much is needed. Default: off.
    seed : int, default 0
        Seed of every random choice.
    params : dict, optional
        Parameters of the solver, by name. The name SOLVER.NAME picks one solver of a chain. On
        the command line, repeat the flag for each.
    tol : float, optional
        Stop once the spectral convergence `sc` is at most this.
    max_seconds : float, optional
        Stop after this many seconds of solving.
    threads : int, optional
        Number of threads. The result does not depend on it. Default: all available cores.
    segment_seconds : float, optional
        Length in seconds of the segments that a long input is solved in. 0 solves it in one
        piece. Default: chosen to limit the memory used.
    dtype : {'float32', 'float64'}, optional
        Precision of the arithmetic. float64 takes about twice as long.
    reference : array_like, optional
        The original audio, to measure the SNR against.
    trace : bool, default False
        Measure SC, SSNR and SNR at every iteration. On the command line, --log turns it on.
    strict : bool, optional
        Stop with an error, rather than warn, when the settings look wrong.

    Raises
    ------
    InputError
        If the input or a setting is bad. Under `strict`, also if the settings look wrong for the
        input or for its result.

    Warns
    -----
    SpecinvertWarning
        If the settings look wrong, a keyword overrides a Spectrogram's own setting, or the solver
        diverges.

    See Also
    --------
    analyze : Compute a spectrogram that carries its settings.
    inspect : Estimate the settings of a bare array.
    Stream : Invert frames as they arrive.
    griffinlim : Fast Griffin-Lim, with librosa's arguments.

    References
    ----------
    .. [1] R. Nenov, D.-K. Nguyen, P. Balazs and R. I. Boţ (2023). "Accelerated Griffin-Lim
       algorithm: A fast and provably converging numerical method for phase retrieval".
    .. [2] P.-H. Vial, P. Magron, T. Oberlin and C. Févotte (2021). "Phase retrieval with Bregman
       divergences and application to audio signal recovery".
    .. [3] O. Melnyk (2022). "On connections between Amplitude Flow and Error Reduction for phase
       retrieval and ptychography".
    .. [4] T. Bendory, Y. C. Eldar and N. Boumal (2018). "Non-Convex Phase Retrieval From STFT
       Measurements".
    .. [5] Y. Shechtman, A. Beck and Y. C. Eldar (2014). "GESPAR: Efficient Phase Retrieval of
       Sparse Signals".

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = 0.5 * np.sin(0.1 * np.arange(8000, dtype="float32"))
    >>> spectrogram = specinvert.analyze(tone, n_fft=512)
    >>> result = specinvert.invert(spectrogram, n_iter=50)
    >>> result.audio.shape, result.metrics.sc_db < -20
    ((8000,), True)

    A bare array needs its settings again. This also picks a solver, and one of its parameters:

    >>> result = specinvert.invert(
    ...     spectrogram.values, hop_length=128, length=8000, solver="fgla", params={"alpha": 0.9}
    ... )
    >>> result.audio.shape
    (8000,)

    A preset stands for another program's settings:

    >>> mel = specinvert.analyze(tone, preset="tacotron2").values
    >>> specinvert.invert(mel, preset="tacotron2").sr
    22050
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
    padding: ArrayLike | None = None,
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
    rescale: Literal["mean", "standard", "min-max", "none"] | str | ArrayLike | None = None,
    value_scale: Real | None = None,
    value_offset: Real | None = None,
    clip: ArrayLike | None = None,
    truncate: bool | None = None,
    value_range: ArrayLike | None = None,
    negative: bool | None = None,
    stats: ArrayLike | None = None,
    pcen: bool | None = None,
    pcen_gain: Real | None = None,
    pcen_bias: Real | None = None,
    pcen_power: Real | None = None,
    pcen_time_constant: Real | None = None,
    pcen_eps: Real | None = None,
    n_mels: Whole | None = None,
    fmin: Real | None = None,
    fmax: Real | None = None,
    mel_sr: Real | None = None,
    htk: bool | None = None,
    norm: Literal["slaney", "none"] | str | None = None,
    triangles: Literal["hz", "mel", "bins", "symmetric", "log"] | str | None = None,
    mel_basis: ArrayLike | None = None,
    n_mfcc: Whole | None = None,
    lifter: Real | None = None,
    lifter_from: Whole | None = None,
    energy: bool | None = None,
    extra_rows: Whole | None = None,
    layout: Literal["frequency-first", "time-first"] | str | None = None,
    flip: bool | None = None,
    dropped: Literal["nyquist", "dc"] | str | None = None,
    two_sided: Literal["fft", "shifted"] | str | None = None,
    stack: Whole | None = None,
    frame_stack: Whole | None = None,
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
    guess: bool | None = None,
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
    """Estimate, from its values alone, the settings that made a spectrogram.

    Parameters
    ----------
    spectrogram : Spectrogram, or array_like of shape (..., frequency, time)
        The array whose settings are not all known. Its last two axes may be in either order.
    **settings
        Whatever is known, such as `sr`, `duration` or `preset`; see Other Parameters. The rest of
        `invert`'s keywords are accepted too, so that one config serves both functions. They are
        passed on in each candidate's `settings`:
        solver, n_iter, init, phase_mask, guess, bounds, sharpen, seed, params, tol,
        max_seconds, threads, segment_seconds, dtype, reference, trace, strict.

    Returns
    -------
    dict
        As ``specinvert inspect --json`` prints it, with these keys:

        - ``shape``, ``dtype``, ``range``: those of the array.
        - ``looks_like``: what kind of array it seems to be, in words.
        - ``unknowable``: for a mel, the settings that no array can settle. `inverse_of` and
          `match` measure them.
        - ``presets``: the presets that fit, best first, each with its evidence.
        - ``candidates``: a list of the settings that it may have, best first.

        Each candidate is a dict, with these keys:

        - ``settings``: the keywords to pass to `invert`.
        - ``command``: a command that does the same, for the array saved as spectrogram.npy.
        - ``sr``, ``hop_length``, ``seconds``: the rate, the hop and the duration that they give.
        - ``guessed``: the names of the settings that nothing in the array supports.
        - ``evidence``: what was measured, in words.
        - ``tied``: whether the array cannot tell it from the first candidate. The first has it if
          any other does.

    Other Parameters
    ----------------
    sr : float, optional
        Sample rate in Hz. A file of audio is resampled to it. Default: the audio's own rate, or
        22050 for an array. Other names: sample_rate, sampling_rate, fs.
    n_fft : int or str, optional
        FFT size. power-of-two rounds win_length up to a power of two. Default: what a
        spectrogram's rows imply, or else 2048.
    hop_length : int or str, optional
        Step from one frame to the next, in samples or as a time such as 10ms. Default: a
        quarter of the window, or 512 for cqt.
    overlap : float, optional
        Fraction of the window by which neighbouring frames overlap. It is another way to give
        hop_length.
    win_length : int or str, optional
        Window length, in samples or as a time such as 25ms. Default: n_fft.
    window : str, tuple, array_like or callable, default 'hann'
        Window function: hann, hamming, blackman, sine, gauss, povey, any of SciPy's, or its
        samples (on the command line, a .npy file).
    center : bool, default True
        Pad the signal so that frame t is centred on sample t * hop_length.
    framing : {'centered', 'unpadded', 'hifigan', 'whisper', 'scipy', 'window', 'kaldi', 'kaldi-centered', 'completed'}, optional
        How the signal is padded and cut into frames, where center is not enough to say it. See
        docs/inputs.md.
    padding : (int, int) or str, optional
        Samples that are added before and after the signal, where no framing has them. Frames of
        win_length samples are then cut from its start.
    pad_mode : {'constant', 'reflect', 'symmetric', 'edge'}, default 'constant'
        What the signal is padded with. constant means zeros.
    length : int, optional
        Length of the signal in samples. Default: a signal's own, or the shortest that gives a
        spectrogram's frames.
    preset : str, optional
        Use the settings of another program, such as whisper. `specinvert presets` lists them.
    scale : {'linear', 'db', 'ln', 'log10', 'log1p'}, default 'linear'
        Scale of the values: linear, decibels or another logarithm.
    power : float, default 1.0
        Exponent of the magnitudes: 1 for magnitude, 2 for power.
    preemphasis : float, optional
        Coefficient a of the pre-emphasis filter y[n] = x[n] - a x[n-1]. The filter is undone
        after solving.
    highpass : float, optional
        Cut-off in Hz of a fifth-order Butterworth high-pass filter, run forwards and backwards
        before any other step. It is not undone.
    detrend : bool, optional
        Subtract each frame's mean, as SciPy's spectrogram does. This is not undone.
    epsilon : float, optional
        Constant that is added to the squared magnitudes, |X|^2.
    gain : float, optional
        Factor that the samples are multiplied by, such as 32768.
    normalize : {'none', 'window-sum', 'window', 'frame-length', 'spectrum', 'density', 'root-density'}, optional
        What the spectrum is divided by. See docs/inputs.md.
    amin : float, optional
        Floor that is applied before a logarithm. Default: 1e-5 for magnitudes, 1e-10 for
        powers; in general, 1e-5 ** power.
    top_db : float, optional
        Floor, in dB below the spectrogram's peak.
    log_offset : float, optional
        Constant that is added before a logarithm, in place of a floor.
    ref : float or 'max', optional
        Reference that the values are relative to. max means their own peak.
    exponent : float, optional
        Exponent that compresses the values before the scale is applied.
    rescale : {'mean', 'standard', 'min-max', 'none'} or (float, float), optional
        After the scale, the clip's values were normalised as a whole: by their mean, by their
        mean and deviation, or to the range from 0 to 1. Two numbers C:S mean (value - C) / S.
    value_scale : float, optional
        Factor a in a * value + b, which is applied after the scale.
    value_offset : float, optional
        Offset b in a * value + b, which is applied after the scale.
    clip : (float, float) or str, optional
        Range that the values are clipped to, after value_scale and value_offset.
    truncate : bool, optional
        The values are rounded down to whole numbers, after clip.
    value_range : (float, float) or str, optional
        The values that black and white stand for in a picture, or 0 and 1 in a float array.
    negative : bool, optional
        Black stands for the top of value_range. For a picture, it is guessed from the pixels.
    stats : 'own' or 'own-mean' or 'none' or array_like, optional
        Means and standard deviations that the rows were normalised by, of shape (2, rows). own
        means the clip's own, own-mean only its own means, and none says that the rows were not
        normalised.
    pcen : bool, optional
        The values are per-channel energy normalised, as by librosa.pcen. It takes the place of
        a scale.
    pcen_gain : float, optional
        Exponent of the running mean that PCEN divides by. Default: 0.98.
    pcen_bias : float, optional
        Constant that PCEN adds before its root. Default: 2.
    pcen_power : float, optional
        Exponent of PCEN's root. 0 means a logarithm. Default: 0.5.
    pcen_time_constant : float, optional
        Time constant of PCEN's running mean, in seconds. Default: 0.4.
    pcen_eps : float, optional
        Constant that PCEN adds to its running mean. Default: 1e-6.
    n_mels : int, optional
        Number of mel bands. 0 means a linear spectrogram.
    fmin : float, optional
        Lowest frequency in Hz. Default: 0, or the note C1 for cqt.
    fmax : float, optional
        Highest frequency in Hz. Zero or less counts down from sr / 2. Default: sr / 2.
    mel_sr : float, optional
        The rate that the mel bank was built for, if the program got it wrong. fmin and fmax
        count at this rate. Default: sr.
    htk : bool, optional
        Use HTK's mel scale rather than Slaney's.
    norm : {'slaney', 'none'}, optional
        slaney gives the mel bands equal area, and none gives them equal height. Default:
        slaney. Passing None means 'none', as in librosa.
    triangles : {'hz', 'mel', 'bins', 'symmetric', 'log'}, optional
        Shape of the mel filters: their sides are straight in hz, in mel, or between whole bins.
        symmetric ones are SpeechBrain's. log ones are means around frequencies of a fixed
        ratio, whatever htk and norm say. Default: hz.
    mel_basis : array_like, optional
        Your own filter bank, of shape (bands, bins).
    n_mfcc : int, optional
        Number of cepstral coefficients. With it, the rows are MFCCs of the mel bands.
    lifter : float, optional
        L in the weights 1 + L/2 sin(pi k / L) that the MFCCs are multiplied by.
    lifter_from : int, optional
        The lifter's k for the first coefficient: 1 as in librosa, or 0 as in Kaldi. Default: 1.
    energy : bool, optional
        Kaldi's log energy replaces the first MFCC, or comes before the first mel band.
    extra_rows : int, optional
        Number of rows at the end to ignore, such as Kaldi's 3 rows of pitch.
    layout : {'frequency-first', 'time-first'}, optional
        Order of the last two axes. Default: guessed from the shape.
    flip : bool, optional
        The highest frequency comes first, as in a picture.
    dropped : {'nyquist', 'dc'}, optional
        The row that was left out of the spectrogram.
    two_sided : {'fft', 'shifted'}, optional
        The rows hold negative frequencies too. With fft they come after the others, and with
        shifted before them, as from fftshift.
    stack : int, optional
        Number of channels that lie one after another on the frequency axis.
    frame_stack : int, optional
        Number of successive frames that lie side by side in each stored frame, the earliest
        first. analyze drops an incomplete last group.
    batched : bool, optional
        The first axis holds unrelated clips, not channels.
    n_frames : array_like or str, optional
        Number of stored frames in each clip, not counting its padding. auto guesses them from
        the values; trim drops silence at the end too. Default: auto for a batch.
    transform : {'stft', 'cqt', 'circular', 'fourier', 'matrix'}, default 'stft'
        The transform that the magnitudes come from.
    n_bins : int, optional
        Number of constant-Q bins. Default: a spectrogram's rows, or else 84.
    bins_per_octave : int, optional
        Number of constant-Q bins in each octave. Default: 12.
    filter_scale : float, optional
        Factor on the lengths of the constant-Q filters. Default: 1.
    complex : bool, optional
        The signal is complex. Default: guessed from the input.
    shifts : array_like or str, optional
        The sample at which each window of the circular transform starts, in place of
        hop_length.
    matrix : array_like, optional
        The matrix A of the matrix transform, of shape (measurements, samples).
    support : array_like or str, optional
        The samples of a short signal that may be non-zero.
    mask : array_like or str, optional
        The bins of a short signal that were measured. For example, -18:19 is a low pass.
    duration : float, optional
        Time in seconds that the frames span. It sets hop_length or sr, whichever is not known.
    frequency_range : (float, float) or str, optional
        Frequencies in Hz at the bottom and the top of a plot, a screenshot or a resized array,
        which is then resampled to a spectrogram.
    frequency_scale : {'linear', 'log', 'mel'}, optional
        Spacing of the rows within frequency_range. Default: linear.
    missing : 'nan' or array_like, optional
        The cells whose value is unknown: nan for those that are NaN, or booleans of the
        spectrogram's shape.

    Raises
    ------
    InputError
        If the input is not an array of numbers, or a setting is bad.

    See Also
    --------
    match : Find the settings, given also the audio that the array was made from.
    invert : Turn the array into audio, with a candidate's settings.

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
    padding: ArrayLike | None = None,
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
    rescale: Literal["mean", "standard", "min-max", "none"] | str | ArrayLike | None = None,
    value_scale: Real | None = None,
    value_offset: Real | None = None,
    clip: ArrayLike | None = None,
    truncate: bool | None = None,
    value_range: ArrayLike | None = None,
    negative: bool | None = None,
    stats: ArrayLike | None = None,
    pcen: bool | None = None,
    pcen_gain: Real | None = None,
    pcen_bias: Real | None = None,
    pcen_power: Real | None = None,
    pcen_time_constant: Real | None = None,
    pcen_eps: Real | None = None,
    n_mels: Whole | None = None,
    fmin: Real | None = None,
    fmax: Real | None = None,
    mel_sr: Real | None = None,
    htk: bool | None = None,
    norm: Literal["slaney", "none"] | str | None = None,
    triangles: Literal["hz", "mel", "bins", "symmetric", "log"] | str | None = None,
    mel_basis: ArrayLike | None = None,
    n_mfcc: Whole | None = None,
    lifter: Real | None = None,
    lifter_from: Whole | None = None,
    energy: bool | None = None,
    extra_rows: Whole | None = None,
    layout: Literal["frequency-first", "time-first"] | str | None = None,
    flip: bool | None = None,
    dropped: Literal["nyquist", "dc"] | str | None = None,
    two_sided: Literal["fft", "shifted"] | str | None = None,
    stack: Whole | None = None,
    frame_stack: Whole | None = None,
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
    guess: bool | None = None,
    key: str | None = None,
    dtype: DTypeLike | None = None,
) -> Spectrogram:
    """Read a spectrogram from a file, with the settings that the file stores.

    Parameters
    ----------
    path : str or os.PathLike
        Any file that ``specinvert invert`` reads: an array, a checkpoint, a Kaldi archive, a table,
        a picture or audio (docs/inputs.md). Audio is analysed. Several utterances in one file
        become one padded batch.
    **settings
        What the file does not say, such as a `preset`, or the `key` of one of its arrays; see Other
        Parameters. A setting that takes an array takes a file name too.

    Returns
    -------
    Spectrogram
        Its `values` are as they were stored. Its `settings` are the file's and those given.

    Other Parameters
    ----------------
    sr : float, optional
        Sample rate in Hz. A file of audio is resampled to it. Default: the audio's own rate, or
        22050 for an array. Other names: sample_rate, sampling_rate, fs.
    n_fft : int or str, optional
        FFT size. power-of-two rounds win_length up to a power of two. Default: what a
        spectrogram's rows imply, or else 2048.
    hop_length : int or str, optional
        Step from one frame to the next, in samples or as a time such as 10ms. Default: a
        quarter of the window, or 512 for cqt.
    overlap : float, optional
        Fraction of the window by which neighbouring frames overlap. It is another way to give
        hop_length.
    win_length : int or str, optional
        Window length, in samples or as a time such as 25ms. Default: n_fft.
    window : str, tuple, array_like or callable, default 'hann'
        Window function: hann, hamming, blackman, sine, gauss, povey, any of SciPy's, or its
        samples (on the command line, a .npy file).
    center : bool, default True
        Pad the signal so that frame t is centred on sample t * hop_length.
    framing : {'centered', 'unpadded', 'hifigan', 'whisper', 'scipy', 'window', 'kaldi', 'kaldi-centered', 'completed'}, optional
        How the signal is padded and cut into frames, where center is not enough to say it. See
        docs/inputs.md.
    padding : (int, int) or str, optional
        Samples that are added before and after the signal, where no framing has them. Frames of
        win_length samples are then cut from its start.
    pad_mode : {'constant', 'reflect', 'symmetric', 'edge'}, default 'constant'
        What the signal is padded with. constant means zeros.
    length : int, optional
        Length of the signal in samples. Default: a signal's own, or the shortest that gives a
        spectrogram's frames.
    preset : str, optional
        Use the settings of another program, such as whisper. `specinvert presets` lists them.
    scale : {'linear', 'db', 'ln', 'log10', 'log1p'}, default 'linear'
        Scale of the values: linear, decibels or another logarithm.
    power : float, default 1.0
        Exponent of the magnitudes: 1 for magnitude, 2 for power.
    preemphasis : float, optional
        Coefficient a of the pre-emphasis filter y[n] = x[n] - a x[n-1]. The filter is undone
        after solving.
    highpass : float, optional
        Cut-off in Hz of a fifth-order Butterworth high-pass filter, run forwards and backwards
        before any other step. It is not undone.
    detrend : bool, optional
        Subtract each frame's mean, as SciPy's spectrogram does. This is not undone.
    epsilon : float, optional
        Constant that is added to the squared magnitudes, |X|^2.
    gain : float, optional
        Factor that the samples are multiplied by, such as 32768.
    normalize : {'none', 'window-sum', 'window', 'frame-length', 'spectrum', 'density', 'root-density'}, optional
        What the spectrum is divided by. See docs/inputs.md.
    amin : float, optional
        Floor that is applied before a logarithm. Default: 1e-5 for magnitudes, 1e-10 for
        powers; in general, 1e-5 ** power.
    top_db : float, optional
        Floor, in dB below the spectrogram's peak.
    log_offset : float, optional
        Constant that is added before a logarithm, in place of a floor.
    ref : float or 'max', optional
        Reference that the values are relative to. max means their own peak.
    exponent : float, optional
        Exponent that compresses the values before the scale is applied.
    rescale : {'mean', 'standard', 'min-max', 'none'} or (float, float), optional
        After the scale, the clip's values were normalised as a whole: by their mean, by their
        mean and deviation, or to the range from 0 to 1. Two numbers C:S mean (value - C) / S.
    value_scale : float, optional
        Factor a in a * value + b, which is applied after the scale.
    value_offset : float, optional
        Offset b in a * value + b, which is applied after the scale.
    clip : (float, float) or str, optional
        Range that the values are clipped to, after value_scale and value_offset.
    truncate : bool, optional
        The values are rounded down to whole numbers, after clip.
    value_range : (float, float) or str, optional
        The values that black and white stand for in a picture, or 0 and 1 in a float array.
    negative : bool, optional
        Black stands for the top of value_range. For a picture, it is guessed from the pixels.
    stats : 'own' or 'own-mean' or 'none' or array_like, optional
        Means and standard deviations that the rows were normalised by, of shape (2, rows). own
        means the clip's own, own-mean only its own means, and none says that the rows were not
        normalised.
    pcen : bool, optional
        The values are per-channel energy normalised, as by librosa.pcen. It takes the place of
        a scale.
    pcen_gain : float, optional
        Exponent of the running mean that PCEN divides by. Default: 0.98.
    pcen_bias : float, optional
        Constant that PCEN adds before its root. Default: 2.
    pcen_power : float, optional
        Exponent of PCEN's root. 0 means a logarithm. Default: 0.5.
    pcen_time_constant : float, optional
        Time constant of PCEN's running mean, in seconds. Default: 0.4.
    pcen_eps : float, optional
        Constant that PCEN adds to its running mean. Default: 1e-6.
    n_mels : int, optional
        Number of mel bands. 0 means a linear spectrogram.
    fmin : float, optional
        Lowest frequency in Hz. Default: 0, or the note C1 for cqt.
    fmax : float, optional
        Highest frequency in Hz. Zero or less counts down from sr / 2. Default: sr / 2.
    mel_sr : float, optional
        The rate that the mel bank was built for, if the program got it wrong. fmin and fmax
        count at this rate. Default: sr.
    htk : bool, optional
        Use HTK's mel scale rather than Slaney's.
    norm : {'slaney', 'none'}, optional
        slaney gives the mel bands equal area, and none gives them equal height. Default:
        slaney. Passing None means 'none', as in librosa.
    triangles : {'hz', 'mel', 'bins', 'symmetric', 'log'}, optional
        Shape of the mel filters: their sides are straight in hz, in mel, or between whole bins.
        symmetric ones are SpeechBrain's. log ones are means around frequencies of a fixed
        ratio, whatever htk and norm say. Default: hz.
    mel_basis : array_like, optional
        Your own filter bank, of shape (bands, bins).
    n_mfcc : int, optional
        Number of cepstral coefficients. With it, the rows are MFCCs of the mel bands.
    lifter : float, optional
        L in the weights 1 + L/2 sin(pi k / L) that the MFCCs are multiplied by.
    lifter_from : int, optional
        The lifter's k for the first coefficient: 1 as in librosa, or 0 as in Kaldi. Default: 1.
    energy : bool, optional
        Kaldi's log energy replaces the first MFCC, or comes before the first mel band.
    extra_rows : int, optional
        Number of rows at the end to ignore, such as Kaldi's 3 rows of pitch.
    layout : {'frequency-first', 'time-first'}, optional
        Order of the last two axes. Default: guessed from the shape.
    flip : bool, optional
        The highest frequency comes first, as in a picture.
    dropped : {'nyquist', 'dc'}, optional
        The row that was left out of the spectrogram.
    two_sided : {'fft', 'shifted'}, optional
        The rows hold negative frequencies too. With fft they come after the others, and with
        shifted before them, as from fftshift.
    stack : int, optional
        Number of channels that lie one after another on the frequency axis.
    frame_stack : int, optional
        Number of successive frames that lie side by side in each stored frame, the earliest
        first. analyze drops an incomplete last group.
    batched : bool, optional
        The first axis holds unrelated clips, not channels.
    n_frames : array_like or str, optional
        Number of stored frames in each clip, not counting its padding. auto guesses them from
        the values; trim drops silence at the end too. Default: auto for a batch.
    transform : {'stft', 'cqt', 'circular', 'fourier', 'matrix'}, default 'stft'
        The transform that the magnitudes come from.
    n_bins : int, optional
        Number of constant-Q bins. Default: a spectrogram's rows, or else 84.
    bins_per_octave : int, optional
        Number of constant-Q bins in each octave. Default: 12.
    filter_scale : float, optional
        Factor on the lengths of the constant-Q filters. Default: 1.
    complex : bool, optional
        The signal is complex. Default: guessed from the input.
    shifts : array_like or str, optional
        The sample at which each window of the circular transform starts, in place of
        hop_length.
    matrix : array_like, optional
        The matrix A of the matrix transform, of shape (measurements, samples).
    support : array_like or str, optional
        The samples of a short signal that may be non-zero.
    mask : array_like or str, optional
        The bins of a short signal that were measured. For example, -18:19 is a low pass.
    duration : float, optional
        Time in seconds that the frames span. It sets hop_length or sr, whichever is not known.
    frequency_range : (float, float) or str, optional
        Frequencies in Hz at the bottom and the top of a plot, a screenshot or a resized array,
        which is then resampled to a spectrogram.
    frequency_scale : {'linear', 'log', 'mel'}, optional
        Spacing of the rows within frequency_range. Default: linear.
    missing : 'nan' or array_like, optional
        The cells whose value is unknown: nan for those that are NaN, or booleans of the
        spectrogram's shape.
    guess : bool, optional
        Let the array choose the settings that are not given, as inspect's first candidate. A
        preset turns this off.
    key : str, optional
        Which array to take from a file that has several. Write a/b for one that is nested.
    dtype : {'float32', 'float64'}, optional
        Precision of the arithmetic. float64 takes about twice as long.

    Raises
    ------
    InputError
        If the file cannot be read, it is not clear which of its arrays is meant, or a setting is
        bad or does not describe a file.

    Warns
    -----
    SpecinvertWarning
        If a keyword overrides a setting that the file stores, or an array of samples has no `sr`.

    See Also
    --------
    invert : Turn the spectrogram into audio.
    analyze : Compute the spectrogram of samples in memory.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np, specinvert
    >>> tone = 0.5 * np.sin(0.1 * np.arange(8192, dtype="float32"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "mel.npy")
    ...     np.save(path, specinvert.analyze(tone, preset="tacotron2").values)
    ...     mel = specinvert.load(path, preset="tacotron2")
    >>> mel.shape
    (80, 33)
    >>> specinvert.invert(mel).audio.shape
    (8192,)
    """

class Stream(stream.Stream):
    """An inverter that turns frames into one continuous signal as they arrive.

    Give it frames with `push`, and end the signal with `flush`. The samples do not depend on how
    the frames are grouped into pushes. docs/streaming.md has the method and its limits.

    Parameters
    ----------
    lookahead : int, default 3
        Number of later frames to wait for before a frame is final, from 0 to 64. More sound better,
        and come later.
    **settings
        Those of `invert` that do not need the whole signal; see Other Parameters. Nothing is
        guessed here, and a few settings differ:

        - `n_iter` counts the iterations for each frame. Default: 8, or 12 for mel bands and MFCCs,
          or 16 with no look-ahead.
        - `solver` is one solver, not a chain. With ``gla`` the method is RTISI-LA.
        - `layout` is frequency first unless it is given, whatever the preset says.
        - `dtype` is float32 unless it is given.
        - ``ref="max"``, the clip's own `stats` or `rescale`, `pcen` and an array as `missing` are
          refused. So is `top_db`, unless `bounds` is false.

    Attributes
    ----------
    sr : float
        The sample rate in Hz.
    rows : int
        The number of rows in each frame.
    latency : int
        The delay in samples.

    Other Parameters
    ----------------
    sr : float, optional
        Sample rate in Hz. A file of audio is resampled to it. Default: the audio's own rate, or
        22050 for an array. Other names: sample_rate, sampling_rate, fs.
    n_fft : int or str, optional
        FFT size. power-of-two rounds win_length up to a power of two. Default: what a
        spectrogram's rows imply, or else 2048.
    hop_length : int or str, optional
        Step from one frame to the next, in samples or as a time such as 10ms. Default: a
        quarter of the window, or 512 for cqt.
    overlap : float, optional
        Fraction of the window by which neighbouring frames overlap. It is another way to give
        hop_length.
    win_length : int or str, optional
        Window length, in samples or as a time such as 25ms. Default: n_fft.
    window : str, tuple, array_like or callable, default 'hann'
        Window function: hann, hamming, blackman, sine, gauss, povey, any of SciPy's, or its
        samples (on the command line, a .npy file).
    center : bool, default True
        Pad the signal so that frame t is centred on sample t * hop_length.
    framing : {'centered', 'unpadded', 'hifigan', 'whisper', 'scipy', 'window', 'kaldi', 'kaldi-centered', 'completed'}, optional
        How the signal is padded and cut into frames, where center is not enough to say it. See
        docs/inputs.md.
    padding : (int, int) or str, optional
        Samples that are added before and after the signal, where no framing has them. Frames of
        win_length samples are then cut from its start.
    pad_mode : {'constant', 'reflect', 'symmetric', 'edge'}, default 'constant'
        What the signal is padded with. constant means zeros.
    length : int, optional
        Length of the signal in samples. Default: a signal's own, or the shortest that gives a
        spectrogram's frames.
    preset : str, optional
        Use the settings of another program, such as whisper. `specinvert presets` lists them.
    scale : {'linear', 'db', 'ln', 'log10', 'log1p'}, default 'linear'
        Scale of the values: linear, decibels or another logarithm.
    power : float, default 1.0
        Exponent of the magnitudes: 1 for magnitude, 2 for power.
    preemphasis : float, optional
        Coefficient a of the pre-emphasis filter y[n] = x[n] - a x[n-1]. The filter is undone
        after solving.
    highpass : float, optional
        Cut-off in Hz of a fifth-order Butterworth high-pass filter, run forwards and backwards
        before any other step. It is not undone.
    detrend : bool, optional
        Subtract each frame's mean, as SciPy's spectrogram does. This is not undone.
    epsilon : float, optional
        Constant that is added to the squared magnitudes, |X|^2.
    gain : float, optional
        Factor that the samples are multiplied by, such as 32768.
    normalize : {'none', 'window-sum', 'window', 'frame-length', 'spectrum', 'density', 'root-density'}, optional
        What the spectrum is divided by. See docs/inputs.md.
    amin : float, optional
        Floor that is applied before a logarithm. Default: 1e-5 for magnitudes, 1e-10 for
        powers; in general, 1e-5 ** power.
    top_db : float, optional
        Floor, in dB below the spectrogram's peak.
    log_offset : float, optional
        Constant that is added before a logarithm, in place of a floor.
    ref : float or 'max', optional
        Reference that the values are relative to. max means their own peak.
    exponent : float, optional
        Exponent that compresses the values before the scale is applied.
    rescale : {'mean', 'standard', 'min-max', 'none'} or (float, float), optional
        After the scale, the clip's values were normalised as a whole: by their mean, by their
        mean and deviation, or to the range from 0 to 1. Two numbers C:S mean (value - C) / S.
    value_scale : float, optional
        Factor a in a * value + b, which is applied after the scale.
    value_offset : float, optional
        Offset b in a * value + b, which is applied after the scale.
    clip : (float, float) or str, optional
        Range that the values are clipped to, after value_scale and value_offset.
    truncate : bool, optional
        The values are rounded down to whole numbers, after clip.
    value_range : (float, float) or str, optional
        The values that black and white stand for in a picture, or 0 and 1 in a float array.
    negative : bool, optional
        Black stands for the top of value_range. For a picture, it is guessed from the pixels.
    stats : 'own' or 'own-mean' or 'none' or array_like, optional
        Means and standard deviations that the rows were normalised by, of shape (2, rows). own
        means the clip's own, own-mean only its own means, and none says that the rows were not
        normalised.
    pcen : bool, optional
        The values are per-channel energy normalised, as by librosa.pcen. It takes the place of
        a scale.
    pcen_gain : float, optional
        Exponent of the running mean that PCEN divides by. Default: 0.98.
    pcen_bias : float, optional
        Constant that PCEN adds before its root. Default: 2.
    pcen_power : float, optional
        Exponent of PCEN's root. 0 means a logarithm. Default: 0.5.
    pcen_time_constant : float, optional
        Time constant of PCEN's running mean, in seconds. Default: 0.4.
    pcen_eps : float, optional
        Constant that PCEN adds to its running mean. Default: 1e-6.
    n_mels : int, optional
        Number of mel bands. 0 means a linear spectrogram.
    fmin : float, optional
        Lowest frequency in Hz. Default: 0, or the note C1 for cqt.
    fmax : float, optional
        Highest frequency in Hz. Zero or less counts down from sr / 2. Default: sr / 2.
    mel_sr : float, optional
        The rate that the mel bank was built for, if the program got it wrong. fmin and fmax
        count at this rate. Default: sr.
    htk : bool, optional
        Use HTK's mel scale rather than Slaney's.
    norm : {'slaney', 'none'}, optional
        slaney gives the mel bands equal area, and none gives them equal height. Default:
        slaney. Passing None means 'none', as in librosa.
    triangles : {'hz', 'mel', 'bins', 'symmetric', 'log'}, optional
        Shape of the mel filters: their sides are straight in hz, in mel, or between whole bins.
        symmetric ones are SpeechBrain's. log ones are means around frequencies of a fixed
        ratio, whatever htk and norm say. Default: hz.
    mel_basis : array_like, optional
        Your own filter bank, of shape (bands, bins).
    n_mfcc : int, optional
        Number of cepstral coefficients. With it, the rows are MFCCs of the mel bands.
    lifter : float, optional
        L in the weights 1 + L/2 sin(pi k / L) that the MFCCs are multiplied by.
    lifter_from : int, optional
        The lifter's k for the first coefficient: 1 as in librosa, or 0 as in Kaldi. Default: 1.
    energy : bool, optional
        Kaldi's log energy replaces the first MFCC, or comes before the first mel band.
    extra_rows : int, optional
        Number of rows at the end to ignore, such as Kaldi's 3 rows of pitch.
    layout : {'frequency-first', 'time-first'}, optional
        Order of the last two axes. Default: guessed from the shape.
    flip : bool, optional
        The highest frequency comes first, as in a picture.
    dropped : {'nyquist', 'dc'}, optional
        The row that was left out of the spectrogram.
    two_sided : {'fft', 'shifted'}, optional
        The rows hold negative frequencies too. With fft they come after the others, and with
        shifted before them, as from fftshift.
    stack : int, optional
        Number of channels that lie one after another on the frequency axis.
    frame_stack : int, optional
        Number of successive frames that lie side by side in each stored frame, the earliest
        first. analyze drops an incomplete last group.
    transform : {'stft', 'cqt', 'circular', 'fourier', 'matrix'}, default 'stft'
        The transform that the magnitudes come from.
    solver : str, default 'auto'
        A solver, or a chain such as raar:60,agla:40. `specinvert solvers` lists them.
    n_iter : int, optional
        Maximum number of iterations. Default: 100, or the sum of a chain's counts.
    params : dict, optional
        Parameters of the solver, by name. The name SOLVER.NAME picks one solver of a chain. On
        the command line, repeat the flag for each.
    missing : 'nan' or array_like, optional
        The cells whose value is unknown: nan for those that are NaN, or booleans of the
        spectrogram's shape.
    bounds : bool, optional
        Treat a cell at a floor as at most that value, and a cell at a ceiling as at least that
        value. Default: true.
    seed : int, default 0
        Seed of every random choice.
    dtype : {'float32', 'float64'}, optional
        Precision of the arithmetic. float64 takes about twice as long.
    strict : bool, optional
        Stop with an error, rather than warn, when the settings look wrong.

    Raises
    ------
    InputError
        If a setting is bad or needs the whole signal, or the solver cannot run on a stream.

    Warns
    -----
    SpecinvertWarning
        If the settings will invert poorly, as when frames overlap by less than half.

    See Also
    --------
    invert : Invert a whole spectrogram at once.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = 0.5 * np.sin(0.1 * np.arange(22050))
    >>> mel = specinvert.analyze(tone, preset="tacotron2").values
    >>> stream = specinvert.Stream(preset="tacotron2")
    >>> blocks = [stream.push(chunk) for chunk in np.array_split(mel, 10, axis=-1)]
    >>> blocks.append(stream.flush())
    >>> np.concatenate(blocks).shape
    (22016,)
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
        padding: ArrayLike | None = None,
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
        rescale: Literal["mean", "standard", "min-max", "none"] | str | ArrayLike | None = None,
        value_scale: Real | None = None,
        value_offset: Real | None = None,
        clip: ArrayLike | None = None,
        truncate: bool | None = None,
        value_range: ArrayLike | None = None,
        negative: bool | None = None,
        stats: ArrayLike | None = None,
        pcen: bool | None = None,
        pcen_gain: Real | None = None,
        pcen_bias: Real | None = None,
        pcen_power: Real | None = None,
        pcen_time_constant: Real | None = None,
        pcen_eps: Real | None = None,
        n_mels: Whole | None = None,
        fmin: Real | None = None,
        fmax: Real | None = None,
        mel_sr: Real | None = None,
        htk: bool | None = None,
        norm: Literal["slaney", "none"] | str | None = None,
        triangles: Literal["hz", "mel", "bins", "symmetric", "log"] | str | None = None,
        mel_basis: ArrayLike | None = None,
        n_mfcc: Whole | None = None,
        lifter: Real | None = None,
        lifter_from: Whole | None = None,
        energy: bool | None = None,
        extra_rows: Whole | None = None,
        layout: Literal["frequency-first", "time-first"] | str | None = None,
        flip: bool | None = None,
        dropped: Literal["nyquist", "dc"] | str | None = None,
        two_sided: Literal["fft", "shifted"] | str | None = None,
        stack: Whole | None = None,
        frame_stack: Whole | None = None,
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
