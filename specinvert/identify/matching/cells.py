"""A sample of an array's cells, and their regression on the powers of a recording's bins.

Every row is taken to be `a log(E P + c) + b`, once a *curve* has made it a logarithm. P holds the
powers, E the row's weights, and c what is added inside the logarithm. Each row has its own a, b and
c, so no scale, offset or statistic has to be known.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from specinvert.identify.matching.frames import Frames, mark_clear_cells
from specinvert.identify.matching.pair import Pair
from specinvert.types import Array

_STRICT_KNEE = 0.03  # of a row's spread. Beyond it, even a strict error grows only as a logarithm
#: A step leaves at least this share of a cell's power, which keeps it positive.
MOST_FALL = 0.2
#: A residual of more than so many times the usual one counts less and less.
OUTLIER = 4
_COMPARED_QUANTILES = np.linspace(0.15, 0.97, 12)
_SLOPE_REACH = 2.0  # the most that a step changes a row's slope by, as a ratio
_ONE_DEVIATION = (0.16, 0.84)  # the quantiles of a normal distribution
_LEAST_USUAL_SPREAD = 1e-3
_POWER_SKEW = 1.6  # a row's mean over its median. Logarithms have less
_RIDGE = 1e-10
_TINY = 1e-30


class Curve(NamedTuple):
    """What makes logarithms of the stored values, that rise with the level."""

    sign: float = 1.0
    #: For a power law, the value that stands for silence. NaN for what is a logarithm already.
    zero: float = np.nan

    def apply(self, values: Array) -> Array:
        """Return the values as logarithms, of any slope."""
        if np.isnan(self.zero):
            return self.sign * values
        return np.asarray(np.log(np.maximum(self.sign * (values - self.zero), _TINY)))


@dataclass(frozen=True, eq=False)
class Cells:
    """Some rows of an array at some of its frames, as (rows, frames)."""

    #: Which of the array's rows they are.
    rows: Array
    stored: Array
    is_clear: Array
    curve: Curve
    #: Whether outliers count in a fit's error. They never count much in the fit itself.
    is_strict: bool = False

    @classmethod
    def of(cls, pair: Pair, rows: Array, frames: Array, curve: Curve) -> "Cells":
        """Take some rows at some frames."""
        values = pair.values.T[rows]
        return cls(rows, values[:, frames], mark_clear_cells(values)[:, frames], curve)

    def with_clear(self, least: float) -> "Cells":
        """Keep the rows that have so many cells off their floor and their ceiling."""
        return self.only(np.flatnonzero(self.counts >= least))

    def soften(self, residuals: Array) -> Array:
        """Return the residuals as they count in an error."""
        if self.is_strict:
            return np.asarray(self.is_clear * _STRICT_KNEE * np.arcsinh(residuals / _STRICT_KNEE))
        return np.asarray(residuals * weigh_cells(self, residuals))

    def soften_slopes(self, residuals: Array) -> Array:
        """Return how much a change of each residual counts."""
        if self.is_strict:
            return np.asarray(self.is_clear / np.hypot(1, residuals / _STRICT_KNEE))
        return weigh_cells(self, residuals)

    def changed(self, **values: Any) -> "Cells":
        """Return a copy with other values."""
        return replace(self, **values)

    def only(self, chosen: Array) -> "Cells":
        """Return some of the sampled rows."""
        return replace(
            self, rows=self.rows[chosen], stored=self.stored[chosen], is_clear=self.is_clear[chosen]
        )

    def centred(self, values: Array) -> Array:
        """Take out each row's mean over its clear cells, and set the other cells to zero."""
        sums = (values * self.is_clear).sum(axis=1, keepdims=True)
        return np.asarray((values - sums / self.counts) * self.is_clear)

    def spread(self, values: Array) -> Array:
        """Return each row's deviation over its clear cells, as a column."""
        squares = (self.centred(values) ** 2).sum(axis=1, keepdims=True)
        return np.asarray(np.sqrt(squares / self.counts) + _TINY)

    @cached_property
    def counts(self) -> Array:
        """The number of each row's clear cells, as a column."""
        return np.asarray(self.is_clear.sum(axis=1, keepdims=True).clip(1))

    @cached_property
    def logs(self) -> Array:
        """The values as logarithms, with a mean of 0 and a deviation of 1 in each row."""
        logs = self.curve.apply(self.stored)
        return np.asarray(self.centred(logs) / self.spread(logs))

    @cached_property
    def usual_spread(self) -> Array:
        """The deviation that each row's logarithms have but for outliers, as a column."""
        logs = np.where(self.is_clear, self.logs, np.nan)
        low, high = np.nanquantile(logs, _ONE_DEVIATION, axis=1, keepdims=True)
        return np.asarray(np.maximum((high - low) / 2, _LEAST_USUAL_SPREAD))


