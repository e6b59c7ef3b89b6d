"""Floors and ceilings that no setting declares. They show as a pile of cells on one value."""

import math
from dataclasses import replace

import numpy as np

from specinvert.checks.ranges import power_range
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.layout import Layout
from specinvert.frontend.observation import ROUNDING
from specinvert.settings.specs import UNLIMITED

_FEWEST_CELLS = 8
_FEWEST_ROWS = 3  # a steady tone repeats its extremes too, but in one row
_TALLER = 4  # than the pile on the next value: rounding piles cells on every value alike
_WIDEST_GAP = 0.05  # of the range, to that value: a drawn picture has nothing near its extremes


def _is_pile(array: InputArray, layout: Layout, extreme: float) -> bool:
    count = sum(np.count_nonzero(block == extreme) for _, block in array.blocks())
    if count < _FEWEST_CELLS:
        return False
    rows, gap, neighbours = set[int](), math.inf, 0
    for corner, block in array.blocks():
        distances = np.moveaxis(np.abs(block - extreme), layout.row_axis, 0)
        on_pile = (distances == 0).reshape(len(distances), -1).any(axis=1)
        rows.update(corner[layout.row_axis] + np.flatnonzero(on_pile))
        nearest = distances.min(where=distances > 0, initial=math.inf)
        if nearest <= gap:
            neighbours = neighbours * (nearest == gap) + np.count_nonzero(distances == nearest)
            gap = nearest
    is_near = gap <= _WIDEST_GAP * (array.high - array.low)
    return bool(len(rows) >= _FEWEST_ROWS and is_near and count > _TALLER * neighbours)


def with_seen_limits(
    array: InputArray, layout: Layout, front: FrontEnd
) -> tuple[FrontEnd, dict[str, float]]:
    """Also returns the floor and the ceiling that no setting declares, as stored values."""
    codec = front.codec.changed(peak=power_range(array, front)[1])
    (floor, ceiling), seen, noticed = codec.limits(), list(UNLIMITED), {}
    values = (array.low, array.high)
    powers = codec.decode(np.array(values))
    for side, (value, power) in enumerate(zip(values, powers, strict=True)):
        is_declared = not max(floor, 0) * (1 + ROUNDING) < power < ceiling * (1 - ROUNDING)
        if not is_declared and _is_pile(array, layout, value):
            seen[side] = noticed["floor" if power == powers.min() else "ceiling"] = value
    return replace(front, codec=codec.changed(seen_clip=tuple(seen))), noticed
