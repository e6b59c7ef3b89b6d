"""Audio written as it comes, to something that may not be able to seek."""

import struct
from typing import BinaryIO

import numpy as np

from specinvert.errors import InputError
from specinvert.files.audio import wav
from specinvert.notes import report, warning
from specinvert.types import Array

#: For each subtype, WAV's encoding and NumPy's type.
_SUBTYPES = {"FLOAT": (wav.IEEE_FLOAT, "<f4"), "PCM_16": (wav.PCM, "<i2")}
#: The largest size that a header holds. Players take it as unknown, and read to the end.
_UNKNOWN_SIZE = 0xFFFFFFFF
#: A rate this near to a whole number differs from it only by rounding.
_RATE_TOLERANCE = 1e-6
_FULL_SCALE = 2**15


class LiveAudio:
    """A writer of interleaved little-endian samples, after a WAV header unless they are `raw`."""

    def __init__(self, file: BinaryIO, sr: float, channels: int, subtype: str, raw: bool) -> None:
        if subtype.upper() not in _SUBTYPES:
            raise InputError(f"subtype is {subtype}, but a stream writes {' or '.join(_SUBTYPES)}.")
        self._encoding, dtype = _SUBTYPES[subtype.upper()]
        self._dtype = np.dtype(dtype)
        self._channels = channels
        self._rate = round(sr)
        self._frame_bytes = channels * self._dtype.itemsize
        is_whole = abs(self._rate - sr) < _RATE_TOLERANCE
        fits_header = is_whole and self._rate * self._frame_bytes < _UNKNOWN_SIZE
        if not raw and not fits_header:
            raise InputError(f"a WAV header cannot hold the rate {sr:g}. Add --raw.")
        self._file = file
        self._is_raw = raw
        self._header_at = file.tell() if file.seekable() else None
        self._sample_bytes = 0
        self._has_clipped = False

    def _make_header(self, sample_bytes: int) -> bytes:
        """Return all that comes before the samples. `wav` describes the format."""
        format_body = struct.pack(
            "<HHIIHH",
            self._encoding,
            self._channels,
            self._rate,
            self._rate * self._frame_bytes,
            self._frame_bytes,
            8 * self._dtype.itemsize,
        )
        rest = b"WAVE" + _make_chunk_header(b"fmt ", len(format_body)) + format_body
        rest += _make_chunk_header(b"data", sample_bytes)
        return _make_chunk_header(b"RIFF", len(rest) + sample_bytes) + rest

    def _quantize(self, samples: Array) -> Array:
        """Round samples to 16 bits. Warn the first time that any is clipped."""
        if np.abs(samples).max() > 1 and not self._has_clipped:
            self._has_clipped = True
            report(
                warning(
                    "stream-clipped",
                    "samples above full scale are clipped. Use the subtype FLOAT, or a higher "
                    "gain.",
                )
            )
        return np.asarray(np.rint(samples * _FULL_SCALE).clip(-_FULL_SCALE, _FULL_SCALE - 1))

    def write(self, samples: Array) -> None:
        """Write and flush samples of (channels, time)."""
        if not samples.size:
            return
        if self._encoding == wav.PCM:
            samples = self._quantize(samples)
        needs_header = not self._is_raw and self._sample_bytes == 0
        header = self._make_header(_UNKNOWN_SIZE) if needs_header else b""
        data = samples.T.astype(self._dtype).tobytes()
        self._file.write(header + data)
        self._file.flush()
        self._sample_bytes += len(data)

    def finish(self) -> None:
        """Give the header the true sizes, if the file can seek."""
        if self._is_raw or self._header_at is None or not self._sample_bytes:
            return
        end = self._file.tell()
        self._file.seek(self._header_at)
        self._file.write(self._make_header(self._sample_bytes))
        self._file.flush()
        if self._file.tell() > end:  # it was opened to append, so the header went to its end
            self._file.truncate(end)
        self._file.seek(end)


def _make_chunk_header(name: bytes, size: int) -> bytes:
    """Return a chunk's name and size. A size that is too large becomes unknown."""
    return struct.pack("<4sI", name, min(size, _UNKNOWN_SIZE))
