"""The integration step of PGHI: spread phase over a grid, from the loudest cells outward.

All grids are (frames, bins). A move is 4 times the cell that it reaches, plus its direction:
later, earlier, up or down.
"""

import heapq
import itertools
from array import array

import numpy as np

from specinvert.engine import backend
from specinvert.types import Array


def find_moves(levels: Array, known: Array) -> Array:
    """The moves, in order. `levels` is used up.

    `levels` is quantised loudness (uint16), with 0 on the border and on cells to leave alone.
    `known` cells are the first sources; after them, the loudest cell of each island is. The
    loudest cell on the front always goes next, and among equals the latest.
    """
    if backend.selected() == backend.NUMPY:
        return np.array(_find_moves(levels, known), np.uint32)
    from specinvert.engine import _core

    moves = np.empty(levels.size, np.uint32)
    return moves[: _core.find_moves(levels, known, moves)]


def follow_moves(moves: Array, time_steps: Array, bin_steps: Array, turns: Array) -> None:
    """Fill in `turns`, the phase in cycles, by the trapezoid rule."""
    if backend.selected() != backend.NUMPY:
        from specinvert.engine import _core

        _core.follow_moves(moves, time_steps, bin_steps, turns)
        return
    # Memory views index several times faster than arrays, and take no more space.
    phase, steps = turns.ravel().data, (time_steps.ravel().data, bin_steps.ravel().data)
    offsets = _offsets(turns)
    for move in moves.data:
        cell, step = move // 4, steps[move // 2 % 2]
        source = cell - offsets[move % 4]
        value = phase[source] + (0.5 - move % 2) * (step[source] + step[cell])
        phase[cell] = value - round(value)  # type: ignore[call-overload]


def _offsets(grid: Array) -> tuple[int, ...]:
    return grid.shape[1], -grid.shape[1], 1, -1


def _find_moves(levels: Array, known: Array) -> "array[int]":
    by_loudness = np.argsort(levels, axis=None, kind="stable")[::-1]
    level, directions = levels.ravel().data, list(enumerate(_offsets(levels)))
    front: list[tuple[int, int, int]] = []
    age, moves = itertools.count(0, -1), array("I")

    def settle(cell: int) -> None:
        if level[cell]:
            heapq.heappush(front, (-level[cell], next(age), cell))
            level[cell] = 0

    def spread() -> None:
        while front:
            source = heapq.heappop(front)[2]
            for direction, offset in directions:
                if level[cell := source + offset]:
                    moves.append(4 * cell + direction)
                    settle(cell)

    for cell in np.flatnonzero(known).tolist():
        settle(cell)
    spread()
    for cell in by_loudness[levels.ravel()[by_loudness] > 0].tolist():
        settle(cell)
        spread()
    return moves
