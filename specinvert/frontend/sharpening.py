"""An unsharp mask on the logarithms of mel bands: L + strength (L - G L), for a Gaussian blur G."""

from dataclasses import replace

import numpy as np

from specinvert.frontend.observation import Observation
from specinvert.operators.bounds import Bounds
from specinvert.types import Array

#: The deviations of G, in frames and in bands.
_TIME_DEVIATION = 1.0
_BAND_DEVIATION = 1.5
#: G is cut off after so many deviations.
_REACH = 4
#: In nepers. A larger step is an onset or a band limit, and was not blurred.
_MOST_DETAIL = 2.0


def _blur(values: Array) -> Array:
    """Apply G, unscaled, with zeros beyond the edges.

    Importing scipy.ndimage would take longer than solving a clip.
    """
    for axis, deviation in (1, _TIME_DEVIATION), (2, _BAND_DEVIATION):
        source = np.moveaxis(values, axis, 0)
        total = source.copy()
        for shift in range(1, int(_REACH * deviation) + 1):
            weight = float(np.exp(-0.5 * (shift / deviation) ** 2))
            total[shift:] += weight * source[:-shift]
            total[:-shift] += weight * source[shift:]
        values = np.moveaxis(total, 0, axis)
    return values


def _sharpening_gains(bounds: Bounds, strength: float) -> Array:
    """Return each cell's gain. Frames keep their energy, and cells that are bounds stay."""
    stated = bounds.stated().astype(float)
    is_known = stated > 0
    logs = np.log(np.where(is_known, stated, 1))
    blurred = _blur(logs) / np.maximum(_blur(is_known.astype(float)), 1e-9)
    detail = (logs - blurred).clip(-_MOST_DETAIL, _MOST_DETAIL)
    gains = np.exp(strength * detail)

    is_exact = is_known & (bounds.low == bounds.high)
    rows = np.where(is_exact, stated, 0)
    rows /= np.maximum(rows.max(axis=2, keepdims=True), np.finfo(float).tiny)
    norm_before = np.linalg.norm(rows, axis=2, keepdims=True)
    norm_after = np.linalg.norm(rows * gains, axis=2, keepdims=True)
    gains = gains * norm_before / np.where(norm_after > 0, norm_after, 1)
    return np.where(is_exact, gains, 1)


def sharpened(observation: Observation, strength: float) -> Observation:
    """Return the observation with its bands sharpened as they are read."""
    if not strength:
        return observation
    margin = int(_REACH * _TIME_DEVIATION)
    frames = observation.transform.frames

    def bounds(first: int, stop: int) -> Bounds:
        start = max(first - margin, 0)
        wider = observation.bounds(start, min(stop + margin, frames))
        gains = _sharpening_gains(wider, strength).astype(wider.low.dtype)
        return wider.map(lambda bound: (bound * gains)[:, first - start : stop - start])

    return replace(observation, bounds=bounds)
