"""Checks on the arrays that users hand in. None of them changes its argument."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from copy import copy
from math import prod
from typing import Any, NamedTuple

import numpy as np

from specinvert.errors import InputError, warn
from specinvert.settings.kinds import without_tensors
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


def is_masked(values: Any) -> bool:
    """Without importing numpy.ma."""
    has_mask = isinstance(values, np.ndarray) and hasattr(values, "mask")
    return has_mask and bool(np.any(values.mask))


def as_array(values: Any, what: str) -> Array | Lazy:
    try:
        return values if isinstance(values, Lazy) else np.asarray(without_tensors(values))
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{what} is not an array ({error}). Pass a NumPy array.") from None


class Extent(NamedTuple):
    """Of an array's finite values, or of their magnitudes if they are complex."""

    low: float
    high: float
    all_finite: bool


class InputArray:
    """A non-empty array, read in native single or double precision, real or complex.

    It must be finite, unless it is made with `unknown`: then the caller says what may not be,
    through `require_finite`. Those booleans mark cells that read as NaN, whatever they hold.
    """

    def __init__(self, values: Any, what: str, unknown: Array | bool | None = None) -> None:
        self._values, self.what = as_array(values, what), what
        self.shape, self.stored_dtype = self._values.shape, self._values.dtype
        kind = self.stored_dtype.kind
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
        self._unknown = (
            np.broadcast_to(unknown, self.shape)
            if unknown is not None and unknown is not False and np.any(unknown)
            else None
        )
        self._extent: Extent | None = None
        if unknown is None:
            if is_masked(values):
                warn(f"{what} is a masked array, but only a spectrogram's mask is used.")
            self.require_finite()

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def white(self) -> int:
        """The top level of a picture's integers, or else 1."""
        dtype = self.stored_dtype
        return int(np.iinfo(dtype).max) if dtype.kind == "u" and dtype.itemsize <= 2 else 1

    @property
    def extent(self) -> Extent:
        if self._extent is None:
            low, high, all_finite = np.inf, -np.inf, True
            for _, block in self.blocks():
                block = np.abs(block) if self.is_complex else block
                if not np.isfinite(ends := (block.min(), block.max())).all():
                    block, all_finite = block[np.isfinite(block)], False
                    ends = block.min(initial=np.inf), block.max(initial=-np.inf)
                low, high = min(low, float(ends[0])), max(high, float(ends[1]))
            self._extent = Extent(*((low, high) if low <= high else (0.0, 0.0)), all_finite)
        return self._extent

    @property
    def low(self) -> float:
        return self.extent.low

    @property
    def high(self) -> float:
        return self.extent.high

    def require_finite(
        self, but_nan: bool = False, but_minus_infinity: bool = False, fix: str = ""
    ) -> None:
        def is_bad(block: Array) -> Array:
            excused = np.isnan(block) & but_nan | (block == -np.inf) & but_minus_infinity
            return np.asarray(~np.isfinite(block) & ~excused)

        if not self.extent.all_finite and (found := self.where(is_bad)):
            raise InputError(
                f"{self.what} has NaN or infinite values: {found}. "
                f"Fix the step that made them{fix}."
            )

    def take(self, axis: int, start: int, stop: int, unknown_as: float = np.nan) -> Array:
        axis %= self.ndim
        index = tuple(
            slice(start, stop) if i == axis else slice(n) for i, n in enumerate(self.shape)
        )
        if isinstance(self._values, Lazy):
            block = self._values.take(axis, start, stop)[
                (*index[:axis], slice(None), *index[axis + 1 :])
            ]
        else:
            block = self._values[index]
        block = block.astype(self._dtype, copy=False)
        return block if self._unknown is None else np.where(self._unknown[index], unknown_as, block)

    def cropped(self, axis: int, size: int) -> "InputArray":
        """Its first `size` entries along an axis."""
        part, shape = copy(self), list(self.shape)
        shape[axis] = size
        part.shape, part._extent = tuple(shape), None
        return part

    def unstacked(self) -> list["InputArray"]:
        """The entries of its first axis, in memory."""
        marks = [False] * self.shape[0] if self._unknown is None else self._unknown
        pairs = zip(np.asarray(self._values), marks, strict=True)
        return [InputArray(values, self.what, unknown) for values, unknown in pairs]

    def whole(self) -> Array:
        return self.take(-1, 0, self.shape[-1])

    def blocks(self, unknown_as: float = np.nan) -> Iterator[tuple[Array, Array]]:
        """Each with the index of its first entry."""
        axis = int(np.argmax(self.shape))
        step = max(_BLOCK_CELLS * self.shape[axis] // self.size, 1)
        for start in range(0, self.shape[axis], step):
            block = self.take(axis, start, min(start + step, self.shape[axis]), unknown_as)
            yield start * (np.arange(self.ndim) == axis), block

    def mean(self) -> float:
        sums = (b.real.sum(dtype=float, where=np.isfinite(b)) for _, b in self.blocks())
        return float(sum(sums)) / self.size

    def where(self, test: Callable[[Array], Array]) -> str:
        """The known cells that pass the test, in words; empty if there are none."""
        count, firsts = 0, []
        for corner, block in self.blocks(unknown_as=0):
            if (found := test(block)).any():
                count += int(found.sum())
                firsts.append(
                    tuple((corner + np.unravel_index(found.argmax(), found.shape)).tolist())
                )
        return f"{count} of {self.size}, the first at index {min(firsts)}" if count else ""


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
