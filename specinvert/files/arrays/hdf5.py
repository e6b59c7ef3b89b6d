"""HDF5 files, and MATLAB's of version 7.3."""

from pathlib import Path
from typing import Any

import numpy as np

from specinvert.files.common import blaming, check_decoded_size, import_optional, open_input
from specinvert.frontend.arrays import Lazy
from specinvert.types import Array

_MAGIC, _MATLAB = b"\x89HDF\r\n", b"MATLAB 7.3"
_MOST_MEMBERS = 2**18


def is_hdf5(path: Path, head: bytes) -> bool:
    return head.startswith((_MAGIC, _MATLAB))


def is_matlab(path: Path) -> bool:
    with open_input(path) as file:
        return file.read(len(_MATLAB)) == _MATLAB


class _Dataset(Lazy):
    """Read only when it is asked for. MATLAB's axes come reversed, and it has no vectors."""

    def __init__(self, path: Path, dataset: Any, of_matlab: bool) -> None:
        self._path, self._name, self._of_matlab = path, dataset.name, of_matlab
        self.shape, self.dtype = dataset.shape[:: -1 if of_matlab else 1], dataset.dtype
        if of_matlab and len(self.shape) == 2 and 1 in self.shape:
            self.shape = tuple(size for size in self.shape if size > 1)
        self._bytes = dataset.size * dataset.dtype.itemsize

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        check_decoded_size(self._path, self._bytes, self._path.stat().st_size)
        h5py = import_optional("h5py", self._path)
        with open_input(self._path) as file, blaming(self._path), h5py.File(file) as root:
            values = np.asarray(root[self._name][()])
        if values.dtype.names:
            values = values["real"] + 1j * values["imag"]
        return np.asarray(values.T.reshape(self.shape) if self._of_matlab else values, dtype)

    def take(self, axis: int, start: int, stop: int) -> Array:
        return np.asarray(self).take(range(start, stop), axis)


def read_hdf5(path: Path) -> dict[str, Array | Lazy]:
    """Numeric datasets, and the numbers among attributes. Nothing stored in another file counts."""
    h5py, of_matlab, members = (
        import_optional("h5py", path),
        is_matlab(path),
        dict[str, Array | Lazy](),
    )

    def add(name: str, item: Any) -> bool | None:
        is_dataset = isinstance(item, h5py.Dataset)
        container = name.rpartition("/")[0] if is_dataset else name
        for key in () if of_matlab else item.attrs:
            if (attribute := item.attrs.get_id(key)).shape == () and attribute.dtype.kind in "biuf":
                members.setdefault(f"{container}/{key}".lstrip("/"), np.asarray(item.attrs[key]))
        if is_dataset and item.shape is not None and not (item.external or item.is_virtual):
            is_numeric = item.dtype.kind in "biufc" or item.dtype.names == ("real", "imag")
            if is_numeric and name[0] != "#" and item.attrs.get("MATLAB_class") != b"char":
                members[name] = _Dataset(path, item, of_matlab)
        return len(members) > _MOST_MEMBERS or None

    with open_input(path) as file, blaming(path), h5py.File(file) as root:
        add("", root)
        if root.visititems(add):  # it follows no link
            raise ValueError(f"it has over {_MOST_MEMBERS} members")
    return members
