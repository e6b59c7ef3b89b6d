"""In place of `librosa.feature.inverse`."""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from specinvert.api.drop_ins.arguments import (
    as_type,
    framing_of,
    is_bare,
    magnitudes_of,
    read,
    shape_of,
    solve,
)
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.rows import lifter_weights
from specinvert.intake.described import holds_spectrograms
from specinvert.notes import report, warning
from specinvert.operators.mel import MelBank
from specinvert.settings.kinds import plain
from specinvert.settings.vocabulary import DEFAULT_N_ITER, read_settings
from specinvert.types import Array

_ROUNDS = 50  # of correction, which fit the bands to about -50 dB


def _bank(data: Any, sr: float, n_fft: int, norm: Any, **edges: Any) -> dict[str, Any]:
    bank = {"sr": sr, "n_fft": n_fft, "n_mels": shape_of(data, "M", "n_mels")[-2], **edges}
    if not isinstance(norm := plain(norm), int | float):
        return bank | {"norm": norm}
    import librosa

    read_settings(bank)
    if -np.inf < norm < 0:
        raise InputError(f"norm is {norm}, but must be 'slaney', None, or the p of a p-norm.")
    return {"sr": sr, "n_fft": n_fft, "mel_basis": librosa.filters.mel(norm=norm, **bank)}


def mel_to_stft(
    M: ArrayLike,
    *,
    sr: float = 22050,
    n_fft: int = 2048,
    power: float = 2.0,
    fmin: float = 0.0,
    fmax: float | None = None,
    htk: bool = False,
    norm: str | float | None = "slaney",
) -> Array:
    """Magnitudes that have these bands, with the arguments of librosa's `mel_to_stft`.

    Of the many spectra that fit, this is a smooth one. For audio, `mel_to_audio` does better.

    Parameters
    ----------
    M : array of shape (..., n_mels, time)
        Mel bands of the magnitudes to the `power`.

    Returns
    -------
    array of shape (..., 1 + n_fft // 2, time)

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> specinvert.mel_to_stft(np.ones((128, 21), "float32")).shape
    (1025, 21)
    """
    settings = _bank(M, sr, n_fft, norm, fmin=fmin, fmax=fmax, htk=htk) | {"power": power}
    values = magnitudes_of(M, "M")
    if is_bare(values) and (low := values.min()) < 0 and np.isfinite(low):
        template = (
            "M has values down to {low:.3g}, which count as 0. If they are logarithms, undo that."
        )
        report(warning("negative-bands", template, low=low))
        values = np.maximum(values, 0)
    intake = read(mel_to_stft, values, settings | {"bounds": not is_bare(values)})
    found = intake.clips[0].observation
    if intake.is_batch or found.features.are_bins:
        raise InputError("M must be one mel spectrogram. Pass its values, or one at a time.")
    rows = found.bounds(0, found.transform.frames).typical()
    magnitudes = cast(MelBank, found.features).estimate(rows, _ROUNDS).swapaxes(-1, -2)
    return magnitudes.reshape(*found.channel_shape, *magnitudes.shape[1:])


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
    fmin: float = 0.0,
    fmax: float | None = None,
    htk: bool = False,
    norm: str | float | None = "slaney",
) -> Array:
    """Audio from a mel spectrogram, with the arguments of `librosa.feature.inverse.mel_to_audio`.

    The spectrum and the phase are solved for together. Iterations here also do the work of
    librosa's least-squares step, so there are 100 by default, not 32.

    Parameters
    ----------
    M : array of shape (..., n_mels, time)
        Mel bands of the magnitudes to the `power`.

    Returns
    -------
    array of shape (..., time)

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> specinvert.mel_to_audio(np.ones((128, 21), "float32"), sr=22050).shape
    (10240,)
    """
    settings = {
        "hop_length": hop_length,
        "win_length": win_length,
        "length": length or None,
        "power": power,
        "n_iter": n_iter,
        **framing_of(window, center, pad_mode),
        **_bank(M, sr, n_fft, norm, fmin=fmin, fmax=fmax, htk=htk),
    }
    if dtype is not None:
        settings["dtype"] = "float64" if as_type(np.zeros(0), dtype).itemsize > 4 else "float32"
    return as_type(solve(mel_to_audio, magnitudes_of(M, "M"), settings), dtype)


def _bands(mfcc: Any, n_mels: int, dct_type: Any, norm: Any, ref: float, lifter: float) -> Array:
    from scipy.fft import idct

    rows, cepstra = shape_of(mfcc, "mfcc", "n_mfcc")[-2], InputArray(mfcc, "mfcc").whole()
    read_settings({"n_mels": n_mels, "lifter": lifter, "ref": ref})
    cepstra = cepstra * lifter_weights(rows, lifter, 1)[1][:, None].astype(cepstra.dtype)
    try:
        decibels = idct(cepstra, dct_type, n_mels, axis=-2, norm=norm)
    except (ValueError, TypeError) as error:
        raise InputError(f"{error}. Check dct_type, norm and n_mels.") from None
    with np.errstate(over="ignore"):
        bands = np.asarray(float(ref) * 10 ** (decibels / 10))
    if not np.isfinite(bands).all():
        raise InputError(f"mfcc gives {decibels.max():.0f} dB. Check dct_type, norm and lifter.")
    return bands


def mfcc_to_audio(
    mfcc: ArrayLike,
    *,
    n_mels: int = 128,
    dct_type: int = 2,
    norm: str | None = "ortho",
    ref: float = 1.0,
    lifter: float = 0,
    **kwargs: Any,
) -> Array:
    """Audio from MFCCs, with the arguments of `librosa.feature.inverse.mfcc_to_audio`.

    Parameters
    ----------
    mfcc : array of shape (..., n_mfcc, time)
    **kwargs
        Those of `mel_to_audio`. A Spectrogram brings its own cepstral settings.

    Returns
    -------
    array of shape (..., time)

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> specinvert.mfcc_to_audio(np.ones((20, 21), "float32"), n_iter=4).shape
    (10240,)
    """
    is_described = holds_spectrograms(mfcc)
    bands = mfcc if is_described else _bands(mfcc, n_mels, dct_type, norm, ref, lifter)
    return mel_to_audio(bands, **kwargs)
