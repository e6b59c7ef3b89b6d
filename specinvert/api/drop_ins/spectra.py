"""In place of librosa's Griffin-Lim."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from specinvert.api.drop_ins.arguments import (
    convert_audio,
    draw_seed,
    is_bare,
    make_generator,
    read_magnitudes,
    read_shape,
    solve_drop_in,
    translate_framing,
    translate_frequency,
    translate_window,
)
from specinvert.api.eager import runs_eagerly
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.intake.described import holds_spectrograms
from specinvert.resolve.constant_q import LOWEST_C
from specinvert.settings.kinds import is_word
from specinvert.settings.vocabulary import read_settings
from specinvert.types import Array

#: The click that measures a constant-Q transform's gains has at least this much silence each side.
_SAMPLES_AROUND_CLICK = 2**16


def _has_cell_for_each_bin(data: Any) -> bool:
    """Say whether an input has one cell for each bin, as librosa's has."""
    if not holds_spectrograms(data):
        return True
    if not isinstance(data, Spectrogram):  # those of a list may differ
        return False
    return not any(
        data.settings.get(name) for name in ("n_mels", "dropped", "stack", "frame_stack")
    )


def _translate_solving(
    data: Any, n_iter: int, momentum: float, init: Any, random_state: Any, rng: Any
) -> dict[str, Any]:
    """Return the settings that run Fast Griffin-Lim as librosa does: in one piece, from its start.

    With `init` None, a complex input starts from its own phase.
    """
    array = InputArray(data, "the input", unknown=False)
    start = init
    seed = 0
    if init is None and not array.is_complex:
        start = "zero"
    elif is_word(init, "random"):
        generator = make_generator(random_state, rng)
        if _has_cell_for_each_bin(data):
            turns = generator.random(array.shape)  # the same draw as librosa's
            start = np.multiply(turns, 2 * np.pi, dtype=array.precision)
        else:
            seed = draw_seed(generator)
    return {
        "segment_seconds": 0,
        "bounds": holds_spectrograms(data),
        "solver": "fgla",
        "n_iter": n_iter,
        "init": start,
        "seed": seed,
        "params": {"alpha": momentum},
    }


@runs_eagerly
def griffinlim(
    S: ArrayLike,
    *,
    n_iter: int = 32,
    hop_length: int | None = None,
    win_length: int | None = None,
    n_fft: int | None = None,
    window: Any = "hann",
    center: bool = True,
    dtype: DTypeLike | None = None,
    length: int | None = None,
    pad_mode: Any = "constant",
    momentum: float = 0.99,
    init: str | None = "random",
    random_state: Any = None,
    rng: Any = None,
) -> Array:
    """Invert a magnitude spectrogram by Fast Griffin-Lim, in place of `librosa.griffinlim`.

    It has librosa's arguments, defaults and random start, and gives librosa's samples up to
    rounding; docs/drop-ins.md lists the exceptions. The method is that of Perraudin et al., as
    described in [1]_.

    Parameters
    ----------
    S : Spectrogram, or array_like of shape (..., 1 + n_fft // 2, frames)
        The magnitudes. Negative values within 5% of the peak count as 0.
        A `Spectrogram` brings its own settings in place of the defaults.
    n_iter : int, default 32
        Number of iterations.
    hop_length : int, optional
        Samples from one frame to the next. Default: ``win_length // 4``.
    win_length : int, optional
        Window length in samples. Default: `n_fft`.
    n_fft : int, optional
        FFT size. Default: ``2 * (S.shape[-2] - 1)``, so an odd one must be given.
    window : str, tuple, float, callable or array_like, default "hann"
        The window: whatever `scipy.signal.get_window` takes, a function of the length, or samples.
    center : bool, default True
        Whether the signal was padded so that frame ``t`` is centred on sample ``t * hop_length``.
    dtype : dtype, optional
        The audio's type. Default: the input's precision.
    length : int, optional
        Length of the audio in samples. It must give these frames. Default: the shortest that does.
    pad_mode : str or callable, default "constant"
        What the signal was padded with. "reflect", "symmetric" and "edge" are inverted exactly.
        "constant", "linear_ramp", "empty" and functions count as zeros.
    momentum : float, default 0.99
        The momentum of Fast Griffin-Lim. 0 gives plain Griffin-Lim.
    init : {"random", "pghi"} or None, default "random"
        The phase to start from. None is zero phase, or a complex input's own. "pghi", which librosa
        lacks, gives a much closer fit.
    random_state : int, numpy.random.RandomState or numpy.random.Generator, optional
        Seeds the random start as librosa 0.11 does. Default: a new start at each call.
    rng : int, numpy.random.RandomState or numpy.random.Generator, optional
        Seeds it as librosa 1.1 does, where `random_state` means this too. Give only one of them.

    Returns
    -------
    ndarray of shape (..., time)
        The audio.

    Raises
    ------
    InputError
        If an argument is bad, or `S` is not finite or has values far below zero.

    Warns
    -----
    SpecinvertWarning
        If frames overlap by less than half.

    See Also
    --------
    invert : Fit more closely, with more solvers and settings.
    griffinlim_cqt : The same for a constant-Q transform.
    specinvert.torch.griffinlim : The same for tensors, with torchaudio's arguments.

    References
    ----------
    .. [1] R. Nenov, D.-K. Nguyen, P. Balazs and R. I. Boţ (2023). "Accelerated Griffin-Lim
       algorithm: A fast and provably converging numerical method for phase retrieval".

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = np.sin(0.1 * np.arange(10240, dtype="float32"))
    >>> S = specinvert.analyze(tone, n_fft=1024).values
    >>> specinvert.griffinlim(S, hop_length=256, random_state=0).shape
    (10240,)
    """
    rows = read_shape(S, "S", "frequency")[-2]
    values = read_magnitudes(S, "S")
    if not n_fft:
        n_fft = None if holds_spectrograms(S) else 2 * (rows - 1)
    settings = {
        "n_fft": n_fft,
        "hop_length": hop_length,
        "win_length": win_length,
        "length": length or None,
        **translate_framing(window, center, pad_mode),
        **_translate_solving(values, n_iter, momentum, init, random_state, rng),
    }
    audio = solve_drop_in(griffinlim, values, settings)
    return convert_audio(audio, dtype)


