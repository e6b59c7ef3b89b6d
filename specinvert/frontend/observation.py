"""What is known of one clip, whatever file or program it came from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from specinvert.frontend.arrays import Reader
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.layout import Layout
from specinvert.frontend.segments import cut
from specinvert.operators.base import Transform
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import Features
from specinvert.types import Array

ROUNDING = 1e-4  # of a power that went through a logarithm in single precision


@dataclass(frozen=True, eq=False)
class Observation:
    transform: Transform
    features: Features
    sr: float
    preemphasis: float
    channel_shape: tuple[int, ...]  # the channel axes, as the user had them
    #: On the features of a range of frames: (first, stop).
    bounds: Callable[[int, int], Bounds]

    @property
    def channels(self) -> int:
        return prod(self.channel_shape)

    @property
    def seconds(self) -> float:
        return self.transform.length / self.sr

    def blocks(self) -> list[tuple[int, int]]:
        """Ranges of frames that bound the memory used."""
        return cut(self.transform, self.channels)


def _widened(powers: Array, floor: float, ceiling: float, may_be_nan: bool) -> Bounds:
    """A cell at the floor says "at most this", one at the ceiling "at least", and NaN nothing."""
    low = high = powers
    if floor > 0 and (floored := powers <= floor * (1 + ROUNDING)).any():
        low = np.where(floored, 0, low)
    if ceiling < np.inf and (clipped := powers >= ceiling * (1 - ROUNDING)).any():
        high = np.where(clipped, np.inf, high)
    if may_be_nan and (missing := np.isnan(powers)).any():
        low, high = np.where(missing, 0, low), np.where(missing, np.inf, high)
    return Bounds(low, high)


def _masked(mask: Array, bound: Array) -> Array:
    return np.where(mask, bound, 0)


def observe(
    front: FrontEnd,
    layout: Layout,
    shape: tuple[int, ...],
    values: Reader,
    may_be_nan: bool = False,
) -> Observation:
    """Decodes stored `values`, which come as (channels, frames, rows), when they are asked for."""
    codec, a, settings = front.codec, front.transform, front.settings
    floor, ceiling = codec.limits() if settings.get("bounds", True) else (0, np.inf)

    def bounds(first: int, stop: int) -> Bounds:
        powers = _widened(codec.decode(values(first, stop)), floor, ceiling, may_be_nan)
        rows = powers.map(layout.restored).map(codec.rows)
        return rows if a.mask is None else rows.map(partial(_masked, a.mask))

    preemphasis = settings.get("preemphasis", 0.0)
    return Observation(a, front.features, settings["sr"], preemphasis, shape, bounds)
