"""What an audio file's container says of its length.

libsndfile and FFmpeg both read most files that are cut short up to where they stop, and report
success. So the length is checked here. WAV and Ogg have modules of their own.
"""

import os
import re
import struct
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from specinvert.files.common import damaged

#: The bytes at the start of a file in which its header is sought.
_HEAD_BYTES = 2**16
#: A shorter file is padded to this, so that AU's fields can be unpacked.
_SHORTEST_HEAD = 12
#: The bytes by which a stated size may pass the end of the file, because sizes may be padded.
_MOST_PADDING = 7
#: Programs that write to a pipe cannot go back to fill in a size, and leave one of these or 0.
_PLACEHOLDERS = (0x7F000008, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)
#: In a field of 64 bits, they leave this or more.
_LEAST_LONG_PLACEHOLDER = 2**56 - 1

MATROSKA_MAGIC = b"\x1aE\xdf\xa3"
ASF_MAGIC = b"0&\xb2u"
_MATROSKA_SEGMENT = b"\x18S\x80g"
_ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_WAVE64_DATA = b"data\xf3\xac\xd3\x11"

#: An ID3 tag's header ends with the size of the rest, in four bytes of seven bits each.
_ID3_HEADER_BYTES = 10
#: Enough of an MP3's first frame to hold its Xing header's counts.
_MP3_HEAD_BYTES = 64
#: A Xing header whose flags say that a count of frames and then one of bytes follow.
_XING_HEADER = re.compile(b"(?s)(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f].{4}(?P<bytes>.{4})")
#: The bytes of tags that may follow an MP3's frames without being more of them.
_MP3_TAG_BYTES = 1024


class NamelessFile:
    """A file for a decoder, which would trust its suffix, and print what a bad seek raises."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.read = file.read
        self.tell = file.tell

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        """Seek, and on failure return -1 as C does."""
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError, OverflowError):
            return -1


def is_placeholder(size: int, frame_bytes: int = 4096) -> bool:
    """Say whether a stated size means "unknown". Some writers round that down to whole frames."""
    if size >= _LEAST_LONG_PLACEHOLDER:
        return True
    return any(0 <= placeholder - size < frame_bytes for placeholder in _PLACEHOLDERS)


class _Promise(NamedTuple):
    """A header's statement that `size` bytes follow the place `start`."""

    start: int
    size: int


def _read_au_promise(head: bytes) -> _Promise | None:
    """Read AU's header: after the magic, the offset of the samples and their size."""
    start, size = struct.unpack_from(">4xII", head)
    return _Promise(start, size)


def _read_aiff_promise(head: bytes) -> _Promise | None:
    """Read AIFF's chunk of samples: its name, then its size in four bytes."""
    chunk = head.find(b"SSND")
    if chunk < 0:
        return None
    size_at = chunk + 4
    body_at = size_at + 4
    return _Promise(body_at, int.from_bytes(head[size_at:body_at], "big"))


def _read_caf_promise(head: bytes) -> _Promise | None:
    """Read CAF's chunk of samples: its name, then its size in eight bytes, or -1."""
    chunk = re.search(b"data[\0\xff]", head)
    if not chunk:
        return None
    size_at = chunk.start() + 4
    body_at = size_at + 8
    return _Promise(body_at, int.from_bytes(head[size_at:body_at], "big"))


def _read_wave64_promise(head: bytes) -> _Promise | None:
    """Read Wave64's chunk of samples: a name of 16 bytes, then a size that includes the name."""
    chunk = head.find(_WAVE64_DATA)
    if chunk < 0:
        return None
    size_at = chunk + 16
    return _Promise(chunk, int.from_bytes(head[size_at : size_at + 8], "little"))


def _read_matroska_promise(head: bytes) -> _Promise | None:
    """Read Matroska's segment: its name, then its size in one to eight bytes.

    The place of the first set bit gives the size's width, and the bits after that one its value.
    If those are all set, it is unknown.
    """
    segment = head.find(_MATROSKA_SEGMENT)
    size_at = segment + len(_MATROSKA_SEGMENT)
    if segment < 0 or size_at + 8 >= len(head):
        return None
    width = 9 - head[size_at].bit_length()
    value_bits = 2 ** (7 * width) - 1
    size = int.from_bytes(head[size_at : size_at + width], "big") & value_bits
    if size == value_bits:
        return None
    return _Promise(size_at + width, size)


def _read_asf_promise(head: bytes) -> _Promise | None:
    """Read ASF's file properties: their name, their size, the file's ID, then the file's size."""
    properties = head.find(_ASF_FILE_PROPERTIES)
    if properties < 0:
        return None
    size_at = properties + 16 + 8 + 16
    return _Promise(0, int.from_bytes(head[size_at : size_at + 8], "little"))


#: By the first four bytes of the file.
_PROMISE_READERS: dict[bytes, Callable[[bytes], _Promise | None]] = {
    b".snd": _read_au_promise,
    b"FORM": _read_aiff_promise,
    b"caff": _read_caf_promise,
    b"riff": _read_wave64_promise,
    MATROSKA_MAGIC: _read_matroska_promise,
    ASF_MAGIC: _read_asf_promise,
}


def require_whole(file: BinaryIO, path: Path) -> None:
    """Refuse a file that has fewer bytes than its header promises."""
    file_size = file.seek(0, os.SEEK_END)
    file.seek(0)
    head = file.read(_HEAD_BYTES).ljust(_SHORTEST_HEAD, b"\0")
    read_promise = _PROMISE_READERS.get(head[:4])
    promise = read_promise(head) if read_promise else None
    if promise is None or promise.size == 0 or is_placeholder(promise.size):
        return
    if promise.start + promise.size > file_size + _MOST_PADDING:
        present = max(file_size - promise.start, 0)
        raise damaged(path, f"its header promises {promise.size} bytes, but {present} follow")


def _skip_id3_tags(file: BinaryIO) -> int:
    """Return the place of the first byte after any ID3 tags that start the file."""
    position = 0
    while True:
        file.seek(position)
        header = file.read(_ID3_HEADER_BYTES)
        if not header.startswith(b"ID3"):
            return position
        size = 0
        for byte in header[6:]:
            size = (size << 7) + byte
        position += _ID3_HEADER_BYTES + size


def _starts_mp3_frame(head: bytes) -> bool:
    """Say whether bytes start with eleven set bits, and not as a frame of FLAC does."""
    has_sync = head[:1] == b"\xff" and head[1:2] >= b"\xe0"
    return has_sync and head[1:2] not in (b"\xf8", b"\xf9")


def is_uncounted_mp3(file: BinaryIO) -> bool:
    """Say whether a file is an MP3 with no header that counts all of it, as after a join."""
    file_size = file.seek(0, os.SEEK_END)
    start = _skip_id3_tags(file)
    file.seek(start)
    head = file.read(_MP3_HEAD_BYTES)
    if not _starts_mp3_frame(head):
        return False
    xing = _XING_HEADER.search(head)
    if not xing:
        return True
    return start + int.from_bytes(xing["bytes"], "big") + _MP3_TAG_BYTES < file_size
