"""PyTorch's checkpoints, without PyTorch. Nothing that one names is ever run."""

import io
import math
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np

from specinvert.files.arrays.numpy_files import data_offset, from_bfloat16, zip_names
from specinvert.files.arrays.pickles import (
    DICT,
    LIST,
    STORED,
    PickledName,
    PickledObject,
    read_pickle,
)
from specinvert.files.common import blaming, check_decoded_size, open_input
from specinvert.frontend.arrays import Lazy
from specinvert.types import Array

LEGACY_MAGIC = b"\x8a\x0a\x6c\xfc\x9c\x46"  # the start of a pickled number, after the protocol
_MOST_DEPTH, _MOST_ENTRIES, _LONGEST_KEY = 32, 2**21, 256
_ERRORS = (AttributeError, StopIteration)
_BFLOAT16 = "V2"
_TYPES = {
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
    "QInt32Storage": "i4",
    "uint16": "u2",
    "uint32": "u4",
    "uint64": "u8",
}
#: Gives a storage's bytes by its key.
_Load = Callable[[str], bytes]


def _last_word(name: PickledName | PickledObject) -> str:
    return (name.dotted if isinstance(name, PickledName) else name.maker).rpartition(".")[2]


def _integers(values: Any) -> tuple[int, ...]:
    if not all(type(value) is int and 0 <= value < 2**62 for value in values) or len(values) > 32:
        raise ValueError("a tensor has a negative size or stride")
    return tuple(values)


class _Tensor(Lazy):
    """Read only when it is asked for: a checkpoint may hold thousands."""

    def __init__(self, call: PickledObject, load: _Load, order: str, path: Path) -> None:
        storage, offset, shape, strides, *rest = call.arguments
        (self._offset,), self.shape = _integers([offset]), _integers(shape)
        self._strides, self._key = _integers(strides), storage.arguments[2]
        # Types that came later than storages have their own argument, after two about gradients.
        kind, rest = (
            (rest[2], rest[3:]) if call.maker.endswith("v3") else (storage.arguments[1], rest[2:])
        )
        self._code, self._order, self._load, self._path = (
            _TYPES[_last_word(kind)],
            order,
            load,
            path,
        )
        self._flags = [name for flags in rest[:1] for name, is_set in flags.pairs if is_set is True]
        self.dtype = np.dtype("f4" if self._code == _BFLOAT16 else self._code)
        if not isinstance(self._key, str):
            raise ValueError("a storage has no name")

    @cached_property
    def _values(self) -> Array:
        dtype = np.dtype(self._order + self._code.replace(_BFLOAT16, "u2"))
        with blaming(self._path, *_ERRORS):
            data = self._load(self._key)
            check_decoded_size(self._path, math.prod(self.shape) * dtype.itemsize, len(data))
            last = self._offset + sum(
                (n - 1) * s for n, s in zip(self.shape, self._strides, strict=True)
            )
            if 0 not in self.shape and (last + 1) * dtype.itemsize > len(data):
                raise ValueError("a tensor reaches past its data")
            strides = [stride * dtype.itemsize for stride in self._strides]
            values: Array = np.ndarray(
                self.shape, dtype, data, self._offset * dtype.itemsize, strides
            )
            if self._code == _BFLOAT16:
                values = from_bfloat16(values)
            values = values.conj() if "conj" in self._flags else values
            return np.asarray(-values if "neg" in self._flags else values)

    def take(self, axis: int, start: int, stop: int) -> Array:
        return self._values.take(range(start, stop), axis)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self._values, dtype)


def _from_numpy(
    dtype: PickledObject, data: Any, shape: Any = (), is_fortran: Any = False
) -> Array | None:
    if isinstance(data, PickledObject) and _last_word(data) == "encode":  # protocol 2 has no bytes
        data = data.arguments[0].encode("latin-1")
    code, order = dtype.arguments[0], dtype.state[1]
    is_plain = isinstance(code, str) and code[:1] in tuple("biufc") and code[1:].isdecimal()
    if not (is_plain and order in ("<", ">", "|") and isinstance(data, bytes | bytearray)):
        return None
    values = np.frombuffer(data, order + code)
    return values.reshape(_integers(shape), order="F" if is_fortran is True else "C")


@dataclass
class Checkpoint:
    """Its arrays and numbers, under paths such as `batch/mel`."""

    members: dict[str, Array | Lazy] = field(default_factory=dict)
    #: Those that are attributes of an object. Only a key picks one.
    attributes: dict[str, Array | Lazy] = field(default_factory=dict)
    #: The classes of the objects.
    skipped: dict[str, None] = field(default_factory=dict)


