"""Reading audio files."""

import re
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile

from specinvert.errors import InputError
from specinvert.files.common import damaged, open_input
from specinvert.files.wav import decode_pcm, read_layout
from specinvert.types import Array

_BLOCK = 2**18
# How libsndfile's log notes a chunk of samples that the file is too short to hold.
_SHORTFALL = re.compile(r"(?:SSND|data|Data Size|riff) *: (\d+) \(should be (\d+)\)")
_UNRECOGNISED = 1  # libsndfile's error code
_LONGEST_OGG_PAGE = 65307


class Audio(NamedTuple):
    samples: Array  # (time,) or (channels, time)
    sr: int


def _ogg_is_complete(file: BinaryIO) -> bool:
    """Whether the last page is whole and marks the end of its stream."""
    file.seek(max(file.seek(0, 2) - 2 * _LONGEST_OGG_PAGE, 0))
    tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < 27:
        return False
    return bool(page[5] & 4) and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])


def _states_its_length(sound: soundfile.SoundFile, file: BinaryIO) -> bool:
    if sound.format != "MP3":
        return bool(sound.frames < 2**62)
    file.seek(0)
    head = file.read(10)
    tag_size = sum(byte << 7 * i for i, byte in enumerate(head[:5:-1])) if head[:3] == b"ID3" else 0
    file.seek(tag_size)
    return re.search(b"Xing|Info", file.read(64)) is not None  # else the length is an estimate


def _decode(file: BinaryIO, path: Path, dtype: str) -> tuple[Array, int]:
    try:
        file.seek(0)
        with soundfile.SoundFile(file, "r") as sound:
            blocks = [sound.read(_BLOCK, dtype, always_2d=True)]
            while len(blocks[-1]) == _BLOCK:  # a damaged header may promise any length
                blocks.append(sound.read(_BLOCK, dtype, always_2d=True))
            samples = np.concatenate(blocks)
            if len(samples) < sound.frames and _states_its_length(sound, file):
                raise damaged(path, f"it holds {len(samples)} of its {sound.frames} samples")
            for promised, present in _SHORTFALL.findall(sound.extra_info):
                if int(promised) > int(present) + 1 and "WAV" not in sound.format:
                    raise damaged(path, f"its header promises {promised} bytes, not {present}")
            if sound.format == "OGG" and not _ogg_is_complete(file):
                raise damaged(path, "its Ogg stream has no end")
            return samples, sound.samplerate
    except soundfile.LibsndfileError as error:
        if error.code != _UNRECOGNISED:
            reason = error.error_string.removeprefix("Error : ").rstrip(".")
            raise InputError(
                f"{path} is truncated, damaged or in an unusual encoding ({reason}). "
                "Copy it again, or convert it to 16-bit WAV."
            ) from None
    except TypeError:  # soundfile's answer to a file named .raw
        pass
    raise InputError(
        f"{path} is neither audio that libsndfile reads (WAV, FLAC, Ogg, MP3, AIFF) nor a "
        "spectrogram file. Convert it to one of those."
    )


def read_audio(path: Path, dtype: str = "float32") -> Audio:
    with open_input(path) as file:
        layout = read_layout(file, path)
        if layout and layout.unusual:
            samples, sr = decode_pcm(file, layout).astype(dtype), layout.sr
        else:
            samples, sr = _decode(file, path, dtype)
    if not len(samples):
        raise InputError(f"{path} holds no samples. Make or copy it again.")
    return Audio(samples[:, 0] if samples.shape[1] == 1 else np.ascontiguousarray(samples.T), sr)
