"""Reading audio files, at their own sample rate or another."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from specinvert.files.arrays import disk
from specinvert.files.audio import containers, ogg
from specinvert.files.audio.decoders import BLOCK_SAMPLES, Blocks, decode_file
from specinvert.files.common import FileError, damaged, watch_for_changes
from specinvert.frontend.arrays import Lazy
from specinvert.notes import collected_notes, report, warning
from specinvert.types import Array

# fmt: off
SUFFIXES = (
    ".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".w64", ".rf64", ".caf",
    ".au",
)
RARER_SUFFIXES = (
    ".aac", ".ac3", ".aifc", ".amr", ".ape", ".bwf", ".m4a", ".m4b", ".mka", ".mp2", ".snd",
    ".sph", ".spx", ".tta", ".wave", ".wma", ".wv", ".avi", ".mkv", ".mov", ".mp4", ".webm",
)
_MAGICS = (
    b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"ID3", b"caff", b".snd",
    ogg.MAGIC, containers.MATROSKA_MAGIC, containers.ASF_MAGIC,
    b"\xff\xfb", b"\xff\xf3",  # frames of MP3
    b"\xff\xf1",  # a frame of AAC
)
# fmt: on
#: Pictures that come in the containers of audio, RIFF and MP4. These are their bytes 8 to 11.
_PICTURE_BRANDS = (b"WEBP", b"heic", b"avif")
#: A change of the rate by more than this factor, part way through a file, is taken as damage.
_MOST_RATE_CHANGE = 48


class Audio(NamedTuple):
    """Samples of (time,) or (channels, time), and their rate."""

    samples: Array | Lazy
    sr: int


def looks_like_audio(head: bytes) -> bool:
    """Say whether a file's first bytes are those of a usual audio format."""
    is_mp4 = head[4:8] == b"ftyp"
    is_picture = head[8:12] in _PICTURE_BRANDS
    return (head.startswith(_MAGICS) or is_mp4) and not is_picture


def _resample_blocks(blocks: Iterable[Array], sr: int, new_sr: float) -> Iterator[Array]:
    """Resample as librosa does by default, but block by block."""
    import soxr

    resampler = None
    for block in blocks:
        if resampler is None:
            resampler = soxr.ResampleStream(sr, new_sr, block.shape[1], block.dtype.name)
        new_length = len(block) * new_sr / sr
        for piece in np.array_split(block, 1 + int(new_length / BLOCK_SAMPLES)):
            yield resampler.resample_chunk(np.ascontiguousarray(piece))
    if resampler is not None:
        yield resampler.resample_chunk(np.ascontiguousarray(block[:0]), last=True)


def _rate_and_channels(block_and_rate: tuple[Array, int]) -> tuple[int, int]:
    """Return what may change part way through a file."""
    block, sr = block_and_rate
    return sr, block.shape[1]


def _decode_uniformly(path: Path, dtype: str) -> Blocks:
    """Yield a file's blocks, all with the rate and the channels of the first."""
    first_part = None
    for this_part, part in groupby(decode_file(path, dtype), _rate_and_channels):
        first_part = first_part or this_part
        sr, channels = first_part
        part_sr, part_channels = this_part
        if not sr / _MOST_RATE_CHANGE <= part_sr <= sr * _MOST_RATE_CHANGE:
            raise damaged(path, f"its rate jumps from {sr} to {part_sr} Hz")
        if this_part != first_part:
            report(
                warning(
                    "audio-format-changes",
                    "{path} changes its rate or channels part way; the rest is converted to match.",
                    path=path,
                )
            )
        blocks: Iterator[Array] = (block for block, _ in part)
        if part_channels != channels:
            blocks = (block.mean(axis=1, keepdims=True).repeat(channels, 1) for block in blocks)
        if part_sr != sr:
            blocks = _resample_blocks(blocks, part_sr, sr)
        for block in blocks:
            if len(block):
                yield block, sr


def read_audio(path: Path, dtype: str = "float32") -> Audio:
    """Read and check a whole audio file. A long one is not kept, but decoded again when used."""
    require_unchanged = watch_for_changes(path)
    kept: list[Array] = []
    length = 0
    for block, block_sr in _decode_uniformly(path, dtype):
        sr = block_sr
        channels = block.shape[1]
        length += len(block)
        kept.append(block)
        if length * channels * block.itemsize > disk.EAGER_BYTES:
            kept.clear()
    if not length:
        raise FileError(f"{path} holds no samples. Make or copy it again.", path)
    shape = (length,) if channels == 1 else (channels, length)
    if kept:
        return Audio(np.ascontiguousarray(np.concatenate(kept).T).reshape(shape), sr)

    def decode_again() -> Iterator[Array]:
        require_unchanged()
        blocks = _decode_uniformly(path, dtype)
        decoded = 0
        while True:
            with collected_notes():  # they were reported the first time
                block_and_rate = next(blocks, None)
            require_unchanged()
            if block_and_rate is None:
                break
            block, _ = block_and_rate
            decoded += len(block)
            yield block
        if decoded < length:
            raise damaged(path, f"a second reading gave {decoded} of its {length} samples")

    return Audio(disk.DecodedSamples(shape, dtype, decode_again), sr)


def resample(samples: Array | Lazy, sr: int, new_sr: float) -> Lazy:
    """Return the samples at another rate. They are computed as they are asked for."""

    def make_blocks() -> Iterator[Array]:
        if isinstance(samples, disk.DecodedSamples):
            return _resample_blocks(samples.blocks(), sr, new_sr)
        whole = np.atleast_2d(np.asarray(samples)).T
        return _resample_blocks([whole], sr, new_sr)

    *channels, length = samples.shape
    new_length = int(-(-length * new_sr // sr))  # rounded up
    return disk.DecodedSamples((*channels, new_length), samples.dtype.name, make_blocks)
