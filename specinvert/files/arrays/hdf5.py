"""HDF5 files, and MATLAB's of version 7.3, which are HDF5 after a header of text."""

from pathlib import Path
from typing import Any

import numpy as np

from specinvert.files.common import (
    check_decoded_size,
    import_optional,
    open_input,
    read_head,
    reporting_damage,
)
from specinvert.frontend.arrays import Lazy
from specinvert.types import Array

_MAGIC = b"\x89HDF\r\n"
_MATLAB_MAGIC = b"MATLAB 7.3"
#: Bounds the time and the memory that listing a file can take.
_MOST_MEMBERS = 2**18
#: MATLAB stores a complex number as a record with these fields.
_COMPLEX_FIELDS = ("real", "imag")


def is_hdf5(path: Path, head: bytes) -> bool:
    """Say whether a file that starts with `head` is HDF5."""
    return head.startswith((_MAGIC, _MATLAB_MAGIC))


def is_matlab(path: Path) -> bool:
    """Say whether an HDF5 file is MATLAB's."""
    return read_head(path, len(_MATLAB_MAGIC)) == _MATLAB_MAGIC


def _matlab_shape(stored: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape of a MATLAB variable. It stores axes reversed, and vectors as matrices."""
    shape = stored[::-1]
    if len(shape) == 2 and 1 in shape:
        return tuple(size for size in shape if size > 1)
    return shape


class _Dataset(Lazy):
    """A dataset that is read only when it is asked for, and then whole."""

    def __init__(self, path: Path, dataset: Any, from_matlab: bool) -> None:
        self._path = path
        self._name = dataset.name
        self._from_matlab = from_matlab
        self._bytes = dataset.size * dataset.dtype.itemsize
        self.shape = _matlab_shape(dataset.shape) if from_matlab else dataset.shape
        self.dtype = dataset.dtype

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        check_decoded_size(self._path, self._bytes, self._path.stat().st_size)
        h5py = import_optional("h5py", self._path)
        with open_input(self._path) as file, reporting_damage(self._path), h5py.File(file) as root:
            values = np.asarray(root[self._name][()])
        if values.dtype.names == _COMPLEX_FIELDS:
            values = values["real"] + 1j * values["imag"]
        if self._from_matlab:
            values = values.T.reshape(self.shape)
        return np.asarray(values, dtype)

    def take(self, axis: int, start: int, stop: int) -> Array:
        return np.asarray(self).take(range(start, stop), axis)


def _read_scalar_attributes(item: Any) -> dict[str, Array]:
    """Return the attributes of a group or a dataset that are single real numbers."""
    scalars = {}
    for name in item.attrs:
        attribute = item.attrs.get_id(name)
        if attribute.shape == () and attribute.dtype.kind in "biuf":
            scalars[name] = np.asarray(item.attrs[name])
    return scalars


def _holds_numbers(name: str, dataset: Any) -> bool:
    """Say whether a dataset holds the user's numbers, within this file."""
    if dataset.shape is None or dataset.external or dataset.is_virtual:
        return False
    if dataset.dtype.kind not in "biufc" and dataset.dtype.names != _COMPLEX_FIELDS:
        return False
    # MATLAB keeps its own data in groups such as #refs#, and stores text as numbers.
    return not name.startswith("#") and bool(dataset.attrs.get("MATLAB_class") != b"char")


def read_hdf5(path: Path) -> dict[str, Array | Lazy]:
    """Return the numeric datasets and the scalar attributes, by their paths.

    A dataset's attributes are listed beside it, in its group. Nothing that is stored in another
    file counts, and no link is followed.
    """
    h5py = import_optional("h5py", path)
    from_matlab = is_matlab(path)
    members: dict[str, Array | Lazy] = {}

    def add_members(name: str, item: Any) -> bool | None:
        """Add what one item holds. h5py ends its visit at the first result that is not None."""
        is_dataset = isinstance(item, h5py.Dataset)
        if not from_matlab:
            group = name.rpartition("/")[0] if is_dataset else name
            for attribute, value in _read_scalar_attributes(item).items():
                members.setdefault(f"{group}/{attribute}".lstrip("/"), value)
        if is_dataset and _holds_numbers(name, item):
            members[name] = _Dataset(path, item, from_matlab)
        return True if len(members) > _MOST_MEMBERS else None

    with open_input(path) as file, reporting_damage(path), h5py.File(file) as root:
        add_members("", root)
        has_too_many = root.visititems(add_members)
        if has_too_many:
            raise ValueError(f"it has over {_MOST_MEMBERS} members")
    return members
