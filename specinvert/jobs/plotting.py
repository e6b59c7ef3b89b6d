"""From a result to the arrays that its plots show."""

import numpy as np

from specinvert.encoding.arrays import Reader
from specinvert.encoding.target import Target
from specinvert.files.plots import Curve, Panels
from specinvert.inversion.result import Result
from specinvert.inversion.scoring import magnitude_pairs

_MOST_COLUMNS = 4000


def curve_of(result: Result) -> Curve:
    """A run that was not traced, or had no iterations, is a single point."""
    points = [(step.seconds, step.sc_db) for step in result.history if step.sc_db is not None]
    return Curve(*np.transpose(points or [(result.seconds, result.metrics.sc_db)]))


def panels_of(target: Target, audio: Reader) -> Panels:
    """The first channel; of a long file, every so many frames."""
    a, sr = target.transform, target.settings.sr or 1
    step = -(-a.frames // _MOST_COLUMNS)
    pieces = [np.array([x[0, ::step].T for x in pair]) for pair in magnitude_pairs(target, audio)]
    wanted, found = np.concatenate(pieces, axis=2)
    if a.name != "stft":
        return Panels(wanted, found, (0, a.frames, 0, a.bins), "frame", "bin")
    top, label = (len(wanted), "mel band") if target.codec.bank else (sr / 2, "Hz")
    return Panels(wanted, found, (0, a.length / sr, 0, top), "seconds", label)
