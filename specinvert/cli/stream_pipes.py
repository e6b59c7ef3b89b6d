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

_BLOCK_BYTES = 2**16


def _frames(source: BinaryIO, channels: int, rows: int) -> Iterator[Array]:
    """Each of (channels, rows, 1), as soon as it has arrived."""
    size, pending, count = 4 * channels * rows, b"", 0
    while data := cast(BufferedIOBase, source).read1(_BLOCK_BYTES):
        if not (count or pending) and data.startswith(b"\x93NUMPY"):
            raise InputError("stdin is a .npy file, not bare frames. Use `specinvert invert -`.")
        whole = len(pending := pending + data) // size
        yield from np.frombuffer(pending, "<f4", whole * size // 4).reshape(-1, channels, rows, 1)
        pending, count = pending[whole * size :], count + whole
    if pending or not count:
        raise InputError(
            f"stdin ended after {count} frames and {len(pending)} bytes, where a frame is "
            f"{channels * rows} float32 values. Check its source, the settings and --channels."
        )


class StreamJob:
    def __init__(self, request: Request, lookahead: int, channels: int) -> None:
        given = {**request.fallback, **request.given, "layout": FREQUENCY_FIRST}
        self._subtype, self._channels = given.get("subtype", "FLOAT"), channels
        settings = {k: v for k, v in given.items() if k not in names_in("Input", "Output")}
        self._stream = Stream(lookahead, **with_arrays(settings))
        self._outputs = channels * given.get("stack", 1)
        stream = self._stream
        note = remark(
            "streaming",
            "reading frames of {values} values; writing {sr:g} Hz, {milliseconds:.0f} ms behind",
            values=channels * stream.rows,
            sr=stream.sr,
            milliseconds=1000 * stream.latency / stream.sr,
        )
        report(note)

    def run(self, source: BinaryIO, sink: BinaryIO, raw: bool) -> None:
        """Whatever ends the input, the frames before that are all played."""
        stream = self._stream
        audio = LiveAudio(sink, stream.sr, self._outputs, self._subtype, raw)

        def write(samples: Array) -> None:
            audio.write(
                samples.reshape(self._outputs, samples.shape[-1]) if samples.size else samples
            )

        try:
            for index, frame in enumerate(_frames(source, self._channels, stream.rows)):
                try:
                    write(stream.push(frame))
                except InputError as error:
                    raise InputError(f"at frame {index}, {error}") from None
        except InputError:
            write(stream.flush())
            raise
        else:
            write(stream.flush())
        finally:
            audio.finish()
