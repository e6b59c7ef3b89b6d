"""NumPy's .npy and .npz files. Nothing is ever unpickled.

A .npy file is a magic string, a version, the length of a header, that header as a Python
dictionary, and then the cells. A .npz file is a zip archive of .npy files.
"""

import io
import math
import re
import shutil
import struct
import tempfile
import tokenize
import zipfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from specinvert.errors import InputError
from specinvert.files.arrays import disk
from specinvert.files.common import check_decoded_size, damaged, open_input, reporting_damage
from specinvert.files.members import report_unread
from specinvert.files.output import marks
from specinvert.frontend.arrays import Lazy
from specinvert.types import Array

_NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK"
#: NumPy parses a header as Python, so a damaged one raises these.
_HEADER_ERRORS = (SyntaxError, tokenize.TokenError)
#: More bytes than the longest header that NumPy agrees to parse.
_HEADER_REACH = 2**14
_SHAPE_FIELD = re.compile(rb"'shape': \([^)]*\)")
#: The fixed part of a zip member's own header. It ends with the lengths of the member's name and
#: of its extra field. Those two follow, and then the data.
_ZIP_MEMBER_HEADER = struct.Struct("<26xHH")
_COPY_BYTES = 2**20


class _HoldsObjectsError(InputError):
    """An array holds Python objects. In a .npz, the other members can still be read."""


def is_npy(path: Path, head: bytes) -> bool:
    """Say whether a file that starts with `head` is a .npy."""
    return head.startswith(_NPY_MAGIC)


def is_zip(path: Path, head: bytes) -> bool:
    """Say whether a file that starts with `head` is a zip archive, as a .npz is."""
    return head.startswith(ZIP_MAGIC)


def _modernise_header(start: bytes) -> bytes:
    """Blank the L that Python 2 put after each size, as in (80L, 100L), of which NumPy warns."""
    field = _SHAPE_FIELD.search(start)
    if not field:
        return start
    return start[: field.start()] + field[0].replace(b"L", b" ") + start[field.end() :]


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Return a .npy file's shape, whether it is in Fortran's order, and its type."""
    if np.lib.format.read_magic(file) == (1, 0):
        return np.lib.format.read_array_header_1_0(file)
    return np.lib.format.read_array_header_2_0(file)


def _read_array(file: IO[bytes], size: int, path: Path, offset: int | None) -> Array | Lazy:
    """Read the `size` bytes of a .npy file. A large array is left on the disk, if it can be.

    The header is checked against the bytes that exist, before what it asks for is allocated.
    `offset` is where those bytes lie in `path`, or None if they are compressed.
    """
    start = file.read(_HEADER_REACH)
    modern_start = _modernise_header(start)
    header = io.BytesIO(modern_start)
    shape, is_fortran, dtype = _read_header(header)
    header_bytes = header.tell()
    if dtype.hasobject:
        raise _HoldsObjectsError(
            f"{path} holds Python objects, and loading those could run code. Save a plain "
            "array instead: np.save(name, np.asarray(values, 'float32'))."
        )
    needed = math.prod(shape) * dtype.itemsize
    present = size - header_bytes
    if needed > present or min(shape, default=0) < 0:
        raise damaged(path, f"shape {shape} needs {needed} bytes, but {present} follow")
    if needed > disk.EAGER_BYTES and offset is not None and shape:
        return disk.DiskArray(path, offset + header_bytes, shape, dtype, is_fortran)
    if modern_start != start:
        file = io.BytesIO(modern_start + file.read(needed))
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def read_npy(path: Path) -> Array | Lazy:
    """Return the array of a .npy file."""
    with open_input(path) as file, reporting_damage(path, *_HEADER_ERRORS):
        return _read_array(file, path.stat().st_size, path, offset=0)


def from_bfloat16(bits: Array) -> Array:
    """Convert the bits of bfloat16 numbers, a type that NumPy lacks, to float32.

    A bfloat16 is the upper half of a float32.
    """
    return np.asarray(bits.astype(np.uint32) << 16).view(np.float32)


def zip_names(path: Path) -> list[str]:
    """Return the names of a zip archive's members."""
    with open_input(path) as file, reporting_damage(path), zipfile.ZipFile(file) as archive:
        return archive.namelist()


def data_offset(file: IO[bytes], member: zipfile.ZipInfo) -> int | None:
    """Return where a zip member's bytes start in the archive, or None if they are compressed."""
    if member.compress_type != zipfile.ZIP_STORED:
        return None
    file.seek(member.header_offset)
    name_bytes, extra_bytes = _ZIP_MEMBER_HEADER.unpack(file.read(_ZIP_MEMBER_HEADER.size))
    return int(member.header_offset + _ZIP_MEMBER_HEADER.size + name_bytes + extra_bytes)


def read_npz(path: Path) -> dict[str, Array | Lazy]:
    """Return the arrays of a .npz file by name.

    Members that hold objects are left out. If that leaves only scalars, the file is refused.
    """
    arrays = {}
    unread = []
    refusal = None
    with (
        open_input(path) as file,
        reporting_damage(path, *_HEADER_ERRORS),
        zipfile.ZipFile(file) as archive,
    ):
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_decoded_size(path, sum(member.file_size for member in members), path.stat().st_size)
        for member in members:
            name = member.filename.removesuffix(".npy")
            offset = data_offset(file, member)
            with archive.open(member) as stream:
                try:
                    arrays[name] = _read_array(stream, member.file_size, path, offset)
                except _HoldsObjectsError as error:
                    unread.append(name)
                    refusal = error
    if refusal and not any(values.shape for values in arrays.values()):
        raise refusal
    report_unread(path, unread)
    return arrays


def write_npy(path: Path, blocks: Iterable[Array], axis: int, size: int, kind: marks.Kind) -> None:
    """Write a marked .npy from consecutive blocks along `axis`, which has `size` entries in all."""
    with path.open("wb") as file:
        disk.write_blocks(file, blocks, axis, size, kind)
    marks.seal(path)


def write_npz(
    path: Path, arrays: Mapping[str, Array], name: str, write: Callable[[IO[bytes]], None]
) -> None:
    """Write a marked .npz of `arrays` and one more member, `name`, which may be too large to hold.

    `write` makes that member, as a .npy file in which it may seek.
    """
    with zipfile.ZipFile(path, "w") as archive, tempfile.TemporaryFile(dir=path.parent) as spool:
        write(spool)
        spool.seek(0)
        with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
            shutil.copyfileobj(spool, member, _COPY_BYTES)
        for key, values in arrays.items():
            with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                np.save(member, values, allow_pickle=False)
        archive.comment = marks.placeholder("source").encode()
    marks.seal(path)
