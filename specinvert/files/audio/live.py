"""Audio written as it comes, to something that may not be able to seek."""

import struct
from typing import BinaryIO

import numpy as np

from specinvert.errors import InputError, warn
from specinvert.types import Array

_UNKNOWN = 0xFFFFFFFF  # as a size; players then read to the end
_FORMATS = {"FLOAT": (3, "<f4"), "PCM_16": (1, "<i2")}


class LiveAudio:
    """Interleaved little-endian samples, after a WAV header unless they are `raw`."""

    def __init__(self, file: BinaryIO, sr: float, channels: int, subtype: str, raw: bool) -> None:
        if subtype.upper() not in _FORMATS:
            raise InputError(f"subtype is {subtype}, but a stream writes {' or '.join(_FORMATS)}.")
        self._file, self._raw, self._bytes, self._has_clipped = file, raw, 0, False
        tag, kind = _FORMATS[subtype.upper()]
        self._dtype, rate = np.dtype(kind), round(sr)
        step = channels * self._dtype.itemsize
        if not raw and not (abs(rate - sr) < 1e-6 and rate * step < _UNKNOWN):
            raise InputError(f"a WAV header cannot hold the rate {sr:g}. Add --raw.")
        self._format = tag, channels, rate, rate * step, step, 8 * self._dtype.itemsize
        self._start = file.tell() if file.seekable() else None

    def _header(self, size: int) -> bytes:
        fields = b"RIFF", min(size + 36, _UNKNOWN), b"WAVEfmt ", 16, *self._format, b"data"
        return struct.pack("<4sI8sIHHIIHH4sI", *fields, min(size, _UNKNOWN))

    def write(self, samples: Array) -> None:
        """Of (channels, count)."""
        if not samples.size:
            return
        if self._dtype.kind == "i":
            if np.abs(samples).max() > 1 and not self._has_clipped:
                self._has_clipped = True
                warn(
                    "samples above full scale are clipped. Use the subtype FLOAT, or a higher gain."
                )
            samples = np.rint(samples * 2**15).clip(-(2**15), 2**15 - 1)
        header = b"" if self._raw or self._bytes else self._header(_UNKNOWN)
        data = samples.T.astype(self._dtype).tobytes()
        self._file.write(header + data)
        self._file.flush()
        self._bytes += len(data)

    def finish(self) -> None:
        """In a file, the header then gets the true sizes."""
        if self._raw or self._start is None or not self._bytes:
            return
        end = self._file.tell()
        self._file.seek(self._start)
        self._file.write(self._header(self._bytes))
        self._file.flush()
        if self._file.tell() > end:  # it was opened to append
            self._file.truncate(end)
        self._file.seek(end)
