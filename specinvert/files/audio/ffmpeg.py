"""Audio that libsndfile cannot read, or not whole, through FFmpeg's libraries."""

from collections.abc import Iterator
from itertools import chain, groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from specinvert.errors import InputError
from specinvert.files.audio.containers import Nameless
from specinvert.files.common import damaged
from specinvert.types import Array

if TYPE_CHECKING:
    from av import AudioFrame

# Only formats that hold their own samples. A playlist (hls, concat, dash) names other files and
# URLs, so it is never parsed; nor is any protocol allowed that could open one.
_FORMATS = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dts,eac3,flac,flv,loas,matroska,mov,mp3,mpc,mpc8,"
_FORMATS += "mpeg,mpegts,ogg,tta,w64,wav,wv"
_OPTIONS = {"format_whitelist": _FORMATS, "protocol_whitelist": "none", "ignore_length": "1"}
_COUNTING = ("ape", "flac", "mov", "tta", "wv")  # their stated length is exact, not an estimate
_CODEC_FRAME = 4096  # samples: the most by which an encoder pads the end


def _frames(container: Any, stream: Any, kind: str, path: Path) -> Iterator["AudioFrame"]:
    import av

    for packet in container.demux(stream):
        try:
            yield from packet.decode()
        except av.InvalidDataError:
            if kind != "mp3":  # there, it is the tags between joined files
                raise
        if packet.is_corrupt and kind == "mov":
            raise damaged(path, "its last packet is cut short")


def _blocks(frames: Iterator["AudioFrame"]) -> Iterator[tuple[Array, int]]:
    """Only the sample format is converted, so nothing is held back."""
    import av

    for _, alike in groupby(frames, lambda f: (f.sample_rate, f.layout.name, f.format.name)):
        converter = av.AudioResampler("dbl")
        for frame in chain.from_iterable(map(converter.resample, alike)):
            yield frame.to_ndarray().reshape(frame.samples, -1), frame.sample_rate


def _cut_to(
    blocks: Iterator[tuple[Array, int]], seconds: float, path: Path
) -> Iterator[tuple[Array, int]]:
    """Holds the audio to its stated length: less is damage, and a little more is padding."""
    count, stated, beyond = 0, 0, []
    for block, sr in blocks:
        stated = round(seconds * sr)
        inside, count = min(max(stated - count, 0), len(block)), count + len(block)
        if inside:
            yield block[:inside], sr
        if inside < len(block):
            beyond.append((block[inside:], sr))
        if count > stated + _CODEC_FRAME:
            yield from beyond
            beyond.clear()
    if count < stated - _CODEC_FRAME or not count:
        raise damaged(path, f"it holds {count} of its {stated or 'stated'} samples")


def decode(file: BinaryIO, path: Path, dtype: str) -> Iterator[tuple[Array, int]]:
    """Blocks of (time, channels), each with the rate."""
    try:
        import av
    except ImportError:
        raise InputError(f"{path} needs PyAV to be read. Run: pip install av") from None
    file.seek(0)
    try:
        source: Any = Nameless(file)
        container = av.open(source, "r", container_options=_OPTIONS, metadata_errors="ignore")
    except (av.FFmpegError, EOFError):
        raise InputError(
            f"{path} is neither audio nor a spectrogram file, or it is truncated. Copy it again, "
            "or convert it to WAV. Playlists are not followed."
        ) from None
    with container:
        if (stream := container.streams.best("audio")) is None or not stream.codec_context:
            raise InputError(f"{path} has no audio track, or is truncated. Check how it was made.")
        kind = container.format.name.partition(",")[0]
        blocks = _blocks(_frames(container, stream, kind, path))
        if kind in _COUNTING and stream.duration and stream.time_base:
            blocks = _cut_to(blocks, float(stream.duration * stream.time_base), path)
        try:
            yield from ((np.asarray(block, dtype), sr) for block, sr in blocks if len(block))
        except av.FFmpegError as error:
            raise damaged(path, str(error.strerror).lower()) from None
