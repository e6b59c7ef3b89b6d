"""The long-term spectrum of the sound that some rows stand for."""

import numpy as np

from specinvert.checks.excerpts import logarithm, tilt
from specinvert.frontend.emphasis import power_response
from specinvert.frontend.observation import Observation
from specinvert.operators.mel import MelBank
from specinvert.types import Array

#: The least gain of a pre-emphasis that is undone. Near DC it can be next to nothing.
_LEAST_RESPONSE = 1e-4


def _bin_powers(observation: Observation, frame: Array) -> Array:
    """Return the powers of a smooth spectrum that gives one frame's rows, with no pre-emphasis."""
    features = observation.features
    magnitudes = features.spread(frame) if isinstance(features, MelBank) else frame
    response = power_response(observation.preemphasis, len(magnitudes))
    return np.asarray(magnitudes**2 / np.maximum(response, _LEAST_RESPONSE))


def mean_spectrum(observation: Observation, rows: Array) -> Array:
    """Return the mean power of each bin, from `rows` of (frames, rows)."""
    root_mean_square = np.sqrt(np.square(rows, dtype=float).mean(axis=0))
    return _bin_powers(observation, root_mean_square)


def tilt_db(observation: Observation, rows: Array) -> float:
    """Return how far the lowest third of the spectrum lies above the highest. Mostly it is far."""
    geometric_mean = np.exp(logarithm(rows.astype(float)).mean(axis=0))
    powers = _bin_powers(observation, geometric_mean)
    if not powers.any():
        return 0.0
    decibels = 10 * np.log10(powers[powers > 0])
    return tilt(decibels[None])
