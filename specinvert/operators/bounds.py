"""What is known of each cell's magnitude: that it lies between two bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from specinvert.types import Array

# Where a cell that has only one bound starts, as a multiple of that bound.
_UNDER_THE_FLOOR = 0.1
_OVER_THE_CEILING = 1.4


@dataclass(frozen=True, eq=False)
class Bounds:
    """A lower and an upper bound on each cell, as arrays of (channels, frames, rows).

    A measured cell has equal bounds. One at a floor has `low` 0, one at a ceiling has `high`
    infinite, and a missing one has both.
    """

    low: Array
    high: Array

    @classmethod
    def exactly(cls, values: Array) -> "Bounds":
        """Return the bounds of cells that were all measured."""
        return cls(values, values)

    @property
    def is_exact(self) -> bool:
        """Whether one array serves as both bounds."""
        return self.high is self.low

    def map(self, function: Callable[[Array], Array]) -> "Bounds":
        """Apply a function to both bounds. Exact bounds stay exact, and cost one call."""
        low = function(self.low)
        if self.is_exact:
            return Bounds(low, low)
        return Bounds(low, function(self.high))

    def nearest(self, values: Array) -> Array:
        """Return the values within the bounds that lie nearest to these."""
        if self.is_exact:
            return self.low
        return np.clip(values, self.low, self.high)

    def stated(self) -> Array:
        """Return the value that each cell held: its floor or its ceiling, or NaN if missing."""
        values = np.where(self.low > 0, self.low, self.high)
        return np.where(np.isinf(values), np.nan, values)

    def typical(self) -> Array:
        """Return one value for each cell, to start from."""
        if self.is_exact:
            return self.low
        louder = np.minimum(_OVER_THE_CEILING * self.low, self.high)
        values = np.where(self.low > 0, louder, _UNDER_THE_FLOOR * self.high)
        missing = np.isinf(values)
        if missing.any():
            return _bridge_gaps(values, missing)
        return values


def _bridge_gaps(values: Array, missing: Array) -> Array:
    """Fill each gap in a row with the geometric line between its two sides.

    A gap at either end takes the level of its one side, and a row with no values takes zero.
    """
    count = values.shape[1]
    frames = np.arange(count, dtype=np.int32)[:, None]
    # The nearest known frame on each side, or -1 and `count` where there is none.
    previous = np.maximum.accumulate(np.where(missing, -1, frames), axis=1)
    backward = np.where(missing, count, frames)[:, ::-1]
    following = np.minimum.accumulate(backward, axis=1)[:, ::-1]
    before = np.where(previous < 0, following, previous)
    after = np.where(following == count, previous, following)

    known = np.where(missing, 0, values)
    left = np.take_along_axis(known, before.clip(0, count - 1), axis=1)
    right = np.take_along_axis(known, after.clip(0, count - 1), axis=1)
    share = (frames - before) / np.maximum(after - before, 1)
    share = share.clip(0, 1).astype(values.dtype)
    return np.where(missing, left ** (1 - share) * right**share, values)
