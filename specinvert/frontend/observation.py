"""What is known of one clip, whatever file or program it came from."""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod

import numpy as np

from specinvert.frontend.arrays import Reader
from specinvert.frontend.banks import for_solving
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.segments import cut_frames
from specinvert.frontend.specs import OwnBankSpec
from specinvert.operators.base import Transform
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import Features
from specinvert.operators.mel import MelBank
from specinvert.types import Array

#: The relative error of a power that went through a logarithm in single precision.
ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class Observation:
    """Bounds on the features of a signal's transform, read a range of frames at a time."""

    transform: Transform
    features: Features
    sr: float
    preemphasis: float
    #: The channel axes, as the user had them.
    channel_shape: tuple[int, ...]
    #: Takes the first frame and the stop of a range.
    bounds: Callable[[int, int], Bounds]

    @property
    def channels(self) -> int:
        """The number of channels."""
        return prod(self.channel_shape)

    @property
    def seconds(self) -> float:
        """The signal's duration."""
        return self.transform.length / self.sr

    def blocks(self) -> list[tuple[int, int]]:
        """Cut the frames into ranges that bound the memory used."""
        return cut_frames(self.transform, self.channels)


class BoundsDecoder:
    """Turns the values of bands or bins into bounds on their magnitudes.

    A cell on the floor says "at most this", one on the ceiling "at least this", and NaN nothing.
    """

    def __init__(self, front: FrontEnd, may_be_nan: bool) -> None:
        self._front = front
        self._may_be_nan = may_be_nan
        self._floor, self._ceiling = 0.0, np.inf
        if front.spec.values.bounds:
            self._floor, self._ceiling = front.codec.limits()

    def decode(self, values: Array) -> Bounds:
        """Decode (channels, frames, rows)."""
        front = self._front
        powers = self._bound_powers(front.codec.decode(values))
        rows = powers.map(front.spec.layout.restore_row).map(front.codec.rows)
        mask = front.transform.mask
        if mask is None:
            return rows
        return rows.map(lambda bound: np.where(mask, bound, 0))

    def _bound_powers(self, powers: Array) -> Bounds:
        """Widen the cells that do not state their power."""
        low = high = powers
        if self._floor > 0:
            is_floored = powers <= self._floor * (1 + ROUNDING)
            if is_floored.any():
                low = np.where(is_floored, 0, low)
        if self._ceiling < float(np.finfo(powers.dtype).max):  # no cell can reach a higher one
            is_clipped = powers >= self._ceiling * (1 - ROUNDING)
            if is_clipped.any():
                high = np.where(is_clipped, np.inf, high)
        if self._may_be_nan:
            is_missing = np.isnan(powers)
            if is_missing.any():
                low = np.where(is_missing, 0, low)
                high = np.where(is_missing, np.inf, high)
        return Bounds(low, high)


def observe(
    front: FrontEnd, channel_shape: tuple[int, ...], values: Reader, may_be_nan: bool = False
) -> Observation:
    """Make the observation of some values, which are decoded when they are asked for."""
    decoder = BoundsDecoder(front, may_be_nan)

    def bounds(first: int, stop: int) -> Bounds:
        return decoder.decode(values(first, stop))

    features = front.features
    if isinstance(front.spec.features, OwnBankSpec) and isinstance(features, MelBank):
        features = for_solving(features)
    return Observation(
        front.transform, features, front.spec.sr, front.preemphasis, channel_shape, bounds
    )
