"""Measuring every row's weights, by least squares with none negative."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from specinvert.identify.matching.cells import MOST_FALL, OUTLIER, Cells
from specinvert.identify.matching.frames import Frames
from specinvert.identify.matching.free_rows import FreeRows, make_hats
from specinvert.types import Array

_MOST_KNOTS = 96  # across a row's own range. A wider row is straight between them
_FRAMES_A_KNOT = 3
_TAIL_GROWTH = 1.5  # from one gap between knots to the next, beyond that range
_OWN_SHARE = 0.003  # of a row's largest weight. Bins with more are its own range
_LEAST_SHARE = 1e-5  # of a row's largest weight. Less is the fit's own noise
_SIGNIFICANT = 3  # a weight must stand so many standard errors above zero
_TAILS_SHARE = 0.7  # a row has tails if they leave under this share of its error
_EXACT_ERROR = 1e-4
_RETRIED_RATIO = 20  # a row with so many times the usual error is sought among its neighbours
_NEAR_ROWS = 2
_RIDGE = 1e-12
_BOWING_KNOTS = np.array([0.02, 0.25, 0.5, 0.75, 0.98])  # as shares of a row's area


class MeasuredBank(NamedTuple):
    """A bank whose rows give the logarithms `slope * log(weights @ powers + c) + offset`."""

    weights: Array
    slopes: Array
    offsets: Array
    #: What is left of each row, over its spread.
    errors: Array


@dataclass(frozen=True, eq=False)
class MeasuredRows(FreeRows):
    """Rows with the weights that were measured on one FFT's bins, which they may only bow."""

    weights: Array

    @classmethod
    def of(cls, free: FreeRows, bank: MeasuredBank) -> "MeasuredRows":
        """Give free rows their weights in a bank."""
        weights = bank.weights[free.cells.rows]
        return cls(free.cells, free.centres, free.spans, free.power, free.nepers, weights)

    def make_row_hats(self, sr: float, n_fft: int) -> Array:
        """Cut each row's weights into a few parts, which overlap."""
        areas = self.weights.cumsum(axis=1) - self.weights / 2
        shares = areas / (self.weights.sum(axis=1, keepdims=True) + 1e-300)
        parts = [np.interp(shares, _BOWING_KNOTS, unit) for unit in np.eye(len(_BOWING_KNOTS))]
        hats = np.stack(parts, axis=1) * self.weights[:, None] / self.weights.max()
        return np.asarray(hats.reshape(-1, self.weights.shape[1]), np.float32)


class _RowFit(NamedTuple):
    """One row's weights on every bin, and how they give its logarithms."""

    weights: Array
    slope: float
    #: The row's power in each frame, with what is added inside the logarithm.
    powers: Array
    #: How much each frame counts.
    trust: Array
    error: float
    #: The mean error, which the few frames that show a tail move too.
    mean_error: float = np.inf


def _solve_non_negative(design: Array, wanted: Array) -> Array:
    """Solve least squares through the normal equations, which are far smaller than the design."""
    norms = np.linalg.norm(design, axis=1) + 1e-300
    units = design / norms[:, None]
    factor = np.linalg.cholesky(units @ units.T + _RIDGE * np.eye(len(units)))
    solution, _ = nnls(factor.T, np.linalg.solve(factor, units @ wanted), maxiter=30 * len(units))
    return np.asarray(solution / norms)


def _fit_row(logs: Array, spectra: Array, knots: Array, fit: _RowFit, steps: int) -> _RowFit:
    """Improve a row's fit by Gauss-Newton steps on `logs = slope * log(weights @ spectra + c)`."""
    hats = make_hats(knots, len(spectra))
    reached = np.flatnonzero(hats.any(axis=0))
    span = slice(reached[0], reached[-1] + 1)
    columns = np.vstack([hats[:, span] @ spectra[span], np.ones(len(logs))])
    _, slope, powers, trust, error, _ = fit
    for _ in range(steps):
        # The slope's column is projected out, since it alone may have either sign.
        direction = trust * (np.log(powers) - 1)
        direction_norm = direction @ direction
        design = columns * (trust / powers)
        free_design = design - np.outer(design @ direction / direction_norm, direction)
        scaled = _solve_non_negative(free_design, trust * logs)
        slope = max(float((trust * logs - scaled @ design) @ direction / direction_norm), slope / 2)
        weights = scaled / slope
        powers = np.maximum(weights @ columns, MOST_FALL * powers)
        residuals = np.abs(logs - slope * np.log(powers))
        error = float(np.median(residuals)) + 1e-9
        trust = 1 / np.hypot(1, residuals / (OUTLIER * error))
    is_significant = scaled * np.linalg.norm(design, axis=1) > _SIGNIFICANT * error
    return _RowFit(
        (weights * is_significant)[:-1] @ hats, slope, powers, trust, error, float(residuals.mean())
    )


