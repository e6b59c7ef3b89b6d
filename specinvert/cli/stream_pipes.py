"""A stream between two pipes."""

from collections.abc import Iterator
from io import BufferedIOBase
from typing import BinaryIO, cast

import numpy as np

from specinvert.api.stream import Stream
from specinvert.errors import InputError
from specinvert.files.audio.live import LiveAudio
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import with_arrays
from specinvert.notes import remark, report
from specinvert.settings.vocabulary import FREQUENCY_FIRST, names_in
from specinvert.types import Array

#: The most that one read takes. It returns sooner with whatever has arrived.
_BLOCK_BYTES = 2**16
_FRAME_DTYPE = np.dtype("<f4")
_NPY_MAGIC = b"\x93NUMPY"


def _read_frames(source: BinaryIO, channels: int, rows: int) -> Iterator[Array]:
    """Yield each frame as (channels, rows, 1), as soon as it has arrived."""
    frame_values = channels * rows
    frame_bytes = frame_values * _FRAME_DTYPE.itemsize
    pending = b""
    frames_read = 0
    while True:
        data = cast(BufferedIOBase, source).read1(_BLOCK_BYTES)
        if not data:
            break
        is_start = not frames_read and not pending
        if is_start and data.startswith(_NPY_MAGIC):
            raise InputError("stdin is a .npy file, not bare frames. Use `specinvert invert -`.")
        pending += data
        whole_frames = len(pending) // frame_bytes
        values = np.frombuffer(pending, _FRAME_DTYPE, whole_frames * frame_values)
        yield from values.reshape(-1, channels, rows, 1)
        pending = pending[whole_frames * frame_bytes :]
        frames_read += whole_frames
    if pending or not frames_read:
        raise InputError(
            f"stdin ended after {frames_read} frames and {len(pending)} bytes, where a frame is "
            f"{frame_values} float32 values. Check its source, the settings and --channels."
        )


class StreamJob:
    """Turns the frames of one pipe into audio on another. Making it checks the settings."""

    def __init__(self, request: Request, lookahead: int, channels: int) -> None:
        given = {**request.fallback, **request.given, "layout": FREQUENCY_FIRST}
        self._subtype = given.get("subtype", "FLOAT")
        self._input_channels = channels
        self._output_channels = channels * given.get("stack", 1)
        of_files = names_in("Input", "Output")
        settings = {name: value for name, value in given.items() if name not in of_files}
        self._stream = Stream(lookahead, **with_arrays(settings))
        note = remark(
            "streaming",
            "reading frames of {values} values; writing {sr:g} Hz, {milliseconds:.0f} ms behind",
            values=channels * self._stream.rows,
            sr=self._stream.sr,
            milliseconds=1000 * self._stream.latency / self._stream.sr,
        )
        report(note)

    def run(self, source: BinaryIO, sink: BinaryIO, raw: bool) -> None:
        """Stream until the input ends. After bad input, the frames before it are still played."""
        audio = LiveAudio(sink, self._stream.sr, self._output_channels, self._subtype, raw)
        try:
            self._push_frames(source, audio)
        except InputError:
            self._write(audio, self._stream.flush())
            raise
        else:
            self._write(audio, self._stream.flush())
        finally:
            audio.finish()

    def _push_frames(self, source: BinaryIO, audio: LiveAudio) -> None:
        """Solve each frame as it comes, and write the samples that it completes."""
        frames = _read_frames(source, self._input_channels, self._stream.rows)
        for index, frame in enumerate(frames):
            try:
                self._write(audio, self._stream.push(frame))
            except InputError as error:
                raise InputError(f"at frame {index}, {error}") from None

    def _write(self, audio: LiveAudio, samples: Array) -> None:
        """Write samples, with all their leading axes as channels."""
        if samples.size:
            samples = samples.reshape(self._output_channels, samples.shape[-1])
        audio.write(samples)
