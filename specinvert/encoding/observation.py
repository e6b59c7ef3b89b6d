"""What is known of one clip, whatever file or program it came from."""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod

from specinvert.encoding.arrays import Reader
from specinvert.encoding.front_end import FrontEnd
from specinvert.encoding.layout import Layout
from specinvert.encoding.segments import cut
from specinvert.operators.base import Transform
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import Features


@dataclass(frozen=True, eq=False)
class Observation:
    transform: Transform
    features: Features
    sr: int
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


def observe(front: FrontEnd, layout: Layout, shape: tuple[int, ...], values: Reader) -> Observation:
    """Decodes stored `values`, which come as (channels, frames, rows), when they are asked for."""
    codec, a, settings = front.codec, front.transform, front.settings

    def bounds(first: int, stop: int) -> Bounds:
        powers = Bounds.exactly(codec.decode(values(first, stop)))
        rows = powers.map(layout.restored).map(codec.rows)
        return rows if a.mask is None else rows.map(lambda bound: bound * a.mask)

    preemphasis = settings.get("preemphasis", 0.0)
    return Observation(a, front.features, settings["sr"], preemphasis, shape, bounds)
