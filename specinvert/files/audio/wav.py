"""WAV's header, and the samples that libsndfile refuses or misreads: wide, or in wider slots.

A file is "RIFF", the size of the rest, "WAVE", and then chunks. A chunk is a name, a size and a
body, padded to an even size. Three chunks matter here:

    "fmt "  the encoding, channels, rate, bytes a second, bytes a frame, and bits a sample; if the
            encoding is "extensible", also the bits that are valid, and the true encoding
    "ds64"  in RF64 and BW64, the sizes of the file and of the samples in 64 bits
    "data"  the samples

Numbers are little-endian, unless the file starts with "RIFX".
"""

import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from specinvert.files.audio.containers import is_placeholder
from specinvert.files.common import damaged
from specinvert.types import Array

# Encodings.
PCM = 1
IEEE_FLOAT = 3
_EXTENSIBLE = 0xFFFE

_MAGICS = (b"RIFF", b"RIFX", b"RF64", b"BW64")
_FILE_HEADER_BYTES = 12
_CHUNK_HEADER_BYTES = 8
_PLAIN_FORMAT_BYTES = 16
_EXTENSIBLE_FORMAT_BYTES = 40
_VALID_BITS_AT = 18
#: The bytes of other chunks that may follow the samples.
_MOST_TRAILING = 2**20
#: The bytes of the widest integer sample that libsndfile reads, and of the widest that we do.
_WIDEST_USUAL = 4
_WIDEST = 8


@dataclass(frozen=True)
class WavLayout:
    """The place and the encoding of a WAV file's samples.

    Attributes
    ----------
    is_pcm
        Whether they are plain integers.
    bits
        How many bits carry a sample.
    width
        How many bytes a sample occupies.
    offset, size
        Their place in the file, in bytes.
    outruns_header
        Whether there are more than the header says, which is where libsndfile would stop.
    """

    is_big_endian: bool
    is_pcm: bool
    channels: int
    sr: int
    bits: int
    width: int
    offset: int
    size: int
    outruns_header: bool

    @property
    def is_unusual(self) -> bool:
        """Whether the samples need `decode_pcm`: they are wide, or leave a whole byte unused."""
        if not self.is_pcm or self.width > _WIDEST:
            return False
        return self.width > _WIDEST_USUAL or self.bits <= 8 * (self.width - 1)


class _WavChunks(NamedTuple):
    """The body of "fmt ", the place and size that "data" states, and the size in any "ds64"."""

    format: bytes
    offset: int
    size: int
    long_size: int | None


def _read_chunks(file: BinaryIO, byte_order: str) -> _WavChunks | None:
    """Read the chunks up to that of the samples. Return None if there is no such chunk."""
    format_body = b""
    long_size = None
    while True:
        header = file.read(_CHUNK_HEADER_BYTES)
        if len(header) < _CHUNK_HEADER_BYTES:
            return None
        name, size = struct.unpack(byte_order + "4sI", header)
        offset = file.tell()
        if name == b"data":
            return _WavChunks(format_body, offset, size, long_size)
        if name == b"fmt ":
            format_body = file.read(min(size, _EXTENSIBLE_FORMAT_BYTES))
        elif name == b"ds64":
            file.seek(8, os.SEEK_CUR)  # past the size of the file
            long_size = int.from_bytes(file.read(8), "little")
        file.seek(offset + size + size % 2)


def read_layout(file: BinaryIO, path: Path) -> WavLayout | None:
    """Return the layout, or None if this is not a WAV file that its chunks describe.

    A file that is cut short is refused.
    """
    file_size = file.seek(0, os.SEEK_END)
    file.seek(0)
    head = file.read(_FILE_HEADER_BYTES)
    if not head.startswith(_MAGICS) or head[8:] != b"WAVE":
        return None
    byte_order = ">" if head.startswith(b"RIFX") else "<"
    chunks = _read_chunks(file, byte_order)
    if chunks is None or len(chunks.format) < _PLAIN_FORMAT_BYTES:
        return None

    fields = struct.unpack_from(byte_order + "HHIIHH", chunks.format)
    encoding, channels, sr, _, frame_bytes, bits = fields
    if encoding == _EXTENSIBLE and len(chunks.format) == _EXTENSIBLE_FORMAT_BYTES:
        extension = struct.unpack_from(byte_order + "HII", chunks.format, _VALID_BITS_AT)
        valid_bits, _, encoding = extension
        bits = valid_bits or bits
    if not (channels and sr and frame_bytes):
        return None

    stated = chunks.size if chunks.long_size is None else chunks.long_size
    present = file_size - chunks.offset
    size = stated
    if stated == 0:
        # It was written to a pipe; unless the file's own size is right, and it is just empty.
        [riff_size] = struct.unpack_from(byte_order + "4xI", head)
        if _CHUNK_HEADER_BYTES + riff_size != file_size:
            size = present
    elif chunks.long_size is None and is_placeholder(stated, frame_bytes):
        is_true_size = 0 <= present - stated < _MOST_TRAILING
        if not is_true_size:
            size = present
    if size > present:
        raise damaged(path, f"its header promises {size} bytes of audio, but {present} follow")

    return WavLayout(
        is_big_endian=byte_order == ">",
        is_pcm=encoding == PCM and bits > 0 and frame_bytes % channels == 0,
        channels=channels,
        sr=sr,
        bits=bits,
        width=frame_bytes // channels,
        offset=chunks.offset,
        size=size,
        outruns_header=size > stated,
    )


def _decode_integers(data: bytes, layout: WavLayout) -> Array:
    """Turn integers of up to eight bytes into samples of (time, channels), from -1 to 1."""
    slots = np.frombuffer(data, np.uint8).reshape(-1, layout.width)
    if layout.is_big_endian:
        slots = slots[:, ::-1]
    widened = np.zeros((len(slots), _WIDEST), np.uint8)
    widened[:, _WIDEST - layout.width :] = slots  # as the high bytes of 64 bits
    samples = widened.view("<i8")[:, 0]

    # The format puts a sample in the high bits of its slot, and zeros below. ALSA's recorder
    # uses the low bits, and leaves only zeros or the sign above.
    spare_bits = 8 * layout.width - layout.bits
    if spare_bits > 0 and (samples << layout.bits).any():
        top = samples >> (64 - spare_bits)
        if ((top == 0) | (top == -1)).all():
            samples = samples << spare_bits
    return np.asarray(samples / 2.0**63).reshape(-1, layout.channels)


def decode_pcm(file: BinaryIO, layout: WavLayout, block_samples: int) -> Iterator[Array]:
    """Yield blocks of (time, channels), with about `block_samples` over all their channels."""
    frame_bytes = layout.width * layout.channels
    total_frames = layout.size // frame_bytes
    block_frames = max(block_samples // layout.channels, 1)
    file.seek(layout.offset)
    for done in range(0, total_frames, block_frames):
        frames = min(block_frames, total_frames - done)
        yield _decode_integers(file.read(frames * frame_bytes), layout)
