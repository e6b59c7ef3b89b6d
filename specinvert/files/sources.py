"""Input files of any kind, told apart by content."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from specinvert.encoding.arrays import Lazy
from specinvert.errors import InputError, unknown
from specinvert.files import arrays, matlab, pictures, tensors
from specinvert.files.audio import read_audio
from specinvert.files.common import check_format_version, damaged, open_input
from specinvert.files.config import read_config, settings_from
from specinvert.settings.declarations import spellings
from specinvert.settings.merge import Values
from specinvert.settings.vocabulary import DECLARED, DESCRIPTIVE, only
from specinvert.types import Array

VALUES_KEY = "spectrogram"
_PICTURE_HABITS = {"flip": True, "layout": "frequency-first"}
# The numbers beside a spectrogram that can only mean one thing.
_UNAMBIGUOUS = (
    "sr",
    "n_fft",
    "hop_length",
    "win_length",
    "window",
    "center",
    "n_mels",
    "fmin",
    "fmax",
)


@dataclass(frozen=True, eq=False)
class Source:
    kind: str
    values: Array | Lazy
    #: What the file says of itself. Audio has only its `sr`.
    stored: Mapping[str, Any] = field(default_factory=dict)
    #: What is usual for its type of file.
    habits: Mapping[str, Any] = field(default_factory=dict)


def sidecar_of(path: Path) -> Path:
    """A picture's keeps the suffix, so that a .npy of the same name never takes it."""
    return path.with_suffix(".png.spec.yaml" if path.suffix.lower() == ".png" else ".spec.yaml")


def _from_sidecar(path: Path) -> dict[str, Any]:
    sidecar = sidecar_of(path)
    return only(read_config(sidecar).settings, DESCRIPTIVE) if sidecar.is_file() else {}


def _chosen(kind: str, members: Mapping[str, Array | Lazy], key: str | None, path: Path) -> Source:
    names = spellings(DECLARED)
    scalars = {
        name: values.item()
        for name, values in members.items()
        if not isinstance(values, Lazy)
        and values.size == 1
        and names.get(name.lower()) in _UNAMBIGUOUS
    }
    large = [name for name, values in members.items() if math.prod(values.shape) > 1]
    candidates = [key] if key else [name for name in large if len(members[name].shape) > 1] or large
    if key and key not in members:
        raise InputError(f"{path}: {unknown('key', key, members)}")
    if len(candidates) != 1:
        found = ", ".join(f"{name} {values.shape}" for name, values in list(members.items())[:20])
        fix = "Choose one with --key NAME" if candidates else "Save a plain numeric array in it"
        raise InputError(
            f"{path} must hold one spectrogram, but has: {found or 'no arrays'}. {fix}."
        )
    return Source(kind, members[candidates[0]], settings_from(scalars, path))


def _from_npz(path: Path, given: Values) -> Source:
    members = arrays.read_npz(path)
    if "format_version" not in members or VALUES_KEY not in members:
        return _chosen("npz", members, given.get("key"), path)
    check_format_version(members["format_version"], path)
    try:
        settings = dict(json.loads(str(members["settings"])))
    except (KeyError, ValueError, TypeError, RecursionError):
        raise damaged(path, "its settings cannot be read") from None
    settings |= only(members, DESCRIPTIVE)
    return Source("npz", members[VALUES_KEY], only(settings_from(settings, path), DESCRIPTIVE))


def _from_npy(path: Path, given: Values) -> Source:
    return Source("npy", arrays.read_npy(path), _from_sidecar(path))


def _from_pt(path: Path, given: Values) -> Source:
    return _chosen("pt", tensors.read_pt(path), given.get("key"), path)


def _from_mat(path: Path, given: Values) -> Source:
    return _chosen("mat", matlab.read_mat(path), given.get("key"), path)


def _from_png(path: Path, given: Values) -> Source:
    beside = _from_sidecar(path)
    levels, inside = pictures.read_png(path, bool(beside) or "preset" in given)
    stored = only(settings_from(inside, path), DESCRIPTIVE) or beside
    return Source("png", levels, stored, _PICTURE_HABITS)


class Format(NamedTuple):
    suffixes: tuple[str, ...]
    #: What writes such a file, for advice.
    writer: str
    #: Whether a file with these first bytes is one.
    recognises: Callable[[Path, bytes], bool]
    read: Callable[[Path, Values], Source]


def _starts(magic: bytes) -> Callable[[Path, bytes], bool]:
    return lambda _, head: head.startswith(magic)


#: The first that recognises a file reads it. Any other file is taken for audio.
FORMATS = (
    Format((".npy",), "np.save", _starts(arrays.NPY_MAGIC), _from_npy),
    Format((".pt",), "torch.save", tensors.is_checkpoint, _from_pt),
    Format((".npz",), "np.savez", _starts(arrays.ZIP_MAGIC), _from_npz),
    Format((".mat",), "save -v7", _starts(matlab.MAGIC), _from_mat),
    Format((".png",), "a PNG encoder", _starts(pictures.MAGIC), _from_png),
)
ARRAY_SUFFIXES = {suffix: entry.writer for entry in FORMATS for suffix in entry.suffixes}


def read_source(path: Path, given: Values) -> Source:
    """Of the settings, `key`, `dtype` and `preset` bear on reading."""
    with open_input(path) as file:
        head = file.read(20)
    for entry in FORMATS:
        if entry.recognises(path, head):
            return entry.read(path, given)
    if head.startswith(b"\xff\xd8\xff"):
        raise InputError(
            f"{path} is a JPEG picture. Convert it to PNG; its compression will be audible."
        )
    if writer := ARRAY_SUFFIXES.get(path.suffix.lower()):
        raise InputError(
            f"{path} is not a {path.suffix} file, despite its name. Write it with {writer}."
        )
    samples, sr = read_audio(path, given.get("dtype", "float32"))
    return Source("audio", samples, {"sr": sr})
