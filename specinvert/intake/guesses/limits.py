"""Floors and ceilings that no setting declares. They show as a pile of cells on one value."""

import math

import numpy as np

from specinvert.checks.ranges import power_range
from specinvert.frontend.codec import Codec
from specinvert.frontend.layout import StoredArray
from specinvert.frontend.observation import ROUNDING

_FEWEST_CELLS = 8
#: A steady tone repeats its extremes too, but in one row.
_FEWEST_ROWS = 3
#: A pile is so many times taller than that on the next value. Rounding piles all values alike.
_TALLER = 4
#: The next value lies within this share of the range. A drawing has nothing near its extremes.
_WIDEST_GAP = 0.05
#: It parts the two extremes of a constant array.
_NUDGE = 1e-3


def find_limits(cells: StoredArray, codec: Codec) -> tuple[Codec, dict[str, float]]:
    """Calibrate a codec to an array's peak and piles.

    Also returns the "floor" and the "ceiling" that no setting declares, as stored values.
    """
    array = cells.array
    _, peak = power_range(array, codec)
    codec = codec.with_peak(peak)
    floor, ceiling = codec.limits()
    extremes = [array.low, array.high]
    powers = codec.decode(np.array(extremes))
    default_floor, _ = codec.with_default_floor().limits()
    # Where dark is loud, the highest value is the floor.
    quiet_side = int(np.argmin(codec.decode(np.add(extremes, [-_NUDGE, _NUDGE]))))

    seen_clip = [-math.inf, math.inf]
    seen_limits = {}
    for side, (extreme, power) in enumerate(zip(extremes, powers, strict=True)):
        is_undeclared = max(floor, 0) * (1 + ROUNDING) < power < ceiling * (1 - ROUNDING)
        is_floor = side == quiet_side
        # Our own floor needs no pile: nothing else lands on it.
        is_default = is_floor and math.isclose(power, default_floor, rel_tol=ROUNDING)
        if is_undeclared and (is_default or is_pile(cells, extreme)):
            seen_clip[side] = extreme
            seen_limits["floor" if is_floor else "ceiling"] = extreme
    return codec.with_seen_clip(*seen_clip), seen_limits


def is_pile(cells: StoredArray, extreme: float) -> bool:
    """Say whether so many cells hold an extreme value that they must have been clipped to it."""
    array = cells.array
    count = sum(np.count_nonzero(block == extreme) for _, block in array.blocks())
    if count < _FEWEST_CELLS:
        return False

    row_axis = cells.layout.row_axis
    rows: set[int] = set()
    gap = math.inf  # to the next value
    count_on_next = 0
    for corner, block in array.blocks():
        distances = np.moveaxis(np.abs(block - extreme), row_axis, 0)
        is_in_pile = (distances == 0).reshape(len(distances), -1).any(axis=1)
        rows.update(corner[row_axis] + np.flatnonzero(is_in_pile))
        nearest = distances.min(where=distances > 0, initial=math.inf)
        if nearest < gap:
            gap = nearest
            count_on_next = 0
        count_on_next += int(np.count_nonzero(distances == gap))
    is_near = gap <= _WIDEST_GAP * (array.high - array.low)
    return bool(len(rows) >= _FEWEST_ROWS and is_near and count > _TALLER * count_on_next)
