"""In place of `librosa.feature.inverse`."""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from specinvert.api.drop_ins.arguments import (
    convert_audio,
    draw_seed,
    is_bare,
    make_generator,
    read_drop_in_input,
    read_magnitudes,
    read_shape,
    solve_drop_in,
    translate_framing,
    translate_frequency,
)
from specinvert.api.eager import runs_eagerly
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.rows import lifter_weights
from specinvert.intake.described import holds_spectrograms
from specinvert.notes import report, warning
from specinvert.operators.mel import MelBank
from specinvert.settings.kinds import plain
from specinvert.settings.vocabulary import DEFAULT_N_ITER, read_settings
from specinvert.types import Array

#: So many rounds of correction fit the bands to about -50 dB.
_CORRECTION_ROUNDS = 50


def _translate_bank(
    mel: Any, sr: float, n_fft: int, fmin: Any, fmax: Any, htk: bool, norm: Any
) -> dict[str, Any]:
    """Return the settings of the mel bank that librosa's arguments describe."""
    n_mels = read_shape(mel, "M", "n_mels")[-2]
    bank: dict[str, Any] = {
        "sr": sr,
        "n_fft": n_fft,
        "n_mels": n_mels,
        "fmin": translate_frequency(fmin),
        "fmax": translate_frequency(fmax),
        "htk": htk,
    }
    norm = plain(norm)
    if not isinstance(norm, int | float):
        return bank | {"norm": norm}

    # Our own banks have no p-norm, so librosa makes this one.
    import librosa

    read_settings(bank)  # only to refuse bad values in our own words
    if -np.inf < norm < 0:
        raise InputError(f"norm is {norm}, but must be 'slaney', None, or the p of a p-norm.")
    return {"sr": sr, "n_fft": n_fft, "mel_basis": librosa.filters.mel(norm=norm, **bank)}


def _zero_negative_bands(bands: Array) -> Array:
    """Set negative values to zero, with a warning. NaN and infinity stay, to be refused later."""
    low = bands.min()
    if low >= 0 or not np.isfinite(low):
        return bands
    template = (
        "M has values down to {low:.3g}, which count as 0. If they are logarithms, undo that."
    )
    report(warning("negative-bands", template, low=low))
    return np.maximum(bands, 0)


@runs_eagerly
def mel_to_stft(
    M: ArrayLike,
    *,
    sr: float = 22050,
    n_fft: int = 2048,
    power: float = 2.0,
    fmin: float | str = 0.0,
    fmax: float | str | None = None,
    htk: bool = False,
    norm: str | float | None = "slaney",
) -> Array:
    """Estimate an STFT's magnitudes from mel bands, in place of librosa's `mel_to_stft`.

    Many spectra fit the same bands, and this gives a smooth one.

    Parameters
    ----------
    M : Spectrogram, or array_like of shape (..., n_mels, frames)
        Mel bands of the magnitudes to the `power`, with no logarithm.
        A `Spectrogram` brings its own settings in place of the defaults.
    sr : float, default 22050
        Sample rate in Hz.
    n_fft : int, default 2048
        FFT size.
    power : float, default 2.0
        Exponent of the magnitudes: 1 for magnitude, 2 for power.
    fmin : float or str, default 0.0
        Lowest frequency of the mel bank, in Hz or as a note such as "C2".
    fmax : float or str, optional
        Highest frequency of the mel bank, in Hz or as a note. Default: ``sr / 2``.
    htk : bool, default False
        Use HTK's mel scale rather than Slaney's.
    norm : "slaney", float or None, default "slaney"
        "slaney" gives the bands equal area, None equal height, and a number p a p-norm of 1.

    Returns
    -------
    ndarray of shape (..., 1 + n_fft // 2, frames)
        The magnitudes, not raised to the `power`.

    Raises
    ------
    InputError
        If an argument is bad, or `M` is not finite or is not one mel spectrogram.

    Warns
    -----
    SpecinvertWarning
        If `M` has negative values beyond 5% of its peak, which are most often logarithms. All
        negative values count as 0.

    See Also
    --------
    mel_to_audio : Go straight to audio, which does better than inverting these magnitudes.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = 0.5 * np.sin(0.1 * np.arange(10240, dtype="float32"))
    >>> M = specinvert.analyze(tone, n_mels=128, power=2).values
    >>> M.shape
    (128, 21)
    >>> specinvert.mel_to_stft(M).shape
    (1025, 21)
    """
    settings = _translate_bank(M, sr, n_fft, fmin, fmax, htk, norm)
    values = read_magnitudes(M, "M")
    if is_bare(values):
        values = _zero_negative_bands(values)
    settings |= {"power": power, "bounds": not is_bare(values)}
    intake = read_drop_in_input(mel_to_stft, values, settings)
    observation = intake.clips[0].observation
    if intake.is_batch or observation.features.are_bins:
        raise InputError("M must be one mel spectrogram. Pass its values, or one at a time.")
    bank = cast(MelBank, observation.features)
    bands = observation.bounds(0, observation.transform.frames).typical()
    magnitudes = bank.estimate(bands, _CORRECTION_ROUNDS).swapaxes(-1, -2)
    return magnitudes.reshape(*observation.channel_shape, *magnitudes.shape[1:])


