"""Which of the files that a batch sees are its inputs, and why the others are not."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from fnmatch import fnmatchcase
from pathlib import Path, PurePath
from typing import NamedTuple

from specinvert.errors import InputError
from specinvert.files.arrays import text_tables
from specinvert.files.audio import reading
from specinvert.files.output import ownership
from specinvert.files.sources import ARRAY_SUFFIXES, is_readable
from specinvert.settings.vocabulary import DESCRIPTIVE

_USUAL_SUFFIXES = (*reading.SUFFIXES, ".npy", ".npz", ".pt", ".mat", ".png")
_INPUT_SUFFIXES = (*reading.SUFFIXES, *reading.RARER_SUFFIXES, *ARRAY_SUFFIXES)
#: Tables, lists and photographs, which may be something other than a spectrogram.
_ONLY_IF_INCLUDED = (*text_tables.SUFFIXES, ".scp", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")


class SeenFile(NamedTuple):
    """A file that a batch has come across."""

    path: Path
    #: Its place in the tree that is mirrored.
    place: PurePath
    #: Whether the user named it, rather than its folder.
    is_named: bool = True


class IgnoreReason(StrEnum):
    """Why a file is no input, in the words of ignored.csv."""

    EXCLUDED = "it matches --exclude"
    NOT_INCLUDED = "it matches no --include"
    HIDDEN = "it is hidden"
    SIDE_FILE = "it belongs to another file"
    DOUBTFUL_TYPE = "it may not be a spectrogram; --include takes it"
    OTHER_TYPE = "it is neither audio nor a spectrogram"
    OWN_OUTPUT = "an earlier output of specinvert"


def is_usual_type(path: Path) -> bool:
    """Say whether a suffix is among the most usual for an input."""
    return path.suffix.lower() in _USUAL_SUFFIXES


def _is_side_file(path: Path) -> bool:
    """Say whether a file belongs to another, as NAME.window.npy does to the spectrogram NAME."""
    if path.name.endswith((".spec.yaml", ".run.json")):
        return True
    stem, _, setting = path.stem.rpartition(".")
    if setting not in DESCRIPTIVE:
        return False
    return any(path.with_name(stem + suffix).exists() for suffix in (".npy", ".png"))


def _is_input_type(path: Path) -> bool:
    """Judge a file by its suffix; or by its content, where the suffix is no word."""
    if path.suffix.lower() in _INPUT_SUFFIXES:
        return True
    if path.suffix[1:].isalpha():
        return False
    try:
        return is_readable(path)
    except InputError:
        return False


def _matches(place: PurePath, patterns: Sequence[str]) -> bool:
    """Say whether a pattern matches a place, any tail of it, or a folder on the way."""
    parts = [part.lower() for part in place.parts]
    names = []
    for start in range(len(parts)):
        for stop in range(start + 1, len(parts) + 1):
            names.append("/".join(parts[start:stop]))
    patterns = [pattern.lower().rstrip("/") for pattern in patterns]
    return any(fnmatchcase(name, pattern) for pattern in patterns for name in names)


@dataclass(frozen=True)
class Selection:
    """The patterns of `--include` and `--exclude`."""

    include: Sequence[str] = ()
    exclude: Sequence[str] = ()

    def _reason_to_ignore(self, file: SeenFile) -> IgnoreReason | None:
        """Return why a file is no input, or None if it is one."""
        if self.exclude and _matches(file.place, self.exclude):
            return IgnoreReason.EXCLUDED
        if self.include and not _matches(file.place, self.include):
            return IgnoreReason.NOT_INCLUDED
        if file.is_named:
            return None
        path = file.path
        if path.name.startswith("."):
            return IgnoreReason.HIDDEN
        if _is_side_file(path):
            return IgnoreReason.SIDE_FILE
        if path.suffix.lower() in _ONLY_IF_INCLUDED:
            if not self.include:
                return IgnoreReason.DOUBTFUL_TYPE
        elif not _is_input_type(path):
            return IgnoreReason.OTHER_TYPE
        if path.is_file() and ownership.kind_of(path) == "result":
            return IgnoreReason.OWN_OUTPUT
        return None

    def split(self, seen: Sequence[SeenFile]) -> tuple[list[SeenFile], dict[Path, str]]:
        """Return the inputs, and the other files with the reason for each.

        Our own audio counts as an input where there is no other.
        """
        reasons = [self._reason_to_ignore(file) for file in seen]
        has_no_input = all(reasons)
        inputs = []
        ignored = {}
        for file, reason in zip(seen, reasons, strict=True):
            is_own_audio = reason is IgnoreReason.OWN_OUTPUT and file.path.suffix != ".png"
            if reason is None or (is_own_audio and has_no_input):
                inputs.append(file)
            else:
                ignored[file.path] = reason.value
        for file in inputs:  # one that its folder passes over may also be named outright
            ignored.pop(file.path, None)
        return inputs, ignored
