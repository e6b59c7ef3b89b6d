"""PyTorch's .pt files, without PyTorch.

A pickle calls whatever it names. Here every name that it may use stands for a function of ours
that only notes its arguments, and any other name is refused.
"""

import io
import math
import pickle
import pickletools
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from specinvert.errors import InputError
from specinvert.files.common import blaming, check_decoded_size, damaged, open_input
from specinvert.types import Array

LEGACY_MAGIC = b"\x8a\x0a\x6c\xfc\x9c\x46"  # the start of a pickled number, after the protocol
_MOST_PICKLE_BYTES = 2**20
_BFLOAT16 = "u2"
_STORAGES = {
    "FloatStorage": "f4",
    "DoubleStorage": "f8",
    "HalfStorage": "f2",
    "BFloat16Storage": _BFLOAT16,
    "ComplexFloatStorage": "c8",
    "ComplexDoubleStorage": "c16",
    "LongStorage": "i8",
    "IntStorage": "i4",
    "ShortStorage": "i2",
    "CharStorage": "i1",
    "ByteStorage": "u1",
    "BoolStorage": "?",
}


class _Tensor(NamedTuple):
    dtype: str
    key: str
    offset: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    conjugate: bool


class _Reader(pickle.Unpickler):
    def __init__(self, data: bytes, path: Path) -> None:
        super().__init__(io.BytesIO(data))
        self._path, self.dtypes = path, dict[str, str]()

    def find_class(self, module: str, name: str) -> Any:
        def tensor(storage: Any, offset: int, shape: Any, strides: Any, *rest: Any) -> _Tensor:
            conjugate = len(rest) > 2 and bool(rest[2].get("conj"))
            return _Tensor(storage[0], storage[1], offset, tuple(shape), tuple(strides), conjugate)

        stand_ins = {
            "torch._utils._rebuild_tensor": tensor,
            "torch._utils._rebuild_tensor_v2": tensor,
            "torch._utils._rebuild_parameter": lambda data, *_: data,
            "collections.OrderedDict": lambda *_: {},
            **{f"torch.{storage}": dtype for storage, dtype in _STORAGES.items()},
        }
        if f"{module}.{name}" not in stand_ins:
            raise InputError(
                f"{self._path} holds a Python object ({module}.{name}), and loading it could run "
                "code. Save the plain tensor: torch.save(tensor, name)."
            )
        return stand_ins[f"{module}.{name}"]

    def persistent_load(self, pid: Any) -> tuple[str, str]:
        _, dtype, key, *_ = pid
        if dtype not in _STORAGES.values() or not isinstance(key, str):
            raise ValueError("a storage has no type or name")
        self.dtypes[key] = dtype
        return dtype, key


def _next_pickle(file: IO[bytes], path: Path) -> tuple[Any, dict[str, str]]:
    """The object, and the type of each storage that it names."""
    start = file.tell()
    data = io.BytesIO(file.read(_MOST_PICKLE_BYTES))
    # The unpickler allocates as much as a length or a memo index asks for, so scan those first.
    for operation, argument, _ in pickletools.genops(data):
        sizes = operation.name in ("PUT", "LONG_BINPUT", "FRAME")
        if operation.name.startswith("EXT") or (sizes and int(argument or 0) > _MOST_PICKLE_BYTES):
            raise ValueError(f"its pickle has an unexpected {operation.name}")
    file.seek(start + data.tell())
    reader = _Reader(data.getvalue()[: data.tell()], path)
    return reader.load(), reader.dtypes


def _array(tensor: _Tensor, data: bytes, order: str, path: Path) -> Array:
    dtype = np.dtype(order + tensor.dtype)
    if min(tensor.offset, *tensor.shape, *tensor.strides, 0) < 0:
        raise damaged(path, "a tensor has a negative size or stride")
    check_decoded_size(path, math.prod(map(int, tensor.shape)) * dtype.itemsize, len(data))
    strides = [int(stride) * dtype.itemsize for stride in tensor.strides]
    values: Array = np.ndarray(
        tensor.shape, dtype, data, int(tensor.offset) * dtype.itemsize, strides
    )
    if not data and values.size:  # NumPy takes an empty buffer for none
        raise damaged(path, "a tensor has no data")
    if tensor.dtype == _BFLOAT16:
        return (values.astype(np.uint32) << 16).view(np.float32)
    return values.conj() if tensor.conjugate else values


def _named(content: Any, load: Callable[[str], bytes], order: str, path: Path) -> dict[str, Array]:
    """A tensor; or the tensors and numbers in a dict or a list."""
    items = (
        content.items()
        if isinstance(content, dict)
        else enumerate(content)
        if type(content) in (list, tuple)
        else [("tensor", content)]
    )
    arrays, total = {}, 0
    for name, item in items:
        if not isinstance(name, str | int):
            continue
        if isinstance(item, _Tensor):
            data = load(item.key)
            check_decoded_size(path, total := total + len(data), path.stat().st_size)
            arrays[str(name)] = _array(item, data, order, path)
        elif isinstance(item, int | float):
            arrays[str(name)] = np.array(float(item))
    return arrays


def is_checkpoint(path: Path, head: bytes) -> bool:
    if not head.startswith(b"PK"):
        return head[:1] == b"\x80" and LEGACY_MAGIC in head
    with open_input(path) as file, blaming(path), zipfile.ZipFile(file) as archive:
        return any(name.endswith("/data.pkl") for name in archive.namelist())


def read_pt(path: Path) -> dict[str, Array]:
    with open_input(path) as file, blaming(path, pickle.UnpicklingError, AttributeError):
        if LEGACY_MAGIC in file.read(20):  # before PyTorch 1.6: five pickles, then the storages
            file.seek(0)
            *_, (content, dtypes), (keys, _) = (_next_pickle(file, path) for _ in range(5))
            storages = {}
            for key in keys:
                size = int.from_bytes(file.read(8), "little") * np.dtype(dtypes[key]).itemsize
                storages[key] = file.read(min(size, path.stat().st_size))
            return _named(content, storages.__getitem__, "<", path)
        with zipfile.ZipFile(file) as archive:
            check_decoded_size(
                path, sum(m.file_size for m in archive.infolist()), path.stat().st_size
            )
            names = archive.namelist()
            root = next(name for name in names if name.endswith("/data.pkl")).removesuffix(
                "data.pkl"
            )
            big = f"{root}byteorder" in names and archive.read(f"{root}byteorder") == b"big"
            with archive.open(f"{root}data.pkl") as member:
                content, _ = _next_pickle(member, path)
            return _named(
                content, lambda key: archive.read(f"{root}data/{key}"), ">" if big else "<", path
            )
