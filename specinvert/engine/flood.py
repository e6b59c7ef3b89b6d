"""The integration step of PGHI: spread phase over a grid, from the loudest cells outward."""

import heapq
import itertools

import numpy as np

from specinvert.engine import backend
from specinvert.types import Array


def flood(levels: Array, known: Array, time_steps: Array, bin_steps: Array, turns: Array) -> None:
    """Fill in `turns`, the phase in cycles, by the trapezoid rule. `levels` is used up.

    All arrays are (frames, bins). `levels` is quantised loudness (uint16), with 0 on the border
    and on cells to leave alone. `known` cells keep their phase and are the first sources; after
    them, the loudest cell of each island is. The loudest cell on the front always goes next,
    and among equals the latest.
    """
    if backend.selected() == backend.NUMPY:
        _flood(levels, known, time_steps, bin_steps, turns)
    else:
        from specinvert.engine import _core

        _core.flood(levels, known, time_steps, bin_steps, turns)


def _flood(levels: Array, known: Array, time_steps: Array, bin_steps: Array, turns: Array) -> None:
    bins = levels.shape[1]
    by_loudness = np.argsort(levels, axis=None, kind="stable")[::-1]
    # Memory views index several times faster than arrays, and take no more space.
    level, phase = levels.ravel().data, turns.ravel().data
    by_time, by_bin = time_steps.ravel().data, bin_steps.ravel().data
    moves = ((bins, by_time, 0.5), (-bins, by_time, -0.5), (1, by_bin, 0.5), (-1, by_bin, -0.5))
    front: list[tuple[int, int, int]] = []
    age = itertools.count(0, -1)

    def settle(cell: int) -> None:
        if level[cell]:
            heapq.heappush(front, (-level[cell], next(age), cell))
            level[cell] = 0

    def spread() -> None:
        while front:
            source = heapq.heappop(front)[2]
            for offset, steps, half in moves:
                if level[cell := source + offset]:
                    value = phase[source] + half * (steps[source] + steps[cell])
                    phase[cell] = value - round(value)  # type: ignore[call-overload]
                    settle(cell)

    for cell in np.flatnonzero(known).tolist():
        settle(cell)
    spread()
    for cell in by_loudness[levels.ravel()[by_loudness] > 0].tolist():
        settle(cell)
        spread()
