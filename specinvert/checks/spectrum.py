"""The long-term spectrum of the sound that some rows stand for."""

import numpy as np

from specinvert.checks.excerpts import logarithm, tilt
from specinvert.frontend.emphasis import power_response
from specinvert.frontend.observation import Observation
from specinvert.operators.mel import MelBank
from specinvert.types import Array


def _per_bin(observation: Observation, rows: Array) -> Array:
    """The powers of a smooth spectrum that gives one frame's rows, with the emphasis undone."""
    bank = observation.features
    powers = (bank.spread(rows) if isinstance(bank, MelBank) else rows) ** 2
    response = power_response(observation.preemphasis, len(powers))
    return np.asarray(powers / np.maximum(response, 1e-4))


def mean_spectrum(observation: Observation, rows: Array) -> Array:
    """The mean power of each bin, from `rows` of (frames, rows)."""
    return _per_bin(observation, np.sqrt(np.square(rows, dtype=float).mean(axis=0)))


def tilt_db(observation: Observation, rows: Array) -> float:
    """How far the lowest third of the spectrum lies above the highest. For most sound, far."""
    powers = _per_bin(observation, np.exp(logarithm(rows.astype(float)).mean(axis=0)))
    return tilt(10 * np.log10(powers[powers > 0])[None]) if powers.any() else 0.0
