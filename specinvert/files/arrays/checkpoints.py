"""PyTorch's checkpoints, without PyTorch. Nothing that one names is ever run.

Since PyTorch 1.6, a checkpoint is a zip archive with one folder:

    NAME/data.pkl    the pickled content, whose tensors refer to storages by key
    NAME/data/KEY    the bytes of each storage
    NAME/byteorder   "little" or "big", where it is there

Before that, it was five pickles in a row: a magic number, a version, facts about the system, the
content, and the keys of the storages. The storages follow in that order, each after its number
of elements.
"""

import io
import os
import zipfile
import zlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np

from specinvert.files.arrays import numpy_files
from specinvert.files.arrays.pickled_arrays import (
    STORAGE_CLASS,
    STORAGE_KEY,
    STORAGE_TAG,
    STORED_DTYPES,
    STRUCTURE_ERRORS,
    Storages,
    rebuild_array,
    short_name,
)
from specinvert.files.arrays.pickles import DICT, LIST, STORED, PickledObject, read_pickle
from specinvert.files.common import check_decoded_size, open_input, reporting_damage
from specinvert.frontend.arrays import Lazy
from specinvert.types import Array

_PICKLE_START = b"\x80"
#: The start of the pickled magic number, which lies within `_LEGACY_MAGIC_REACH` bytes.
_LEGACY_MAGIC = b"\x8a\x0a\x6c\xfc\x9c\x46"
_LEGACY_MAGIC_REACH = 20
_LEGACY_PICKLES_BEFORE_CONTENT = 3
_LEGACY_COUNT_BYTES = 8

#: These three bound the time and the memory that listing a checkpoint can take.
_MOST_DEPTH = 32
_MOST_ENTRIES = 2**21
_LONGEST_NAME = 256


@dataclass
class Checkpoint:
    """What a checkpoint holds.

    Attributes
    ----------
    members
        Its arrays and numbers, under paths such as `batch/mel`.
    attributes
        Those that are attributes of an object. Only a key picks one.
    skipped
        The classes of its objects, as the keys of a dict, which keeps their order.
    """

    members: dict[str, Array | Lazy] = field(default_factory=dict)
    attributes: dict[str, Array | Lazy] = field(default_factory=dict)
    skipped: dict[str, None] = field(default_factory=dict)


def _list_children(item: Any) -> Iterator[tuple[Any, Any, bool]]:
    """Yield what an item holds: each key, its value, and whether it is an attribute."""
    if type(item) is tuple:
        for index, value in enumerate(item):
            yield index, value, False
    if not isinstance(item, PickledObject) or item.maker == STORED:
        return
    for key, value in [*item.pairs, *enumerate(item.items)]:
        yield key, value, False
    if short_name(item).startswith("_rebuild"):  # the parts of a sparse tensor are not the tensor
        return
    named = item.state.pairs if isinstance(item.state, PickledObject) else []
    for key, value in [*named, *enumerate(item.arguments)]:
        yield key, value, True


def _is_opaque_object(item: Any) -> bool:
    """Say whether an item is an instance of a class, other than a kind of dict."""
    if not isinstance(item, PickledObject):
        return False
    return item.maker not in (DICT, LIST, STORED) and not item.pairs


def _collect_arrays(content: Any, storages: Storages) -> Checkpoint:
    """Find every array in a checkpoint's content.

    The search is breadth first, and opens each container once: a pickle may hold one many times,
    or in itself.
    """
    checkpoint = Checkpoint()
    opened: set[int] = set()
    entries = 0
    waiting: deque[tuple[tuple[str, ...], Any, bool]] = deque([((), content, False)])
    while waiting:
        place, item, is_in_object = waiting.popleft()
        values = rebuild_array(item, storages)
        if values is not None:
            arrays = checkpoint.attributes if is_in_object else checkpoint.members
            arrays["/".join(place) or "tensor"] = values
            continue
        if id(item) in opened or len(place) >= _MOST_DEPTH:
            continue
        opened.add(id(item))
        if _is_opaque_object(item):
            checkpoint.skipped[item.maker[:_LONGEST_NAME]] = None
        for key, child, is_attribute in _list_children(item):
            entries += 1
            if entries > _MOST_ENTRIES:
                raise ValueError(f"it has over {_MOST_ENTRIES} entries")
            has_plain_key = isinstance(key, str | int | float)
            name = str(key)[:_LONGEST_NAME] if has_plain_key else f"#{entries}"
            waiting.append(((*place, name), child, is_in_object or is_attribute))
    return checkpoint


