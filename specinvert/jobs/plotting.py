"""From a result to the arrays that its plots show."""

import numpy as np

from specinvert.conventions.target import Target
from specinvert.files.plots import Curve, Panels
from specinvert.inversion import Result


def curve_of(result: Result) -> Curve:
    """A run that was not traced, or had no iterations, is a single point."""
    points = [(step.seconds, step.sc_db) for step in result.history if step.sc_db is not None]
    return Curve(*np.transpose(points or [(result.seconds, result.metrics.sc_db)]))


def panels_of(target: Target, result: Result) -> Panels:
    """The first channel."""
    a = target.operator
    found = np.abs(a.forward(result.audio.reshape(-1, a.length)[:1]))
    pair = target.magnitudes[0].T, found[0].T
    if a.name != "stft":
        return Panels(*pair, (0, a.frames, 0, a.bins), "frame", "bin")
    return Panels(*pair, (0, a.length / result.sr, 0, result.sr / 2), "seconds", "Hz")
