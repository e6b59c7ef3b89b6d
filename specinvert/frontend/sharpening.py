"""An unsharp mask on the logarithms of mel bands: L + strength (L - G L), for a Gaussian blur G."""

from dataclasses import replace

import numpy as np

from specinvert.frontend.observation import Observation
from specinvert.operators.bounds import Bounds
from specinvert.types import Array

_FRAMES, _BANDS = 1.0, 1.5  # the deviations of G
_REACH = 4  # in deviations
_MOST_DETAIL = 2.0  # nepers; a larger step is an onset or a band limit, and was not blurred


def _blurred(values: Array) -> Array:
    """With zeros beyond the edges. Importing scipy.ndimage takes longer than solving a clip."""
    for axis, deviation in (1, _FRAMES), (2, _BANDS):
        source = np.moveaxis(values, axis, 0)
        total = source.copy()
        for shift in range(1, int(_REACH * deviation) + 1):
            weight = float(np.exp(-0.5 * (shift / deviation) ** 2))
            total[shift:] += weight * source[:-shift]
            total[:-shift] += weight * source[shift:]
        values = np.moveaxis(total, 0, axis)
    return values


def _gains(bounds: Bounds, strength: float) -> Array:
    """Each frame keeps its energy. A cell that has only a bound keeps that."""
    stated = bounds.stated().astype(float)
    known = stated > 0
    logs = np.log(np.where(known, stated, 1))
    detail = logs - _blurred(logs) / np.maximum(_blurred(known.astype(float)), 1e-9)
    gains = np.exp(strength * detail.clip(-_MOST_DETAIL, _MOST_DETAIL))
    is_exact = known & (bounds.low == bounds.high)
    rows = np.where(is_exact, stated, 0)
    rows /= np.maximum(rows.max(axis=2, keepdims=True), np.finfo(float).tiny)
    before, after = (np.linalg.norm(x, axis=2, keepdims=True) for x in (rows, rows * gains))
    return np.where(is_exact, gains * before / np.where(after > 0, after, 1), 1)


def sharpened(observation: Observation, strength: float) -> Observation:
    margin, frames = int(_REACH * _FRAMES), observation.transform.frames

    def bounds(first: int, stop: int) -> Bounds:
        start = max(first - margin, 0)
        wider = observation.bounds(start, min(stop + margin, frames))
        gains = _gains(wider, strength).astype(wider.low.dtype)
        return wider.map(lambda bound: (bound * gains)[:, first - start : stop - start])

    return replace(observation, bounds=bounds) if strength else observation