@runs_eagerly
def mel_to_audio(
    M: ArrayLike,
    *,
    sr: float = 22050,
    n_fft: int = 2048,
    hop_length: int | None = None,
    win_length: int | None = None,
    window: Any = "hann",
    center: bool = True,
    pad_mode: Any = "constant",
    power: float = 2.0,
    n_iter: int = DEFAULT_N_ITER,
    length: int | None = None,
    dtype: DTypeLike | None = np.float32,
    rng: Any = None,
    fmin: float | str = 0.0,
    fmax: float | str | None = None,
    htk: bool = False,
    norm: str | float | None = "slaney",
) -> Array:
    """Invert a mel spectrogram, in place of `librosa.feature.inverse.mel_to_audio`.

    The spectrum and the phase are solved for together, by the default solver of `invert`. With
    no `rng`, the result is the same at each call.

    Parameters
    ----------
    M : Spectrogram, or array_like of shape (..., n_mels, frames)
        Mel bands of the magnitudes to the `power`, with no logarithm.
        A `Spectrogram` brings its own settings in place of the defaults.
    sr : float, default 22050
        Sample rate in Hz.
    n_fft : int, default 2048
        FFT size.
    hop_length : int, optional
        Samples from one frame to the next. Default: ``win_length // 4``.
    win_length : int, optional
        Window length in samples. Default: `n_fft`.
    window : str, tuple, float, callable or array_like, default "hann"
        The window: whatever `scipy.signal.get_window` takes, a function of the length, or samples.
    center : bool, default True
        Whether the signal was padded so that frame ``t`` is centred on sample ``t * hop_length``.
    pad_mode : str or callable, default "constant"
        What the signal was padded with. "reflect", "symmetric" and "edge" are inverted exactly.
        "constant", "linear_ramp", "empty" and functions count as zeros.
    power : float, default 2.0
        Exponent of the magnitudes: 1 for magnitude, 2 for power.
    n_iter : int, default 100
        Number of iterations. librosa's default is 32, but here they also do the work of its
        least-squares step.
    length : int, optional
        Length of the audio in samples. It must give these frames. Default: the shortest that does.
    dtype : dtype or None, default numpy.float32
        The audio's type, which also sets the precision of solving. None keeps the input's.
    rng : int, numpy.random.RandomState or numpy.random.Generator, optional
        Start from a random phase with this seed. Default: start from PGHI's estimate, which needs
        no seed.
    fmin : float or str, default 0.0
        Lowest frequency of the mel bank, in Hz or as a note such as "C2".
    fmax : float or str, optional
        Highest frequency of the mel bank, in Hz or as a note. Default: ``sr / 2``.
    htk : bool, default False
        Use HTK's mel scale rather than Slaney's.
    norm : "slaney", float or None, default "slaney"
        "slaney" gives the bands equal area, None equal height, and a number p a p-norm of 1.

    Returns
    -------
    ndarray of shape (..., time)
        The audio.

    Raises
    ------
    InputError
        If an argument is bad, or `M` is not finite or has values far below zero.

    Warns
    -----
    SpecinvertWarning
        If frames overlap by less than half.

    See Also
    --------
    invert : The same for log-mels too, with presets for other programs.
    mel_to_stft : Estimate only the STFT's magnitudes.
    mfcc_to_audio : The same for MFCCs.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = 0.5 * np.sin(0.1 * np.arange(10240, dtype="float32"))
    >>> M = specinvert.analyze(tone, n_mels=128, power=2).values
    >>> M.shape
    (128, 21)
    >>> specinvert.mel_to_audio(M, sr=22050).shape
    (10240,)
    """
    settings = {
        "hop_length": hop_length,
        "win_length": win_length,
        "length": length or None,
        "power": power,
        "n_iter": n_iter,
        **translate_framing(window, center, pad_mode),
        **_translate_bank(M, sr, n_fft, fmin, fmax, htk, norm),
    }
    if dtype is not None:
        settings["dtype"] = _choose_precision(dtype)
    if rng is not None:
        settings["init"] = "random"
        settings["seed"] = draw_seed(make_generator(None, rng))
    audio = solve_drop_in(mel_to_audio, read_magnitudes(M, "M"), settings)
    return convert_audio(audio, dtype)


