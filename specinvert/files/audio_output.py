"""Writing a signal: as audio, or as an array."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from specinvert.errors import InputError, unknown, warn
from specinvert.files.arrays import write_npy
from specinvert.metrics import decibels
from specinvert.types import Array

_ARRAY = "NPY"
_OTHER_SUFFIXES = {"AIF": "AIFF", "OGA": "OGG", "OPUS": "OGG", "WAVE": "WAV"}
_FLOATING = ("FLOAT", "DOUBLE")
_CEILING = 127 / 128  # the largest sample that even 8 bits hold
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

    def _open(self, file: object, sr: int, channels: int) -> soundfile.SoundFile:
        return soundfile.SoundFile(file, "w", sr, channels, self.subtype, format=self.container)

    def check(self, sr: int, channels: int, is_complex: bool) -> None:
        """Refuse a signal that the encoder would."""
        if self.container == _ARRAY:
            return
        if is_complex:
            raise InputError("the signal is complex, which audio cannot hold. Write a .npy.")
        try:
            with self._open(io.BytesIO(), sr, channels) as sound:
                sound.write(np.zeros((1, channels)))
        except (soundfile.LibsndfileError, ValueError, AssertionError):
            raise InputError(
                f"{self.container} ({self.subtype}) cannot hold {channels} channels at {sr} Hz. "
                "Write a .wav or a .npy."
            ) from None

    def gain_for(self, signal: Array) -> float:
        """What the signal must be scaled by to avoid clipping."""
        peak = float(np.abs(signal).max())
        if self.container == _ARRAY or self.subtype in _FLOATING or peak <= 1:
            return 1.0
        gain = _CEILING / peak
        warn(
            f"the result peaks at {peak:.3g}, which {self.subtype} would clip, so it is scaled by "
            f"{gain:.3g} ({decibels(gain):.1f} dB), and the figures include that. "
            "A float WAV keeps the true level."
        )
        return gain

    def write(self, path: Path, signal: Array, sr: int) -> Array:
        """Write (..., time), and return the samples that the file now holds."""
        if self.container == _ARRAY:
            write_npy(path, signal)
            return signal
        frames = signal.reshape(-1, signal.shape[-1]).T
        try:
            with self._open(bytes(path), sr, frames.shape[1]) as sound:
                for first in range(0, len(frames), _BLOCK):
                    sound.write(frames[first : first + _BLOCK])
            if self.subtype == "DOUBLE" or (self.subtype == "FLOAT" and signal.itemsize == 4):
                return signal
            written = np.zeros(frames.shape, signal.dtype)  # a codec may pad, or drop the end
            soundfile.read(bytes(path), out=written, fill_value=0)
        except (soundfile.LibsndfileError, AssertionError) as error:  # the latter: a short write
            raise OSError(getattr(error, "error_string", "the disk took only part of it")) from None
        return written.T.reshape(signal.shape)
