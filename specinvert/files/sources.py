"""Input files of any kind, told apart by content."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from specinvert.encoding.arrays import Lazy
from specinvert.errors import InputError, unknown
from specinvert.files import arrays, matlab, pictures, tensors
from specinvert.files.audio import looks_like_audio, read_audio
from specinvert.files.common import check_format_version, damaged, open_input
from specinvert.files.config import read_config, settings_from
from specinvert.settings.declarations import spellings
from specinvert.settings.merge import NOTHING, Values
from specinvert.settings.vocabulary import DECLARED, DESCRIPTIVE, only
from specinvert.types import Array

Members = Mapping[str, Array | Lazy]
VALUES_KEY = "spectrogram"
_MOST_LISTED, _MOST_KEYS = 20, 200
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


def _stored_inside(
    values: Values, path: Path, may_name: Callable[[str, str], bool] = lambda *_: False
) -> dict[str, Any]:
    """Settings from within a data file, whose content must not make us open another."""
    settings = only(settings_from(values, path), DESCRIPTIVE)
    for name, value in settings.items():
        if DECLARED[name].kind.names_file(value) and not may_name(name, value):
            raise InputError(
                f"{path} names another file as its {name}, which is not followed. Save it "
                "without that entry, and give the file as a flag."
            )
    return settings


def _pick(members: Members, key: str | None, path: Path, others: Members, remark: str) -> str:
    """With no key, the one array that could be a spectrogram, among the least nested."""
    if key:
        if key not in members and key not in others:
            raise InputError(
                f"{path}: {unknown('key', key, list({**members, **others})[:_MOST_KEYS])}"
            )
        return key
    large = [name for name, values in members.items() if math.prod(values.shape) > 1]
    candidates = [name for name in large if len(members[name].shape) > 1] or large
    depth = min((name.count("/") for name in candidates), default=0)
    if len(nearest := [name for name in candidates if name.count("/") == depth]) == 1:
        return nearest[0]
    listed = {name: members[name] for name in candidates} or {**members, **others}
    found = ", ".join(
        f"{name} {values.shape}" for name, values in islice(listed.items(), _MOST_LISTED)
    )
    more = f" and {len(listed) - _MOST_LISTED} more" if len(listed) > _MOST_LISTED else ""
    fix = (
        "Choose one with --key NAME"
        if candidates or others
        else "Save a plain tensor or array in it"
    )
    raise InputError(
        f"{path} must hold one spectrogram, but has: {found or 'no arrays'}{more}.{remark} {fix}."
    )


def _chosen(
    kind: str,
    members: Members,
    given: Values,
    path: Path,
    others: Members = NOTHING,
    remark: str = "",
) -> Source:
    """Numbers beside the array, or in a container around it, are its settings; the nearest win."""
    key, names = _pick(members, given.get("key"), path, others, remark), spellings(DECLARED)
    scalars = {}
    for name, values in sorted(members.items(), key=lambda member: member[0].count("/")):
        container, slash, word = name.rpartition("/")
        is_near = name != key and key.startswith(container + slash)
        if is_near and names.get(word.lower()) in _UNAMBIGUOUS and math.prod(values.shape) == 1:
            scalars[names[word.lower()]] = np.asarray(values).item()
    return Source(kind, {**others, **members}[key], _stored_inside(scalars, path))


def _from_npz(path: Path, given: Values) -> Source:
    members = arrays.read_npz(path)
    if "format_version" not in members or VALUES_KEY not in members:
        return _chosen("npz", members, given, path)
    check_format_version(members["format_version"], path)
    try:
        settings = dict(json.loads(str(members["settings"])))
    except (KeyError, ValueError, TypeError, RecursionError):
        raise damaged(path, "its settings cannot be read") from None
    settings |= only(members, DESCRIPTIVE)
    return Source("npz", members[VALUES_KEY], _stored_inside(settings, path))


def _from_npy(path: Path, given: Values) -> Source:
    return Source("npy", arrays.read_npy(path), _from_sidecar(path))


def _from_pt(path: Path, given: Values) -> Source:
    found = tensors.read_checkpoint(path)
    skipped = ", ".join(islice(found.skipped, 3))
    remark = (
        f" Its Python objects ({skipped}) are skipped, never run; save a plain tensor."
        if skipped and not found.members
        else ""
    )
    source = _chosen("pt", found.members, given, path, found.attributes, remark)
    return replace(source, values=np.asarray(source.values))


def _from_mat(path: Path, given: Values) -> Source:
    return _chosen("mat", matlab.read_mat(path), given, path)


def _from_png(path: Path, given: Values) -> Source:
    beside = _from_sidecar(path)
    levels, inside = pictures.read_png(path, bool(beside) or "preset" in given)

    def is_its_own(name: str, file: str) -> bool:
        """NAME.window.npy and its like, which we write beside a picture."""
        return Path(file).parent == path.parent and file.endswith(f".{name}.npy")

    stored = _stored_inside(inside, path, is_its_own) or beside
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
    Format((".pt", ".pth", ".ckpt"), "torch.save", tensors.is_checkpoint, _from_pt),
    Format((".npz",), "np.savez", _starts(arrays.ZIP_MAGIC), _from_npz),
    Format((".mat",), "save -v7", matlab.is_mat, _from_mat),
    Format((".png",), "a PNG encoder", _starts(pictures.MAGIC), _from_png),
)
ARRAY_SUFFIXES = {suffix: entry.writer for entry in FORMATS for suffix in entry.suffixes}


def is_readable(path: Path) -> bool:
    """Whether its first bytes are those of a spectrogram file or of audio."""
    with open_input(path) as file:
        head = file.read(20)
    if head.startswith(arrays.ZIP_MAGIC):
        return any(name.endswith((".npy", "/data.pkl")) for name in arrays.zip_names(path))
    return looks_like_audio(head) or any(entry.recognises(path, head) for entry in FORMATS)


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
