"""Reading audio files."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile

from specinvert.encoding.arrays import Lazy
from specinvert.errors import InputError
from specinvert.files import disk
from specinvert.files.common import damaged, open_input
from specinvert.files.wav import pcm_blocks, read_layout
from specinvert.types import Array

_BLOCK = 2**18
# How libsndfile's log notes a chunk of samples that the file is too short to hold.
_SHORTFALL = re.compile(r"(?:SSND|data|Data Size|riff) *: (\d+) \(should be (\d+)\)")
_UNRECOGNISED = 1  # libsndfile's error code
_LONGEST_OGG_PAGE = 65307


class Audio(NamedTuple):
    samples: Array | Lazy  # (time,) or (channels, time)
    sr: int


def _ogg_is_complete(file: BinaryIO) -> bool:
    """Whether the last page is whole and marks the end of its stream."""
    file.seek(max(file.seek(0, 2) - 2 * _LONGEST_OGG_PAGE, 0))
    tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < 27:
        return False
    return bool(page[5] & 4) and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])


def _states_its_length(sound: soundfile.SoundFile, file: BinaryIO) -> bool:
    if sound.format != "MP3":
        return bool(sound.frames < 2**62)
    file.seek(0)
    head = file.read(10)
    tag_size = sum(byte << 7 * i for i, byte in enumerate(head[:5:-1])) if head[:3] == b"ID3" else 0
    file.seek(tag_size)
    return re.search(b"Xing|Info", file.read(64)) is not None  # else the length is an estimate


def _decode(file: BinaryIO, path: Path, dtype: str) -> Iterator[tuple[Array, int]]:
    try:
        file.seek(0)
        with soundfile.SoundFile(file, "r") as sound:
            count, size = 0, max(_BLOCK // sound.channels, 1)
            # A damaged header may promise any length, so read until nothing comes.
            while len(block := sound.read(size, dtype, always_2d=True)):
                count += len(block)
                yield block, sound.samplerate
                if len(block) < size:
                    break
            if count < sound.frames and _states_its_length(sound, file):
                raise damaged(path, f"it holds {count} of its {sound.frames} samples")
            for promised, present in _SHORTFALL.findall(sound.extra_info):
                if int(promised) > int(present) + 1 and "WAV" not in sound.format:
                    raise damaged(path, f"its header promises {promised} bytes, not {present}")
            if sound.format == "OGG" and not _ogg_is_complete(file):
                raise damaged(path, "its Ogg stream has no end")
            return
    except soundfile.LibsndfileError as error:
        if error.code != _UNRECOGNISED:
            reason = error.error_string.removeprefix("Error : ").rstrip(".")
            raise InputError(
                f"{path} is truncated, damaged or in an unusual encoding ({reason}). "
                "Copy it again, or convert it to 16-bit WAV."
            ) from None
    except TypeError:  # soundfile's answer to a file named .raw
        pass
    raise InputError(
        f"{path} is neither audio that libsndfile reads (WAV, FLAC, Ogg, MP3, AIFF) nor a "
        "spectrogram file. Convert it to one of those."
    )


def _blocks(path: Path, dtype: str) -> Iterator[tuple[Array, int]]:
    """Blocks of (time, channels), each with the rate."""
    with open_input(path) as file:
        layout = read_layout(file, path)
        if layout and layout.unusual:
            yield from (
                (block.astype(dtype), layout.sr) for block in pcm_blocks(file, layout, _BLOCK)
            )
        else:
            yield from _decode(file, path, dtype)


def read_audio(path: Path, dtype: str = "float32") -> Audio:
    """The whole file is checked. A long one is not kept, but decoded again when used."""
    kept, length, sr = list[Array](), 0, 0
    for block, sr in _blocks(path, dtype):  # noqa: B007
        length += len(block)
        kept = [*kept, block] if length * block[0].nbytes <= disk.EAGER_BYTES else []
    if not length:
        raise InputError(f"{path} holds no samples. Make or copy it again.")
    shape = (length,) if block.shape[1] == 1 else (block.shape[1], length)
    if kept:
        return Audio(np.ascontiguousarray(np.concatenate(kept).T).reshape(shape), sr)
    return Audio(
        disk.Stream(shape, dtype, lambda: (block for block, _ in _blocks(path, dtype))), sr
    )


def resampled(samples: Array | Lazy, sr: int, new_sr: int) -> Lazy:
    """As librosa's default does it, but block by block."""
    import soxr

    shape, dtype = samples.shape, samples.dtype.name

    def blocks() -> Iterator[Array]:
        resampler = soxr.ResampleStream(sr, new_sr, shape[0] if shape[1:] else 1, dtype)
        source = (
            samples.blocks()
            if isinstance(samples, disk.Stream)
            else [np.atleast_2d(np.asarray(samples)).T]
        )
        for block in source:
            for piece in np.array_split(block, 1 + len(block) * new_sr // sr // _BLOCK):
                yield resampler.resample_chunk(np.ascontiguousarray(piece))
        yield resampler.resample_chunk(np.ascontiguousarray(block[:0]), last=True)

    return disk.Stream((*shape[:-1], -(-shape[-1] * new_sr // sr)), dtype, blocks)
