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
from specinvert.files.members import list_containers, report_unread
from specinvert.frontend.arrays import Lazy
from specinvert.types import Array

_MAGIC = b"\x89HDF\r\n"
#: A block of the user's own may come before the magic. Its size is this, times a power of two.
_SMALLEST_USER_BLOCK = 512
_MATLAB_MAGIC = b"MATLAB"
#: As in the HDF5 library. It ends a circle of links.
_MOST_LINKS_FOLLOWED = 16
#: Bounds the time and the memory that listing a file can take.
_MOST_MEMBERS = 2**18
#: MATLAB stores a complex number as a record with these fields.
_COMPLEX_FIELDS = ("real", "imag")


def is_hdf5(path: Path, head: bytes) -> bool:
    """Say whether a file that starts with `head` is HDF5."""
    if head.startswith((_MAGIC, _MATLAB_MAGIC + b" 7.3")):
        return True
    offset = _SMALLEST_USER_BLOCK
    with open_input(path) as file:
        while offset < path.stat().st_size:
            file.seek(offset)
            if file.read(len(_MAGIC)) == _MAGIC:
                return True
            offset *= 2
    return False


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


def _holds_numbers(dataset: Any) -> bool:
    """Say whether a dataset holds numbers, within this file."""
    if dataset.shape is None or dataset.external or dataset.is_virtual:
        return False
    if dataset.dtype.kind not in "biufc" and dataset.dtype.names != _COMPLEX_FIELDS:
        return False
    return bool(dataset.attrs.get("MATLAB_class") != b"char")  # it stores text as numbers


class _Listing:
    """What an open file holds: its `members`, and as the keys of `unread` the names of the rest."""

    def __init__(self, path: Path, root: Any) -> None:
        self._h5py = import_optional("h5py", path)
        self._path = path
        self._root = root
        self._from_matlab = is_matlab(path)
        self.members: dict[str, Array | Lazy] = {}
        self.unread: dict[str, None] = {}

    def add_item(self, name: str, item: Any) -> None:
        """Add a group or a dataset, with its attributes."""
        if not self._from_matlab:
            self._add_attributes(name, item)
        elif name.startswith("#"):  # MATLAB keeps its own data in groups such as #refs#
            return
        if isinstance(item, self._h5py.Group):
            for child in item:
                if isinstance(item.get(child, getlink=True), self._h5py.ExternalLink):
                    self.unread[f"{name}/{child}".lstrip("/")] = None
        elif isinstance(item, self._h5py.Dataset) and _holds_numbers(item):
            self.members[name] = _Dataset(self._path, item, self._from_matlab)
        else:
            self.unread[name] = None
        if len(self.members) + len(self.unread) > _MOST_MEMBERS:
            raise ValueError(f"it has over {_MOST_MEMBERS} members")

    def _add_attributes(self, owner: str, item: Any) -> None:
        """Add the attributes that are single real numbers. A dataset of the same name wins."""
        for word in item.attrs:
            name = f"{owner}/{word}".lstrip("/")
            attribute = item.attrs.get_id(word)
            if attribute.shape in ((), (1,)) and attribute.dtype.kind in "biuf":
                self.members.setdefault(name, np.reshape(item.attrs[word], ()))
            else:
                self.unread[name] = None

    def add_linked(self, key: str) -> None:
        """Add the items on the way to `key` under the names that its links give them."""
        for name in list_containers(key):
            item = self._find_item(name)
            if item is None:
                return
            self.add_item(name, item)

    def _find_item(self, name: str) -> Any:
        """Return the item at a path, or None if there is none within this file.

        h5py would follow a link into another file, so the path is walked here.
        """
        item = self._root
        steps = name.split("/")
        links_followed = 0
        while steps:
            step = steps.pop(0)
            if step in ("", "."):
                continue
            if not isinstance(item, self._h5py.Group):
                return None
            link = item.get(step, getlink=True)
            if isinstance(link, self._h5py.HardLink):
                item = item[step]
            elif isinstance(link, self._h5py.SoftLink) and links_followed < _MOST_LINKS_FOLLOWED:
                links_followed += 1
                steps = link.path.split("/") + steps
                if link.path.startswith("/"):
                    item = self._root
            else:
                return None
        return item


def read_hdf5(path: Path, key: str | None = None) -> dict[str, Array | Lazy]:
    """Return the numeric datasets and the scalar attributes, by their paths.

    An attribute is listed under its owner, as in `mel/sr`. A dataset is listed once, however many
    links lead to it, and once more if `key` is another path to it. Nothing that is stored in
    another file counts.
    """
    h5py = import_optional("h5py", path)
    with open_input(path) as file, reporting_damage(path), h5py.File(file) as root:
        listing = _Listing(path, root)
        listing.add_item("", root)
        root.visititems(listing.add_item)
        if key and key not in listing.members:
            listing.add_linked(key)
    report_unread(path, listing.unread)
    return listing.members
