"""The pages of an Ogg file: finding the streams that are chained in it, and a page's checksum.

A page is:

    byte  size
    0     4     "OggS"
    4     1     the version, 0
    5     1     flags: 2 if it begins a stream, 4 if it ends one
    6     16    its position, its stream and its number
    22    4     its checksum
    26    1     the number of its segments
    27          the size of each segment in a byte, and then the segments
"""

import os
import zlib
from pathlib import Path
from typing import BinaryIO, NamedTuple

from specinvert.files.common import damaged

MAGIC = b"OggS"
CHECKSUM_AT = 22
_CHECKSUM_BYTES = 4
_FLAGS_AT = 5
_BEGINS_STREAM = 2
_ENDS_STREAM = 4
_SEGMENT_COUNT_AT = 26
_SEGMENT_SIZES_AT = 27
_LONGEST_HEADER = _SEGMENT_SIZES_AT + 255
#: The bytes that are searched at a time for the next page.
_SEARCH_BYTES = 2**16


class OggLink(NamedTuple):
    """The range of bytes of one stream in a chain."""

    start: int
    stop: int


def page_size(page: bytes) -> int:
    """Return the size of the page that these bytes begin."""
    segment_count = page[_SEGMENT_COUNT_AT]
    header_size = _SEGMENT_SIZES_AT + segment_count
    return header_size + sum(page[_SEGMENT_SIZES_AT:header_size])


def page_checksum(data: bytes) -> bytes:
    """Return the checksum that belongs in the page that `data` begins.

    It is of the page with zeros in its own place. Ogg uses zlib's polynomial, with the bits in
    the other order and no inversions.
    """
    after_checksum = CHECKSUM_AT + _CHECKSUM_BYTES
    page = data[:CHECKSUM_AT] + bytes(_CHECKSUM_BYTES) + data[after_checksum : page_size(data)]
    mirror_bits = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
    value = zlib.crc32(page.translate(mirror_bits), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return value.to_bytes(_CHECKSUM_BYTES, "big").translate(mirror_bits)


def find_links(file: BinaryIO, path: Path) -> list[OggLink]:
    """Return the streams that are chained in an Ogg file. Refuse one that lacks its last page."""
    file_size = file.seek(0, os.SEEK_END)
    links = []
    link_start = 0
    position = 0
    open_streams = 0
    while position < file_size:
        file.seek(position)
        header = file.read(_LONGEST_HEADER)
        if not header.startswith(MAGIC):
            # After a stream, this is a tag or padding. Within one, the decoder judges it.
            distance = (header + file.read(_SEARCH_BYTES)).find(MAGIC + b"\0")
            position += distance if distance > 0 else _SEARCH_BYTES
            if not open_streams:
                link_start = position
            continue
        if len(header) < _SEGMENT_SIZES_AT or position + page_size(header) > file_size:
            raise damaged(path, "its last Ogg page is cut short")
        position += page_size(header)
        if header[_FLAGS_AT] & _BEGINS_STREAM:
            open_streams += 1
        if header[_FLAGS_AT] & _ENDS_STREAM:
            open_streams -= 1
            if open_streams == 0:
                links.append(OggLink(link_start, position))
                link_start = position
    if open_streams > 0 or not links:
        raise damaged(path, "its Ogg stream has no end")
    return links
