"""Choosing the decoder for an audio file: libsndfile where it is right, else FFmpeg or our own."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import soundfile

from specinvert.files.audio import containers, ffmpeg, ogg, wav
from specinvert.files.common import damaged, open_input
from specinvert.types import Array

#: Arrays of (time, channels), each with its sample rate.
Blocks = Iterator[tuple[Array, int]]

#: The samples in a block, over all its channels.
BLOCK_SAMPLES = 2**18
#: libsndfile gives a length above this where a header has none.
_UNKNOWN_LENGTH = 2**62


def _open_with_libsndfile(file: BinaryIO) -> soundfile.SoundFile | None:
    """Open a file, or return None unless libsndfile can read it and knows its length."""
    file.seek(0)
    try:
        sound = soundfile.SoundFile(containers.NamelessFile(file), "r")
    except soundfile.LibsndfileError:
        return None
    if sound.frames < _UNKNOWN_LENGTH:
        return sound
    sound.close()
    return None


def _decode_with_libsndfile(sound: soundfile.SoundFile, path: Path, dtype: str) -> Blocks:
    """Yield an open file's blocks, and close it. Refuse one with fewer samples than it states."""
    with sound:
        block_length = max(BLOCK_SAMPLES // sound.channels, 1)
        decoded = 0
        try:
            # A damaged header may promise any length, so read until a block comes short.
            while True:
                block = sound.read(block_length, dtype, always_2d=True)
                decoded += len(block)
                if len(block):
                    yield block, sound.samplerate
                if len(block) < block_length:
                    break
        except soundfile.LibsndfileError as error:
            raise damaged(path, error.error_string.removeprefix("Error : ").rstrip(".")) from None
        if decoded < sound.frames:
            raise damaged(path, f"it holds {decoded} of its {sound.frames} samples")


def _decode_with_a_library(file: BinaryIO, path: Path, dtype: str) -> Blocks:
    """Decode with libsndfile if it can read the whole file, and otherwise with FFmpeg."""
    if not containers.is_uncounted_mp3(file):
        sound = _open_with_libsndfile(file)
        if sound is not None:
            return _decode_with_libsndfile(sound, path, dtype)
    return ffmpeg.decode(file, path, dtype)


def _decode_ogg(file: BinaryIO, path: Path, dtype: str) -> Blocks:
    """Decode an Ogg file. A chain of streams goes link by link.

    FFmpeg would leave a link's padding in, and cannot follow a change of codec.
    """
    links = ogg.find_links(file, path)
    if len(links) == 1:
        yield from _decode_with_a_library(file, path, dtype)
        return
    for link in links:
        file.seek(link.start)
        stream = io.BytesIO(file.read(link.stop - link.start))
        yield from _decode_with_a_library(stream, path, dtype)


def decode_file(path: Path, dtype: str) -> Blocks:
    """Yield a file's blocks. In files that were joined, the rate and the channels may change."""
    with open_input(path) as file:
        is_ogg = file.read(len(ogg.MAGIC)) == ogg.MAGIC
        layout = wav.read_layout(file, path)
        containers.require_whole(file, path)
        if layout and layout.is_unusual:
            for block in wav.decode_pcm(file, layout, BLOCK_SAMPLES):
                yield block.astype(dtype), layout.sr
        elif layout and layout.outruns_header:
            yield from ffmpeg.decode(file, path, dtype)
        elif is_ogg:
            yield from _decode_ogg(file, path, dtype)
        else:
            yield from _decode_with_a_library(file, path, dtype)
