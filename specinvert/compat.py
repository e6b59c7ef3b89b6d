"""Drop-in replacements for librosa's functions."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from specinvert.api import read_input
from specinvert.encoding.arrays import InputArray, as_array, is_masked
from specinvert.errors import InputError
from specinvert.identify.spectrograms import holds_spectrograms
from specinvert.inversion.batch import solve_any
from specinvert.settings.merge import is_same
from specinvert.settings.vocabulary import DEFAULT_N_ITER, DESCRIPTIVE
from specinvert.types import Array


def _generator(random_state: Any, rng: Any) -> np.random.Generator | np.random.RandomState:
    """`random_state` seeds as librosa 0.11 does, and `rng` as librosa 1.0 does."""
    if random_state is not None and rng is not None:
        raise InputError("both random_state and rng are given. Give one of them.")
    seed = rng if random_state is None else random_state
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return seed
    try:
        return (np.random.default_rng if random_state is None else np.random.RandomState)(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"the seed is {seed!r}, but must be a whole number from 0 up, or a NumPy generator."
        ) from None


def _invert(function: Callable[..., Any], data: Any, settings: dict[str, Any]) -> Array:
    """A Spectrogram's own settings beat those that are only the function's defaults."""
    if not holds_spectrograms(data):
        data = data if is_masked(data) else InputArray(data, "the input", unknown=False).whole()
    else:
        defaults = {name: p.default for name, p in inspect.signature(function).parameters.items()}
        settings = {
            name: value
            for name, value in settings.items()
            if name not in DESCRIPTIVE or (name in defaults and not is_same(value, defaults[name]))
        }
    return solve_any(read_input(data, settings)).audio  # with no doubts, as librosa has none


def _holds_bins(data: Any) -> bool:
    """Whether a Spectrogram has one cell for each bin, as librosa's input does."""
    settings = getattr(data, "settings", {"n_mels": 1})
    return not any(settings.get(name) for name in ("n_mels", "dropped", "stack"))


def _shape(data: Any, what: str, rows: str) -> tuple[int, ...]:
    if len(shape := as_array(data, what).shape) < 2:
        raise InputError(f"{what} has shape {shape}, but needs (..., {rows}, time).")
    return shape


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
    pad_mode: str = "constant",
    momentum: float = 0.99,
    init: str | None = "random",
    random_state: Any = None,
    rng: Any = None,
) -> Array:
    """Fast Griffin-Lim, with the arguments, defaults and random start of `librosa.griffinlim`.

    `init` also takes "pghi", which gives a much closer fit; `invert` gives a closer one still.

    Parameters
    ----------
    S : array of shape (..., frequency, time)
        Magnitudes.

    Returns
    -------
    array of shape (..., time)

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> specinvert.griffinlim(np.ones((513, 41), "float32"), hop_length=256).shape
    (10240,)
    """
    shape, described = _shape(S, "S", "frequency"), holds_spectrograms(S)
    start: Any = "zero" if init is None else init
    seed = 0
    if isinstance(init, str) and init == "random":
        generator = _generator(random_state, rng)
        if described and not _holds_bins(S):
            seed = int(generator.random() * 2**32)
        else:  # librosa's own draw
            precision = InputArray(S, "S", unknown=False).precision
            start = np.multiply(generator.random(shape), 2 * np.pi, dtype=precision)
    settings = {
        "n_fft": n_fft or (None if described else 2 * shape[-2] - 2),
        "hop_length": hop_length,
        "win_length": win_length,
        "window": window,
        "center": center,
        "pad_mode": pad_mode,
        "length": length,
        "layout": "frequency-first",
        "scale": "linear",
        "segment_seconds": 0,
        "bounds": described,
        "solver": "fgla",
        "n_iter": n_iter,
        "init": start,
        "seed": seed,
        "params": {"alpha": momentum},
    }
    audio = _invert(griffinlim, S, settings)
    return audio if dtype is None else audio.astype(dtype, copy=False)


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
        "n_mels": _shape(M, "M", "n_mels")[-2],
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
    return _invert(mel_to_audio, M, settings | bank)
