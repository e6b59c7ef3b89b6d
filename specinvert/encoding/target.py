"""What is to be inverted: a transform, and magnitudes read a range of frames at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

import numpy as np

from specinvert.encoding.arrays import InputArray, Reader
from specinvert.encoding.codec import Codec, with_own_bank
from specinvert.encoding.layout import Layout
from specinvert.encoding.segments import cut
from specinvert.encoding.spectrogram import Spectrogram
from specinvert.operators.base import Transform
from specinvert.settings.vocabulary import DESCRIPTIVE, Settings, for_transform
from specinvert.types import Array


def settings_for(given: Mapping[str, Any], numbers: InputArray) -> Settings:
    """Audio is solved in the input's precision by default, and a short signal in double."""
    settings = for_transform(given)
    precision = numbers.precision if settings.transform == "stft" else "float64"
    return with_own_bank(replace(settings, dtype=settings.dtype or precision))


def coefficients_of(transform: Transform, signal: Reader, first: int, stop: int) -> Array:
    """A range of a signal's frames."""
    part, start = transform.part(first, stop)
    return part.forward(signal(start, start + part.length))


@dataclass(frozen=True, eq=False)
class Target:
    settings: Settings  # with every size filled in
    transform: Transform
    codec: Codec
    leading: tuple[int, ...]  # the shape of the channel axes, as the user had them
    magnitudes: Reader
    #: The values as they are stored, and the samples, when the input was a signal.
    values: Reader | None = None
    original: Reader | None = None
    #: The coefficients, when the input was complex.
    phases: Reader | None = None
    #: The settings that nothing gave, of those that a wrong guess would make audible.
    assumed: dict[str, Any] = field(default_factory=dict)

    @property
    def channels(self) -> int:
        return prod(self.leading)

    def segments(self) -> list[tuple[int, int]]:
        s = self.settings
        frames = s.segment_seconds and s.segment_seconds * (s.sr or 1) / (s.hop_length or 1)
        return cut(self.transform, self.channels, frames)

    def stored_blocks(self) -> Iterator[Array]:
        """A signal's spectrogram as users store it, in blocks along `Layout.time_axis`."""
        assert self.values
        for frames in cut(self.transform, self.channels):
            yield Layout(self.settings).arranged(self.values(*frames), self.leading)

    def spectrogram(self) -> Spectrogram:
        blocks = list(self.stored_blocks())
        values = (
            np.concatenate(blocks, Layout(self.settings).time_axis) if blocks[1:] else blocks[0]
        )
        return Spectrogram(values, self.settings.in_use(DESCRIPTIVE))
