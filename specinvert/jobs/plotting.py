"""From a result to the arrays that its plots show."""

from pathlib import Path

import numpy as np

from specinvert.files.reports.plots import Curve, Panels
from specinvert.frontend.arrays import Reader
from specinvert.frontend.observation import Observation
from specinvert.inversion.result import Result
from specinvert.inversion.scoring import measured_blocks

_MOST_COLUMNS = 4000


def curve_of(result: Result) -> Curve:
    """A run that was not traced, or had no iterations, is a single point."""
    points = [(step.seconds, step.sc_db) for step in result.history if step.sc_db is not None]
    seconds, sc_db = np.transpose(points or [(result.seconds, result.metrics.sc_db)])
    names = [step.solver for step in result.history[: len(points)]]
    stages = {index: name for index, name in enumerate(names) if names[index - 1 : index] != [name]}
    return Curve(seconds, sc_db, stages)


def title_of(path: Path, result: Result) -> str:
    run = f"{result.settings['solver']}, {result.iterations} iterations"
    return f"{path.name}: {run}, SC {result.metrics.sc_db:.1f} dB"


def panels_of(observation: Observation, audio: Reader) -> Panels:
    """The first channel; of a long file, every so many frames. Missing cells stay blank."""
    a, features = observation.transform, observation.features
    step = -(-a.frames // _MOST_COLUMNS)
    pieces = [
        np.array([rows[0, ::step].T for rows in (bounds.stated(), found, bounds.nearest(found))])
        for bounds, found in measured_blocks(observation, audio)
    ]
    wanted, found, allowed = np.concatenate(pieces, axis=2)
    if not a.is_local:
        return Panels(wanted, found, allowed, (0, a.frames, 0, a.bins), "frame", "bin")
    top, label = (observation.sr / 2, "Hz") if features.are_bins else (len(wanted), "mel band")
    if not a.has_even_bins:
        top, label = a.bins, "bin"
    return Panels(wanted, found, allowed, (0, observation.seconds, 0, top), "seconds", label)
