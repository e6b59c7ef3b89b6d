"""Measuring a window: it is bent, by Gauss-Newton steps, until it leaves the least error.

The window is a cubic spline. Its knots lie evenly at first, and then gather wherever it curves
sharply, which finds hard edges too. The hop and the pre-emphasis move with it, since each can pass
for a change of the window.
"""

from typing import Protocol

import numpy as np
import scipy.fft
from scipy.interpolate import BSpline
from scipy.ndimage import uniform_filter1d

from specinvert.identify.matching.cells import Linearised
from specinvert.identify.matching.descent import ROUNDING_ERROR, error_of, row_errors
from specinvert.identify.matching.frames import Frames
from specinvert.identify.matching.framings import MOST_PREEMPHASIS
from specinvert.types import Array

#: A window is measured over so many times its width, which leaves room for long tails.
_ROOM = 1.4
_DEGREE = 3
_EVEN_KNOTS = 12
_GATHERED_KNOTS = 56
_GATHERED_SHARE = 0.6  # of the knots, which follow the curvature
_MOST_GATHERINGS = 5
_FAINT_HEIGHT = 0.01  # down to it, curvature counts against the height: low edges leak too
#: Knots are gathered again while that leaves under this share of the error.
_WORTH_GATHERING = 0.85

_MOST_STEPS = 6
_LEAST_PROGRESS = 0.9  # a step that leaves more than this share of the error is the last
#: A step that does not help is damped ever more.
_DAMPINGS = (1e-6, 1e-3, 0.03, 0.3, 3)
_HOP_STEP = 0.004  # of the window's width, by which the outer frames move
_PREEMPHASIS_STEP = 0.005


class RowModel(Protocol):
    """A model of some of an array's rows, which can be held against any frames."""

    def residuals(self, frames: Frames) -> Array:
        """Return what it leaves of each cell."""

    def linearise(self, frames: Frames) -> Linearised:
        """Return those residuals, and how they change with the frames' magnitudes."""


def _make_splines(knots: Array, length: int) -> Array:
    """Return the B-splines of (samples, splines) on knots from the first sample to the last."""
    padded = np.pad(np.unique(knots.round()), _DEGREE, "edge")
    return np.asarray(BSpline.design_matrix(np.arange(float(length)), padded, _DEGREE).toarray())


