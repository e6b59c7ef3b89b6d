"""Rebuilding PyTorch's tensors and NumPy's arrays from the calls that a pickle notes.

A tensor is a view of a storage, whose bytes lie outside the pickle:

    _rebuild_tensor(storage, offset, shape, strides)
    _rebuild_tensor_v2(storage, offset, shape, strides, requires_grad, hooks[, flags])
    _rebuild_tensor_v3(storage, offset, shape, strides, requires_grad, hooks, dtype[, flags])
    storage = ("storage", its class, its key, its device, its number of elements)

Offsets and strides count elements. The storage's class gives their type, except in v3, which is
for the types that came later than those classes. A NumPy array has its bytes in the pickle.
"""

import math
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from specinvert.files.arrays.numpy_files import from_bfloat16
from specinvert.files.arrays.pickles import PickledName, PickledObject
from specinvert.files.common import check_decoded_size, reporting_damage
from specinvert.frontend.arrays import Lazy
from specinvert.types import Array

#: What a pickle raises here, beyond the usual, when its parts are not of the expected types.
STRUCTURE_ERRORS = (AttributeError,)

# Places in the reference to a storage.
STORAGE_TAG = 0
STORAGE_CLASS = 1
STORAGE_KEY = 2
# Places in the arguments that rebuild a tensor.
_V2_FLAGS = 6
_V3_DTYPE = 6
_V3_FLAGS = 7

_BFLOAT16 = "BFloat16Storage"
#: The type in which each of PyTorch's is stored. A tensor of any other type is left out.
STORED_DTYPES = {
    "FloatStorage": "f4",
    "DoubleStorage": "f8",
    "HalfStorage": "f2",
    _BFLOAT16: "u2",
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
_TENSOR_MAKERS = ("_rebuild_tensor", "_rebuild_tensor_v2", "_rebuild_tensor_v3")
#: Wrappers may nest, and in a damaged pickle one may hold itself.
_MOST_WRAPPERS = 4
_MOST_AXES = 32
#: Sizes and strides must stay clear of the end of NumPy's 64-bit integers.
_SIZE_LIMIT = 2**62
#: NumPy would make an object array of an integer from here on.
_INTEGER_LIMIT = 2**63
#: An array's state is a version, its shape, its type, whether it is in Fortran's order, its bytes.
_ARRAY_STATE_LENGTH = 5


class Storages(NamedTuple):
    """The bytes behind a checkpoint's tensors. `load` gives those of one storage, by its key."""

    path: Path
    byte_order: str
    load: Callable[[str], bytes]


def short_name(item: PickledName | PickledObject) -> str:
    """Return a name, or that of an object's maker, without its module."""
    dotted = item.dotted if isinstance(item, PickledName) else item.maker
    return dotted.rpartition(".")[2]


def _check_sizes(values: Any) -> tuple[int, ...]:
    """Return sizes or strides as a tuple, and refuse any that no array has."""
    are_valid = all(type(value) is int and 0 <= value < _SIZE_LIMIT for value in values)
    if not are_valid or len(values) > _MOST_AXES:
        raise ValueError("a tensor has a negative size or stride")
    return tuple(values)


def _tensor_type(call: PickledObject) -> str:
    """Return PyTorch's name for the type of a tensor's elements."""
    if call.maker.endswith("v3"):
        return short_name(call.arguments[_V3_DTYPE])
    storage = call.arguments[0]
    return short_name(storage.arguments[STORAGE_CLASS])


def _tensor_flags(call: PickledObject) -> list[Any]:
    """Return the flags that are set: "conj" and "neg" stand for operations yet to be applied."""
    place = _V3_FLAGS if call.maker.endswith("v3") else _V2_FLAGS
    if len(call.arguments) <= place:
        return []
    return [name for name, is_set in call.arguments[place].pairs if is_set is True]


class _Tensor(Lazy):
    """A tensor that is read only when it is asked for: a checkpoint may hold thousands."""

    def __init__(self, call: PickledObject, storages: Storages) -> None:
        storage, offset, shape, strides, *_ = call.arguments
        [self._offset] = _check_sizes([offset])
        self.shape = _check_sizes(shape)
        self._strides = _check_sizes(strides)
        self._storages = storages
        self._key = storage.arguments[STORAGE_KEY]
        self._type = _tensor_type(call)
        self._flags = _tensor_flags(call)
        self.dtype = np.dtype("f4" if self._type == _BFLOAT16 else STORED_DTYPES[self._type])
        if not isinstance(self._key, str):
            raise ValueError("a storage has no name")

    def _view_storage(self) -> Array:
        """Return the tensor's elements as they are stored, if they all lie within the storage."""
        dtype = np.dtype(self._storages.byte_order + STORED_DTYPES[self._type])
        data = self._storages.load(self._key)
        check_decoded_size(self._storages.path, math.prod(self.shape) * dtype.itemsize, len(data))
        last_element = self._offset
        for size, stride in zip(self.shape, self._strides, strict=True):
            last_element += (size - 1) * stride
        if 0 not in self.shape and (last_element + 1) * dtype.itemsize > len(data):
            raise ValueError("a tensor reaches past its data")
        byte_strides = [stride * dtype.itemsize for stride in self._strides]
        return np.ndarray(self.shape, dtype, data, self._offset * dtype.itemsize, byte_strides)

    @cached_property
    def _values(self) -> Array:
        """The tensor as an array."""
        with reporting_damage(self._storages.path, *STRUCTURE_ERRORS):
            values = self._view_storage()
            if self._type == _BFLOAT16:
                values = from_bfloat16(values)
            if "conj" in self._flags:
                values = values.conj()
            if "neg" in self._flags:
                values = -values
            return np.asarray(values)

    def take(self, axis: int, start: int, stop: int) -> Array:
        return self._values.take(range(start, stop), axis)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self._values, dtype)


