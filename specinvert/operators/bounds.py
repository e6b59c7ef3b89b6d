"""What is known of each cell's magnitude: that it lies between two bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from specinvert.types import Array

_UNDER_THE_FLOOR, _OVER_THE_CEILING = 0.1, 1.4  # where such cells start, times their bound


@dataclass(frozen=True, eq=False)
class Bounds:
    """Arrays of (channels, frames, rows).

    A measured cell has equal bounds. One at a floor has `low` 0, one at a ceiling has `high`
    infinite, and a missing one has both.
    """

    low: Array
    high: Array

    @classmethod
    def exactly(cls, values: Array) -> "Bounds":
        return cls(values, values)

    @property
    def is_exact(self) -> bool:
        return self.high is self.low

    def map(self, function: Callable[[Array], Array]) -> "Bounds":
        low = function(self.low)
        return Bounds(low, low if self.is_exact else function(self.high))

    def nearest(self, values: Array) -> Array:
        return self.low if self.is_exact else np.clip(values, self.low, self.high)

    def stated(self) -> Array:
        """The value that each cell held: its floor or its ceiling, or NaN if it is missing."""
        values = np.where(self.low > 0, self.low, self.high)
        return np.where(np.isinf(values), np.nan, values)

    def typical(self) -> Array:
        """One value for each cell, to start from."""
        if self.is_exact:
            return self.low
        louder = np.minimum(_OVER_THE_CEILING * self.low, self.high)
        values = np.where(self.low > 0, louder, _UNDER_THE_FLOOR * self.high)
        missing = np.isinf(values)
        return _bridged(values, missing) if missing.any() else values


def _bridged(values: Array, missing: Array) -> Array:
    """Each gap in a row takes the geometric line between its two sides, or else their level."""
    count = values.shape[1]
    frames = np.arange(count, dtype=np.int32)[:, None]
    before = np.maximum.accumulate(np.where(missing, -1, frames), axis=1)
    after = np.minimum.accumulate(np.where(missing, count, frames)[:, ::-1], axis=1)[:, ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == count, before, after)
    known = np.where(missing, 0, values)
    left, right = (np.take_along_axis(known, at.clip(0, count - 1), 1) for at in (before, after))
    share = ((frames - before) / np.maximum(after - before, 1)).clip(0, 1).astype(values.dtype)
    return np.where(missing, left ** (1 - share) * right**share, values)
