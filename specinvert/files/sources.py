"""Reading any input file into a `Source`. Formats are told apart by their content."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from specinvert.files import stored_settings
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
from specinvert.files.common import FileError, read_head
from specinvert.files.members import Members, choose_key, find_matrices, list_names, report_unread
from specinvert.files.neighbours import Neighbours
from specinvert.files.pictures import images
from specinvert.files.stored_settings import sidecar_path
from specinvert.frontend.arrays import Lazy
from specinvert.notes import remark, report, warning
from specinvert.settings.vocabulary import TIME_FIRST
from specinvert.types import Array

__all__ = [
    "ARRAY_SUFFIXES",
    "VALUES_KEY",
    "Members",
    "Source",
    "is_readable",
    "read_source",
    "sidecar_path",
]

#: The member that holds the spectrogram, in a .npz that we write.
VALUES_KEY = "spectrogram"
#: The bytes at the start of a file by which its format is recognised.
_HEAD_BYTES = 256
#: The most classes that a message names, of the objects in a checkpoint.
_MOST_CLASSES_NAMED = 3
_PICKLE_SUFFIXES = (".pkl", ".pickle")
#: From protocol 2 on, a pickle starts by naming its protocol.
_PICKLE_STARTS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
_PICTURE_HABITS = {"flip": True, "layout": "frequency-first"}
_KALDI_HABITS = {"layout": TIME_FIRST}


@dataclass(frozen=True, eq=False)
class Source:
    """What an input file holds.

    Attributes
    ----------
    kind
        Its format, such as "audio", "npz" or "png".
    values
        The spectrogram or the samples.
    stored
        The settings that the file states. Audio has only its `sr`.
    habits
        The settings that are usual for its format.
    utterances
        All its arrays by name, where it is a batch of them. `values` is then the first.
    is_signal
        Whether the file shows that `values` are samples, whatever their shape.
    """

    kind: str
    values: Array | Lazy
    stored: Mapping[str, Any] = field(default_factory=dict)
    habits: Mapping[str, Any] = field(default_factory=dict)
    utterances: Members = field(default_factory=dict)
    is_signal: bool = False


def _report_unused(path: Path, members: Members, used: set[str], is_batch: bool) -> None:
    """Name the members that were not used. Those that a batch might have held get a warning."""
    lost_clips = []
    others = []
    for name, values in members.items():
        if name in used:
            continue
        if is_batch and (len(values.shape) > 1 or 0 in values.shape):
            lost_clips.append(f"{name} {values.shape}")
        else:
            others.append(name)
    if lost_clips:
        template = "{path}: leaving out {names}: a clip needs two axes, and cannot be empty."
        report(warning("clips-left-out", template, path=path, names=list_names(lost_clips)))
    if others:
        template = "{path}: not used: {names}"
        report(remark("unused-members", template, path=path, names=list_names(others)))


def _choose_source(
    kind: str,
    members: Members,
    given: Mapping[str, Any],
    path: Path,
    by_key_only: Members | None = None,
    explanation: str = "",
) -> Source:
    """Return a container's spectrogram, or under `batched` all its matrices.

    The last two parameters are those of `choose_key`.
    """
    by_key_only = by_key_only or {}
    everything = {**members, **by_key_only}
    is_batch = bool(given.get("batched")) and "key" not in given
    matrices = find_matrices(members)
    utterances: Members = {}
    if is_batch and len(matrices) > 1:
        utterances = matrices
        key = next(iter(matrices))
    else:
        key = choose_key(members, given.get("key"), path, by_key_only, explanation)
    values = everything[key]

    neighbours = Neighbours(members, path, from_matlab=kind == "mat")
    stored = neighbours.read_settings(key, values, given)
    if utterances:
        neighbours.warn_of_differences(list(utterances))
    _report_unused(path, everything, {key, *utterances, *neighbours.used}, is_batch)
    return Source(kind, values, stored, utterances=utterances)


def _load_values(source: Source) -> Source:
    """Return the source with its array in memory."""
    return replace(source, values=np.asarray(source.values))


def _read_npy(path: Path, given: Mapping[str, Any]) -> Source:
    """Read a .npy and its sidecar."""
    return Source("npy", numpy_files.read_npy(path), stored_settings.read_sidecar(path))


def _read_npz(path: Path, given: Mapping[str, Any]) -> Source:
    """Read a .npz, whether we wrote it or not."""
    members = numpy_files.read_npz(path)
    if "format_version" in members and VALUES_KEY in members:
        return Source("npz", members[VALUES_KEY], stored_settings.read_npz_settings(members, path))
    return _choose_source("npz", members, given, path)


def _read_checkpoint(path: Path, given: Mapping[str, Any]) -> Source:
    """Read what `torch.save` wrote."""
    checkpoint = checkpoints.read_checkpoint(path)
    classes = ", ".join(list(checkpoint.skipped)[:_MOST_CLASSES_NAMED])
    explanation = ""
    if classes and not checkpoint.members:
        explanation = (
            f" Its Python objects ({classes}) are skipped, never run; save a plain tensor."
        )
    source = _choose_source(
        "pt", checkpoint.members, given, path, checkpoint.attributes, explanation
    )
    report_unread(path, checkpoint.skipped)
    return _load_values(source)


def _read_mat(path: Path, given: Mapping[str, Any]) -> Source:
    """Read a .mat file of version 4 to 7."""
    return _choose_source("mat", matlab.read_mat(path), given, path)


def _read_hdf5(path: Path, given: Mapping[str, Any]) -> Source:
    """Read an HDF5 file, which may be a .mat file of version 7.3."""
    if given.get("key"):
        given = {**given, "key": given["key"].lstrip("/")}  # HDF5's tools show paths from the root
    members = hdf5.read_hdf5(path, given.get("key"))
    kind = "mat" if hdf5.is_matlab(path) else "hdf5"
    return _load_values(_choose_source(kind, members, given, path))


def _read_safetensors(path: Path, given: Mapping[str, Any]) -> Source:
    """Read a safetensors file."""
    return _choose_source("safetensors", safe_tensors.read_safetensors(path), given, path)


def _choose_kaldi_source(utterances: Members, given: Mapping[str, Any], path: Path) -> Source:
    """Return Kaldi's utterances, which are a batch unless the settings say otherwise."""
    source = _choose_source("kaldi", utterances, {"batched": len(utterances) > 1, **given}, path)
    return replace(source, habits=_KALDI_HABITS)


