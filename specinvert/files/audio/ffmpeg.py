"""Decoding the audio that libsndfile cannot read, or not whole, through FFmpeg's libraries."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from specinvert.files.audio.containers import NamelessFile
from specinvert.files.common import FileError, damaged
from specinvert.types import Array

if TYPE_CHECKING:
    from av import AudioFrame

#: Only formats that hold their own samples. A playlist (hls, concat, dash) names other files and
#: URLs, so it is never parsed; nor is any protocol allowed that could open one.
_FORMATS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dts,eac3,flac,flv,loas,matroska,mov,mp3,mpc,mpc8,"
    "mpeg,mpegts,ogg,tta,w64,wav,wv"
)
_OPTIONS = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
#: A WAV may hold more than its header says. For any other format PyAV warns of an unused option.
_WAV_OPTIONS = _OPTIONS | {"ignore_length": "1"}
#: The formats whose stated length is exact, and not an estimate.
_WITH_EXACT_LENGTH = ("ape", "flac", "mov", "tta", "wv")
#: The most samples by which an encoder pads the end: one frame of its codec.
_MOST_PADDING = 4096


def _decode_frames(
    container: Any, stream: Any, format_name: str, path: Path
) -> Iterator["AudioFrame"]:
    """Yield the frames of one stream."""
    import av

    for packet in container.demux(stream):
        try:
            yield from packet.decode()
        except av.InvalidDataError:
            if format_name != "mp3":  # there, it is the tags between joined files
                raise
        if packet.is_corrupt and format_name == "mov":
            raise damaged(path, "its last packet is cut short")


def _describe_frame(frame: "AudioFrame") -> tuple[int, str, str]:
    """Return what must stay the same among the frames that one converter takes."""
    return frame.sample_rate, frame.layout.name, frame.format.name


def _convert_frames(frames: Iterator["AudioFrame"]) -> Iterator[tuple[Array, int]]:
    """Yield each frame as float64 of (time, channels), with its rate.

    Only the sample format is converted, so the converter holds nothing back.
    """
    import av

    for _, alike in groupby(frames, _describe_frame):
        converter = av.AudioResampler("dbl")
        for frame in alike:
            for converted in converter.resample(frame):
                yield converted.to_ndarray().reshape(converted.samples, -1), converted.sample_rate


def _hold_to_length(
    blocks: Iterator[tuple[Array, int]], seconds: float, path: Path
) -> Iterator[tuple[Array, int]]:
    """Yield the blocks up to the stated length.

    Less is damage, and is refused. A little more is padding, and is dropped. Much more is kept.
    """
    decoded = 0
    stated = 0
    past_the_end = []
    for block, sr in blocks:
        stated = round(seconds * sr)
        within = min(max(stated - decoded, 0), len(block))
        decoded += len(block)
        if within:
            yield block[:within], sr
        if within < len(block):
            past_the_end.append((block[within:], sr))
        if decoded > stated + _MOST_PADDING:
            yield from past_the_end
            past_the_end.clear()
    if decoded < stated - _MOST_PADDING or not decoded:
        raise damaged(path, f"it holds {decoded} of its {stated or 'stated'} samples")


def _open_container(file: BinaryIO) -> Any:
    """Open a file for reading, whatever bytes its tags hold."""
    import av

    file.seek(0)
    is_wav = file.read(12)[8:] == b"WAVE"
    file.seek(0)
    keywords: dict[str, Any] = {"container_options": _WAV_OPTIONS if is_wav else _OPTIONS}
    # Up to version 18, PyAV refuses a tag that is not UTF-8 unless it is given this keyword.
    if hasattr(av.container.Container, "metadata_errors"):
        keywords["metadata_errors"] = "ignore"
    source: Any = NamelessFile(file)
    return av.open(source, "r", **keywords)


def decode(file: BinaryIO, path: Path, dtype: str) -> Iterator[tuple[Array, int]]:
    """Yield a file's best audio track as blocks of (time, channels), each with its rate."""
    try:
        import av
    except ImportError:
        raise FileError(f"{path} needs PyAV to be read. Run: pip install av", path) from None
    try:
        container = _open_container(file)
    except (av.FFmpegError, EOFError):
        raise FileError(
            f"{path} is neither audio nor a spectrogram file, or it is truncated. Copy it again, "
            "or convert it to WAV. Playlists are not followed.",
            path,
        ) from None
    with container:
        stream = container.streams.best("audio")
        if stream is None or not stream.codec_context:
            raise FileError(
                f"{path} has no audio track, or is truncated. Check how it was made.", path
            )
        format_name = container.format.name.partition(",")[0]
        blocks = _convert_frames(_decode_frames(container, stream, format_name, path))
        if format_name in _WITH_EXACT_LENGTH and stream.duration and stream.time_base:
            blocks = _hold_to_length(blocks, float(stream.duration * stream.time_base), path)
        try:
            for block, sr in blocks:
                if len(block):
                    yield np.asarray(block, dtype), sr
        except av.FFmpegError as error:
            raise damaged(path, str(error.strerror).lower()) from None
