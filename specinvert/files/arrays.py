"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import math
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from specinvert.errors import InputError
from specinvert.files.common import damaged, open_input
from specinvert.types import Array

NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", b"PK"


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NumPy's remarks on old headers
            yield
    except InputError:
        raise
    except (
        ValueError,
        TypeError,
        OverflowError,
        SyntaxError,
        EOFError,
        OSError,
        RuntimeError,
        tokenize.TokenError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise damaged(path, str(error).splitlines()[0] if str(error) else "it ends early") from None


def _read_array(file: IO[bytes], size: int, path: Path) -> Array:
    """Check the header against the `size` bytes that exist before allocating what it asks for."""
    layout = np.lib.format
    old = layout.read_magic(file) == (1, 0)
    shape, _, dtype = (layout.read_array_header_1_0 if old else layout.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(
            f"{path} holds Python objects, and loading those could run code. Save a plain "
            "array instead: np.save(name, np.asarray(values, 'float32'))."
        )
    needed, present = math.prod(shape) * dtype.itemsize, size - file.tell()
    if needed > present:
        raise damaged(path, f"shape {shape} needs {needed} bytes, but {present} follow")
    file.seek(0)
    return layout.read_array(file, allow_pickle=False)


def read_npy(path: Path) -> Array:
    with open_input(path) as file, _blaming(path):
        return _read_array(file, path.stat().st_size, path)


def read_npz(path: Path) -> dict[str, Array]:
    arrays = {}
    with open_input(path) as file, _blaming(path), zipfile.ZipFile(file) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                with archive.open(member) as stream:
                    arrays[member.filename[:-4]] = _read_array(stream, member.file_size, path)
    return arrays


def write_npy(path: Path, values: Array) -> None:
    with path.open("wb") as file:  # given a name, NumPy would add its own suffix
        np.save(file, values, allow_pickle=False)


def write_npz(path: Path, arrays: Mapping[str, Array]) -> None:
    with path.open("wb") as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]