def _measure_cqt_gains(norm: float | None, scale: bool, **filters: Any) -> Array:
    """Return each bin's gain under `norm` and `scale`, relative to librosa's defaults.

    The gains depend on how librosa resamples each octave, so they are measured on its own
    transform of a click.
    """
    import librosa

    hop = filters["hop_length"]
    middle_frame = _SAMPLES_AROUND_CLICK // hop + 1
    click = np.zeros(2 * middle_frame * hop)
    click[middle_frame * hop] = 1
    try:
        as_given = librosa.cqt(click, norm=norm, scale=scale, **filters)
        by_default = librosa.cqt(click, norm=1, scale=True, **filters)
    except librosa.ParameterError as error:
        raise InputError(f"librosa has no such transform: {error}. Check its arguments.") from None
    gains = np.abs(as_given[:, middle_frame]) / np.abs(by_default[:, middle_frame])
    return np.asarray(gains[:, None])


def _choose_cqt_length(length: int | None, frames: int, hop_length: int) -> int | None:
    """Return the length to solve for, which may be a little more than is wanted.

    librosa rounds up as it resamples, so a signal just short of a whole hop gains a frame.
    """
    if not length:
        return None
    shortest = (frames - 1) * hop_length
    if 0 < shortest - length < hop_length:
        return shortest
    return length


