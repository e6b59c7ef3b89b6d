"""The way between a user's array and (channels, frames, rows)."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray, Reader, require_channels
from specinvert.settings.vocabulary import FREQUENCY_FIRST, TIME_FIRST
from specinvert.types import Array


class Trailing(IntEnum):
    """What a last axis after frequency and time holds. The value is its size."""

    NONE = 0
    #: An image's one colour channel.
    CHANNEL = 1
    #: Real and imaginary parts.
    PAIRS = 2


def _regroup(block: Array, rows: int) -> Array:
    """Cut the values of (..., rows, frames) into frames of another size, in the same order."""
    return block.swapaxes(-1, -2).reshape(*block.shape[:-2], -1, rows).swapaxes(-1, -2)


@dataclass(frozen=True, eq=False)
class Layout:
    """How a user's array is arranged. Its shape is one of these.

    (*channels, stack * rows, frames, [trailing])     frequency first
    (*channels, frames, stack * rows, [trailing])     time first
    (*channels, rows)                                 frameless

    With a `frame_stack`, each stored frame holds so many of those frames, one after another.
    """

    layout: str = FREQUENCY_FIRST
    flip: bool = False
    dropped: str = ""
    two_sided: str = ""
    #: The rows of a two-sided spectrum; 0 for any other.
    n_fft: int = 0
    stack: int = 1
    frame_stack: int = 1
    frameless: bool = False
    trailing: Trailing = Trailing.NONE

    @property
    def _last_axis(self) -> int:
        """The later of the axes of frequency and time."""
        return -2 if self.trailing else -1

    @property
    def time_axis(self) -> int:
        """The axis of the frames, counted from the end."""
        if self.layout == TIME_FIRST:
            return self._last_axis - 1
        return self._last_axis

    @property
    def row_axis(self) -> int:
        """The axis of the rows, counted from the end."""
        if self.layout == TIME_FIRST or self.frameless:
            return self._last_axis
        return self._last_axis - 1

    @property
    def own_axes(self) -> int:
        """The number of axes that one channel has."""
        return -min(self.time_axis, self.row_axis)

    def frames(self, array: InputArray) -> int:
        """Count the transform's frames in an array."""
        return 1 if self.frameless else array.shape[self.time_axis] * self.frame_stack

    def channel_shape(self, array: InputArray) -> tuple[int, ...]:
        """Return the shape of an array's channels, stacked ones included."""
        shape = array.shape[: -self.own_axes]
        require_channels(shape, array, "Frequency and time must be the last two axes")
        self._require_whole_parts(array)
        return (*shape, self.stack) if self.stack > 1 else shape

    def _require_whole_parts(self, array: InputArray) -> None:
        """Refuse rows that do not divide into the channels and frames they are said to hold."""
        rows = array.shape[self.row_axis]
        if rows % self.stack:
            raise InputError(
                f"the rows of shape {array.shape} do not divide into {self.stack} channels. "
                "Check stack."
            )
        if rows % (self.stack * self.frame_stack):
            raise InputError(
                f"the rows of shape {array.shape} do not divide into {self.frame_stack} frames. "
                "Check frame_stack."
            )

    def reader(self, array: InputArray) -> Reader:
        """Return a function that reads ranges of an array's frames."""
        return partial(self.read, array)

    def read(self, array: InputArray, first: int, stop: int) -> Array:
        """Read a range of frames as (channels, frames, rows), from the lowest frequency up."""
        if self.frameless:
            return array.whole().reshape(-1, 1, array.shape[-1])
        self._require_whole_parts(array)
        first_stored, skipped = divmod(first, self.frame_stack)
        block = array.take(self.time_axis, first_stored, math.ceil(stop / self.frame_stack))
        if self.trailing is Trailing.PAIRS:
            block = block[..., 0] + 1j * block[..., 1]
        elif self.trailing is Trailing.CHANNEL:
            block = block[..., 0]
        if self.layout == TIME_FIRST:
            block = block.swapaxes(-1, -2)
        if self.frame_stack > 1:
            block = _regroup(block, block.shape[-2] // self.frame_stack)
            block = block[..., skipped : skipped + stop - first]
        rows = block.shape[-2] // self.stack
        block = block.reshape(-1, rows, stop - first).swapaxes(1, 2)
        if self.flip:
            block = block[..., ::-1]
        if self.two_sided == "shifted":
            block = np.fft.ifftshift(block, -1)
        if self.two_sided:
            block = block[..., : rows // 2 + 1]
        return block

    def arrange(self, frames: Array, channel_shape: tuple[int, ...]) -> Array:
        """Turn (channels, frames, rows) into a user's array. This is the reverse of `read`."""
        if self.frameless:
            return frames.reshape(*channel_shape, -1)
        if self.two_sided:
            negative_frequencies = frames[..., (self.n_fft - 1) // 2 : 0 : -1]
            frames = np.concatenate([frames, negative_frequencies], -1)
        if self.two_sided == "shifted":
            frames = np.fft.fftshift(frames, -1)
        if self.flip:
            frames = frames[..., ::-1]
        block = frames.swapaxes(1, 2)
        leading_shape = () if self.stack > 1 else channel_shape
        block = block.reshape(*leading_shape, -1, block.shape[-1])
        if self.frame_stack > 1:
            block = _regroup(block, block.shape[-2] * self.frame_stack)
        return block.swapaxes(-1, -2) if self.layout == TIME_FIRST else block

    def drop_row(self, frames: Array) -> Array:
        """Leave out the row that the program drops."""
        if self.dropped == "dc":
            return frames[..., 1:]
        if self.dropped == "nyquist":
            return frames[..., :-1]
        return frames

    def restore_row(self, frames: Array) -> Array:
        """Put zeros in the place of the row that the program drops."""
        if not self.dropped:
            return frames
        added = (1, 0) if self.dropped == "dc" else (0, 1)
        return np.pad(frames, [(0, 0), (0, 0), added])


@dataclass(frozen=True, eq=False)
class StoredArray:
    """A user's spectrogram, once its layout is known."""

    array: InputArray
    layout: Layout

    @property
    def frames(self) -> int:
        """The number of the transform's frames."""
        return self.layout.frames(self.array)

    @property
    def stored_frames(self) -> int:
        """The number of frames as they are stored, which is what `n_frames` counts."""
        return self.frames // self.layout.frame_stack

    @property
    def rows(self) -> int:
        """The number of rows, as they are stored."""
        return self.array.shape[self.layout.row_axis]

    @property
    def channel_shape(self) -> tuple[int, ...]:
        """The shape of the channels."""
        return self.layout.channel_shape(self.array)

    @property
    def is_complex(self) -> bool:
        """Whether it holds phases too."""
        return self.array.is_complex or self.layout.trailing is Trailing.PAIRS

    def read(self, first: int, stop: int) -> Array:
        """Read a range of frames as (channels, frames, rows)."""
        return self.layout.read(self.array, first, stop)

    def read_real(self, first: int, stop: int) -> Array:
        """Read a range of frames, with magnitudes in place of complex values."""
        values = self.read(first, stop)
        return np.abs(values) if self.is_complex else values

    def first_frames(self, count: int) -> "StoredArray":
        """Return the same array with only so many stored frames."""
        return StoredArray(self.array.cropped(self.layout.time_axis, count), self.layout)


def shape_without(array: InputArray, trailing: Trailing) -> tuple[int, ...]:
    """Return an array's shape up to its axes of frequency and time."""
    return array.shape[:-1] if trailing else array.shape
