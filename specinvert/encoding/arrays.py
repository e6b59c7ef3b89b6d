"""Checks on the arrays that users hand in. None of them changes its argument."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from math import prod
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.types import Array

MAX_DIMENSIONS, MAX_CHANNELS = 8, 1024
_BLOCK_CELLS = 2**22

#: Gives a range of frames as (channels, frames, rows), or of samples as (channels, samples).
Reader = Callable[[int, int], Array]


class Lazy(ABC):
    """An array too large to hold, which is read a range at a time."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @abstractmethod
    def take(self, axis: int, start: int, stop: int) -> Array: ...

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.take(len(self.shape) - 1, 0, self.shape[-1]), dtype)


class InputArray:
    """A finite, non-empty array, read in native single or double precision, real or complex."""

    def __init__(self, values: Any, what: str) -> None:
        try:
            self._values = values if isinstance(values, Lazy) else np.asarray(values)
        except (ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"{what} is not an array ({error}). Pass a NumPy array.") from None
        self.what, self.shape, self.stored_dtype = what, self._values.shape, self._values.dtype
        kind, self.ndim, self.size = self.stored_dtype.kind, len(self.shape), prod(self.shape)
        if kind not in "biufc":
            raise InputError(
                f"{what} holds {self.stored_dtype} values, not numbers. Convert it with "
                "astype('float32')."
            )
        if not self.ndim or not self.size:
            raise InputError(
                f"{what} has shape {self.shape}, so it is empty. Check how it was made."
            )
        if self.ndim > MAX_DIMENSIONS:
            raise InputError(
                f"{what} has {self.ndim} axes; the limit is {MAX_DIMENSIONS}. Reshape it."
            )
        self.is_complex = kind == "c"
        double = kind in "fc" and self.stored_dtype.itemsize > (8 if self.is_complex else 4)
        self.precision = "float64" if double else "float32"
        self._dtype = np.result_type(self.precision, 1j if self.is_complex else 1)
        reals = (np.abs(block) if self.is_complex else block for _, block in self._blocks())
        ranges = np.array([(block.min(), block.max()) for block in reals])
        #: Of the values, or of their magnitudes if they are complex.
        self.low, self.high = float(ranges.min()), float(ranges.max())
        if not np.isfinite(ranges).all():
            raise InputError(
                f"{what} has NaN or infinite values: {self.where(lambda v: ~np.isfinite(v))}. "
                "Fix the step that made them; a logarithm needs a floor, such as 1e-5."
            )

    @property
    def white(self) -> int:
        """The top level of a picture's integers, or else 1."""
        dtype = self.stored_dtype
        return int(np.iinfo(dtype).max) if dtype.kind == "u" and dtype.itemsize <= 2 else 1

    def take(self, axis: int, start: int, stop: int) -> Array:
        axis %= self.ndim
        if isinstance(self._values, Lazy):
            block = self._values.take(axis, start, stop)
        else:
            block = self._values[(slice(None),) * axis + (slice(start, stop),)]
        return block.astype(self._dtype, copy=False)

    def whole(self) -> Array:
        return self.take(-1, 0, self.shape[-1])

    def _blocks(self) -> Iterator[tuple[Array, Array]]:
        """Each with the index of its first entry."""
        axis = int(np.argmax(self.shape))
        step = max(_BLOCK_CELLS * self.shape[axis] // self.size, 1)
        for start in range(0, self.shape[axis], step):
            block = self.take(axis, start, min(start + step, self.shape[axis]))
            yield start * (np.arange(self.ndim) == axis), block

    def mean(self) -> float:
        return sum(float(block.real.sum(dtype=float)) for _, block in self._blocks()) / self.size

    def where(self, test: Callable[[Array], Array]) -> str:
        count, firsts = 0, []
        for corner, block in self._blocks():
            if (found := test(block)).any():
                count += int(found.sum())
                firsts.append(
                    tuple((corner + np.unravel_index(found.argmax(), found.shape)).tolist())
                )
        return f"{count} of {self.size}, the first at index {min(firsts, default=())}"


def require_channels(channel_shape: tuple[int, ...], array: InputArray, advice: str) -> None:
    if prod(channel_shape) > MAX_CHANNELS:
        raise InputError(
            f"{array.what} has shape {array.shape}, which makes {prod(channel_shape)} channels; "
            f"the limit is {MAX_CHANNELS}. {advice}."
        )


def signal_reader(
    signal: InputArray, allow_complex: bool = False, length: int | None = None
) -> Reader:
    """Reads (..., time) as (channels, samples), with zeros outside it and past `length`."""
    if signal.is_complex and not allow_complex:
        raise InputError(
            f"{signal.what} is complex, but a real one is expected. Use its real part."
        )
    if signal.ndim > 1 and signal.shape[-1] <= 8 and signal.shape[-2] > 64:
        raise InputError(
            f"{signal.what} has shape {signal.shape}, which looks like (samples, channels). "
            "Time must be the last axis: transpose it."
        )
    require_channels(signal.shape[:-1], signal, "Time must be the last axis")
    channels, end = prod(signal.shape[:-1]), min(signal.shape[-1], length or signal.shape[-1])

    def read(start: int, stop: int) -> Array:
        first, last = (min(max(index, 0), end) for index in (start, stop))
        rows = signal.take(-1, first, last).reshape(channels, last - first)
        before = min(max(-start, 0), stop - start)
        after = stop - start - before - rows.shape[1]
        return np.pad(rows, [(0, 0), (before, after)]) if before or after else rows

    return read
