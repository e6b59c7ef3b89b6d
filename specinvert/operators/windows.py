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
_OFF_BIN = 0.35  # midway between bins, the sine window has a null in the next
_MOST_BEND = 1.5  # of a chord's slope over the tangent's. Beyond it, a null or a plateau lies near


def _named(spec: str, size: int, spread: float) -> Array:
    n = np.arange(size)
    if spec == "povey":
        return np.asarray(np.hanning(size) ** 0.85)
    if spec.endswith(":symmetric") and size > 1:  # it ends as it starts
        window = _named(spec.removesuffix(":symmetric"), size - 1, spread)
        return np.append(window, window[0])
    if spec in _COSINE_SUMS:
        terms = [a * np.cos(2 * np.pi * k * n / size) for k, a in enumerate(_COSINE_SUMS[spec])]
        return np.asarray(sum(terms)) if size > 1 else np.ones(1)
    if spec == "sine":
        return np.sin(np.pi * (n + 0.5) / size)
    if spec == "gauss":
        return np.exp(-np.pi * (n - size // 2) ** 2 / spread)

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
    """`size` samples of a periodic window. `gauss` is exp(-pi l^2 / spread)."""
    if isinstance(spec, str):
        spec = _named(spec, size, spread)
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
    """The centre c and spread g of the Gaussian exp(-pi (n - c)^2 / g) nearest to a window.

    The fit is by least squares at equal peaks, and gives the published PGHI constants.
    """
    return _gaussian_fit(np.asarray(window, float).tobytes())


@lru_cache(maxsize=4)  # segments and clips share a window
def _gaussian_fit(samples: bytes) -> tuple[float, float]:
    window = np.frombuffer(samples)
    margin = len(window) // 2  # the Gaussian's tails count too
    shape = np.pad(np.abs(window) / np.abs(window).max(), margin)
    n = np.arange(len(shape)) - margin
    centre = float((n * shape**2).sum() / (shape**2).sum())
    exponent = -np.pi * (n - centre) ** 2
    spread, reach = float(shape.sum()) ** 2, 1.0
    for _ in range(6):
        candidates = spread * np.exp(np.linspace(-reach, reach, 9))
        errors = ((np.exp(exponent / candidates[:, None]) - shape) ** 2).sum(axis=1)
        spread, reach = float(candidates[errors.argmin()]), reach / 4
    return centre, spread


def tone_fit(window: Array) -> tuple[float, float] | None:
    """The slope s and bend b by which a steady tone lies tanh(b D / s) / b bins above a bin.

    D is the log magnitude of the next bin less that of the one before. The fit is exact on a bin
    and `_OFF_BIN` from it. It is None for a window whose main lobe has no such peak.
    """
    return _tone_fit(np.asarray(window, float).tobytes())


@lru_cache(maxsize=4)
def _tone_fit(samples: bytes) -> tuple[float, float] | None:
    window, offsets = np.frombuffer(samples), np.array([0.02, _OFF_BIN])
    waves = np.multiply.outer([1 - offsets, 1 + offsets], np.arange(len(window)) / len(window))
    above, below = np.log(np.abs((np.exp(2j * np.pi * waves) * window).sum(-1)) + 1e-300)
    slope, chord = ((above - below) / offsets).tolist()
    if not 0 < chord / _MOST_BEND < slope < _MOST_BEND * chord:
        return None
    low, high = 1e-3, 1 / _OFF_BIN
    for _ in range(20):
        bend = (low + high) / 2
        is_too_far = math.tanh(bend * _OFF_BIN * chord / slope) > bend * _OFF_BIN
        low, high = (bend, high) if is_too_far else (low, bend)
    return slope, bend
