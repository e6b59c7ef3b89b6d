"""The way between a user's array and (channels, frames, rows)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray, Reader, require_channels
from specinvert.settings.merge import Values
from specinvert.settings.specs import Spec
from specinvert.settings.vocabulary import FRAMELESS, FREQUENCY_FIRST, TIME_FIRST
from specinvert.types import Array


@dataclass(frozen=True, eq=False)
class Layout(Spec):
    """A user's array is one of

    (*channels, stack * rows, frames, [trailing])     frequency first
    (*channels, frames, stack * rows, [trailing])     time first
    (*channels, rows)                                 frameless
    """

    layout: str = FREQUENCY_FIRST
    flip: bool = False
    dropped: str = ""
    two_sided: str = ""
    n_fft: int = 0
    stack: int = 1
    frameless: bool = False
    #: 2 for a last axis of (real, imaginary), 1 for an image's channel axis, 0 for none.
    trailing: int = 0

    @classmethod
    def of(cls, settings: Values, **others: Any) -> Self:
        return super().of(settings, frameless=settings["transform"] in FRAMELESS, **others)

    def _axis(self, is_last: bool) -> int:
        return (-1 if is_last else -2) - bool(self.trailing)

    @property
    def time_axis(self) -> int:
        return self._axis(is_last=self.layout != TIME_FIRST)

    @property
    def row_axis(self) -> int:
        return self._axis(is_last=self.layout == TIME_FIRST or self.frameless)

    def frames(self, array: InputArray) -> int:
        return 1 if self.frameless else array.shape[self.time_axis]

    def channel_shape(self, array: InputArray) -> tuple[int, ...]:
        shape = array.shape[: min(self.time_axis, self.row_axis)]
        require_channels(shape, array, "Frequency and time must be the last two axes")
        if array.shape[self.row_axis] % self.stack:
            raise InputError(
                f"the rows of shape {array.shape} do not divide into {self.stack} channels. "
                "Check stack."
            )
        return (*shape, self.stack) if self.stack > 1 else shape

    def reader(self, array: InputArray) -> Reader:
        if self.frameless:
            return lambda *_: array.whole().reshape(-1, 1, array.shape[-1])

        def read(first: int, stop: int) -> Array:
            block = array.take(self.time_axis, first, stop)
            if self.trailing:
                block = block[..., 0] + 1j * block[..., 1] if self.trailing == 2 else block[..., 0]
            if self.layout == TIME_FIRST:
                block = block.swapaxes(-1, -2)
            block = block.reshape(-1, block.shape[-2] // self.stack, stop - first).swapaxes(1, 2)
            block = block[..., ::-1] if self.flip else block
            if self.two_sided == "shifted":
                block = np.fft.ifftshift(block, -1)
            return block[..., : block.shape[-1] // 2 + 1] if self.two_sided else block

        return read

    def restored(self, frames: Array) -> Array:
        """With a row of zeros for the one that was dropped."""
        if not self.dropped:
            return frames
        return np.pad(frames, [(0, 0), (0, 0), (1, 0) if self.dropped == "dc" else (0, 1)])

    def reduced(self, frames: Array) -> Array:
        """Without the row that is dropped."""
        return frames[..., {"dc": np.s_[1:], "nyquist": np.s_[:-1], "": np.s_[:]}[self.dropped]]

    def arranged(self, frames: Array, channel_shape: tuple[int, ...]) -> Array:
        """The reverse of reading."""
        if self.frameless:
            return frames.reshape(*channel_shape, -1)
        if self.two_sided:
            frames = np.concatenate([frames, frames[..., (self.n_fft - 1) // 2 : 0 : -1]], -1)
            frames = np.fft.fftshift(frames, -1) if self.two_sided == "shifted" else frames
        block = (frames[..., ::-1] if self.flip else frames).swapaxes(1, 2)
        block = block.reshape(*(() if self.stack > 1 else channel_shape), -1, block.shape[-1])
        return block.swapaxes(-1, -2) if self.layout == TIME_FIRST else block
