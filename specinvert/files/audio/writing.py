"""Writing a signal: as audio, or as an array."""

import io
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import prod
from pathlib import Path

import numpy as np
import soundfile

from specinvert.errors import InputError, unknown
from specinvert.files.arrays.numpy_files import read_npy, write_npy
from specinvert.files.audio.reading import read_audio
from specinvert.files.output import marks
from specinvert.frontend.arrays import InputArray, Reader, signal_reader
from specinvert.metrics import decibels
from specinvert.notes import report, warning
from specinvert.types import Array

_ARRAY = "NPY"
#: The suffixes that are not libsndfile's name for their container.
_CONTAINER_OF_SUFFIX = {"AIF": "AIFF", "OGA": "OGG", "OPUS": "OGG", "WAVE": "WAV"}
_UNWRITTEN_CONTAINERS = ("RAW", "SD2")
_FLOATING_SUBTYPES = ("FLOAT", "DOUBLE")
_SAMPLE_BYTES = {"DOUBLE": 8, "FLOAT": 4, "PCM_32": 4, "PCM_24": 3, "PCM_16": 2}

# Where a mark goes. After the samples is best: libsndfile cannot edit a WAV with text before them.
_COMMENT_LAST = ("WAV", "WAVEX", "RF64", "AIFF", "CAF")
_COMMENT_FIRST = ("FLAC", "OGG", "MP3")
_WITH_ROOM_AFTER = ("AU",)

# Beyond these two, the encoder crashes.
_HIGHEST_OGG_SR = 200000
_MOST_OGG_CHANNELS = 255
#: The largest sample that even 8 bits hold.
_CEILING = 127 / 128
#: The sizes in WAV and AIFF have 32 bits, and the header needs room.
MAX_RIFF_BYTES = 2**32 - 2**16
#: The samples in one write. libsndfile's Vorbis encoder puts them all on the stack.
_LONGEST_WRITE = 2**14

# In float WAV and AIFF, libsndfile writes a chunk with the peak, and the time of writing.
_PEAK_CHUNK = b"PEAK"
_PEAK_CHUNK_REACH = 128  # bytes from the file's start
_PEAK_TIME_AT = 12  # after the chunk's name, size and version
_PEAK_TIME_BYTES = 4
_WITH_PEAK_TIME = ("WAV", "WAVEX", "AIFF")


def _erase_time_of_writing(path: Path) -> None:
    """Zero the time in a file's PEAK chunk, so that the same samples give the same bytes."""
    with path.open("r+b") as file:
        start = file.read(_PEAK_CHUNK_REACH).find(_PEAK_CHUNK)
        if start >= 0:
            file.seek(start + _PEAK_TIME_AT)
            file.write(bytes(_PEAK_TIME_BYTES))


def _whole_rate(sr: float) -> int:
    """Return the rate that an audio file will state."""
    return max(round(sr), 1)


def _default_subtype(container: str, suffix: str) -> str | None:
    """Return the most faithful of a container's usual subtypes, or Opus for a .opus."""
    available = soundfile.available_subtypes(container)
    preferred = ["OPUS"] if suffix == "OPUS" else ["FLOAT", "PCM_24"]
    for subtype in preferred:
        if subtype in available:
            return subtype
    default: str | None = soundfile.default_subtype(container)
    return default