@runs_eagerly
def griffinlim_cqt(
    C: ArrayLike,
    *,
    n_iter: int = 32,
    sr: float = 22050,
    hop_length: int = 512,
    fmin: float | str | None = None,
    bins_per_octave: int = 12,
    tuning: float | None = 0.0,
    filter_scale: float = 1,
    norm: float | None = 1,
    sparsity: float = 0.01,
    window: Any = "hann",
    scale: bool = True,
    pad_mode: Any = "constant",
    res_type: str = "soxr_hq",
    dtype: DTypeLike | None = None,
    length: int | None = None,
    momentum: float = 0.99,
    init: str | None = "random",
    random_state: Any = None,
    rng: Any = None,
) -> Array:
    """Invert constant-Q magnitudes by Fast Griffin-Lim, in place of `librosa.griffinlim_cqt`.

    It inverts one exact transform: nothing is resampled or thinned, and the signal is zero beyond
    its ends. The method is that of Perraudin et al., as described in [1]_.

    Parameters
    ----------
    C : Spectrogram, or array_like of shape (..., n_bins, frames)
        The magnitudes. A `Spectrogram` brings its own settings in place of the defaults.
    n_iter : int, default 32
        Number of iterations.
    sr : float, default 22050
        Sample rate in Hz.
    hop_length : int, default 512
        Samples from one frame to the next.
    fmin : float or str, optional
        Frequency of the lowest bin, in Hz or as a note. Default: "C1", about 32.7 Hz.
    bins_per_octave : int, default 12
        Number of bins in each octave.
    tuning : float or None, default 0.0
        Offset of the bins' frequencies, in fractions of a bin. None counts as 0.
    filter_scale : float, default 1
        Factor on the lengths of the filters.
    norm : float or None, default 1
        The p of the p-norm that each filter was normalised by, or None for none.
    sparsity : float, default 0.01
        Has no effect. It is accepted because librosa takes it.
    window : str, tuple, float or callable, default "hann"
        The filters' window: whatever `scipy.signal.get_window` takes, or a function of the length.
    scale : bool, default True
        Whether each bin was scaled by the root of its filter's length, as `librosa.cqt` does.
    pad_mode : str, default "constant"
        Has no effect. It is accepted because librosa takes it.
    res_type : str, default "soxr_hq"
        Has no effect. It is accepted because librosa takes it.
    dtype : dtype, optional
        The audio's type. Default: the input's precision.
    length : int, optional
        Length of the audio in samples. It must give these frames. Default: the shortest that does.
    momentum : float, default 0.99
        The momentum of Fast Griffin-Lim. 0 gives plain Griffin-Lim.
    init : "random" or None, default "random"
        The phase to start from. None is zero phase, or a complex input's own.
    random_state : int, numpy.random.RandomState or numpy.random.Generator, optional
        Seeds the random start as librosa 0.11 does. Default: a new start at each call.
    rng : int, numpy.random.RandomState or numpy.random.Generator, optional
        Seeds it as librosa 1.1 does, where `random_state` means this too. Give only one of them.

    Returns
    -------
    ndarray of shape (..., time)
        The audio. It holds nothing outside the octaves of the bins.

    Raises
    ------
    InputError
        If an argument is bad, the top bin passes ``sr / 2``, or `C` is not finite or has values far
        below zero.

    Warns
    -----
    SpecinvertWarning
        If an argument overrides a Spectrogram's own setting.

    See Also
    --------
    invert : With ``transform="cqt"``, the same with more solvers and settings.
    griffinlim : The same for an STFT.

    References
    ----------
    .. [1] R. Nenov, D.-K. Nguyen, P. Balazs and R. I. Boţ (2023). "Accelerated Griffin-Lim
       algorithm: A fast and provably converging numerical method for phase retrieval".

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = np.sin(0.1 * np.arange(10240, dtype="float32"))
    >>> C = specinvert.analyze(tone, transform="cqt").values
    >>> C.shape
    (84, 21)
    >>> specinvert.griffinlim_cqt(C, n_iter=4).shape
    (10240,)
    """
    n_bins, frames = read_shape(C, "C", "n_bins")[-2:]
    values = read_magnitudes(C, "C")
    length = length or None
    filters = {
        "sr": sr,
        "hop_length": hop_length,
        "fmin": translate_frequency(fmin),
        "n_bins": n_bins,
        "bins_per_octave": bins_per_octave,
        "filter_scale": filter_scale,
    }
    checked = read_settings(filters | {"length": length})
    if tuning:
        filters["fmin"] = checked.get("fmin", LOWEST_C) * 2 ** (tuning / bins_per_octave)
    solved_length = length
    if is_bare(values):
        if norm != 1 or not scale:
            gains = _measure_cqt_gains(norm, scale, window=window, **filters)
            values = values / gains.astype(values.real.dtype)
        solved_length = _choose_cqt_length(length, frames, hop_length)
    settings = {
        "transform": "cqt",
        "window": translate_window(window),
        "length": solved_length,
        **filters,
        **_translate_solving(values, n_iter, momentum, init, random_state, rng),
    }
    audio = solve_drop_in(griffinlim_cqt, values, settings)
    return convert_audio(audio[..., :length], dtype)
