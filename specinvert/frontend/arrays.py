"""Checks on the arrays that users hand in. None of them changes its argument."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from itertools import islice
from math import prod
from typing import Any, NamedTuple

import numpy as np

from specinvert.errors import InputError
from specinvert.notes import report, warning
from specinvert.settings.kinds import is_array, without_tensors
from specinvert.types import Array

MAX_DIMENSIONS = 8
MAX_CHANNELS = 1024
#: The cells that a pass over a whole array holds at a time.
_BLOCK_CELLS = 2**22
#: A signal with at most so many samples, and over so many channels, is transposed by mistake.
_MOST_USUAL_CHANNELS = 8
_FEWEST_USUAL_SAMPLES = 64
#: Where Transformers' extractors put their features.
_FEATURE_KEYS = ("input_features", "input_values")
_MOST_KEYS_SHOWN = 5

#: Gives a range of frames as (channels, frames, rows), or of samples as (channels, samples).
Reader = Callable[[int, int], Array]


class Lazy(ABC):
    """An array too large to hold, which is read a range at a time."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @abstractmethod
    def take(self, axis: int, start: int, stop: int) -> Array:
        """Read a range of one axis, and the whole of the others."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.take(len(self.shape) - 1, 0, self.shape[-1]), dtype)


def is_masked(values: Any) -> bool:
    """Say whether this is a masked array that hides some cell, without importing numpy.ma."""
    has_mask = isinstance(values, np.ndarray) and hasattr(values, "mask")
    return has_mask and bool(np.any(values.mask))


def features_in(batch: Mapping[Any, Any], what: str) -> Any:
    """Return the features in what one of Transformers' extractors gives."""
    for key in _FEATURE_KEYS:
        if key in batch:
            return batch[key]
    keys = ", ".join(map(repr, islice(batch, _MOST_KEYS_SHOWN))) or "nothing"
    raise InputError(
        f"{what} is a mapping of {keys}, with no {' or '.join(_FEATURE_KEYS)}. Pass its array."
    )


def are_ragged(values: Any) -> bool:
    """Say whether this is a list of arrays or tensors whose shapes differ."""
    if not isinstance(values, list | tuple) or not all(map(is_array, values)):
        return False
    return len({np.shape(item) for item in values}) > 1


def as_array(values: Any, what: str) -> Array | Lazy:
    """Convert a list, a tensor or a `BatchFeature` to an array. `what` names it in an error."""
    if isinstance(values, Lazy):
        return values
    if isinstance(values, Mapping):
        values = features_in(values, what)
    if are_ragged(values):
        raise InputError(f"{what} is a list of arrays of different shapes. Pass one at a time.")
    try:
        return np.asarray(without_tensors(values))
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{what} is not an array ({error}). Pass a NumPy array.") from None


def _require_numbers(values: Array | Lazy, what: str) -> None:
    """Refuse an array that is empty, has too many axes, or holds anything but numbers."""
    if values.dtype.kind not in "biufc":
        raise InputError(
            f"{what} holds {values.dtype} values, not numbers. Convert it with astype('float32')."
        )
    if not values.shape or not prod(values.shape):
        raise InputError(f"{what} has shape {values.shape}, so it is empty. Check how it was made.")
    if len(values.shape) > MAX_DIMENSIONS:
        raise InputError(
            f"{what} has {len(values.shape)} axes; the limit is {MAX_DIMENSIONS}. Reshape it."
        )


def _precision_of(dtype: np.dtype[Any]) -> str:
    """Name the float type that holds these values. Integers count as single precision."""
    if dtype.kind in "fc" and np.finfo(dtype).bits > 32:
        return "float64"
    return "float32"


class Extent(NamedTuple):
    """The range of an array's finite values, or of their magnitudes if they are complex."""

    low: float
    high: float
    all_finite: bool


