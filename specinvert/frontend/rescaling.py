"""Measuring what `rescale` subtracts from a clip's values, and what it divides them by."""

import math
from collections.abc import Iterable

from specinvert.types import Array


def measure_rescale(word: str, blocks: Iterable[Array]) -> tuple[float, float]:
    """Return the centre and the spread of all the values. Constant ones get a spread of 1."""
    count = 0
    total = squares = 0.0
    low, high = math.inf, -math.inf
    for block in blocks:
        values = block.astype(float)
        count += values.size
        total += float(values.sum())
        squares += float((values**2).sum())
        low = min(low, float(values.min()))
        high = max(high, float(values.max()))
    if low == high:
        return low, 1.0
    if word == "min-max":
        return low, high - low
    mean = total / count
    if word == "mean":
        return mean, 1.0
    return mean, math.sqrt(max(squares / count - mean**2, 0)) or 1.0
