"""The layouts in which an array may be paired with a recording."""

from dataclasses import replace

import numpy as np

from specinvert.checks.excerpts import excerpt
from specinvert.identify.matching.pair import Pair, Recording, correlation
from specinvert.identify.views import LayoutView
from specinvert.types import Array

# The sizes that can be matched.
FEWEST_FRAMES = 16
_MOST_ROWS = 2**14 + 1  # the bins of the longest FFT that is tried

_MOST_STACKED = 8
_FEWEST_BANDS = 8
_STEADY_ORDER = 0.7
_LEVEL_DOMINANCE = 1.5

_DELTA_REACH = 2  # frames to each side
_DELTA_CORRELATION = 0.5


def _count_rows_before_deltas(view: LayoutView) -> int:
    """Count the rows before any that hold their slopes in time, and the slopes of those."""
    for parts in 3, 2:
        rows, left_over = divmod(view.rows, parts)
        if left_over or rows < _FEWEST_BANDS:
            continue
        first = view.values[:, :rows]
        second = view.values[_DELTA_REACH:-_DELTA_REACH, rows : 2 * rows]
        slopes = first[2 * _DELTA_REACH :] - first[: -2 * _DELTA_REACH]
        if np.median(correlation(slopes, second, 0)) > _DELTA_CORRELATION:
            return rows
    return view.rows


def _without_deltas(view: LayoutView) -> LayoutView:
    """Return a view of the rows before any deltas."""
    if len(view.values) < FEWEST_FRAMES:
        return view
    return replace(view, values=view.values[:, : _count_rows_before_deltas(view)])


def _ends_with_level(view: LayoutView) -> bool:
    """Say whether the rows look like cepstra whose first coefficient is stored last."""
    return bool(view.looks_cepstral and view.values.std(axis=0).argmax() == view.rows - 1)


def _turned_over(view: LayoutView) -> LayoutView:
    """Return a view of the rows in the other order."""
    return LayoutView(view.array, replace(view.layout, flip=True), view.values[:, ::-1])


def _with_cepstra_apart(view: LayoutView) -> LayoutView:
    """Unstack a view that holds several frames of cepstra, whose first rows vary far the most."""
    spreads = view.values.std(axis=0)
    for count in _list_stack_counts(view.rows)[1:]:
        by_frame = spreads.reshape(count, -1)
        if by_frame[:, 0].min() > _LEVEL_DOMINANCE * by_frame[:, 1:].max():
            return _unstacked(view, count)
    return view


def _list_stack_counts(rows: int) -> list[int]:
    """List the numbers of frames that so many rows may hold, from 1 up."""
    counts = range(1, _MOST_STACKED + 1)
    return [count for count in counts if rows % count == 0 and rows // count >= _FEWEST_BANDS]


def _unstacked(view: LayoutView, count: int) -> LayoutView:
    """Return a view in which each stored frame holds so many."""
    layout = replace(view.layout, frame_stack=count)
    return LayoutView(view.array, layout, excerpt(view.array, layout))


def list_pairs(views: list[LayoutView], recording: Recording) -> list[Pair]:
    """Pair a recording with an array in each layout that has a size that can be matched."""
    views = [*views, *(_turned_over(view) for view in views if _ends_with_level(view))]
    views = [_with_cepstra_apart(view) for view in views]
    pairs = [Pair.of(_without_deltas(view), recording) for view in views]
    return [pair for pair in pairs if pair.frames >= FEWEST_FRAMES and pair.rows <= _MOST_ROWS]


def _measure_order(rows: Array, centres: Array) -> float:
    """Return how steadily the rows' frequencies rise or fall, from 0 to 1 (Kendall's tau)."""
    agreements = np.sign(rows[:, None] - rows) * np.sign(centres[:, None] - centres)
    return float(abs(agreements.sum()) / max(np.abs(agreements).sum(), 1))


def take_frames_apart(pair: Pair, rows: Array, centres: Array) -> Pair | None:
    """Return the pair unstacked, if its rows go through the frequencies several times over.

    `centres` holds the frequencies at which some of its `rows` were found.
    """
    counts = _list_stack_counts(pair.rows)
    orders = {count: _measure_order(rows % (pair.rows // count), centres) for count in counts}
    count = max(orders, key=orders.__getitem__, default=1)
    if count == 1 or orders[count] < _STEADY_ORDER:
        return None
    return Pair.of(_unstacked(pair.view, count), pair.recording)
