"""Input files of any kind, told apart by content."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from specinvert.errors import InputError, unknown
from specinvert.files.arrays import (
    checkpoints,
    hdf5,
    kaldi,
    matlab,
    numpy_files,
    safe_tensors,
    text_tables,
)
from specinvert.files.audio.reading import looks_like_audio, read_audio
from specinvert.files.common import check_format_version, damaged, open_input
from specinvert.files.configs.own import read_config, settings_from
from specinvert.files.pictures import images
from specinvert.frontend.arrays import Lazy
from specinvert.settings.declarations import spellings
from specinvert.settings.merge import NOTHING, Values
from specinvert.settings.vocabulary import DECLARED, DESCRIPTIVE, TIME_FIRST, only
from specinvert.types import Array

Members = Mapping[str, Array | Lazy]
VALUES_KEY = "spectrogram"
_HEAD, _MOST_LISTED, _MOST_KEYS = 256, 20, 200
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
    #: Where it is a batch of named arrays. `values` is then the first.
    utterances: Members = field(default_factory=dict)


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
    many = {
        name: values
        for name, values in members.items()
        if len(values.shape) == 2 and min(values.shape) > 0
    }
    if given.get("batched") and "key" not in given and len(many) > 1:
        first = _chosen(kind, members, {"key": next(iter(many))}, path)
        return replace(first, utterances=many)
    key, names = _pick(members, given.get("key"), path, others, remark), spellings(DECLARED)
    scalars = {}
    for name, values in sorted(members.items(), key=lambda member: member[0].count("/")):
        container, slash, word = name.rpartition("/")
        is_near = name != key and key.startswith(container + slash)
        if is_near and names.get(word.lower()) in _UNAMBIGUOUS and math.prod(values.shape) == 1:
            scalars[names[word.lower()]] = np.asarray(values).item()
    return Source(kind, {**others, **members}[key], _stored_inside(scalars, path))


def _from_npz(path: Path, given: Values) -> Source:
    members = numpy_files.read_npz(path)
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
    return Source("npy", numpy_files.read_npy(path), _from_sidecar(path))


def _from_pt(path: Path, given: Values) -> Source:
    found = checkpoints.read_checkpoint(path)
    skipped = ", ".join(islice(found.skipped, 3))
    remark = (
        f" Its Python objects ({skipped}) are skipped, never run; save a plain tensor."
        if skipped and not found.members
        else ""
    )
    source = _chosen("pt", found.members, given, path, found.attributes, remark)
    return replace(source, values=np.asarray(source.values))


def _of_matlab(variables: Members, given: Values, path: Path) -> Source:
    own = matlab.spectrogram_settings(variables)
    source = _chosen("mat", {k: v for k, v in variables.items() if k not in own}, given, path)
    return replace(
        source,
        values=np.asarray(source.values),
        stored={**source.stored, **_stored_inside(own, path)},
    )


def _from_mat(path: Path, given: Values) -> Source:
    return _of_matlab(matlab.read_mat(path), given, path)


def _from_hdf5(path: Path, given: Values) -> Source:
    if hdf5.is_matlab(path):
        return _of_matlab(hdf5.read_hdf5(path), given, path)
    source = _chosen("hdf5", hdf5.read_hdf5(path), given, path)
    return replace(source, values=np.asarray(source.values))


def _from_safetensors(path: Path, given: Values) -> Source:
    return _chosen("safetensors", safe_tensors.read_safetensors(path), given, path)


def _of_kaldi(utterances: Members, given: Values, path: Path) -> Source:
    source = _chosen("kaldi", utterances, {"batched": len(utterances) > 1, **given}, path)
    return replace(source, habits={"layout": TIME_FIRST})


def _from_ark(path: Path, given: Values) -> Source:
    return _of_kaldi(kaldi.read_archive(path), given, path)


def _from_scp(path: Path, given: Values) -> Source:
    return _of_kaldi(kaldi.read_script(path, given.get("key")), given, path)


def _from_table(path: Path, given: Values) -> Source:
    return Source("text", text_tables.read_table(path))


def _from_picture(path: Path, given: Values) -> Source:
    beside = _from_sidecar(path)
    levels, inside = images.read_picture(
        path, bool(beside) or "preset" in given, "frequency_range" in given
    )

    def is_its_own(name: str, file: str) -> bool:
        """NAME.window.npy and its like, which we write beside a picture."""
        return Path(file).parent == path.parent and file.endswith(f".{name}.npy")

    stored = _stored_inside(inside, path, is_its_own) or beside
    return Source("png", levels, stored, _PICTURE_HABITS)


class Format(NamedTuple):
    #: Those that a batch takes from a folder. Not photographs, tables or lists of other files.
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
    Format((".npy",), "np.save", _starts(numpy_files.NPY_MAGIC), _from_npy),
    Format((".pt", ".pth", ".ckpt"), "torch.save", checkpoints.is_checkpoint, _from_pt),
    Format((".npz",), "np.savez", _starts(numpy_files.ZIP_MAGIC), _from_npz),
    Format((".h5", ".hdf5"), "h5py", hdf5.is_hdf5, _from_hdf5),
    Format((".mat",), "save -v7", matlab.is_mat, _from_mat),
    Format((".png",), "a PNG encoder", images.is_picture, _from_picture),
    Format((".safetensors",), "safetensors", safe_tensors.is_safetensors, _from_safetensors),
    Format((".ark",), "copy-feats", kaldi.is_archive, _from_ark),
    Format((), "copy-feats", kaldi.is_script, _from_scp),
    Format((), "np.savetxt", text_tables.is_table, _from_table),
)
ARRAY_SUFFIXES = {suffix: entry.writer for entry in FORMATS for suffix in entry.suffixes}


def is_readable(path: Path) -> bool:
    """Whether its first bytes are those of a spectrogram file or of audio."""
    with open_input(path) as file:
        head = file.read(_HEAD)
    if head.startswith(numpy_files.ZIP_MAGIC):
        return any(name.endswith((".npy", "/data.pkl")) for name in numpy_files.zip_names(path))
    return looks_like_audio(head) or any(entry.recognises(path, head) for entry in FORMATS)


def read_source(path: Path, given: Values) -> Source:
    """Of the settings, `key`, `dtype` and `preset` bear on reading."""
    with open_input(path) as file:
        head = file.read(_HEAD)
    for entry in FORMATS:
        is_audio = entry.read is _from_table and looks_like_audio(head)  # whatever its suffix
        if entry.recognises(path, head) and not is_audio:
            return entry.read(path, given)
    if writer := ARRAY_SUFFIXES.get(path.suffix.lower()):
        raise InputError(
            f"{path} is not a {path.suffix} file, despite its name. Write it with {writer}."
        )
    samples, sr = read_audio(path, given.get("dtype", "float32"))
    return Source("audio", samples, {"sr": sr})
