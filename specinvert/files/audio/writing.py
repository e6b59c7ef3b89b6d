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

from specinvert.errors import InputError, unknown, warn
from specinvert.files.arrays.numpy_files import read_npy, write_npy
from specinvert.files.audio.reading import read_audio
from specinvert.files.output import marks
from specinvert.frontend.arrays import InputArray, Reader, signal_reader
from specinvert.metrics import decibels
from specinvert.types import Array

_ARRAY = "NPY"
_OTHER_SUFFIXES = {"AIF": "AIFF", "OGA": "OGG", "OPUS": "OGG", "WAVE": "WAV"}
_FLOATING = ("FLOAT", "DOUBLE")
# Where a mark goes. After the samples is best: libsndfile cannot edit a WAV with text before them.
_COMMENT_LAST, _COMMENT_FIRST = ("WAV", "WAVEX", "RF64", "AIFF", "CAF"), ("FLAC", "OGG", "MP3")
_WITH_ROOM_AFTER = ("AU",)
_HIGHEST_OGG_SR, _MOST_OGG_CHANNELS = 200000, 255  # beyond these, the encoder crashes
_CEILING = 127 / 128  # the largest sample that even 8 bits hold
_SAMPLE_BYTES = {"DOUBLE": 8, "FLOAT": 4, "PCM_32": 4, "PCM_24": 3, "PCM_16": 2}
MAX_RIFF_BYTES = 2**32 - 2**16  # its sizes have 32 bits, and the header needs room
_BLOCK = 2**14  # libsndfile's Vorbis encoder puts a whole block on the stack


@dataclass(frozen=True)
class SignalFormat:
    container: str
    subtype: str | None

    @classmethod
    def choose(cls, path: Path, subtype: str | None) -> "SignalFormat":
        suffix = path.suffix[1:].upper()
        container = _OTHER_SUFFIXES.get(suffix, suffix)
        if container == _ARRAY:
            if subtype:
                raise InputError(f"subtype is for audio files, but {path} is an array. Drop it.")
            return cls(container, None)
        if container not in soundfile.available_formats() or container in ("RAW", "SD2"):
            raise InputError(
                f"cannot tell what to write from the name {path}. End it in .wav, .flac, .ogg, "
                ".mp3, .aiff or .npy."
            )
        subtypes = soundfile.available_subtypes(container)
        if subtype is None:
            preferred = ["OPUS"] if suffix == "OPUS" else ["FLOAT", "PCM_24"]
            best = [name for name in preferred if name in subtypes]
            return cls(container, best[0] if best else soundfile.default_subtype(container))
        if subtype.upper() not in subtypes:
            raise unknown(f"{container} subtype", subtype.upper(), subtypes)
        return cls(container, subtype.upper())

    @property
    def holds_double(self) -> bool:
        return self.container == _ARRAY or self.subtype == "DOUBLE"

    def _open(self, file: object, sr: float, channels: int) -> soundfile.SoundFile:
        return soundfile.SoundFile(
            file, "w", max(round(sr), 1), channels, self.subtype, format=self.container
        )

    def keeps(self, dtype: str) -> bool:
        """Whether samples of this type are written exactly."""
        return self.holds_double or (self.subtype == "FLOAT" and dtype == "float32")

    def holding(self, shape: tuple[int, ...], sr: float, is_complex: bool) -> "SignalFormat":
        """This format, or RF64 for a WAV past 4 GB. Refuses a signal that the encoder would."""
        if self.container == _ARRAY:
            return self
        if is_complex:
            raise InputError("the signal is complex, which audio cannot hold. Write a .npy.")
        if sr != max(round(sr), 1):
            warn(
                f"an audio file's rate is whole, so it will say {max(round(sr), 1)} Hz, not {sr:g}."
            )
        channels, size = prod(shape[:-1]), prod(shape) * _SAMPLE_BYTES.get(self.subtype or "", 1)
        if size > MAX_RIFF_BYTES and self.container == "AIFF":
            raise InputError("AIFF cannot hold over 4 GB. Write a .wav or a .flac.")
        if size > MAX_RIFF_BYTES and self.container == "WAV":
            return replace(self, container="RF64").holding(shape, sr, is_complex)
        try:
            if self.container == "OGG" and (sr > _HIGHEST_OGG_SR or channels > _MOST_OGG_CHANNELS):
                raise ValueError
            with self._open(io.BytesIO(), sr, channels) as sound:
                sound.write(np.zeros((1, channels)))
        except (soundfile.LibsndfileError, ValueError, AssertionError):
            raise InputError(
                f"{self.container} ({self.subtype}) cannot hold {channels} channels at {sr} Hz. "
                "Write a .wav or a .npy."
            ) from None
        return self

    def _gain_for(self, peak: float) -> float:
        if peak <= 1:
            return 1.0
        gain = _CEILING / peak
        warn(
            f"the result peaks at {peak:.3g}, which {self.subtype} would clip, so it is scaled by "
            f"{gain:.3g} ({decibels(gain):.1f} dB), and the figures include that. "
            "A float WAV keeps the true level."
        )
        return gain

    def _encode(self, path: Path, blocks: Iterable[Array], sr: float, channels: int) -> None:
        try:
            # libsndfile takes bytes for the local code page on Windows, and soundfile cannot
            # encode every POSIX name as text.
            name = str(path) if sys.platform == "win32" else bytes(path)
            with self._open(name, sr, channels) as sound:
                if self.container in _COMMENT_FIRST:
                    sound.comment = marks.placeholder("result")
                for block in blocks:
                    for first in range(0, block.shape[1], _BLOCK):
                        sound.write(block[:, first : first + _BLOCK].T)
                if self.container in _COMMENT_LAST:
                    sound.comment = marks.placeholder("result")
        except (soundfile.LibsndfileError, AssertionError) as error:  # the latter: a short write
            raise OSError(getattr(error, "error_string", "the disk took only part of it")) from None
        if self.container in _WITH_ROOM_AFTER:
            with path.open("ab") as file:
                file.write(marks.placeholder("result").encode())
        marks.seal(path)

    def write(
        self, path: Path, blocks: Iterable[Array], shape: tuple[int, ...], sr: float
    ) -> float:
        """Write blocks of (channels, time). Returns the gain that was needed to avoid clipping."""
        if self.container == _ARRAY:
            write_npy(path, (b.reshape(*shape[:-1], -1) for b in blocks), -1, shape[-1], "result")
            return 1.0
        if self.subtype in _FLOATING:
            self._encode(path, blocks, sr, prod(shape[:-1]))
            return 1.0
        with tempfile.TemporaryFile(dir=path.parent) as spool:  # the gain depends on every block
            peaks = []
            for block in blocks:
                np.save(spool, block)
                peaks.append(float(np.abs(block).max()))
            gain = self._gain_for(max(peaks))
            spool.seek(0)
            self._encode(path, (gain * np.load(spool) for _ in peaks), sr, prod(shape[:-1]))
        return gain

    def reader(self, path: Path) -> Reader:
        """The samples that a written file holds."""
        if self.container == _ARRAY:
            return signal_reader(InputArray(read_npy(path), "the result"), allow_complex=True)
        samples = read_audio(path, "float64" if self.holds_double else "float32").samples
        return signal_reader(InputArray(samples, "the result"))