def _place_knots(first: float, last: float, bins: int, frames: int) -> Array:
    """Return knots on whole bins, over a range of them."""
    most = max(min(_MOST_KNOTS, frames // _FRAMES_A_KNOT), 2)
    low = int(np.clip(first, 0, bins - 2))
    high = int(np.clip(np.ceil(last), low + 1, bins - 1))
    return np.unique(np.linspace(low, high, min(high - low + 1, most)).round())


def _add_tails(knots: Array, bins: int) -> Array:
    """Add knots that lie ever further apart, out to both ends of the spectrum."""
    gaps = (knots[1] - knots[0]) * _TAIL_GROWTH ** np.arange(np.log(bins) / np.log(_TAIL_GROWTH))
    tails = [knots[0] - gaps.cumsum(), knots, knots[-1] + gaps.cumsum()]
    return np.unique(np.concatenate(tails).round().clip(0, bins - 1))


def _measure_row(logs: Array, spectra: Array, first: float, last: float, slope: float) -> _RowFit:
    """Measure one row, which was found between two bins."""
    bins, frames = spectra.shape
    start = _RowFit(np.zeros(bins), slope, np.exp(logs / slope), np.ones(frames), np.inf)
    knots = _add_tails(_place_knots(first, last, bins, frames), bins)
    rough = _fit_row(logs, spectra, knots, start, steps=2)

    own = np.flatnonzero(rough.weights >= _OWN_SHARE * rough.weights.max())
    margin = 1 + (own[-1] - own[0]) / 20
    knots = _place_knots(own[0] - margin, own[-1] + margin, bins, frames)
    compact = _fit_row(logs, spectra, knots, rough, steps=2)
    if compact.mean_error < _EXACT_ERROR:
        return compact
    with_tails = _fit_row(
        logs, spectra, _add_tails(knots, bins), compact._replace(trust=start.trust), steps=2
    )
    return with_tails if with_tails.mean_error < _TAILS_SHARE * compact.mean_error else compact


def measure_bank(cells: Cells, frames: Frames, power: float, count: int) -> MeasuredBank:
    """Measure a bank of `count` rows. Those that are not among the cells get no weights."""
    located = FreeRows.locate(cells, frames, power)
    spectra = frames.magnitudes**power
    bins_a_hz = frames.n_fft / frames.sr
    firsts = (located.centres - located.spans / 2) * bins_a_hz
    lasts = (located.centres + located.spans / 2) * bins_a_hz
    values = cells.curve.apply(cells.stored)

    bank = MeasuredBank(
        np.zeros((count, len(spectra))), np.ones(count), np.zeros(count), np.ones(count)
    )

    def measure(index: int, first: float, last: float) -> _RowFit:
        is_clear = cells.is_clear[index]
        slope = 1 / (power * float(located.nepers[index, 0]))
        return _measure_row(cells.logs[index, is_clear], spectra[:, is_clear], first, last, slope)

    fits = [measure(index, firsts[index], lasts[index]) for index in range(len(cells.rows))]
    usual_error = np.median([fit.error for fit in fits])
    for index, row in enumerate(cells.rows):
        fit = fits[index]
        if fit.error > _RETRIED_RATIO * usual_error:  # it may have been sought in the wrong place
            near = slice(max(index - _NEAR_ROWS, 0), index + _NEAR_ROWS + 1)
            again = measure(index, np.median(firsts[near]) - 1, np.median(lasts[near]) + 1)
            fit = min(fit, again, key=lambda option: option.error)
        is_clear = cells.is_clear[index]
        is_above_noise = fit.weights > _LEAST_SHARE * fit.weights.max()
        bank.weights[row] = np.where(is_above_noise, fit.weights, 0)
        bank.slopes[row] = fit.slope * values[index, is_clear].std()
        bank.offsets[row] = values[index, is_clear].mean()
        bank.errors[row] = fit.error
    return bank