def _is_numeric_code(code: Any) -> bool:
    """Say whether this is NumPy's code for a plain type of number, such as "f4"."""
    return isinstance(code, str) and code.startswith(tuple("biufc")) and code[1:].isdecimal()


def _decode_numpy(
    dtype: PickledObject, data: Any, shape: Any = (), is_fortran: Any = False
) -> Array | None:
    """Return a NumPy array from its pickled parts, or None unless it holds plain numbers."""
    # Protocol 2 has no bytes, so they are pickled as a call that encodes text.
    if isinstance(data, PickledObject) and short_name(data) == "encode":
        data = data.arguments[0].encode("latin-1")
    code = dtype.arguments[0]
    byte_order = dtype.state[1]
    if not _is_numeric_code(code) or byte_order not in ("<", ">", "|"):
        return None
    if not isinstance(data, bytes | bytearray):
        return None
    values = np.frombuffer(data, byte_order + code)
    return values.reshape(_check_sizes(shape), order="F" if is_fortran is True else "C")


def _rebuild_numpy(call: PickledObject) -> Array | None:
    """Return the scalar or the array that a call into NumPy would make, if it makes one."""
    match short_name(call):
        case "scalar":
            return _decode_numpy(*call.arguments)
        case "_reconstruct" if len(call.state) == _ARRAY_STATE_LENGTH:
            _, shape, dtype, is_fortran, data = call.state
            return _decode_numpy(dtype, data, shape, is_fortran)
        case "_frombuffer":
            data, dtype, shape, order = call.arguments[:4]
            return _decode_numpy(dtype, data, shape, order == "F")
    return None


def _unwrap_tensor(item: Any) -> Any:
    """Return the tensor inside a parameter or a tensor's subclass, and anything else as it is."""
    for _ in range(_MOST_WRAPPERS):
        if not isinstance(item, PickledObject):
            break
        maker = short_name(item)
        if maker.startswith("_rebuild_parameter"):  # (tensor, requires_grad, ...)
            item = item.arguments[0]
        elif maker.startswith("_rebuild_from_type"):  # (function, subclass, arguments, state)
            item = PickledObject(item.arguments[0].dotted, item.arguments[2])
        else:
            break
    return item


def rebuild_array(item: Any, storages: Storages) -> Array | Lazy | None:
    """Return a pickled number, tensor or NumPy array as an array, and None for anything else."""
    item = _unwrap_tensor(item)
    if isinstance(item, float) or (isinstance(item, int) and abs(item) < _INTEGER_LIMIT):
        return np.array(item)
    if not isinstance(item, PickledObject):
        return None
    if short_name(item) in _TENSOR_MAKERS and _tensor_type(item) in STORED_DTYPES:
        return _Tensor(item, storages)
    if item.maker.startswith("numpy"):
        return _rebuild_numpy(item)
    return None