class InputArray:
    """A non-empty array, read in native single or double precision, real or complex.

    Parameters
    ----------
    values
        An array, a tensor, a list or a `Lazy`.
    what
        Its name in messages, such as "the spectrogram".
    unknown
        Booleans that mark cells which read as NaN, whatever they hold; False marks none. With
        these, the caller says what may not be finite, through `require_finite`. Without them,
        every cell must be.
    """

    def __init__(self, values: Any, what: str, unknown: Array | bool | None = None) -> None:
        self._values = as_array(values, what)
        _require_numbers(self._values, what)
        self.what = what
        self.shape = self._values.shape
        self.stored_dtype = self._values.dtype
        self.is_complex = self.stored_dtype.kind == "c"
        self.precision = _precision_of(self.stored_dtype)
        self._dtype = np.result_type(self.precision, 1j if self.is_complex else 1)
        self._extent: Extent | None = None
        self._unknown: Array | None = None
        if unknown is None:
            if is_masked(values):
                template = "{what} is a masked array, but only a spectrogram's mask is used."
                report(warning("unused-mask", template, what=what))
            self.require_finite()
        elif np.any(unknown):
            self._unknown = np.broadcast_to(unknown, self.shape)

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def size(self) -> int:
        """The number of cells."""
        return prod(self.shape)

    @property
    def white(self) -> int:
        """The top level of a picture's integers, or else 1."""
        if self.stored_dtype.kind == "u" and self.stored_dtype.itemsize <= 2:
            return int(np.iinfo(self.stored_dtype).max)
        return 1

    @property
    def is_picture(self) -> bool:
        """Whether it holds a picture's levels: unsigned integers of 8 or 16 bits."""
        return self.white > 1

    @property
    def extent(self) -> Extent:
        """The range of the values. It takes one pass, the first time that it is asked for."""
        if self._extent is None:
            self._extent = self._measure_extent()
        return self._extent

    def _measure_extent(self) -> Extent:
        """Find the range of the finite values. Where there is none, it is 0 to 0."""
        low, high = np.inf, -np.inf
        all_finite = True
        for _, block in self.blocks():
            if self.is_complex:
                block = np.abs(block)
            ends = [block.min(), block.max()]
            if not np.isfinite(ends).all():
                all_finite = False
                finite = block[np.isfinite(block)]
                ends = [finite.min(initial=np.inf), finite.max(initial=-np.inf)]
            low = min(low, float(ends[0]))
            high = max(high, float(ends[1]))
        if low > high:
            return Extent(0.0, 0.0, all_finite)
        return Extent(low, high, all_finite)

    @property
    def low(self) -> float:
        """The least finite value."""
        return self.extent.low

    @property
    def high(self) -> float:
        """The greatest finite value."""
        return self.extent.high

    def require_finite(
        self, but_nan: bool = False, but_minus_infinity: bool = False, fix: str = ""
    ) -> None:
        """Refuse NaN and infinities, but for those allowed. `fix` ends the message's advice."""
        if self.extent.all_finite:
            return

        def is_refused(block: Array) -> Array:
            refused: Array = ~np.isfinite(block)
            if but_nan:
                refused &= ~np.isnan(block)
            if but_minus_infinity:
                refused &= block != -np.inf
            return refused

        cells = self.describe_cells(is_refused)
        if cells:
            raise InputError(
                f"{self.what} has NaN or infinite values: {cells}. "
                f"Fix the step that made them{fix}."
            )

    def take(self, axis: int, start: int, stop: int, unknown_as: float = np.nan) -> Array:
        """Read a range of one axis, and the whole of the others."""
        axis %= self.ndim
        index = [slice(size) for size in self.shape]  # a cropped array's values reach further
        values = self._values
        if isinstance(values, Lazy):
            index[axis] = slice(None)
            block = values.take(axis, start, stop)[tuple(index)]
            index[axis] = slice(start, stop)
        else:
            index[axis] = slice(start, stop)
            block = values[tuple(index)]
        block = block.astype(self._dtype, copy=False)
        if self._unknown is None:
            return block
        return np.where(self._unknown[tuple(index)], unknown_as, block)

    def whole(self) -> Array:
        """Read all of it."""
        return self.take(-1, 0, self.shape[-1])

    def cropped(self, axis: int, size: int) -> "InputArray":
        """Return its first `size` entries along an axis."""
        shape = list(self.shape)
        shape[axis] = size
        part = copy(self)
        part.shape = tuple(shape)
        part._extent = None
        return part

    def unstacked(self) -> list["InputArray"]:
        """Return the entries of its first axis, in memory."""
        marks = [False] * self.shape[0] if self._unknown is None else self._unknown
        pairs = zip(np.asarray(self._values), marks, strict=True)
        return [InputArray(values, self.what, unknown) for values, unknown in pairs]

    def blocks(self, unknown_as: float = np.nan) -> Iterator[tuple[Array, Array]]:
        """Cut it along its longest axis. Each block comes after the index of its first cell."""
        axis = int(np.argmax(self.shape))
        size = self.shape[axis]
        step = max(_BLOCK_CELLS * size // self.size, 1)
        for start in range(0, size, step):
            corner = np.zeros(self.ndim, int)
            corner[axis] = start
            yield corner, self.take(axis, start, min(start + step, size), unknown_as)

    def mean(self) -> float:
        """Return the mean of the real parts. A cell that is not finite counts as 0."""
        total = 0.0
        for _, block in self.blocks():
            total += float(block.real.sum(dtype=float, where=np.isfinite(block)))
        return total / self.size

    def describe_cells(self, test: Callable[[Array], Array]) -> str:
        """Say how many known cells pass a test, and where the first is. Empty if there are none."""
        count = 0
        firsts = []
        for corner, block in self.blocks(unknown_as=0):
            passes = test(block)
            if passes.any():
                count += int(passes.sum())
                first = corner + np.unravel_index(passes.argmax(), passes.shape)
                firsts.append(tuple(first.tolist()))
        if not count:
            return ""
        return f"{count} of {self.size}, the first at index {min(firsts)}"


def require_channels(channel_shape: tuple[int, ...], array: InputArray, advice: str) -> None:
    """Refuse more channels than a recording has. They are a sign of a wrong axis."""
    if prod(channel_shape) > MAX_CHANNELS:
        raise InputError(
            f"{array.what} has shape {array.shape}, which makes {prod(channel_shape)} channels; "
            f"the limit is {MAX_CHANNELS}. {advice}."
        )


def _require_signal(signal: InputArray, allow_complex: bool) -> None:
    """Refuse an array that cannot be a signal of (..., time)."""
    if signal.is_complex and not allow_complex:
        raise InputError(
            f"{signal.what} is complex, but a real one is expected. Use its real part."
        )
    is_transposed = (
        signal.ndim > 1
        and signal.shape[-1] <= _MOST_USUAL_CHANNELS
        and signal.shape[-2] > _FEWEST_USUAL_SAMPLES
    )
    if is_transposed:
        raise InputError(
            f"{signal.what} has shape {signal.shape}, which looks like (samples, channels). "
            "Time must be the last axis: transpose it."
        )
    require_channels(signal.shape[:-1], signal, "Time must be the last axis")


def signal_reader(
    signal: InputArray, allow_complex: bool = False, length: int | None = None
) -> Reader:
    """Read (..., time) as (channels, samples), with zeros outside it and past `length`."""
    _require_signal(signal, allow_complex)
    channels = prod(signal.shape[:-1])
    end = min(signal.shape[-1], length or signal.shape[-1])

    def read(start: int, stop: int) -> Array:
        first = min(max(start, 0), end)
        last = min(max(stop, 0), end)
        samples = signal.take(-1, first, last).reshape(channels, last - first)
        zeros_before = min(max(-start, 0), stop - start)
        zeros_after = stop - start - zeros_before - samples.shape[1]
        if zeros_before or zeros_after:
            return np.pad(samples, [(0, 0), (zeros_before, zeros_after)])
        return samples

    return read