def _read_kaldi_archive(path: Path, given: Mapping[str, Any]) -> Source:
    """Read a .ark file."""
    return _choose_kaldi_source(kaldi.read_archive(path), given, path)


def _read_kaldi_script(path: Path, given: Mapping[str, Any]) -> Source:
    """Read the matrices that a .scp file lists."""
    return _choose_kaldi_source(kaldi.read_script(path, given.get("key")), given, path)


def _read_table(path: Path, given: Mapping[str, Any]) -> Source:
    """Read a CSV or a plain table of numbers."""
    table = text_tables.read_table(path, given)
    stored = stored_settings.check_embedded_settings(table.settings, path)
    return Source("text", table.values, stored, is_signal=table.is_signal)


def _read_picture(path: Path, given: Mapping[str, Any]) -> Source:
    """Read a picture. The settings inside it, if it has any, replace those of its sidecar."""
    beside = stored_settings.read_sidecar(path)
    levels, embedded = images.read_picture(
        path, described=bool(beside) or "preset" in given, resampled="frequency_range" in given
    )
    inside = stored_settings.check_embedded_settings(embedded, path, allow_companions=True)
    return Source("png", levels, inside or beside, _PICTURE_HABITS)


def _is_table(path: Path, head: bytes) -> bool:
    """Say whether a file is a table. Audio is audio, even under a table's suffix."""
    return text_tables.is_table(path, head) and not looks_like_audio(head)


class Format(NamedTuple):
    """A format of spectrogram files.

    Attributes
    ----------
    suffixes
        Those that a batch takes from a folder. Photographs, tables and lists of other files are
        not among them.
    writer
        What writes such a file, for advice.
    recognises
        Says whether a file with this path and these first bytes is one.
    read
        Reads it, given the settings that the user asked for.
    """

    suffixes: tuple[str, ...]
    writer: str
    recognises: Callable[[Path, bytes], bool]
    read: Callable[[Path, Mapping[str, Any]], Source]


#: The first that recognises a file reads it. Any other file is taken for audio.
FORMATS = (
    Format((".npy",), "np.save", numpy_files.is_npy, _read_npy),
    Format((".pt", ".pth", ".ckpt"), "torch.save", checkpoints.is_checkpoint, _read_checkpoint),
    Format((".npz",), "np.savez", numpy_files.is_zip, _read_npz),
    Format((".h5", ".hdf5"), "h5py", hdf5.is_hdf5, _read_hdf5),
    Format((".mat",), "save -v7", matlab.is_mat, _read_mat),
    Format((".png",), "a PNG encoder", images.is_picture, _read_picture),
    Format((".safetensors",), "safetensors", safe_tensors.is_safetensors, _read_safetensors),
    Format((".ark",), "copy-feats", kaldi.is_archive, _read_kaldi_archive),
    Format((), "copy-feats", kaldi.is_script, _read_kaldi_script),
    Format((), "np.savetxt", _is_table, _read_table),
)
#: For each suffix of a spectrogram file, what writes such a file.
ARRAY_SUFFIXES = {suffix: entry.writer for entry in FORMATS for suffix in entry.suffixes}


def is_readable(path: Path) -> bool:
    """Say whether a file's first bytes are those of a spectrogram file or of audio."""
    head = read_head(path, _HEAD_BYTES)
    if numpy_files.is_zip(path, head):
        return any(name.endswith((".npy", "/data.pkl")) for name in numpy_files.zip_names(path))
    return looks_like_audio(head) or any(entry.recognises(path, head) for entry in FORMATS)


def _refuse_pickle(path: Path, head: bytes) -> None:
    """Refuse a pickle. One of an old protocol, or a compressed one, shows only by its suffix."""
    is_named_so = path.suffix.lower() in _PICKLE_SUFFIXES and not looks_like_audio(head)
    if is_named_so or head.startswith(_PICKLE_STARTS):
        raise FileError(
            f"{path} is a Python pickle, and loading one could run code. If you trust it, convert "
            f"it in Python: np.save('array.npy', np.load({str(path)!r}, allow_pickle=True))",
            path,
        )


def read_source(path: Path, given: Mapping[str, Any]) -> Source:
    """Read a spectrogram file or audio.

    A few of the `given` settings bear on how it is read, such as `key`, `batched` and `preset`.
    """
    head = read_head(path, _HEAD_BYTES)
    for entry in FORMATS:
        if entry.recognises(path, head):
            return entry.read(path, given)
    _refuse_pickle(path, head)
    writer = ARRAY_SUFFIXES.get(path.suffix.lower())
    if writer:
        raise FileError(
            f"{path} is not a {path.suffix} file, despite its name. Write it with {writer}.", path
        )
    samples, sr = read_audio(path, given.get("dtype", "float32"))
    return Source("audio", samples, {"sr": sr}, is_signal=True)