def _as_array(item: Any, tensor: Callable[[PickledObject], Lazy]) -> Array | Lazy | None:
    for _ in range(4):  # a parameter, or a subclass, wraps its tensor
        if isinstance(item, PickledObject) and _last_word(item).startswith("_rebuild_parameter"):
            item = item.arguments[0]
        elif isinstance(item, PickledObject) and _last_word(item).startswith("_rebuild_from_type"):
            item = PickledObject(item.arguments[0].dotted, item.arguments[2])
    if isinstance(item, bool | float) or (isinstance(item, int) and abs(item) < 2**63):
        return np.array(item)
    match _last_word(item) if isinstance(item, PickledObject) else None:
        case "_rebuild_tensor" | "_rebuild_tensor_v2":
            return tensor(item) if _last_word(item.arguments[0].arguments[1]) in _TYPES else None
        case "_rebuild_tensor_v3":
            return tensor(item) if _last_word(item.arguments[6]) in _TYPES else None
        case "scalar" if item.maker.startswith("numpy"):
            return _from_numpy(*item.arguments)
        case "_reconstruct" if item.maker.startswith("numpy") and len(item.state) == 5:
            _, shape, dtype, is_fortran, data = item.state
            return _from_numpy(dtype, data, shape, is_fortran)
        case "_frombuffer" if item.maker.startswith("numpy"):
            data, dtype, shape, order = item.arguments[:4]
            return _from_numpy(dtype, data, shape, order == "F")
    return None


def _entries(item: Any) -> Iterator[tuple[Any, Any, bool]]:
    """Each key and value, and whether it is an attribute."""
    if type(item) is tuple:
        yield from ((index, value, False) for index, value in enumerate(item))
    elif isinstance(item, PickledObject) and item.maker != STORED:
        yield from ((key, value, False) for key, value in [*item.pairs, *enumerate(item.items)])
        if not _last_word(item).startswith("_rebuild"):  # the parts of a sparse tensor are not it
            named = item.state.pairs if isinstance(item.state, PickledObject) else []
            yield from ((key, value, True) for key, value in [*named, *enumerate(item.arguments)])


def _walk(content: Any, tensor: Callable[[PickledObject], Lazy]) -> Checkpoint:
    """Breadth first, and each container once: a pickle may hold one many times, or in itself."""
    found, seen, count = Checkpoint(), set[int](), 0
    waiting: deque[tuple[tuple[str, ...], Any, bool]] = deque([((), content, False)])
    while waiting:
        place, item, is_attribute = waiting.popleft()
        if (values := _as_array(item, tensor)) is not None:
            (found.attributes if is_attribute else found.members)["/".join(place) or "tensor"] = (
                values
            )
        elif id(item) not in seen and len(place) < _MOST_DEPTH:
            seen.add(id(item))
            if (
                isinstance(item, PickledObject)
                and item.maker not in (DICT, LIST, STORED)
                and not item.pairs
            ):
                found.skipped[item.maker[:_LONGEST_KEY]] = None
            for key, value, inner in _entries(item):
                if (count := count + 1) > _MOST_ENTRIES:
                    raise ValueError(f"it has over {_MOST_ENTRIES} entries")
                name = (
                    str(key)[:_LONGEST_KEY] if isinstance(key, str | int | float) else f"#{count}"
                )
                waiting.append(((*place, name), value, is_attribute or inner))
    return found


def is_checkpoint(path: Path, head: bytes) -> bool:
    if not head.startswith(b"PK"):
        return head[:1] == b"\x80" and LEGACY_MAGIC in head[:20]
    return any(name.endswith("/data.pkl") for name in zip_names(path))


def _read_range(path: Path, offset: int, size: int) -> bytes:
    with open_input(path) as file:
        if offset + size > file.seek(0, 2):
            raise EOFError
        file.seek(offset)
        return file.read(size)


def _legacy(file: IO[bytes], path: Path) -> Checkpoint:
    """Before PyTorch 1.6: five pickles, then the storages, each after its count of elements."""
    *_, (content, stored), (keys, _) = (read_pickle(file) for _ in range(5))
    kinds = {
        s.arguments[2]: s.arguments[1]
        for s in stored
        if s.arguments[0] == "storage" and isinstance(s.arguments[2], str)
    }
    places = {}
    for key in filter(lambda key: isinstance(key, str), keys.items):
        width = np.dtype(_TYPES.get(_last_word(kinds[key]), "u1")).itemsize
        size = int.from_bytes(file.read(8), "little") * width
        places[key] = file.tell(), size
        file.seek(size, 1)
    return _walk(
        content, lambda call: _Tensor(call, lambda k: _read_range(path, *places[k]), "<", path)
    )


def _zipped(file: IO[bytes], path: Path) -> Checkpoint:
    with zipfile.ZipFile(file) as archive:
        members = {member.filename: member for member in archive.infolist()}
    root = next(name for name in members if name.endswith("/data.pkl")).removesuffix("data.pkl")

    def load(name: str) -> bytes:
        """PyTorch can be told to write no checksums, and zipfile would then refuse the member."""
        member = members[root + name]
        with open_input(path) as file:
            if (offset := data_offset(file, member)) is None:
                check_decoded_size(path, member.file_size, path.stat().st_size)
                return zipfile.ZipFile(file).read(member)
        data = _read_range(path, offset, member.file_size)
        if member.CRC and zlib.crc32(data) != member.CRC:
            raise ValueError(f"the checksum of {name} is wrong")
        return data

    order = ">" if root + "byteorder" in members and load("byteorder") == b"big" else "<"
    content, _ = read_pickle(io.BytesIO(load("data.pkl")))
    return _walk(content, lambda call: _Tensor(call, lambda key: load(f"data/{key}"), order, path))


def read_checkpoint(path: Path) -> Checkpoint:
    with open_input(path) as file, blaming(path, *_ERRORS):
        is_zip = file.read(2) == b"PK"
        file.seek(0)
        return _zipped(file, path) if is_zip else _legacy(file, path)