@dataclass(frozen=True)
class SignalFormat:
    """How a signal is written: libsndfile's container and subtype, or "NPY" and None."""

    container: str
    subtype: str | None

    @classmethod
    def choose(cls, path: Path, subtype: str | None) -> "SignalFormat":
        """Return the format that a file's suffix and the requested subtype stand for."""
        suffix = path.suffix[1:].upper()
        container = _CONTAINER_OF_SUFFIX.get(suffix, suffix)
        if container == _ARRAY:
            if subtype:
                raise InputError(f"subtype is for audio files, but {path} is an array. Drop it.")
            return cls(container, None)
        if container not in soundfile.available_formats() or container in _UNWRITTEN_CONTAINERS:
            raise InputError(
                f"cannot tell what to write from the name {path}. End it in .wav, .flac, .ogg, "
                ".mp3, .aiff or .npy."
            )
        if subtype is None:
            return cls(container, _default_subtype(container, suffix))
        available = soundfile.available_subtypes(container)
        if subtype.upper() not in available:
            raise unknown(f"{container} subtype", subtype.upper(), available)
        return cls(container, subtype.upper())

    @property
    def holds_double(self) -> bool:
        """Whether it keeps every bit of float64 samples."""
        return self.container == _ARRAY or self.subtype == "DOUBLE"

    def keeps(self, dtype: str) -> bool:
        """Say whether samples of this type are written exactly."""
        return self.holds_double or (self.subtype == "FLOAT" and dtype == "float32")

    def _open(self, file: object, sr: float, channels: int) -> soundfile.SoundFile:
        """Open a file, or the name of one, to write in this format."""
        return soundfile.SoundFile(
            file, "w", _whole_rate(sr), channels, self.subtype, format=self.container
        )

    def _can_encode(self, sr: float, channels: int) -> bool:
        """Say whether the encoder takes this rate and these channels, by a trial in memory."""
        if self.container == "OGG" and (sr > _HIGHEST_OGG_SR or channels > _MOST_OGG_CHANNELS):
            return False
        try:
            with self._open(io.BytesIO(), sr, channels) as sound:
                sound.write(np.zeros((1, channels)))
        except (soundfile.LibsndfileError, ValueError, AssertionError):
            return False
        return True

    def fit_to(self, shape: tuple[int, ...], sr: float, is_complex: bool) -> "SignalFormat":
        """Return this format, or RF64 for a WAV past 4 GB. Refuse a signal that it cannot hold."""
        if self.container == _ARRAY:
            return self
        if is_complex:
            raise InputError("the signal is complex, which audio cannot hold. Write a .npy.")
        size = prod(shape) * _SAMPLE_BYTES.get(self.subtype or "", 1)
        if size > MAX_RIFF_BYTES and self.container == "WAV":
            return replace(self, container="RF64").fit_to(shape, sr, is_complex)
        if sr != _whole_rate(sr):
            report(
                warning(
                    "rate-rounded",
                    "an audio file's rate is whole, so it will say {whole} Hz, not {sr:g}.",
                    whole=_whole_rate(sr),
                    sr=sr,
                )
            )
        if size > MAX_RIFF_BYTES and self.container == "AIFF":
            raise InputError("AIFF cannot hold over 4 GB. Write a .wav or a .flac.")
        channels = prod(shape[:-1])
        if not self._can_encode(sr, channels):
            raise InputError(
                f"{self.container} ({self.subtype}) cannot hold {channels} channels at {sr} Hz. "
                "Write a .wav or a .npy."
            )
        return self

    def _choose_gain(self, peak: float) -> float:
        """Return the gain that keeps this peak from clipping, and warn if one is needed."""
        if peak <= 1:
            return 1.0
        gain = _CEILING / peak
        report(
            warning(
                "scaled-to-fit",
                "the result peaks at {peak:.3g}, which {subtype} would clip, so it is scaled by "
                "{gain:.3g} ({gain_db:.1f} dB), and the metrics include that. "
                "A float WAV keeps the true level.",
                peak=peak,
                subtype=self.subtype,
                gain=gain,
                gain_db=decibels(gain),
            )
        )
        return gain

    def _encode(self, path: Path, blocks: Iterable[Array], sr: float, channels: int) -> None:
        """Write blocks of (channels, time) as they are, and mark the file as ours."""
        mark = marks.placeholder("result")
        # libsndfile takes bytes for the local code page on Windows, and soundfile cannot encode
        # every POSIX name as text.
        name = str(path) if sys.platform == "win32" else bytes(path)
        try:
            with self._open(name, sr, channels) as sound:
                if self.container in _COMMENT_FIRST:
                    sound.comment = mark
                for block in blocks:
                    for start in range(0, block.shape[1], _LONGEST_WRITE):
                        sound.write(block[:, start : start + _LONGEST_WRITE].T)
                if self.container in _COMMENT_LAST:
                    sound.comment = mark
        except soundfile.LibsndfileError as error:
            raise OSError(error.error_string) from None
        except AssertionError:  # how soundfile reports a short write
            raise OSError("the disk took only part of it") from None
        if self.container in _WITH_ROOM_AFTER:
            with path.open("ab") as file:
                file.write(mark.encode())
        if self.container in _WITH_PEAK_TIME and self.subtype in _FLOATING_SUBTYPES:
            _erase_time_of_writing(path)
        marks.seal(path)

    def _encode_unclipped(
        self, path: Path, blocks: Iterable[Array], sr: float, channels: int
    ) -> float:
        """Write blocks at a gain that clips none of them, and return that gain.

        It depends on every block, so they wait in a temporary file.
        """
        with tempfile.TemporaryFile(dir=path.parent) as spool:
            peaks = []
            for block in blocks:
                np.save(spool, block)
                peaks.append(float(np.abs(block).max()))
            gain = self._choose_gain(max(peaks))
            spool.seek(0)
            scaled_blocks = (gain * np.load(spool) for _ in peaks)
            self._encode(path, scaled_blocks, sr, channels)
        return gain

    def write(
        self, path: Path, blocks: Iterable[Array], shape: tuple[int, ...], sr: float
    ) -> float:
        """Write a signal of `shape` from blocks of (channels, time).

        Returns the gain that was needed to avoid clipping.
        """
        *channel_axes, length = shape
        if self.container == _ARRAY:
            reshaped = (block.reshape(*channel_axes, -1) for block in blocks)
            write_npy(path, reshaped, axis=-1, size=length, kind="result")
            return 1.0
        if self.subtype in _FLOATING_SUBTYPES:
            self._encode(path, blocks, sr, prod(channel_axes))
            return 1.0
        return self._encode_unclipped(path, blocks, sr, prod(channel_axes))

    def reader(self, path: Path) -> Reader:
        """Return a reader of the samples that a written file holds."""
        if self.container == _ARRAY:
            return signal_reader(InputArray(read_npy(path), "the result"), allow_complex=True)
        samples = read_audio(path, "float64" if self.holds_double else "float32").samples
        return signal_reader(InputArray(samples, "the result"))
