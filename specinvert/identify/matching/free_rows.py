"""Rows of which nothing is assumed, but that each sums the powers of neighbouring bins."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from specinvert.identify.matching.cells import (
    Cells,
    Linearised,
    RowsFit,
    mix_columns,
    regress,
    solve_rows,
)
from specinvert.identify.matching.descent import row_errors
from specinvert.identify.matching.frames import Frames
from specinvert.types import Array

_RUNS = 5  # runs of 1, 3, 9 and more bins are held against each row
_LEAST_POWER = 1e-12  # of the loudest bin's
_MOST_KNOTS = 17
_FRAMES_A_KNOT = 5
#: A row is fitted over this many of its own widths, and as many of the window's bins besides.
_OWN_WIDTHS = 2.5
_WINDOW_BINS = 3.0
_STEPS = 2
_SETTLING_STEPS = 6


class Places(NamedTuple):
    """The centre and the width in Hz of the run of bins that is most like each row."""

    centres: Array
    widths: Array
    #: With the run of bins that lies there, apart from the frames' level.
    correlations: Array
    #: That run's power in each frame.
    powers: Array


def _without_level(logs: Array, level: Array) -> Array:
    """Take what follows the frames' level out of each row, and give the rest a norm of 1."""
    rest = logs - logs.mean(axis=1, keepdims=True)
    rest -= (rest @ level)[:, None] * level
    return np.asarray(rest / (np.linalg.norm(rest, axis=1, keepdims=True) + 1e-20))


def locate_rows(cells: Cells, frames: Frames) -> Places:
    """Find for each row the run of bins that rises and falls most like it."""
    powers = frames.magnitudes**2
    powers += _LEAST_POWER * powers.max() + 1e-30
    runs = [powers]
    for order in range(1, _RUNS):
        # A run sums three of the last ones. Every third is kept, once they overlap enough.
        last = runs[-1]
        step = min(order, 3)
        padded = np.pad(last, [(step, step), (0, 0)], "edge")
        summed = padded[: -2 * step] + last + padded[2 * step :]
        runs.append(summed if order == 1 else summed[::3])
    strides = [3 ** max(order - 1, 0) for order in range(_RUNS)]
    bins = np.concatenate(
        [stride * np.arange(len(run)) for stride, run in zip(strides, runs, strict=True)]
    )
    widths = np.concatenate([np.full(len(run), 3**order) for order, run in enumerate(runs)])
    all_runs = np.concatenate(runs)

    logs = np.log(all_runs)
    level = logs[: len(powers)].mean(axis=0)
    level -= level.mean()
    level /= np.linalg.norm(level) + 1e-20
    stored = cells.curve.apply(cells.stored)
    lowest = np.where(cells.is_clear, stored, np.inf).min(axis=1, keepdims=True)
    stored = np.maximum(stored, lowest).astype(np.float32)
    correlations = _without_level(stored, level) @ _without_level(logs, level).T
    best = correlations.argmax(axis=1)
    bin_hz = frames.sr / frames.n_fft
    return Places(
        bin_hz * bins[best], bin_hz * widths[best], correlations.max(axis=1), all_runs[best]
    )


def make_hats(knots: Array, bins: int) -> Array:
    """Return the weights of (knots, bins) that interpolate in straight lines between knots."""
    before = np.diff(knots, prepend=2 * knots[0] - knots[1])[:, None]
    after = np.diff(knots, append=2 * knots[-1] - knots[-2])[:, None]
    distances = np.arange(bins) - knots[:, None]
    hats = np.minimum(1 + distances / before, 1 - distances / after)
    return np.maximum(hats, 0).astype(np.float32)


