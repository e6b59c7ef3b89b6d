"""Per-channel energy normalisation (PCEN), as librosa computes it, and its exact inverse.

With E a row's powers, and M their running mean, which starts from 1:

    M[t] = (1 - smoothing) M[t - 1] + smoothing E[t]
    PCEN[t] = (E[t] / (eps + M[t]) ** gain + bias) ** power - bias ** power

Each frame depends on all before it, so the functions take whole clips of (channels, frames, rows).

Wang et al., "Trainable frontend for robust and far-field keyword spotting", ICASSP 2017.
"""

import math

import numpy as np

from specinvert.frontend.specs import PcenSpec
from specinvert.types import Array

#: Newton's method stops at a step of this many nepers, since the next would be about its square.
_LAST_STEP = 1e-6
_MOST_STEPS = 50
#: In nepers. A value that PCEN cannot give stays finite, and is refused as out of range later.
_LARGEST_LOG = 300.0


def smoothing_for(time_constant_in_frames: float) -> float:
    """Return the newest frame's weight in the running mean."""
    return 2 / (1 + math.hypot(1, 2 * time_constant_in_frames))


def apply_pcen(powers: Array, spec: PcenSpec) -> Array:
    """Turn a clip's powers into PCEN."""
    means = np.empty(powers.shape)
    mean = np.ones(())
    for frame in range(powers.shape[1]):
        mean = (1 - spec.smoothing) * mean + spec.smoothing * powers[:, frame]
        means[:, frame] = mean
    ratios = powers / (spec.eps + means) ** spec.gain
    return _compress(ratios, spec).astype(powers.dtype)


def undo_pcen(values: Array, spec: PcenSpec) -> Array:
    """Turn a clip's PCEN into powers. A NaN stays one, and leaves the running mean as it was."""
    powers = np.empty_like(values)
    mean = np.ones(())
    with np.errstate(over="ignore"):
        for frame in range(values.shape[1]):
            past = (1 - spec.smoothing) * mean
            ratios = _expand(np.maximum(values[:, frame], 0, dtype=float), spec)
            newest = _solve_frame(ratios, spec.eps + past, spec)
            mean = np.where(np.isnan(newest), mean, past + spec.smoothing * newest)
            powers[:, frame] = newest
    return powers


def _compress(ratios: Array, spec: PcenSpec) -> Array:
    """Take the root, in a form that keeps small values exact. A power of 0 means a logarithm."""
    if not spec.power:
        return np.asarray(np.log1p(ratios))
    if not spec.bias:
        return np.asarray(ratios**spec.power)
    return np.asarray(spec.bias**spec.power * np.expm1(spec.power * np.log1p(ratios / spec.bias)))


def _expand(values: Array, spec: PcenSpec) -> Array:
    """Undo `_compress`."""
    if not spec.power:
        return np.asarray(np.expm1(values))
    if not spec.bias:
        return np.asarray(values ** (1 / spec.power))
    return np.asarray(spec.bias * np.expm1(np.log1p(values / spec.bias**spec.power) / spec.power))


def _solve_frame(ratios: Array, past: Array, spec: PcenSpec) -> Array:
    """Solve E / (past + smoothing E) ** gain = ratio for E, by Newton's method on log E.

    In logarithms the left side rises and is concave, so from below no step passes the root.
    """
    is_positive = ratios > 0
    wanted = np.log(np.where(is_positive, ratios, 1))
    logs = np.minimum(wanted + spec.gain * np.log(past), _LARGEST_LOG)
    for _ in range(_MOST_STEPS):
        own = spec.smoothing * np.exp(logs)
        mean = past + own
        step = (wanted - logs + spec.gain * np.log(mean)) / (1 - spec.gain * own / mean)
        previous = logs
        logs = np.minimum(logs + step, _LARGEST_LOG)
        if (logs - previous).max() < _LAST_STEP:
            break
    return np.where(is_positive, np.exp(logs), ratios)
