"""Which of the files that a batch sees are its inputs, and why the others are not."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePath

from specinvert.errors import InputError
from specinvert.files.arrays import text_tables
from specinvert.files.audio import reading
from specinvert.files.output import ownership
from specinvert.files.sources import ARRAY_SUFFIXES, is_readable
from specinvert.settings.vocabulary import DESCRIPTIVE

_USUAL = (*reading.SUFFIXES, ".npy", ".npz", ".pt", ".mat", ".png")
_ONLY_IF_INCLUDED = (*text_tables.SUFFIXES, ".scp", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
_OURS = "an earlier output of specinvert"


def is_usual_type(path: Path) -> bool:
    return path.suffix.lower() in _USUAL


def _is_side_file(path: Path) -> bool:
    """NAME.window.npy and its like belong to the spectrogram NAME."""
    stem, _, setting = path.stem.rpartition(".")
    owners = (path.with_name(stem + suffix) for suffix in (".npy", ".png"))
    is_setting = setting in DESCRIPTIVE and any(map(Path.exists, owners))
    return is_setting or path.name.endswith((".spec.yaml", ".run.json"))


def _is_input(path: Path) -> bool:
    """By its suffix; or by its content, where that is a number or there is none."""
    if path.suffix.lower() in (*reading.SUFFIXES, *reading.RARER_SUFFIXES, *ARRAY_SUFFIXES):
        return True
    with suppress(InputError):
        return not path.suffix[1:].isalpha() and is_readable(path)
    return False


def _matches(inner: PurePath, patterns: Sequence[str]) -> bool:
    """A pattern may match the path below the folder, any tail of it, or a folder on the way."""
    parts = [part.lower() for part in inner.parts]
    ranges = ((i, j) for i in range(len(parts)) for j in range(i + 1, len(parts) + 1))
    names = ["/".join(parts[i:j]) for i, j in ranges]
    return any(fnmatchcase(name, p.lower().rstrip("/")) for p in patterns for name in names)


@dataclass(frozen=True)
class Selection:
    include: Sequence[str] = ()
    exclude: Sequence[str] = ()

    def _reason(self, path: Path, inner: PurePath, is_named: bool) -> str:
        if self.exclude and _matches(inner, self.exclude):
            return "it matches --exclude"
        if self.include and not _matches(inner, self.include):
            return "it matches no --include"
        if is_named:
            return ""
        if path.name.startswith("."):
            return "it is hidden"
        if _is_side_file(path):
            return "it belongs to another file"
        if path.suffix.lower() in _ONLY_IF_INCLUDED:
            if not self.include:
                return "it may not be a spectrogram; --include takes it"
        elif not _is_input(path):
            return "it is neither audio nor a spectrogram"
        return _OURS if path.is_file() and ownership.kind_of(path) == "result" else ""

    def reasons_to_ignore(self, seen: Sequence[tuple[Path, PurePath, bool]]) -> list[str]:
        """Empty for an input. Our own audio counts as one where there is no other."""
        reasons = [self._reason(*entry) for entry in seen]
        if all(reasons):
            pairs = zip(seen, reasons, strict=True)
            return [
                "" if why == _OURS and path.suffix != ".png" else why for (path, *_), why in pairs
            ]
        return reasons
