"""The integration step of PGHI: spread phase over a grid, from the loudest cells outward.

All grids are (frames, bins). A move is 4 times the cell that it reaches, plus its direction:
0 for later, 1 for earlier, 2 for up and 3 for down.
"""

import heapq
import itertools
from array import array

import numpy as np

from specinvert.engine import backend
from specinvert.types import Array

_DIRECTIONS = 4
# The trapezoid rule takes the mean of two cells' steps, with the sign of the direction.
_TRAPEZOID_WEIGHTS = (0.5, -0.5, 0.5, -0.5)


def find_moves(levels: Array, known: Array) -> Array:
    """Return the moves, in order. `levels` is overwritten.

    `levels` is quantised loudness (uint16), with 0 on the border and on cells to leave alone.
    `known` cells are the first sources; after them, the loudest cell of each island is. The
    loudest cell on the front always goes next, and among equals the latest.
    """
    if backend.selected() == backend.NUMPY:
        return np.array(_find_moves_in_python(levels, known), np.uint32)
    from specinvert.engine import _core

    moves = np.empty(levels.size, np.uint32)
    count = _core.find_moves(levels, known, moves)
    return moves[:count]


def follow_moves(moves: Array, time_steps: Array, bin_steps: Array, turns: Array) -> None:
    """Fill in `turns`, the phase in cycles, by the trapezoid rule."""
    if backend.selected() == backend.NUMPY:
        _follow_moves_in_python(moves, time_steps, bin_steps, turns)
        return
    from specinvert.engine import _core

    _core.follow_moves(moves, time_steps, bin_steps, turns)


def _neighbour_offsets(grid: Array) -> tuple[int, ...]:
    """Return how far a move in each direction goes in the flattened grid."""
    bins = grid.shape[1]
    return bins, -bins, 1, -1


def _flat_view(grid: Array) -> memoryview:
    """Return a flat memory view, which indexes several times faster than an array does."""
    return grid.ravel().data


def _find_moves_in_python(levels: Array, known: Array) -> "array[int]":
    """Do what `find_moves` does, with no compiled core."""
    by_loudness = np.argsort(levels, axis=None, kind="stable")[::-1]
    level = _flat_view(levels)
    directions = list(enumerate(_neighbour_offsets(levels)))
    # A heap gives its least entry first, so levels and arrivals are both counted downward.
    front: list[tuple[int, int, int]] = []
    arrivals = itertools.count(0, -1)
    moves = array("I")

    def add_to_front(cell: int) -> None:
        """Put a cell on the front, unless it has been there or is to be left alone."""
        if level[cell]:
            heapq.heappush(front, (-level[cell], next(arrivals), cell))
            level[cell] = 0

    def spread_front() -> None:
        """Move to every cell that the front can reach."""
        while front:
            _, _, source = heapq.heappop(front)
            for direction, offset in directions:
                cell = source + offset
                if level[cell]:
                    moves.append(_DIRECTIONS * cell + direction)
                    add_to_front(cell)

    for cell in np.flatnonzero(known).tolist():
        add_to_front(cell)
    spread_front()
    is_unreached = levels.ravel()[by_loudness] > 0
    for cell in by_loudness[is_unreached].tolist():
        add_to_front(cell)
        spread_front()
    return moves


def _follow_moves_in_python(
    moves: Array, time_steps: Array, bin_steps: Array, turns: Array
) -> None:
    """Do what `follow_moves` does, with no compiled core."""
    phase = _flat_view(turns)
    along_time = _flat_view(time_steps)
    along_bins = _flat_view(bin_steps)
    steps_by_direction = (along_time, along_time, along_bins, along_bins)
    offsets = _neighbour_offsets(turns)
    for move in moves.data:
        cell = move // _DIRECTIONS
        direction = move % _DIRECTIONS
        source = cell - offsets[direction]
        steps = steps_by_direction[direction]
        value = phase[source] + _TRAPEZOID_WEIGHTS[direction] * (steps[source] + steps[cell])
        phase[cell] = value - round(value)  # type: ignore[call-overload]