def _choose_precision(dtype: DTypeLike) -> str:
    """Return the precision to solve in, for audio that is wanted as `dtype`."""
    no_audio = convert_audio(np.zeros(0), dtype)  # a bad dtype is refused before any solving
    return "float64" if no_audio.itemsize > np.dtype("float32").itemsize else "float32"


def _cepstra_to_bands(
    mfcc: Any, n_mels: int, dct_type: Any, norm: Any, ref: float, lifter: float
) -> Array:
    """Undo the lifter, the DCT and the decibels, and return the mel bands' powers."""
    from scipy.fft import idct

    n_mfcc = read_shape(mfcc, "mfcc", "n_mfcc")[-2]
    cepstra = InputArray(mfcc, "mfcc").whole()
    read_settings({"n_mels": n_mels, "lifter": lifter, "ref": ref})  # only to refuse bad values
    _, undoing_weights = lifter_weights(n_mfcc, lifter, first=1)
    cepstra = cepstra * undoing_weights[:, None].astype(cepstra.dtype)
    try:
        decibels = idct(cepstra, dct_type, n_mels, axis=-2, norm=norm)
    except (ValueError, TypeError) as error:
        raise InputError(f"{error}. Check dct_type, norm and n_mels.") from None
    with np.errstate(over="ignore"):
        bands = np.asarray(float(ref) * 10 ** (decibels / 10))
    if not np.isfinite(bands).all():
        raise InputError(f"mfcc gives {decibels.max():.0f} dB. Check dct_type, norm and lifter.")
    return bands


@runs_eagerly
def mfcc_to_audio(
    mfcc: ArrayLike,
    *,
    n_mels: int = 128,
    dct_type: int = 2,
    norm: str | None = "ortho",
    ref: float = 1.0,
    lifter: float = 0,
    rng: Any = None,
    **kwargs: Any,
) -> Array:
    """Invert MFCCs, in place of `librosa.feature.inverse.mfcc_to_audio`.

    The lifter, the DCT and the decibels are undone, and the mel bands go to `mel_to_audio`.

    Parameters
    ----------
    mfcc : Spectrogram, or array_like of shape (..., n_mfcc, frames)
        The coefficients. A `Spectrogram` brings its own settings, and the next five arguments are
        then ignored.
    n_mels : int, default 128
        Number of mel bands that the coefficients were taken from.
    dct_type : {1, 2, 3}, default 2
        Type of the discrete cosine transform.
    norm : "ortho" or None, default "ortho"
        Normalisation of that transform.
    ref : float, default 1.0
        The power that 0 dB stands for.
    lifter : float, default 0
        L in the weights ``1 + L/2 sin(pi k / L)`` on the coefficients, with k from 1. 0 means no
        lifter. A coefficient whose weight is zero counts as 0.
    rng : int, numpy.random.RandomState or numpy.random.Generator, optional
        Start from a random phase with this seed, as in `mel_to_audio`.
    **kwargs
        The keywords of `mel_to_audio`, such as `sr`, `hop_length` and `n_iter`.

    Returns
    -------
    ndarray of shape (..., time)
        The audio.

    Raises
    ------
    InputError
        If an argument is bad, or `mfcc` is not finite or gives bands too large to hold.

    Warns
    -----
    SpecinvertWarning
        If frames overlap by less than half.

    See Also
    --------
    invert : The same with presets, such as Kaldi's.
    mel_to_audio : The same for mel bands.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = 0.5 * np.sin(0.1 * np.arange(10240, dtype="float32"))
    >>> mfcc = specinvert.analyze(tone, preset="librosa-mfcc").values
    >>> mfcc.shape
    (20, 21)
    >>> specinvert.mfcc_to_audio(mfcc, n_iter=4).shape
    (10240,)
    """
    if holds_spectrograms(mfcc):
        return mel_to_audio(mfcc, rng=rng, **kwargs)
    bands = _cepstra_to_bands(mfcc, n_mels, dct_type, norm, ref, lifter)
    return mel_to_audio(bands, rng=rng, **kwargs)
