"""The mark by which we know a file as our own, and as unchanged since we wrote it.

A writer puts `placeholder(kind)` wherever its format keeps a comment. `seal` then fills in a
checksum of the rest, so an editor that keeps the comment still makes the file someone else's.

A mark has one of two forms:

- In words, it is "specinvert", the kind, and the checksum as eight hexadecimal digits.
- A .npy header may hold nothing but white space after its dictionary. So there the kind is one
  tab or two, and after a space come the checksum's 32 bits, as tabs for 1 and spaces for 0.
"""

import os
import re
import zlib
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

from specinvert.files.audio import ogg

#: A result is what an inversion writes; a source is a spectrogram, which may be inverted.
Kind = Literal["result", "source"]

#: A mark lies within this many bytes of one end of its file.
_REACH = 2**16
_IN_WORDS = re.compile(rb"specinvert (?P<kind>result|source) (?P<checksum>[0-9a-f]{8})")
_IN_BLANKS = re.compile(rb"(?s)\A\x93NUMPY.{4}\{[^}]*\} *(?P<kind>\t\t?) (?P<checksum>[ \t]{32})\n")
_BLANKS_OF_KIND = {"result": b"\t", "source": b"\t\t"}
_KIND_OF_BLANKS = {blanks: kind for kind, blanks in _BLANKS_OF_KIND.items()}
_CHECKSUM_BITS = 32
_PNG_MAGIC = b"\x89PNG"
_PNG_CHECKSUM_BYTES = 4
_READ_BYTES = 2**20


def placeholder(kind: Kind) -> str:
    """Return a mark in words, whose checksum is yet to be filled in."""
    return f"specinvert {kind} 00000000"


def blank_placeholder(kind: Kind) -> bytes:
    """Return a mark in white space, whose checksum is yet to be filled in."""
    return _BLANKS_OF_KIND[kind] + b" " + b" " * _CHECKSUM_BITS


class _Mark(NamedTuple):
    """A mark in a file: its kind, its checksum as written, and the bytes that this takes up."""

    kind: str
    checksum: bytes
    start: int
    stop: int


def _find_mark(file: BinaryIO) -> _Mark | None:
    """Return the mark near the start of a file, or else the one near its end, if there is one."""
    file_size = file.seek(0, os.SEEK_END)
    for offset in (0, max(file_size - _REACH, 0)):
        file.seek(offset)
        data = file.read(_REACH)
        found = _IN_BLANKS.search(data) or _IN_WORDS.search(data)
        if found:
            kind = _KIND_OF_BLANKS.get(found["kind"]) or found["kind"].decode()
            start, stop = found.span("checksum")
            return _Mark(kind, found["checksum"], offset + start, offset + stop)
    return None


def _covered_ranges(file: BinaryIO, mark: _Mark) -> list[tuple[int, int]]:
    """Return the ranges of bytes that the mark's checksum covers.

    They leave out that checksum, and the format's own, which depends on it. PNG has its own just
    after the mark, and Ogg somewhere before it.
    """
    file_size = file.seek(0, os.SEEK_END)
    file.seek(0)
    magic = file.read(4)
    if magic == _PNG_MAGIC:
        return [(0, mark.start), (mark.stop + _PNG_CHECKSUM_BYTES, file_size)]
    if magic == ogg.MAGIC:
        return [(mark.stop, file_size)]
    return [(0, mark.start), (mark.stop, file_size)]


def _compute_checksum(file: BinaryIO, mark: _Mark) -> bytes:
    """Return the checksum that the mark should hold, written in the mark's form."""
    value = 0
    for start, stop in _covered_ranges(file, mark):
        file.seek(start)
        for position in range(start, stop, _READ_BYTES):
            value = zlib.crc32(file.read(min(_READ_BYTES, stop - position)), value)
    is_in_blanks = len(mark.checksum) == _CHECKSUM_BITS
    if is_in_blanks:
        return f"{value:032b}".replace("0", " ").replace("1", "\t").encode()
    return b"%08x" % value


def _renew_format_checksum(file: BinaryIO, mark: _Mark) -> None:
    """Mend the checksum of the PNG chunk or the Ogg page in which the mark has changed."""
    file.seek(0)
    head = file.read(2 * _REACH)
    if head.startswith(_PNG_MAGIC):
        chunk_start = head.rfind(b"tEXt", 0, mark.stop)
        checksum = zlib.crc32(head[chunk_start : mark.stop])
        file.seek(mark.stop)
        file.write(checksum.to_bytes(_PNG_CHECKSUM_BYTES, "big"))
    elif head.startswith(ogg.MAGIC):
        page_start = head.rfind(ogg.MAGIC, 0, mark.stop)
        file.seek(page_start + ogg.CHECKSUM_AT)
        file.write(ogg.page_checksum(head[page_start:]))


def seal(path: Path) -> None:
    """Fill in a finished file's checksum. A format with no room for a comment stays unmarked."""
    with path.open("r+b") as file:
        mark = _find_mark(file)
        if mark is None:
            return
        checksum = _compute_checksum(file, mark)
        file.seek(mark.start)
        file.write(checksum)
        _renew_format_checksum(file, mark)


def kind_of(path: Path) -> str | None:
    """Return the kind in a file's mark, or None unless the file is just as we sealed it."""
    with path.open("rb") as file:
        mark = _find_mark(file)
        if mark is None or mark.checksum != _compute_checksum(file, mark):
            return None
        return mark.kind
