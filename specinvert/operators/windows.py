"""Analysis windows.

The common ones are computed here because importing scipy.signal takes longer than solving a
short clip; SciPy serves the rest.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.types import Array

_COSINE_SUMS = {
    "hann": (0.5, -0.5),
    "hamming": (0.54, -0.46),
    "blackman": (0.42, -0.5, 0.08),
    "boxcar": (1.0,),
}
# The Gaussian's spread is sought on a logarithmic grid, which closes in on its best point.
_SPREAD_ROUNDS = 6
_SPREAD_CANDIDATES = 9
# The tones that a fit is exact for, in bins from a bin's centre. The first stands for the centre.
# The second stops short of midway, where the sine window has a null in the next bin.
_NEAR_BIN = 0.02
_OFF_BIN = 0.35
# The largest ratio of a chord's slope and the tangent's. Beyond it, a null or a plateau lies near.
_MOST_BEND = 1.5
# The bend is found by bisection. It is a divisor, so it stays above zero.
_LEAST_BEND = 1e-3
_BEND_ROUNDS = 20
# Keeps the logarithm finite at a null.
_LEAST_RESPONSE = 1e-300


def _make_named_window(spec: str, size: int, spread: float) -> Array:
    """Make the window that a name, with any arguments after colons, stands for."""
    n = np.arange(size)
    if spec == "povey":
        return np.asarray(np.hanning(size) ** 0.85)
    if spec.endswith(":symmetric"):  # it ends as it starts
        window = _make_named_window(spec.removesuffix(":symmetric"), max(size - 1, 1), spread)
        if size == 1:
            return window
        return np.append(window, window[0])
    if spec in _COSINE_SUMS:
        if size <= 1:
            return np.ones(1)
        terms = [
            weight * np.cos(2 * np.pi * harmonic * n / size)
            for harmonic, weight in enumerate(_COSINE_SUMS[spec])
        ]
        return np.asarray(sum(terms))
    if spec == "sine":
        return np.sin(np.pi * (n + 0.5) / size)
    if spec == "gauss":
        return np.exp(-np.pi * (n - size // 2) ** 2 / spread)
    return _make_scipy_window(spec, size)


def _make_scipy_window(spec: str, size: int) -> Array:
    """Make a window of `scipy.signal.get_window`, such as "kaiser:8"."""
    from scipy.signal import get_window

    name, *words = spec.split(":")
    try:
        arguments = [int(word) if word.isdecimal() else float(word) for word in words]
        described: Any = (name, *arguments) if arguments else name
        return np.asarray(get_window(described, size))
    except (ValueError, TypeError) as error:
        raise InputError(
            f"cannot make the window {spec!r} ({error}). Use hann, hamming, blackman, boxcar, "
            "sine, gauss, or a name from scipy.signal.get_window with its arguments: kaiser:8."
        ) from None


def make_window(spec: Any, size: int, spread: float, allow_complex: bool = False) -> Array:
    """Make a periodic window of `size` samples, from a name, a function or the samples.

    The window "gauss" is exp(-pi l^2 / spread), at l samples from its centre.
    """
    if isinstance(spec, str):
        spec = _make_named_window(spec, size, spread)
    window = np.asarray(spec(size) if callable(spec) else spec)
    if window.shape != (size,):
        raise InputError(
            f"the window has shape {window.shape}, but win_length is {size}. "
            "Give one row of samples, and leave win_length out."
        )
    kinds = "iufc" if allow_complex else "iuf"
    if window.dtype.kind not in kinds or not np.isfinite(window).all() or not window.any():
        raise InputError("the window must hold finite real numbers, not all zero. Try hann.")
    return window.astype(np.result_type(window, np.float64))


def gaussian_fit(window: Array) -> tuple[float, float]:
    """Return the centre c and spread g of the Gaussian exp(-pi (n - c)^2 / g) nearest a window.

    The fit is by least squares at equal peaks, and gives the published PGHI constants.
    """
    return _gaussian_fit(np.asarray(window, float).tobytes())


@lru_cache(maxsize=4)  # segments and clips share a window
def _gaussian_fit(samples: bytes) -> tuple[float, float]:
    """Do what `gaussian_fit` does, on bytes, which a cache can hash."""
    window = np.frombuffer(samples)
    margin = len(window) // 2  # the Gaussian's tails count too
    shape = np.pad(np.abs(window) / np.abs(window).max(), margin)
    n = np.arange(len(shape)) - margin
    centre = float((n * shape**2).sum() / (shape**2).sum())
    exponent = -np.pi * (n - centre) ** 2
    spread = float(shape.sum()) ** 2
    reach = 1.0
    for _ in range(_SPREAD_ROUNDS):
        candidates = spread * np.exp(np.linspace(-reach, reach, _SPREAD_CANDIDATES))
        errors = ((np.exp(exponent / candidates[:, None]) - shape) ** 2).sum(axis=1)
        spread = float(candidates[errors.argmin()])
        reach /= (_SPREAD_CANDIDATES - 1) / 2  # to the best point's neighbours
    return centre, spread


def tone_fit(window: Array) -> tuple[float, float] | None:
    """Return the slope s and bend b by which a tone lies tanh(b D / s) / b bins above a bin.

    D is the log magnitude of the next bin less that of the one before. The fit is exact on a bin
    and `_OFF_BIN` from it. It is None for a window whose main lobe has no such peak.
    """
    return _tone_fit(np.asarray(window, float).tobytes())


@lru_cache(maxsize=4)
def _tone_fit(samples: bytes) -> tuple[float, float] | None:
    """Do what `tone_fit` does, on bytes, which a cache can hash."""
    window = np.frombuffer(samples)
    offsets = np.array([_NEAR_BIN, _OFF_BIN])
    # The window's response in the bins above and below, to a tone at each offset.
    cycles = np.multiply.outer([1 - offsets, 1 + offsets], np.arange(len(window)) / len(window))
    responses = np.abs((np.exp(2j * np.pi * cycles) * window).sum(axis=-1))
    above, below = np.log(responses + _LEAST_RESPONSE)
    slope, chord = ((above - below) / offsets).tolist()
    if not 0 < chord / _MOST_BEND < slope < _MOST_BEND * chord:
        return None

    low = _LEAST_BEND
    high = 1 / _OFF_BIN
    for _ in range(_BEND_ROUNDS):
        bend = (low + high) / 2
        places_tone_too_far = math.tanh(bend * _OFF_BIN * chord / slope) > bend * _OFF_BIN
        if places_tone_too_far:
            low = bend
        else:
            high = bend
    return slope, bend
