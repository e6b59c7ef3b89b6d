"""In place of `librosa.feature.inverse`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from specinvert.compat.arguments import shape_of, solve
from specinvert.settings.vocabulary import DEFAULT_N_ITER
from specinvert.types import Array


def mel_to_audio(
    M: ArrayLike,
    *,
    sr: float = 22050,
    n_fft: int = 2048,
    hop_length: int | None = None,
    win_length: int | None = None,
    window: Any = "hann",
    center: bool = True,
    pad_mode: str = "constant",
    power: float = 2.0,
    n_iter: int = DEFAULT_N_ITER,
    length: int | None = None,
    dtype: DTypeLike = np.float32,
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
    bank: dict[str, Any] = {
        "n_mels": shape_of(M, "M", "n_mels")[-2],
        "fmin": fmin,
        "fmax": fmax,
        "htk": htk,
        "norm": norm,
    }
    if isinstance(norm, int | float):  # a p-norm
        import librosa

        bank = {"mel_basis": librosa.filters.mel(sr=sr, n_fft=n_fft, **bank)}
    settings = {
        "sr": sr,
        "n_fft": n_fft,
        "hop_length": hop_length,
        "win_length": win_length,
        "window": window,
        "center": center,
        "pad_mode": pad_mode,
        "length": length,
        "layout": "frequency-first",
        "scale": "linear",
        "power": power,
        "n_iter": n_iter,
        "dtype": np.dtype(dtype).name,
    }
    return solve(mel_to_audio, M, settings | bank)
