"""Reading audio files."""

import io
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile

from specinvert.errors import InputError, collected_warnings, warn
from specinvert.files.arrays import disk
from specinvert.files.audio import containers, ffmpeg
from specinvert.files.audio.wav import pcm_blocks, read_layout
from specinvert.files.common import damaged, open_input, watch_for_changes
from specinvert.frontend.arrays import Lazy
from specinvert.types import Array

SUFFIXES = (
    *(".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3"),
    *(".aif", ".aiff", ".w64", ".rf64", ".caf", ".au"),
)
RARER_SUFFIXES = (
    *(".aac", ".ac3", ".aifc", ".amr", ".ape", ".bwf", ".m4a", ".m4b", ".mka", ".mp2", ".snd"),
    *(".sph", ".spx", ".tta", ".wave", ".wma", ".wv", ".avi", ".mkv", ".mov", ".mp4", ".webm"),
)
_MAGICS = (
    *(b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"OggS", b"ID3", b"caff", b".snd"),
    *(b"\x1aE\xdf\xa3", b"0&\xb2u", b"\xff\xfb", b"\xff\xf3", b"\xff\xf1"),
)
_BLOCK, _MOST_RATE_CHANGE = 2**18, 48
_UNKNOWN_LENGTH = 2**62  # libsndfile gives more where a header has none
Blocks = Iterator[tuple[Array, int]]  # of (time, channels), each with the rate


class Audio(NamedTuple):
    samples: Array | Lazy  # (time,) or (channels, time)
    sr: int


def looks_like_audio(head: bytes) -> bool:
    is_picture = head[8:12] in (b"WEBP", b"heic", b"avif")
    return (head.startswith(_MAGICS) or head[4:8] == b"ftyp") and not is_picture


def _opened(file: BinaryIO) -> soundfile.SoundFile | None:
    """None unless libsndfile can read it, and knows its length."""
    file.seek(0)
    try:
        sound = soundfile.SoundFile(containers.Nameless(file), "r")
    except soundfile.LibsndfileError:
        return None
    if sound.frames < _UNKNOWN_LENGTH:
        return sound
    sound.close()
    return None


def _decoded(sound: soundfile.SoundFile, path: Path, dtype: str) -> Blocks:
    with sound:
        count, size = 0, max(_BLOCK // sound.channels, 1)
        try:
            # A damaged header may promise any length, so read until nothing comes.
            while len(block := sound.read(size, dtype, always_2d=True)):
                count += len(block)
                yield block, sound.samplerate
                if len(block) < size:
                    break
        except soundfile.LibsndfileError as error:
            raise damaged(path, error.error_string.removeprefix("Error : ").rstrip(".")) from None
        if count < sound.frames:
            raise damaged(path, f"it holds {count} of its {sound.frames} samples")


def _chained(file: BinaryIO, links: list[containers.OggLink], path: Path, dtype: str) -> Blocks:
    """Link by link: FFmpeg would leave a link's padding in, and cannot follow a change of codec."""
    for start, stop in links:
        file.seek(start)
        yield from _by_either(io.BytesIO(file.read(stop - start)), path, dtype)


def _by_either(file: BinaryIO, path: Path, dtype: str) -> Blocks:
    sound = None if containers.is_uncounted_mp3(file) else _opened(file)
    return _decoded(sound, path, dtype) if sound is not None else ffmpeg.decode(file, path, dtype)


def _pieces(path: Path, dtype: str) -> Blocks:
    with open_input(path) as file:
        is_ogg, layout = file.read(4) == b"OggS", read_layout(file, path)
        containers.require_whole(file, path)
        if layout and layout.unusual:
            yield from (
                (block.astype(dtype), layout.sr) for block in pcm_blocks(file, layout, _BLOCK)
            )
        elif layout and layout.outruns_header:
            yield from ffmpeg.decode(file, path, dtype)
        elif is_ogg and len(links := containers.ogg_links(file, path)) > 1:
            yield from _chained(file, links, path, dtype)
        else:
            yield from _by_either(file, path, dtype)


def _resampling(blocks: Iterable[Array], sr: int, new_sr: float) -> Iterator[Array]:
    """As librosa's default does it, but block by block."""
    import soxr

    resampler = None
    for block in blocks:
        resampler = resampler or soxr.ResampleStream(sr, new_sr, block.shape[1], block.dtype.name)
        for piece in np.array_split(block, 1 + int(len(block) * new_sr / sr / _BLOCK)):
            yield resampler.resample_chunk(np.ascontiguousarray(piece))
    if resampler:
        yield resampler.resample_chunk(np.ascontiguousarray(block[:0]), last=True)


def _blocks(path: Path, dtype: str) -> Blocks:
    """Files that were joined may change their rate or channels. The first part's hold."""
    first = None
    for form, part in groupby(_pieces(path, dtype), lambda pair: (pair[1], pair[0].shape[1])):
        (sr, channels), blocks = (first := first or form), (block for block, _ in part)
        if form != first:
            if not sr / _MOST_RATE_CHANGE <= form[0] <= sr * _MOST_RATE_CHANGE:
                raise damaged(path, f"its rate jumps from {sr} to {form[0]} Hz")
            warn(f"{path} changes its rate or channels part way; the rest is converted to match.")
        if form[1] != channels:
            blocks = (block.mean(axis=1, keepdims=True).repeat(channels, 1) for block in blocks)
        converted = blocks if form[0] == sr else _resampling(blocks, form[0], sr)
        yield from ((block, sr) for block in converted if len(block))


def read_audio(path: Path, dtype: str = "float32") -> Audio:
    """The whole file is checked. A long one is not kept, but decoded again when used."""
    kept, length, sr, require_unchanged = list[Array](), 0, 0, watch_for_changes(path)
    for block, sr in _blocks(path, dtype):  # noqa: B007
        length += len(block)
        kept.append(block)
        if length * block[0].nbytes > disk.EAGER_BYTES:
            kept.clear()
    if not length:
        raise InputError(f"{path} holds no samples. Make or copy it again.")
    shape = (length,) if block.shape[1] == 1 else (block.shape[1], length)
    if kept:
        return Audio(np.ascontiguousarray(np.concatenate(kept).T).reshape(shape), sr)

    def again() -> Iterator[Array]:
        require_unchanged()
        blocks = _blocks(path, dtype)
        while True:
            with collected_warnings():  # they have been given
                found = next(blocks, None)
            require_unchanged()
            if found is None:
                return
            yield found[0]

    return Audio(disk.DecodedSamples(shape, dtype, again), sr)


def resampled(samples: Array | Lazy, sr: int, new_sr: float) -> Lazy:
    def blocks() -> Iterator[Array]:
        if isinstance(samples, disk.DecodedSamples):
            return _resampling(samples.blocks(), sr, new_sr)
        return _resampling([np.atleast_2d(np.asarray(samples)).T], sr, new_sr)

    *channels, length = samples.shape
    return disk.DecodedSamples(
        (*channels, int(-(-length * new_sr // sr))), samples.dtype.name, blocks
    )