def list_curves(pair: Pair, cells: Cells, frames: Frames) -> list[Curve]:
    """List an array's possible curves, by how like the recording's logarithms they spread it."""
    sign = cells.curve.sign
    least = float((sign * pair.values).min())
    curves = [Curve(sign)]
    if least >= 0:
        curves.append(Curve(sign, 0.0))
        if np.median(cells.stored.mean(axis=1) / np.median(cells.stored, axis=1)) > _POWER_SKEW:
            del curves[0]  # with a large offset a logarithm is a line, and would pass for these
    if least:
        curves.append(Curve(sign, sign * least))

    def take_quantiles(logs: Array) -> Array:
        quantiles = np.quantile(logs, _COMPARED_QUANTILES, axis=1)
        shapes = (quantiles - quantiles[0]) / (np.ptp(quantiles, axis=0) + _TINY)
        return np.asarray(np.median(shapes, axis=1))

    powers = frames.magnitudes**2
    recorded = take_quantiles(np.log(powers[:-2] + powers[1:-1] + powers[2:] + _TINY))
    return sorted(
        curves, key=lambda curve: np.abs(take_quantiles(curve.apply(cells.stored)) - recorded).sum()
    )


def solve_rows(columns: Array, wanted: Array) -> Array:
    """Solve least squares for each row, from columns of (rows, columns, frames)."""
    norms = np.sqrt((columns**2).sum(axis=2, keepdims=True)) + _TINY
    units = columns / norms
    normal = units @ units.swapaxes(1, 2) + _RIDGE * np.eye(columns.shape[1])
    return np.asarray((np.linalg.solve(normal, units @ wanted[..., None]) / norms)[..., 0])


def mix_columns(weights: Array, columns: Array) -> Array:
    """Sum each row's columns under its weights."""
    return np.asarray((weights[:, None] @ columns)[:, 0])


def weigh_cells(cells: Cells, residuals: Array) -> Array:
    """Return how much each cell counts: less and less, beyond a few times its row's usual error."""
    sizes = np.sort(np.where(cells.is_clear, np.abs(residuals), np.inf), axis=1)
    usual = np.take_along_axis(sizes, cells.counts // 2, axis=1) + _TINY
    return np.asarray(cells.is_clear / np.sqrt(1 + (residuals / (OUTLIER * usual)) ** 2))


class Linearised(NamedTuple):
    """What a model leaves of some cells, and how that changes near the present frames."""

    residuals: Array
    #: For each row, the change with each magnitude, as (bins, frames).
    by_magnitudes: Iterable[Array]
    #: The changes that a row's own numbers can make, as (rows, numbers, frames).
    own_changes: Array

    def without_own_changes(self, slopes: Array) -> Array:
        """Take out of slopes of (rows, frames, count) whatever each row would make up for."""
        units = self.own_changes / (np.linalg.norm(self.own_changes, axis=2, keepdims=True) + _TINY)
        normal = units @ units.swapaxes(1, 2) + _RIDGE * np.eye(units.shape[1])
        return np.asarray(slopes - units.swapaxes(1, 2) @ np.linalg.solve(normal, units @ slopes))


class RowsFit(NamedTuple):
    """The regression of some cells."""

    residuals: Array
    #: Each cell's power, with what is added inside the logarithm.
    powers: Array
    #: Each row's weights on its columns, which give those powers.
    weights: Array
    #: How each residual changes with its cell's power.
    by_power: Array
    own_changes: Array

    def linearise(self, bank: Array, power_slopes: Array) -> Linearised:
        """Carry the slopes back to the magnitudes, through each row's weights on the bins."""
        by_magnitudes = (
            np.outer(weights.astype(np.float32), by_power.astype(np.float32)) * power_slopes
            for weights, by_power in zip(bank, self.by_power, strict=True)
        )
        return Linearised(self.residuals, by_magnitudes, self.own_changes)


def regress(cells: Cells, columns: Array, start: Array, steps: int) -> RowsFit:
    """Fit each row as the logarithm of a sum of its columns, which are (rows, columns, frames).

    `start` holds a first estimate of each cell's power. Each Gauss-Newton step linearises the
    logarithm about the last estimate.
    """
    columns = np.concatenate([columns, np.ones_like(columns[:, :1])], axis=1, dtype=float)
    powers = start.astype(float) + _TINY
    logs = np.log(powers)
    trust = weigh_cells(cells, cells.logs - cells.centred(logs) / cells.spread(logs))
    for _ in range(steps):
        slope_column = cells.centred(logs) - 1
        design = np.concatenate([columns / powers[:, None], slope_column[:, None]], axis=1)
        weights = solve_rows(design * trust[:, None], cells.logs * trust)
        residuals = cells.logs - mix_columns(weights, design)
        trust = weigh_cells(cells, residuals)
        expected = 1 / cells.spread(logs)
        slopes = weights[:, -1:].clip(expected / _SLOPE_REACH, expected * _SLOPE_REACH)
        powers = np.maximum(mix_columns(weights[:, :-1], columns) / slopes, MOST_FALL * powers)
        logs = np.log(powers)
    freedom = np.maximum(cells.counts - design.shape[1], 1)
    scale = np.sqrt(cells.logs.shape[1] / freedom) / cells.usual_spread
    counts = cells.soften_slopes(residuals) * scale
    return RowsFit(
        residuals=cells.soften(residuals) * scale,
        powers=powers,
        weights=weights[:, :-2] / slopes,
        by_power=-counts * slopes / powers,
        own_changes=design * counts[:, None],
    )
