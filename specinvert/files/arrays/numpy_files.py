"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import math
import shutil
import struct
import tempfile
import tokenize
import zipfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO

import numpy as np

from specinvert.errors import InputError
from specinvert.files.arrays import disk
from specinvert.files.common import blaming, check_decoded_size, damaged, open_input
from specinvert.files.output import marks
from specinvert.frontend.arrays import Lazy
from specinvert.types import Array

NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", b"PK"
_ERRORS = (SyntaxError, tokenize.TokenError)  # NumPy parses a header as Python


class _Objects(InputError):
    pass


def _read_array(file: IO[bytes], size: int, path: Path, offset: int | None) -> Array | Lazy:
    """Check the header against the `size` bytes that exist before allocating what it asks for.

    `offset` is where those bytes lie in the file, unless they are compressed.
    """
    layout = np.lib.format
    old = layout.read_magic(file) == (1, 0)
    shape, fortran, dtype = (layout.read_array_header_1_0 if old else layout.read_array_header_2_0)(
        file
    )
    if dtype.hasobject:
        raise _Objects(
            f"{path} holds Python objects, and loading those could run code. Save a plain "
            "array instead: np.save(name, np.asarray(values, 'float32'))."
        )
    needed, present = math.prod(shape) * dtype.itemsize, size - file.tell()
    if needed > present or min(shape, default=0) < 0:
        raise damaged(path, f"shape {shape} needs {needed} bytes, but {present} follow")
    if needed > disk.EAGER_BYTES and offset is not None and shape:
        return disk.DiskArray(path, offset + file.tell(), shape, dtype, fortran)
    file.seek(0)
    return layout.read_array(file, allow_pickle=False)


def read_npy(path: Path) -> Array | Lazy:
    with open_input(path) as file, blaming(path, *_ERRORS):
        return _read_array(file, path.stat().st_size, path, 0)


def from_bfloat16(bits: Array) -> Array:
    """NumPy has no such type. It is the upper half of a float32."""
    return np.asarray(bits.astype(np.uint32) << 16).view(np.float32)


def zip_names(path: Path) -> list[str]:
    with open_input(path) as file, blaming(path), zipfile.ZipFile(file) as archive:
        return archive.namelist()


def data_offset(file: IO[bytes], member: zipfile.ZipInfo) -> int | None:
    if member.compress_type != zipfile.ZIP_STORED:
        return None
    file.seek(member.header_offset + 26)
    return member.header_offset + 30 + int(sum(struct.unpack("<HH", file.read(4))))


def read_npz(path: Path) -> dict[str, Array | Lazy]:
    """Members that hold objects are left out, unless there are no others."""
    arrays, refusal = {}, None
    with open_input(path) as file, blaming(path, *_ERRORS), zipfile.ZipFile(file) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_decoded_size(path, sum(member.file_size for member in members), path.stat().st_size)
        for member in members:
            offset = data_offset(file, member)
            with archive.open(member) as stream:
                try:
                    arrays[member.filename[:-4]] = _read_array(
                        stream, member.file_size, path, offset
                    )
                except _Objects as error:
                    refusal = error
    if refusal and not any(values.shape for values in arrays.values()):
        raise refusal
    return arrays


def write_npy(path: Path, blocks: Iterable[Array], axis: int, size: int, kind: marks.Kind) -> None:
    with path.open("wb") as file:
        disk.write_blocks(file, blocks, axis, size, kind)
    marks.seal(path)


def write_npz(
    path: Path, arrays: Mapping[str, Array], name: str, write: Callable[[IO[bytes]], None]
) -> None:
    """`write` makes the member `name`, as a .npy file in which it may seek."""
    with zipfile.ZipFile(path, "w") as archive, tempfile.TemporaryFile(dir=path.parent) as spool:
        write(spool)
        spool.seek(0)
        with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
            shutil.copyfileobj(spool, member, 2**20)
        for key, values in arrays.items():
            with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                np.save(member, values, allow_pickle=False)
        archive.comment = marks.placeholder("source").encode()
    marks.seal(path)
