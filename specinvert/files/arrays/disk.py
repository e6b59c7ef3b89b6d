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

EAGER_BYTES = 2**26  # anything smaller is simply loaded
_KEPT_BEHIND = 2**20 + 1  # samples: the longest frame, so that overlapping reads never restart


def _runs(shape: tuple[int, ...], axis: int, start: int) -> range:
    """Where each contiguous run of a range along `axis` starts, in cells of a C-ordered array."""
    inner = prod(shape[axis + 1 :])
    return range(start * inner, prod(shape) + start * inner, shape[axis] * inner)


@dataclass(eq=False)
class DiskArray(Lazy):
    path: Path
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    fortran: bool

    def __post_init__(self) -> None:
        self._require_unchanged = watch_for_changes(self.path)

    def take(self, axis: int, start: int, stop: int) -> Array:
        shape, axis = (
            (self.shape[::-1], len(self.shape) - 1 - axis) if self.fortran else (self.shape, axis)
        )
        block = np.empty((*shape[:axis], stop - start, *shape[axis + 1 :]), self.dtype)
        runs = _runs(shape, axis, start)
        self._require_unchanged()
        with open_input(self.path) as file:
            for cell, run in zip(runs, block.reshape(len(runs), -1), strict=True):
                file.seek(self.offset + cell * self.dtype.itemsize)
                if file.readinto(run.view(np.uint8).data) != run.nbytes:
                    raise damaged(self.path, "it shrank while it was read")
        self._require_unchanged()
        return block.T if self.fortran else block


def _npy_header(shape: tuple[int, ...], dtype: np.dtype[Any], kind: marks.Kind) -> bytes:
    """NumPy's own, with our mark in its padding."""
    fields = f"{{'descr': '{dtype.str}', 'fortran_order': False, 'shape': {shape}, }}".encode()
    ending = marks.blank_placeholder(kind) + b"\n"
    text = fields + b" " * (-(10 + len(fields) + len(ending)) % 64) + ending
    return np.lib.format.magic(1, 0) + len(text).to_bytes(2, "little") + text


def write_blocks(
    file: IO[bytes], blocks: Iterable[Array], axis: int, size: int, kind: marks.Kind
) -> None:
    """A .npy file from consecutive blocks along `axis`, which has `size` entries in all."""
    done, offset = 0, None
    for block in blocks:
        axis %= block.ndim
        shape = (*block.shape[:axis], size, *block.shape[axis + 1 :])
        if offset is None:
            file.write(_npy_header(shape, block.dtype, kind))
            offset = file.tell()
        runs = _runs(shape, axis, done)
        for cell, run in zip(runs, np.ascontiguousarray(block).reshape(len(runs), -1), strict=True):
            file.seek(offset + cell * block.itemsize)
            file.write(run.view(np.uint8).data)
        done += block.shape[axis]


class DecodedSamples(Lazy):
    """Samples (..., time) from a decoder. It never seeks, which lossy codecs do inexactly."""

    def __init__(
        self, shape: tuple[int, ...], dtype: str, blocks: Callable[[], Iterator[Array]]
    ) -> None:
        """`blocks` starts the decoder, which yields (time, channels)."""
        self.shape, self.dtype, self.blocks = shape, np.dtype(dtype), blocks
        self._restart()

    def _restart(self) -> None:
        self._source, self._first = self.blocks(), 0
        self._held = np.zeros((0, prod(self.shape[:-1])), self.dtype)

    def take(self, axis: int, start: int, stop: int) -> Array:
        assert axis == len(self.shape) - 1
        if start < self._first:
            self._restart()
        pieces, end = [self._held], self._first + len(self._held)
        while end < stop:
            block = next(self._source, None)
            pieces.append(
                np.zeros_like(self._held, shape=(stop - end, self._held.shape[1]))
                if block is None
                else block
            )
            end += len(pieces[-1])
            while len(pieces) > 1 and self._first + len(pieces[0]) < start - _KEPT_BEHIND:
                self._first += len(pieces.pop(0))
        if len(pieces) > 1 or pieces[0] is not self._held:
            unwanted = min(max(start - _KEPT_BEHIND - self._first, 0), len(pieces[0]))
            self._held = np.concatenate([pieces[0][unwanted:], *pieces[1:]])
            self._first += unwanted
        block = self._held[start - self._first : stop - self._first]
        return np.ascontiguousarray(block.T).reshape(*self.shape[:-1], stop - start)
