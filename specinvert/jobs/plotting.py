"""From a result to the arrays that its plots show."""

import math
from pathlib import Path

import numpy as np

from specinvert.files.reports.plots import Panels, ProgressCurve
from specinvert.frontend.arrays import Reader
from specinvert.frontend.observation import Observation
from specinvert.inversion.result import Result
from specinvert.inversion.scoring import measured_blocks

#: A plot of a long file shows every so many frames, to stay near this many.
_MOST_COLUMNS = 4000


def curve_of(result: Result) -> ProgressCurve:
    """Return a run's SC over time. One that was not traced, or had no iterations, is one point."""
    points = [(step.seconds, step.sc_db) for step in result.history if step.sc_db is not None]
    seconds, sc_db = np.transpose(points or [(result.seconds, result.metrics.sc_db)])
    stage_starts = {}
    current_solver = None
    for index, step in enumerate(result.history[: len(points)]):
        if step.solver != current_solver:
            stage_starts[index] = step.solver
            current_solver = step.solver
    return ProgressCurve(seconds, sc_db, stage_starts)


def title_of(path: Path, result: Result) -> str:
    """Return the title for the plot of a run on this input."""
    run = f"{result.settings['solver']}, {result.iterations} iterations"
    return f"{path.name}: {run}, SC {result.metrics.sc_db:.1f} dB"


def panels_of(observation: Observation, audio: Reader) -> Panels:
    """Return the spectrograms of the first channel. Missing cells stay blank."""
    transform = observation.transform
    stride = math.ceil(transform.frames / _MOST_COLUMNS)
    pieces = []
    for bounds, measured in measured_blocks(observation, audio):
        panels = (bounds.stated(), measured, bounds.nearest(measured))
        pieces.append(np.array([panel[0, ::stride].T for panel in panels]))
    wanted, found, allowed = np.concatenate(pieces, axis=2)

    if not transform.is_local:
        extent = (0, transform.frames, 0, transform.bins)
        return Panels(wanted, found, allowed, extent, "frame", "bin")
    top, label = _vertical_axis(observation, rows=len(wanted))
    return Panels(wanted, found, allowed, (0, observation.seconds, 0, top), "seconds", label)


def _vertical_axis(observation: Observation, rows: int) -> tuple[float, str]:
    """Return the value at the top of a spectrogram of audio, and its unit."""
    if not observation.transform.has_even_bins:
        return observation.transform.bins, "bin"
    if observation.features.are_bins:
        return observation.sr / 2, "Hz"
    return rows, "mel band"