def is_checkpoint(path: Path, head: bytes) -> bool:
    """Say whether a file that starts with `head` is a checkpoint, of either layout."""
    if numpy_files.is_zip(path, head):
        return any(name.endswith("/data.pkl") for name in numpy_files.zip_names(path))
    return head.startswith(_PICKLE_START) and _LEGACY_MAGIC in head[:_LEGACY_MAGIC_REACH]


def _read_range(path: Path, offset: int, size: int) -> bytes:
    """Read `size` bytes from `offset`, once it is clear that the file holds them."""
    with open_input(path) as file:
        if offset + size > file.seek(0, os.SEEK_END):
            raise EOFError
        file.seek(offset)
        return file.read(size)


def _read_legacy(file: IO[bytes], path: Path) -> Checkpoint:
    """Read a checkpoint from before PyTorch 1.6."""
    for _ in range(_LEGACY_PICKLES_BEFORE_CONTENT):
        read_pickle(file)
    content, references = read_pickle(file)
    keys, _ = read_pickle(file)

    classes = {}
    for reference in references:
        fields = reference.arguments
        if fields[STORAGE_TAG] == "storage" and isinstance(fields[STORAGE_KEY], str):
            classes[fields[STORAGE_KEY]] = fields[STORAGE_CLASS]

    ranges = {}
    for key in keys.items:
        if not isinstance(key, str):
            continue
        dtype = np.dtype(STORED_DTYPES.get(short_name(classes[key]), "u1"))
        size = int.from_bytes(file.read(_LEGACY_COUNT_BYTES), "little") * dtype.itemsize
        ranges[key] = (file.tell(), size)
        file.seek(size, os.SEEK_CUR)

    def load_storage(key: str) -> bytes:
        return _read_range(path, *ranges[key])

    return _collect_arrays(content, Storages(path, "<", load_storage))


def _read_zip_member(path: Path, member: zipfile.ZipInfo, name: str) -> bytes:
    """Read a member of the archive, which messages call `name`.

    PyTorch can be told to write no checksums, and zipfile would then refuse the member. So one
    that is not compressed is read directly.
    """
    with open_input(path) as file:
        offset = numpy_files.data_offset(file, member)
        if offset is None:
            check_decoded_size(path, member.file_size, path.stat().st_size)
            return zipfile.ZipFile(file).read(member)
    data = _read_range(path, offset, member.file_size)
    if member.CRC and zlib.crc32(data) != member.CRC:
        raise ValueError(f"the checksum of {name} is wrong")
    return data


def _read_zipped(file: IO[bytes], path: Path) -> Checkpoint:
    """Read a checkpoint of PyTorch 1.6 or later."""
    with zipfile.ZipFile(file) as archive:
        members = {member.filename: member for member in archive.infolist()}
    pickle_names = [name for name in members if name.endswith("/data.pkl")]
    folder = pickle_names[0].removesuffix("data.pkl")

    def load_member(name: str) -> bytes:
        return _read_zip_member(path, members[folder + name], name)

    def load_storage(key: str) -> bytes:
        return load_member(f"data/{key}")

    is_big_endian = folder + "byteorder" in members and load_member("byteorder") == b"big"
    content, _ = read_pickle(io.BytesIO(load_member("data.pkl")))
    return _collect_arrays(content, Storages(path, ">" if is_big_endian else "<", load_storage))


def read_checkpoint(path: Path) -> Checkpoint:
    """List a checkpoint's arrays. A tensor's bytes are read only when it is used."""
    with open_input(path) as file, reporting_damage(path, *STRUCTURE_ERRORS):
        if file.peek().startswith(numpy_files.ZIP_MAGIC):
            return _read_zipped(file, path)
        return _read_legacy(file, path)
