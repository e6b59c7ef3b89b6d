"""In place of librosa's Griffin-Lim."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from specinvert.api.drop_ins.arguments import (
    as_type,
    framing_of,
    generator_of,
    is_bare,
    magnitudes_of,
    shape_of,
    solve,
    window_of,
)
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.intake.described import holds_spectrograms
from specinvert.resolve.constant_q import LOWEST_C
from specinvert.settings.vocabulary import read_settings
from specinvert.types import Array


def _holds_bins(data: Any) -> bool:
    """Whether a Spectrogram has one cell for each bin, as librosa's input does."""
    settings = getattr(data, "settings", {"n_mels": 1})
    return not any(settings.get(name) for name in ("n_mels", "dropped", "stack"))


def _fast_griffin_lim(
    data: Any, n_iter: int, momentum: float, init: Any, random_state: Any, rng: Any
) -> dict[str, Any]:
    """With `init` None, a complex input starts from its own phase."""
    array, described = InputArray(data, "the input", unknown=False), holds_spectrograms(data)
    start, seed = "zero" if init is None and not array.is_complex else init, 0
    if isinstance(init, str) and init == "random":
        generator = generator_of(random_state, rng)
        if described and not _holds_bins(data):
            seed = int(generator.random() * 2**32)
        else:  # librosa's own draw
            start = np.multiply(generator.random(array.shape), 2 * np.pi, dtype=array.precision)
    return {
        "segment_seconds": 0,
        "bounds": described,
        "solver": "fgla",
        "n_iter": n_iter,
        "init": start,
        "seed": seed,
        "params": {"alpha": momentum},
    }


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
    rows, values = shape_of(S, "S", "frequency")[-2], magnitudes_of(S, "S")
    settings = {
        "n_fft": n_fft or (None if holds_spectrograms(S) else 2 * rows - 2),
        "hop_length": hop_length,
        "win_length": win_length,
        "length": length or None,
        **framing_of(window, center, pad_mode),
        **_fast_griffin_lim(values, n_iter, momentum, init, random_state, rng),
    }
    return as_type(solve(griffinlim, values, settings), dtype)


def _cqt_gains(norm: float | None, scale: bool, **filters: Any) -> Array:
    """Of each bin, over what librosa's defaults give. They depend on how it resamples each octave,
    so they are measured on its own transform of a click.
    """
    import librosa

    click = np.zeros(filters["hop_length"] * 2 * (middle := 2**16 // filters["hop_length"] + 1))
    click[len(click) // 2] = 1
    try:
        own, usual = (
            np.abs(librosa.cqt(click, norm=n, scale=s, **filters)[:, middle, None])
            for n, s in ((norm, scale), (1, True))
        )
    except librosa.ParameterError as error:
        raise InputError(f"librosa has no such transform: {error}. Check its arguments.") from None
    return np.asarray(own / usual)


def griffinlim_cqt(
    C: ArrayLike,
    *,
    n_iter: int = 32,
    sr: float = 22050,
    hop_length: int = 512,
    fmin: float | None = None,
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
    """Fast Griffin-Lim on a constant-Q transform, with the arguments of `librosa.griffinlim_cqt`.

    Nothing is resampled or thinned here, and the signal is zero beyond its ends. So `res_type`,
    `sparsity` and `pad_mode` have no effect.

    Parameters
    ----------
    C : array of shape (..., n_bins, time)
        Magnitudes.

    Returns
    -------
    array of shape (..., time)

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> specinvert.griffinlim_cqt(np.ones((84, 21), "float32"), n_iter=4).shape
    (10240,)
    """
    (*_, rows, frames), values = shape_of(C, "C", "n_bins"), magnitudes_of(C, "C")
    filters = {
        "sr": sr,
        "hop_length": hop_length,
        "fmin": fmin,
        "n_bins": rows,
        "bins_per_octave": bins_per_octave,
        "filter_scale": filter_scale,
    }
    checked = read_settings(filters | {"length": length or None})
    if tuning:
        filters["fmin"] = checked.get("fmin", LOWEST_C) * 2 ** (tuning / bins_per_octave)
    solved = length or None
    if is_bare(values):
        if norm != 1 or not scale:
            gains = _cqt_gains(norm, scale, window=window, **filters)
            values = values / gains.astype(values.real.dtype)
        # librosa rounds up as it resamples, so a signal just short of a hop gains a frame.
        if length and 0 < (frames - 1) * hop_length - length < hop_length:
            solved = (frames - 1) * hop_length
    settings = {
        "transform": "cqt",
        "window": window_of(window),
        "length": solved,
        **filters,
        **_fast_griffin_lim(values, n_iter, momentum, init, random_state, rng),
    }
    return as_type(solve(griffinlim_cqt, values, settings)[..., : length or None], dtype)
