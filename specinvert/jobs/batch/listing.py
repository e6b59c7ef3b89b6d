"""From files, folders and lists to pairs of an input and its output."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from specinvert.errors import InputError
from specinvert.files.sources import ARRAY_SUFFIXES
from specinvert.files.yaml_text import read_text
from specinvert.settings.vocabulary import DESCRIPTIVE

_AUDIO = (
    ".wav",
    ".flac",
    ".ogg",
    ".oga",
    ".opus",
    ".mp3",
    ".aif",
    ".aiff",
    ".w64",
    ".rf64",
    ".caf",
    ".au",
)
_SUFFIXES = (*_AUDIO, *ARRAY_SUFFIXES)
_LISTS = (".txt", ".lst", ".list")


class Item(NamedTuple):
    input: Path
    output: Path


def _is_input(path: Path) -> bool:
    """NAME.window.npy and its like belong to the spectrogram NAME."""
    stem, _, setting = path.stem.rpartition(".")
    belongs = setting in DESCRIPTIVE and any(
        path.with_name(stem + s).exists() for s in (".npy", ".png")
    )
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith(".") and not belongs


def _in_folder(folder: Path, output: Path) -> Iterator[tuple[Path, Path]]:
    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}. Check its permissions.")

    if folder.resolve() == output.resolve():
        raise InputError(f"{folder} is both an input and the output. Choose another output folder.")
    seen = {output.resolve(), folder.resolve()}
    for root, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        places = {Path(root, name).resolve(): name for name in sorted(folders) if name[0] != "."}
        folders[:] = [name for place, name in places.items() if place not in seen]
        seen |= places.keys()
        paths = (Path(root, name) for name in sorted(names))
        yield from ((path, path.relative_to(folder)) for path in paths if _is_input(path))


def _exists(path: Path) -> bool:
    return os.access(path, os.F_OK)  # unlike Path.exists, for a name of any length


def _in_list(listing: Path, output: Path) -> Iterator[tuple[Path, Path]]:
    """One name a line, from the list's folder or else the working one. `#` starts a comment."""
    paths = []
    for line in read_text(listing).splitlines():
        name = line.strip()
        name = name[1:-1] if name[:1] == name[-1:] == '"' else name
        if name and not name.startswith("#") and "\0" not in name:
            beside = listing.parent / name
            paths.append(Path(name) if _exists(Path(name)) and not _exists(beside) else beside)
    full = [Path(os.path.normpath(path.absolute())) for path in paths]
    root = Path(os.path.commonpath([path.parent for path in full] or [Path()]))
    for path, place in zip(paths, full, strict=True):
        is_folder = _exists(path) and path.is_dir()
        found = _in_folder(path, output) if is_folder else [(path, Path())]
        yield from ((file, place.relative_to(root) / inner) for file, inner in found)


def list_items(
    inputs: Sequence[Path], lists: Sequence[Path], output: Path, suffix: str
) -> list[Item]:
    """A folder's tree is mirrored; so is that of a list, below the folder that its files share."""
    found = [pair for listing in lists for pair in _in_list(listing, output)]
    for path in inputs:
        if path.is_dir():
            found += _in_folder(path, output)
        elif path.suffix.lower() in _LISTS:
            found += _in_list(path, output)
        elif path.exists():
            found.append((path, Path(path.name)))
        else:
            raise InputError(f"{path} does not exist. Check the name and the folder.")
    if not found:
        raise InputError(
            f"there are no inputs. Name files, lists, or folders that hold {', '.join(_SUFFIXES)}."
        )
    sources, items = {os.path.realpath(path) for path, _ in found}, dict[Path, Item]()
    for path, inner in found:
        item = Item(path, output / inner.with_suffix(suffix))
        other = items.setdefault(item.output, item).input
        if os.path.realpath(other) != os.path.realpath(path):
            raise InputError(
                f"{other} and {path} would both be written to {item.output}. Rename one, or run "
                "them separately."
            )
        if os.path.realpath(item.output) in sources:
            raise InputError(
                f"{item.output} is an input, and would be overwritten. "
                "Choose another output folder."
            )
    return list(items.values())
