"""WAV files that libsndfile refuses or misreads: wide samples, and samples in wider slots."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from specinvert.files.audio.containers import is_placeholder
from specinvert.files.common import damaged
from specinvert.types import Array

_PCM, _EXTENSIBLE = 1, 0xFFFE
_MOST_TRAILING = 2**20  # bytes of other chunks that may follow the samples


@dataclass(frozen=True)
class WavLayout:
    big_endian: bool
    pcm: bool
    channels: int
    sr: int
    bits: int  # that carry the sample
    width: int  # bytes that each sample occupies
    offset: int
    size: int
    #: Whether there are more samples than the header says, which is where libsndfile would stop.
    outruns_header: bool

    @property
    def unusual(self) -> bool:
        return self.pcm and self.width <= 8 and (self.width > 4 or self.bits <= 8 * self.width - 8)


def read_layout(file: BinaryIO, path: Path) -> WavLayout | None:
    """None if this is not a WAV file that the chunks describe. Refuses one that is cut short."""
    total = file.seek(0, 2)
    file.seek(0)
    head = file.read(12)
    if head[:4] not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or head[8:] != b"WAVE":
        return None
    order, fmt, long_size = ">" if head[:4] == b"RIFX" else "<", b"", None
    while len(chunk := file.read(8)) == 8:
        name, size = struct.unpack(order + "4sI", chunk)
        offset = file.tell()
        if name == b"data":
            break
        if name == b"fmt ":
            fmt = file.read(min(size, 40))
        elif name == b"ds64":
            long_size = int.from_bytes(file.read(16)[8:], "little")
        file.seek(offset + size + size % 2)
    else:
        return None
    if len(fmt) < 16:
        return None
    tag, channels, sr, _, block, bits = struct.unpack_from(order + "HHIIHH", fmt)
    if tag == _EXTENSIBLE and len(fmt) == 40:
        valid_bits, _, tag = struct.unpack_from(order + "HII", fmt, 18)
        bits = valid_bits or bits
    if not (channels and sr and block):
        return None
    stated = size = size if long_size is None else long_size
    if size == 0:  # written to a pipe; unless the file's own size is right, and it is just empty
        size = 0 if struct.unpack(order + "I", head[4:8])[0] + 8 == total else total - offset
    elif long_size is None and is_placeholder(size, block):
        size = size if 0 <= total - offset - size < _MOST_TRAILING else total - offset
    if size > total - offset:
        raise damaged(
            path, f"its header promises {size} bytes of audio, but {total - offset} follow"
        )
    pcm = tag == _PCM and bits > 0 and block % channels == 0
    return WavLayout(
        order == ">", pcm, channels, sr, bits, block // channels, offset, size, size > stated
    )


def pcm_blocks(file: BinaryIO, layout: WavLayout, frames: int) -> Iterator[Array]:
    """Blocks of (time, channels)."""
    frame, frames = layout.width * layout.channels, max(frames // layout.channels, 1)
    file.seek(layout.offset)
    for done in range(0, layout.size // frame, frames):
        yield _decode(file.read(frame * min(frames, layout.size // frame - done)), layout)


def _decode(data: bytes, layout: WavLayout) -> Array:
    """From integers of up to eight bytes."""
    raw = np.frombuffer(data, np.uint8).reshape(-1, layout.width)
    wide = np.zeros((len(raw), 8), np.uint8)
    wide[:, 8 - layout.width :] = raw[:, ::-1] if layout.big_endian else raw
    samples = wide.view("<i8")[:, 0]
    # The format puts a sample in the high bits of its slot, and zeros below. ALSA's recorder
    # uses the low bits, and leaves only zeros or the sign above.
    spare = 8 * layout.width - layout.bits
    if spare > 0 and (samples << layout.bits).any():
        above = samples >> (64 - spare)
        if ((above == 0) | (above == -1)).all():
            samples = samples << spare
    return np.asarray(samples / 2.0**63).reshape(-1, layout.channels)