@dataclass(frozen=True, eq=False)
class FreeRows:
    """A model of some rows, each with any weights on the bins near its place."""

    cells: Cells
    # Each row's place, and the range that it is fitted over, in Hz.
    centres: Array
    spans: Array
    power: float
    #: Each row's deviation in nepers of magnitude, as a column.
    nepers: Array
    #: The rows' hats for each rate and FFT size.
    _hats: dict[tuple[float, int], Array] = field(default_factory=dict, init=False)

    @classmethod
    def locate(cls, cells: Cells, frames: Frames, power: float) -> "FreeRows":
        """Find the rows of a sample among the bins."""
        places = locate_rows(cells, frames)
        spans = _OWN_WIDTHS * places.widths + _WINDOW_BINS * frames.sr / frames.width
        nepers = cells.spread(np.log(places.powers)) / 2
        return cls(cells, places.centres, spans, power, nepers).settled(frames)

    def changed(self, **values: Any) -> "FreeRows":
        """Return a copy with other values."""
        return replace(self, **values)

    def settled(self, frames: Frames) -> "FreeRows":
        """Measure each row's slope anew, so that later fits start near their end."""
        powers = self._fit(frames, _SETTLING_STEPS).powers
        return self.changed(nepers=self.cells.spread(np.log(powers)) / self.power)

    def best_fitted(self, frames: Frames, count: int) -> "FreeRows":
        """Return the rows that these frames give best, which are mostly the narrowest."""
        best = np.sort(row_errors(self.residuals(frames)).argsort()[:count])
        return self.only(best)

    def only(self, chosen: Array) -> "FreeRows":
        """Return some of the rows."""
        return self.changed(
            cells=self.cells.only(chosen),
            centres=self.centres[chosen],
            spans=self.spans[chosen],
            nepers=self.nepers[chosen],
        )

    def on(self, cells: Cells) -> "FreeRows":
        """Return the same rows at other frames."""
        own_spread = self.cells.spread(self.cells.curve.apply(self.cells.stored))
        spread = cells.spread(cells.curve.apply(cells.stored))
        return self.changed(cells=cells, nepers=self.nepers * spread / own_spread)

    def residuals(self, frames: Frames) -> Array:
        """Return what the best weights leave of each cell."""
        return self._fit(frames, _STEPS).residuals

    def linearise(self, frames: Frames) -> Linearised:
        """Return the residuals, and how they change with the frames' magnitudes."""
        fit = self._fit(frames, _STEPS)
        hats = self._recall_hats(frames.sr, frames.n_fft)
        bank = np.zeros((len(fit.weights), len(frames.magnitudes)))
        bank[:, : hats.shape[1]] = mix_columns(fit.weights, hats.reshape(*fit.weights.shape, -1))
        return fit.linearise(bank, frames.power_slopes(self.power))

    def _fit(self, frames: Frames, steps: int) -> RowsFit:
        """Fit the weights. The start takes each row's slope as known, which makes it linear."""
        cells = self.cells
        hats = self._recall_hats(frames.sr, frames.n_fft)
        powers = frames.magnitudes[: hats.shape[1]] ** self.power
        columns = (hats @ powers).reshape(len(cells.rows), -1, powers.shape[1]).astype(float)
        sizes = columns.mean(axis=(1, 2)) + 1e-30
        columns /= sizes[:, None, None]
        wanted = np.exp(np.clip(self.power * self.nepers * cells.logs, -50, 50))
        with_offset = np.concatenate([columns, np.ones_like(columns[:, :1])], axis=1)
        weights = solve_rows(with_offset * (cells.is_clear / wanted)[:, None], cells.is_clear)
        start = np.abs(mix_columns(weights, with_offset))
        fit = regress(cells, columns, start, steps)
        return fit._replace(weights=fit.weights / sizes[:, None])

    def _recall_hats(self, sr: float, n_fft: int) -> Array:
        """Return every row's hats, as (rows * knots, bins up to the last that has a weight)."""
        if (sr, n_fft) not in self._hats:
            self._hats[sr, n_fft] = self.make_row_hats(sr, n_fft)
        return self._hats[sr, n_fft]

    def make_row_hats(self, sr: float, n_fft: int) -> Array:
        """Spread hats evenly over each row's range."""
        frames = self.cells.stored.shape[1]
        reach = max(min(_MOST_KNOTS, frames // _FRAMES_A_KNOT) // 2, 1)
        centres = np.round(self.centres * n_fft / sr)
        spacings = np.ceil(self.spans * n_fft / sr / (2 * reach))
        knots = centres[:, None] + spacings[:, None] * np.arange(-reach, reach + 1)
        bins = min(int((knots[:, -1] + spacings).max()), n_fft // 2 + 1)
        return np.concatenate([make_hats(row, bins) for row in knots])
