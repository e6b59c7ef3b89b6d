"""From files, folders and lists to pairs of an input and its output."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath
from typing import NamedTuple, NoReturn

from specinvert.errors import InputError
from specinvert.files.common import read_text
from specinvert.jobs.batch.selection import SeenFile, Selection, is_usual_type
from specinvert.settings.kinds import file_name

_LIST_SUFFIXES = (".txt", ".lst", ".list")


class Item(NamedTuple):
    """An input of a batch, and its output."""

    input: Path
    output: Path


class Listing(NamedTuple):
    """All the files that a batch has seen."""

    items: list[Item]
    #: Every other file, with the reason.
    ignored: dict[Path, str]


def _refuse_folder(error: OSError) -> NoReturn:
    """Refuse a folder that cannot be listed."""
    raise InputError(f"cannot read {error.filename}: {error.strerror}. Check its permissions.")


def _walk_folder(folder: Path, output: Path) -> Iterator[SeenFile]:
    """Yield the files below a folder. A hidden folder is not entered, and counts as one entry."""
    if folder.resolve() == output.resolve():
        raise InputError(f"{folder} is both an input and the output. Choose another output folder.")
    # Links are followed, so each real folder is entered once; and the output never.
    visited = {output.resolve(), folder.resolve()}
    for root, subfolders, names in os.walk(folder, onerror=_refuse_folder, followlinks=True):
        hidden = [name for name in subfolders if name.startswith(".")]
        visible = [name for name in sorted(subfolders) if not name.startswith(".")]
        targets = {Path(root, name).resolve(): name for name in visible}
        subfolders[:] = [name for target, name in targets.items() if target not in visited]
        visited.update(targets)
        for name in sorted(names + hidden):
            path = Path(root, name)
            yield SeenFile(path, path.relative_to(folder), is_named=False)


def _exists(path: Path) -> bool:
    """Say whether a file exists. Unlike `Path.exists`, this takes a name of any length."""
    return os.access(path, os.F_OK)


def _split_path(path: PurePath) -> tuple[str, ...]:
    """Return the names along an absolute path. The first is its drive, or empty."""
    drive = "".join(character for character in path.anchor if character.isalnum())
    return (drive, *path.parts[1:])


def below_common_folder(paths: Sequence[PurePath]) -> list[PurePath]:
    """Return absolute paths from the folder that they share.

    On several drives they share none, so each drive becomes a folder.
    """
    split_paths = [_split_path(path) for path in paths]
    folders = [names[:-1] for names in split_paths]
    shared_levels = 0
    for names_at_level in zip(*folders, strict=False):
        if len(set(names_at_level)) > 1:
            break
        shared_levels += 1
    return [
        type(path)(*names[shared_levels:]) for path, names in zip(paths, split_paths, strict=True)
    ]


def _path_in_line(line: str, list_folder: Path) -> Path | None:
    """Return the file that a line of a list names: from the list's folder, or else the working one.

    `#` starts a comment, unless the line names a file.
    """
    line = line.strip()
    is_quoted = line.startswith('"') and line.endswith('"')
    name = file_name(line[1:-1] if is_quoted else line)
    if not name or "\0" in name:
        return None
    path = list_folder / name
    if not _exists(path) and _exists(Path(name)):
        path = Path(name)
    if line.startswith("#") and not _exists(path):
        return None
    return path


def _read_list(list_file: Path, output: Path) -> Iterator[SeenFile]:
    """Yield the files that a list names, one a line, and those in the folders that it names."""
    paths = []
    for line in read_text(list_file).splitlines():
        path = _path_in_line(line, list_file.parent)
        if path:
            paths.append(path)
    places = below_common_folder([Path(os.path.normpath(path.absolute())) for path in paths])
    for path, place in zip(paths, places, strict=True):
        if _exists(path) and path.is_dir():
            for file in _walk_folder(path, output):
                yield file._replace(place=place / file.place)
        else:
            yield SeenFile(path, place)


def _find_files(inputs: Sequence[Path], lists: Sequence[Path], output: Path) -> Iterator[SeenFile]:
    """Yield every file that the command line names, directly or not."""
    for list_file in lists:
        yield from _read_list(list_file, output)
    for path in inputs:
        if path.is_dir():
            yield from _walk_folder(path, output)
        elif path.suffix.lower() in _LIST_SUFFIXES:
            yield from _read_list(path, output)
        elif path.exists():
            yield SeenFile(path, Path(path.name))
        else:
            raise InputError(f"{path} does not exist. Check the name and the folder.")


def _refuse_empty(ignored: dict[Path, str]) -> NoReturn:
    """Refuse a batch with no inputs, and show why the first file is none."""
    example = ""
    if ignored:
        path, reason = next(iter(ignored.items()))
        example = f" ({path}: {reason})"
    raise InputError(
        f"there are no inputs, and {len(ignored)} files are ignored{example}. Name audio or "
        "spectrogram files, lists of them, or their folders; and check any --include."
    )


def _may_give_way(file: SeenFile) -> bool:
    """Say whether a file is left out if another has its output, as a recording beside its WAV."""
    return not file.is_named and not is_usual_type(file.path)


def _assign_outputs(files: Sequence[SeenFile], folder: Path, suffix: str) -> Listing:
    """Give each input its output. Refuse outputs that would replace an input, or each other."""
    real_inputs = {os.path.realpath(file.path) for file in files}
    owners: dict[Path, Path] = {}  # the input of each output
    ignored = {}
    for file in sorted(files, key=_may_give_way):
        output = folder / file.place.with_suffix(suffix)
        owner = owners.setdefault(output, file.path)
        if os.path.realpath(owner) == os.path.realpath(file.path):
            if os.path.realpath(output) in real_inputs:
                raise InputError(
                    f"{output} is an input, and would be overwritten. Choose another output folder."
                )
        elif _may_give_way(file):
            ignored[file.path] = f"{owner.name} has the same output"
        else:
            raise InputError(
                f"{owner} and {file.path} would both be written to {output}. Choose one kind, as "
                f"with --include '*{owner.suffix}'; or rename one."
            )
    return Listing([Item(owner, output) for output, owner in owners.items()], ignored)


def list_items(
    inputs: Sequence[Path], lists: Sequence[Path], output: Path, suffix: str, selection: Selection
) -> Listing:
    """Pair each input with its output in the folder `output`.

    A folder's tree is mirrored; so is that of a list, below the folder that its files share.
    """
    files, ignored = selection.split(list(_find_files(inputs, lists, output)))
    if not files:
        _refuse_empty(ignored)
    items, displaced = _assign_outputs(files, output, suffix)
    return Listing(items, ignored | displaced)
