"""What an audio file's container says of its length.

libsndfile and FFmpeg both read most of these up to where they stop, and report success.
"""

import re
import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

from specinvert.files.common import damaged

_HEAD = 2**16
# Programs that write to a pipe cannot go back to fill in a size, and leave one of these or 0.
_PLACEHOLDERS = (0x7F000008, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)
_ASF_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_MP3_TAGS = 1024  # bytes that may follow an MP3's frames without being more of them


class Nameless:
    """A file for a decoder, which would trust its suffix, and print what a bad seek raises."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.read, self.tell = file, file.read, file.tell

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError, OverflowError):
            return -1


def is_placeholder(size: int, frame_bytes: int = 4096) -> bool:
    """Some writers round it down to whole frames."""
    return size >= 2**56 - 1 or any(0 <= value - size < frame_bytes for value in _PLACEHOLDERS)


def _samples_extent(head: bytes) -> tuple[int, int] | None:
    """A place in the file, and the bytes that its header says follow."""
    if head[:4] == b".snd":
        return struct.unpack_from(">II", head, 4)
    if head[:4] == b"FORM" and (at := head.find(b"SSND")) > 0:
        return at + 8, int.from_bytes(head[at + 4 : at + 8])
    if head[:4] == b"caff" and (found := re.search(b"data[\0\xff]", head)):
        return found.start() + 12, int.from_bytes(head[found.start() + 4 :][:8])
    if head[:4] == b"riff" and (at := head.find(b"data\xf3\xac\xd3\x11")) > 0:  # Wave64
        return at, int.from_bytes(head[at + 16 : at + 24], "little")
    if head[:4] == b"\x1aE\xdf\xa3" and 0 < (at := head.find(b"\x18S\x80g")) < len(head) - 12:
        width = 9 - head[at + 4].bit_length()  # Matroska: the first set bit gives the width
        size = int.from_bytes(head[at + 4 : at + 4 + width]) & (unknown := 2 ** (7 * width) - 1)
        return None if size == unknown else (at + 4 + width, size)
    if head[:4] == b"0&\xb2u" and (at := head.find(_ASF_PROPERTIES)) > 0:
        return 0, int.from_bytes(head[at + 40 : at + 48], "little")
    return None


def require_whole(file: BinaryIO, path: Path) -> None:
    total = file.seek(0, 2)
    file.seek(0)
    start, size = _samples_extent(file.read(_HEAD).ljust(12, b"\0")) or (0, 0)
    if start + size > total + 7 and size and not is_placeholder(size):  # 7: sizes may be padded
        raise damaged(path, f"its header promises {size} bytes, but {max(total - start, 0)} follow")


class OggLink(NamedTuple):
    start: int
    stop: int


def ogg_page_size(page: bytes) -> int:
    """From its header and its table of segments."""
    return 27 + page[26] + sum(page[27 : 27 + page[26]])


def ogg_links(file: BinaryIO, path: Path) -> list[OggLink]:
    """The streams that are chained in an Ogg file. Each must be there up to its last page."""
    total, links, start, at, unfinished = file.seek(0, 2), [], 0, 0, 0
    while at < total:
        file.seek(at)
        page = file.read(27 + 255)
        if page[:4] != b"OggS":  # a tag or padding after a stream; within one, the decoder judges
            ahead = (page + file.read(_HEAD)).find(b"OggS\0")
            at += ahead if ahead > 0 else _HEAD
            start = start if unfinished else at
            continue
        if len(page) < 27 or (at := at + ogg_page_size(page)) > total:
            raise damaged(path, "its last Ogg page is cut short")
        unfinished += bool(page[5] & 2) - bool(page[5] & 4)
        if unfinished == 0 and page[5] & 4:
            links.append(OggLink(start, at))
            start = at
    if unfinished > 0 or not links:
        raise damaged(path, "its Ogg stream has no end")
    return links


def is_uncounted_mp3(file: BinaryIO) -> bool:
    """Whether it is an MP3 with no header that counts all of it, as when files were joined."""
    total, start = file.seek(0, 2), 0
    file.seek(0)
    while (head := file.read(64))[:3] == b"ID3":
        start += 10 + sum(byte << 7 * i for i, byte in enumerate(head[9:5:-1]))
        file.seek(start)
    if head[:1] != b"\xff" or head[1:2] < b"\xe0" or head[1:2] in (b"\xf8", b"\xf9"):
        return False
    counted = re.search(b"(?s)(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f].{4}(.{4})", head)
    return not counted or start + int.from_bytes(counted[1]) + _MP3_TAGS < total
