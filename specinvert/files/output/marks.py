"""The mark by which we know a file as our own, and as unchanged since we wrote it.

A writer puts `placeholder(kind)` wherever its format keeps a comment. `seal` then fills in a
checksum of the rest, so an editor that keeps the comment still makes the file someone else's.
"""

import re
import zlib
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

from specinvert.files.audio.containers import ogg_page_size

#: A result is what an inversion writes; a source is a spectrogram, which may be inverted.
Kind = Literal["result", "source"]
_REACH = 2**16  # a mark lies this near to one end
_IN_WORDS = re.compile(rb"specinvert (result|source) ([0-9a-f]{8})")
# A .npy header may hold nothing but white space after its dictionary. So there the kind is one
# tab or two, and the checksum's bits are tabs and spaces.
_IN_BLANKS = re.compile(rb"(?s)\A\x93NUMPY.{4}\{[^}]*\} *(\t\t?) ([ \t]{32})\n")
_BLANK_KINDS: dict[bytes, Kind] = {b"\t": "result", b"\t\t": "source"}


def placeholder(kind: Kind) -> str:
    return f"specinvert {kind} 00000000"


def blank_placeholder(kind: Kind) -> bytes:
    return next(k for k, name in _BLANK_KINDS.items() if name == kind) + b" " * 33


class _Mark(NamedTuple):
    kind: str
    at: int
    checksum: bytes


def _find(file: BinaryIO) -> _Mark | None:
    for start in 0, max(file.seek(0, 2) - _REACH, 0):
        file.seek(start)
        data = file.read(_REACH)
        if found := _IN_BLANKS.search(data) or _IN_WORDS.search(data):
            kind = _BLANK_KINDS.get(found[1]) or found[1].decode()
            return _Mark(kind, start + found.start(2), found[2])
    return None


def _checksum(file: BinaryIO, mark: _Mark) -> bytes:
    """Of all but the mark and the format's own checksum, which PNG has after it and Ogg before."""
    file.seek(0)
    value, magic = 0, file.read(4)
    after = mark.at + len(mark.checksum) + 4 * (magic == b"\x89PNG")
    for start, stop in (0, mark.at * (magic != b"OggS")), (after, file.seek(0, 2)):
        file.seek(start)
        for at in range(start, stop, 2**20):
            value = zlib.crc32(file.read(min(2**20, stop - at)), value)
    if len(mark.checksum) == 8:
        return b"%08x" % value
    return f"{value:032b}".replace("0", " ").replace("1", "\t").encode()


def _ogg_crc(page: bytes) -> bytes:
    """zlib's polynomial with the bits in the other order, and no inversions."""
    mirrored = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
    value = zlib.crc32(page.translate(mirrored), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return value.to_bytes(4, "big").translate(mirrored)


def _renew_own_checksum(file: BinaryIO, mark: _Mark) -> None:
    file.seek(0)
    head, end = file.read(2 * _REACH), mark.at + len(mark.checksum)
    if head.startswith(b"\x89PNG"):
        file.seek(end)
        file.write(zlib.crc32(head[head.rfind(b"tEXt", 0, end) : end]).to_bytes(4))
    elif head.startswith(b"OggS"):
        page = head[(start := head.rfind(b"OggS", 0, end)) :]
        size = ogg_page_size(page)
        file.seek(start + 22)
        file.write(_ogg_crc(page[:22] + bytes(4) + page[26:size]))


def seal(path: Path) -> None:
    """A format with no room for a comment stays unmarked."""
    with path.open("r+b") as file:
        if mark := _find(file):
            checksum = _checksum(file, mark)
            file.seek(mark.at)
            file.write(checksum)
            _renew_own_checksum(file, mark)


def kind_of(path: Path) -> str | None:
    """None unless the file is just as we sealed it."""
    with path.open("rb") as file:
        mark = _find(file)
        return mark.kind if mark and mark.checksum == _checksum(file, mark) else None
