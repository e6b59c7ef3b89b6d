"""Arrays too large to hold: in a file, or decoded from one as they are needed.

Files are read and written by ranges rather than mapped: mapped pages count as resident memory,
and a range of frames touches every row of a frequency-first array.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np

from specinvert.files.common import damaged, open_input, watch_for_changes
from specinvert.files.output import marks
from specinvert.frontend.arrays import Lazy
from specinvert.types import Array

#: An array up to this size is simply loaded.
EAGER_BYTES = 2**26
#: Decoded samples that are kept before a read. It is the longest frame, so that overlapping reads
#: never restart the decoder.
_KEPT_BEHIND = 2**20 + 1
#: A .npy file's cells start at a multiple of this many bytes.
_NPY_ALIGNMENT = 64
#: The width of the field that holds the header's length, in version 1.0.
_NPY_LENGTH_BYTES = 2


def _resize_axis(shape: tuple[int, ...], axis: int, size: int) -> tuple[int, ...]:
    """Return the shape with `size` entries along `axis`."""
    return (*shape[:axis], size, *shape[axis + 1 :])


def _split_into_runs(
    block: Array, shape: tuple[int, ...], axis: int, start: int
) -> Iterator[tuple[int, memoryview]]:
    """Yield the parts of a block that are contiguous in the whole, C-ordered array of `shape`.

    The block begins at `start` along `axis`. Each part is its offset in the whole, in bytes, and a
    view of its bytes in the block.
    """
    cells_per_entry = prod(shape[axis + 1 :])
    first_cell = start * cells_per_entry
    cells = range(first_cell, first_cell + prod(shape), shape[axis] * cells_per_entry)
    for cell, run in zip(cells, block.reshape(len(cells), -1), strict=True):
        yield cell * block.itemsize, run.view(np.uint8).data


@dataclass(eq=False)
class DiskArray(Lazy):
    """An array whose cells lie uncompressed in a file, from the byte at `offset` on."""

    path: Path
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    is_fortran: bool

    def __post_init__(self) -> None:
        self._require_unchanged = watch_for_changes(self.path)

    def take(self, axis: int, start: int, stop: int) -> Array:
        """Read a range along one axis."""
        if self.is_fortran:  # the file holds the transpose, in C's order
            reversed_axis = len(self.shape) - 1 - axis
            return self._read_range(self.shape[::-1], reversed_axis, start, stop).T
        return self._read_range(self.shape, axis, start, stop)

    def _read_range(self, shape: tuple[int, ...], axis: int, start: int, stop: int) -> Array:
        """Read a range of the file's cells, taken as a C-ordered array of `shape`."""
        block = np.empty(_resize_axis(shape, axis, stop - start), self.dtype)
        self._require_unchanged()
        with open_input(self.path) as file:
            for offset, run in _split_into_runs(block, shape, axis, start):
                file.seek(self.offset + offset)
                if file.readinto(run) != run.nbytes:
                    raise damaged(self.path, "it shrank while it was read")
        self._require_unchanged()
        return block


def _make_npy_header(shape: tuple[int, ...], dtype: np.dtype[Any], kind: marks.Kind) -> bytes:
    """Return a header as NumPy writes it, with the place for our mark in its padding."""
    magic = np.lib.format.magic(1, 0)
    fields = f"{{'descr': '{dtype.str}', 'fortran_order': False, 'shape': {shape}, }}".encode()
    ending = marks.blank_placeholder(kind) + b"\n"
    unpadded = len(magic) + _NPY_LENGTH_BYTES + len(fields) + len(ending)
    text = fields + b" " * (-unpadded % _NPY_ALIGNMENT) + ending
    return magic + len(text).to_bytes(_NPY_LENGTH_BYTES, "little") + text


def write_blocks(
    file: IO[bytes], blocks: Iterable[Array], axis: int, size: int, kind: marks.Kind
) -> None:
    """Write a .npy file from consecutive blocks along `axis`, which has `size` entries in all."""
    written = 0
    cells_offset = None
    for block in blocks:
        axis %= block.ndim
        shape = _resize_axis(block.shape, axis, size)
        if cells_offset is None:
            file.write(_make_npy_header(shape, block.dtype, kind))
            cells_offset = file.tell()
        for offset, run in _split_into_runs(np.ascontiguousarray(block), shape, axis, written):
            file.seek(cells_offset + offset)
            file.write(run)
        written += block.shape[axis]


class DecodedSamples(Lazy):
    """Samples of (..., time) that are decoded as they are asked for.

    The decoder never seeks, which lossy codecs do inexactly. A read before the samples that are
    held starts it again. Past the decoder's end the samples are zeros, since a resampler may
    stop a sample short. A file's decoder must itself refuse to end early.

    Attributes
    ----------
    blocks
        Starts a decoder, which yields arrays of (time, channels).
    """

    def __init__(
        self, shape: tuple[int, ...], dtype: str, blocks: Callable[[], Iterator[Array]]
    ) -> None:
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self.blocks = blocks
        self._channels = prod(shape[:-1])
        self._restart()

    def _restart(self) -> None:
        """Start the decoder from the beginning, with nothing held."""
        self._decoder = self.blocks()
        self._held = np.zeros((0, self._channels), self.dtype)
        self._held_start = 0

    def _decode_until(self, stop: int, keep_from: int) -> None:
        """Extend the held samples to `stop`. If that takes any, drop those before `keep_from`."""
        end = self._held_start + len(self._held)
        if end >= stop:
            return
        pieces = [self._held]
        while end < stop:
            block = next(self._decoder, None)
            if block is None:
                block = np.zeros((stop - end, self._channels), self._held.dtype)
            pieces.append(block)
            end += len(block)
            # Pieces go as soon as they are passed, so that a far jump takes no more memory.
            while len(pieces) > 1 and self._held_start + len(pieces[0]) < keep_from:
                self._held_start += len(pieces.pop(0))
        unwanted = min(max(keep_from - self._held_start, 0), len(pieces[0]))
        self._held = np.concatenate([pieces[0][unwanted:], *pieces[1:]])
        self._held_start += unwanted

    def take(self, axis: int, start: int, stop: int) -> Array:
        """Return a range of samples. `axis` must be that of time."""
        assert axis == len(self.shape) - 1
        if start < self._held_start:
            self._restart()
        self._decode_until(stop, keep_from=start - _KEPT_BEHIND)
        block = self._held[start - self._held_start : stop - self._held_start]
        return np.ascontiguousarray(block.T).reshape(*self.shape[:-1], stop - start)
