"""In place of librosa's Griffin-Lim."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from specinvert.compat.arguments import generator_of, holds_bins, shape_of, solve
from specinvert.encoding.arrays import InputArray
from specinvert.identify.spectrograms import holds_spectrograms
from specinvert.types import Array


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
    shape, described = shape_of(S, "S", "frequency"), holds_spectrograms(S)
    start: Any = "zero" if init is None else init
    seed = 0
    if isinstance(init, str) and init == "random":
        generator = generator_of(random_state, rng)
        if described and not holds_bins(S):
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
    audio = solve(griffinlim, S, settings)
    return audio if dtype is None else audio.astype(dtype, copy=False)