def _gather_knots(window: Array) -> Array:
    """Place knots, most of them where a window curves sharply."""
    curvature = np.sqrt(np.abs(np.diff(window, 2)) / (np.abs(window[1:-1]) + _FAINT_HEIGHT))
    density = uniform_filter1d(np.pad(curvature, (0, 1), "edge"), len(window) // 256 + 3)
    density *= _GATHERED_SHARE / (density.mean() + 1e-30)
    places = np.cumsum(np.concatenate([[0], density + 1 - _GATHERED_SHARE]))
    count = min(_GATHERED_KNOTS, len(window) // 2)
    return np.asarray(np.interp(np.linspace(0, places[-1], count), places, range(len(window))))


def _slopes_by_spline(linearised: Linearised, frames: Frames, splines: Array) -> Array:
    """Return how each residual changes with each spline's height, as (rows, frames, splines)."""
    phases = frames.spectra / (np.abs(frames.spectra) + 1e-30)
    # An inverse real FFT counts every bin twice, but those at 0 Hz and at half the rate.
    phases[:, 0] *= 2
    if frames.n_fft % 2 == 0:
        phases[:, -1] *= 2
    phases *= frames.n_fft / 2
    wrapped = np.arange(frames.length) % frames.n_fft
    single = splines.astype(np.float32)
    slopes = []
    for by_magnitudes in linearised.by_magnitudes:
        by_samples = scipy.fft.irfft(phases * by_magnitudes.T, frames.n_fft)
        slopes.append((by_samples[:, wrapped] * frames.samples) @ single)
    return linearised.without_own_changes(np.array(slopes, float))


def _move(frames: Frames, bend: Array | float, emphasis_steps: float, hop_steps: float) -> Frames:
    """Add a curve to the window, and change the pre-emphasis and the hop by so many steps."""
    preemphasis = frames.preemphasis + _PREEMPHASIS_STEP * emphasis_steps
    hop_step = max(_HOP_STEP * frames.width, 1) / max(np.ptp(frames.indices) / 2, 1)
    bent = frames.changed(
        window=frames.window + bend, preemphasis=float(np.clip(preemphasis, 0, MOST_PREEMPHASIS))
    )
    return bent.with_hop(frames.hop + hop_step * hop_steps)


def _take_step(rows: RowModel, frames: Frames, splines: Array, moves_hop: bool) -> Frames:
    """Return the frames after one Gauss-Newton step, or as they are if that does not help."""
    linearised = rows.linearise(frames)
    residuals = linearised.residuals
    side = -1 if frames.preemphasis + _PREEMPHASIS_STEP > MOST_PREEMPHASIS else 1
    by_emphasis = side * (rows.residuals(_move(frames, 0, side, 0)) - residuals)
    by_hop = np.zeros_like(residuals)
    if moves_hop:
        by_hop = rows.residuals(_move(frames, 0, 0, 1)) - residuals
    # The unknowns are each spline's height, and then the pre-emphasis and the hop.
    slopes = np.dstack([_slopes_by_spline(linearised, frames, splines), by_emphasis, by_hop])

    weights = 1 / row_errors(residuals)[:, None]  # as the error weighs the rows
    design = np.nan_to_num(slopes * weights[..., None]).reshape(residuals.size, -1)
    normal = design.T @ design
    gradient = design.T @ np.nan_to_num(residuals * weights).ravel()

    # Damping holds back the bend's energy. Its own slopes would leave the window's tails free.
    energies = (splines**2).sum(axis=0)
    stiffness = normal.diagonal() + 1e-30
    stiffness[:-2] = energies * stiffness[:-2].sum() / energies.sum()
    best = frames
    least = error_of(residuals)
    for damping in _DAMPINGS:
        step = -np.linalg.solve(normal + damping * np.diag(stiffness), gradient)
        moved = _move(frames, splines @ step[:-2], *step[-2:])
        error = error_of(rows.residuals(moved))
        if error < least:
            best = moved
            least = error
        elif best is not frames:
            break
    return best


def _bend(rows: RowModel, frames: Frames, knots: Array, moves_hop: bool) -> tuple[Frames, float]:
    """Return the frames under the best spline on some knots, and their error."""
    splines = _make_splines(knots, frames.length)
    heights, *_ = np.linalg.lstsq(splines.T @ splines, splines.T @ frames.window)
    frames = frames.changed(window=splines @ heights, shape="", has_edges=False)
    error = error_of(rows.residuals(frames))
    for _ in range(_MOST_STEPS):
        previous = error
        frames = _take_step(rows, frames, splines, moves_hop)
        error = error_of(rows.residuals(frames))
        if not ROUNDING_ERROR < error < _LEAST_PROGRESS * previous:
            break
    return frames.changed(window=frames.window / frames.window.max()), error


def _with_room(frames: Frames) -> Frames:
    """Return the frames with zeros around their window."""
    margin = max(round((_ROOM * frames.width - frames.length) / 2), 0)
    return frames.changed(window=np.pad(frames.window, margin), start=frames.start - margin)


def measure_smoothly(rows: RowModel, frames: Frames) -> Frames:
    """Measure the window as a smooth curve, and the hop, from rough ones."""
    roomy = _with_room(frames)
    return _bend(rows, roomy, np.linspace(0, roomy.length - 1, _EVEN_KNOTS), moves_hop=True)[0]


def measure_finely(
    rows: RowModel, frames: Frames, moves_hop: bool = False, enough: float = ROUNDING_ERROR
) -> Frames:
    """Measure the window in ever finer detail, until the error is low `enough` or stays put."""
    error = error_of(rows.residuals(frames))
    for _ in range(_MOST_GATHERINGS):
        if error < enough:
            break
        roomy = _with_room(frames)
        bent, bent_error = _bend(rows, roomy, _gather_knots(roomy.window), moves_hop)
        if bent_error < error:
            frames = bent
        if not bent_error < _WORTH_GATHERING * error:
            break
        error = bent_error
    return frames
