"""From files, folders and lists to pairs of an input and its output."""

import os
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path, PurePath
from typing import NamedTuple

from specinvert.errors import InputError
from specinvert.files.common import read_text
from specinvert.jobs.batch.selection import Selection, is_usual_type
from specinvert.settings.kinds import file_name

_LISTS = (".txt", ".lst", ".list")


class Item(NamedTuple):
    input: Path
    output: Path


class Found(NamedTuple):
    path: Path
    inner: PurePath  # its place in the tree that is mirrored
    #: Whether the user named it, rather than its folder.
    is_named: bool = True


class Listing(NamedTuple):
    items: list[Item]
    #: Every other file that was seen, with the reason.
    ignored: dict[Path, str]


def _in_folder(folder: Path, output: Path) -> Iterator[Found]:
    """A hidden folder is not entered, and counts as one entry."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}. Check its permissions.")

    if folder.resolve() == output.resolve():
        raise InputError(f"{folder} is both an input and the output. Choose another output folder.")
    seen = {output.resolve(), folder.resolve()}
    for root, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        hidden = [name for name in folders if name[0] == "."]
        places = {Path(root, name).resolve(): name for name in sorted(folders) if name[0] != "."}
        folders[:] = [name for place, name in places.items() if place not in seen]
        seen |= places.keys()
        paths = (Path(root, name) for name in sorted(names + hidden))
        yield from (Found(path, path.relative_to(folder), is_named=False) for path in paths)


def _exists(path: Path) -> bool:
    return os.access(path, os.F_OK)  # unlike Path.exists, for a name of any length


def below_common_folder(paths: Sequence[PurePath]) -> list[PurePath]:
    """Of absolute paths. On several drives they share none, so each drive becomes a folder."""
    rows = [("".join(filter(str.isalnum, path.anchor)), *path.parts[1:]) for path in paths]
    levels = zip(*(row[:-1] for row in rows), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return [type(path)(*row[shared:]) for path, row in zip(paths, rows, strict=True)]


def _in_list(listing: Path, output: Path) -> Iterator[Found]:
    """One name a line, from the list's folder or else the working one.

    `#` starts a comment, unless the line names a file.
    """
    paths = []
    for line in read_text(listing).splitlines():
        name = line.strip()
        name = file_name(name[1:-1] if name[:1] == name[-1:] == '"' else name)
        if name and "\0" not in name:
            beside = listing.parent / name
            path = Path(name) if _exists(Path(name)) and not _exists(beside) else beside
            paths += [path] * (_exists(path) or not line.strip().startswith("#"))
    places = below_common_folder([Path(os.path.normpath(path.absolute())) for path in paths])
    for path, place in zip(paths, places, strict=True):
        if _exists(path) and path.is_dir():
            yield from (f._replace(inner=place / f.inner) for f in _in_folder(path, output))
        else:
            yield Found(path, place)


def _everything(inputs: Sequence[Path], lists: Sequence[Path], output: Path) -> Iterator[Found]:
    for listing in lists:
        yield from _in_list(listing, output)
    for path in inputs:
        if path.is_dir():
            yield from _in_folder(path, output)
        elif path.suffix.lower() in _LISTS:
            yield from _in_list(path, output)
        elif path.exists():
            yield Found(path, Path(path.name))
        else:
            raise InputError(f"{path} does not exist. Check the name and the folder.")


def list_items(
    inputs: Sequence[Path], lists: Sequence[Path], output: Path, suffix: str, selection: Selection
) -> Listing:
    """A folder's tree is mirrored; so is that of a list, below the folder that its files share."""
    seen = list(_everything(inputs, lists, output))
    reasons = selection.reasons_to_ignore(seen)
    found = [entry for entry, reason in zip(seen, reasons, strict=True) if not reason]
    ignored = {entry.path: reason for entry, reason in zip(seen, reasons, strict=True) if reason}
    if not found:
        example = "".join(f" ({path}: {reason})" for path, reason in list(ignored.items())[:1])
        raise InputError(
            f"there are no inputs, and {len(ignored)} files are ignored{example}. Name audio or "
            "spectrogram files, lists of them, or their folders; and check any --include."
        )
    sources, items = {os.path.realpath(entry.path) for entry in found}, dict[Path, Item]()
    for path, inner, is_named in sorted(
        found, key=lambda f: not (f.is_named or is_usual_type(f.path))
    ):
        item = Item(path, output / inner.with_suffix(suffix))
        other = items.setdefault(item.output, item).input
        if os.path.realpath(other) == os.path.realpath(path):
            if os.path.realpath(item.output) in sources:
                raise InputError(
                    f"{item.output} is an input, and would be overwritten. "
                    "Choose another output folder."
                )
        elif is_named or is_usual_type(path):
            raise InputError(
                f"{other} and {path} would both be written to {item.output}. Choose one kind, as "
                f"with --include '*{other.suffix}'; or rename one."
            )
        else:  # a recording beside its WAV, say
            ignored[path] = f"{other.name} has the same output"
    return Listing(list(items.values()), ignored)
