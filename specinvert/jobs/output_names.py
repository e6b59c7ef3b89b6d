"""Naming a job's output files."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from specinvert.files.members import list_names
from specinvert.jobs.configuring import Request
from specinvert.notes import report, warning

_SLASHES = ("/", os.sep)
#: The most characters of a clip's own name that go into the names of its files.
_LONGEST_TAG = 100


def output_path(request: Request, default: Path) -> Path:
    """Return the output that is asked for, or else the default.

    A folder takes the default's name. One that ends in a slash need not exist yet.
    """
    name = request.given.get("output")
    if not name:
        return default
    if name.endswith(_SLASHES) or os.path.isdir(name):  # noqa: PTH112
        return Path(name, default.name)
    return Path(name)


def make_output_folder(request: Request) -> None:
    """Make the output, if its name ends in a slash."""
    name = request.given.get("output", "")
    if name.endswith(_SLASHES):
        with suppress(OSError):  # the check of the outputs names it
            Path(name).mkdir(parents=True, exist_ok=True)


def optional_path(request: Request, setting: str) -> Path | None:
    """Return the file that a setting such as `plot` names, if it is given."""
    if setting in request.given:
        return Path(request.given[setting])
    return None


def add_tag(path: Path, tag: str) -> Path:
    """Return NAME.TAG.wav for NAME.wav, and so on."""
    return path.with_suffix(f".{tag}{path.suffix}")


def remove_tag(path: Path) -> Path:
    """Return NAME.wav for NAME.TAG.wav. A name with no tag stays as it is."""
    return path.with_name(Path(path.stem).stem + path.suffix)


class ClipFiles(NamedTuple):
    """The files that are written for one clip."""

    signal: Path
    log: Path | None
    plot: Path | None

    @property
    def paths(self) -> list[Path]:
        """Those that are wanted."""
        return [path for path in self if path]

    def tagged(self, tag: str) -> "ClipFiles":
        """Return the files with a tag in each name."""
        log = add_tag(self.log, tag) if self.log else None
        plot = add_tag(self.plot, tag) if self.plot else None
        return ClipFiles(add_tag(self.signal, tag), log, plot)


def _make_tags(clip_names: Sequence[str], numbers: Sequence[str]) -> list[str]:
    """Make clips' names fit for files. Those that would then be alike, in any case, get numbers."""
    tags = [re.sub(r"[^\w-]", "_", name, flags=re.ASCII)[:_LONGEST_TAG] for name in clip_names]
    numbered = set()
    while True:  # a numbered tag may in turn be like another
        counts = Counter(tag.lower() for tag in tags)
        alike = [index for index, tag in enumerate(tags) if counts[tag.lower()] > 1 or not tag]
        if not alike:
            break
        for index in alike:
            tags[index] += f"-{numbers[index]}"
        numbered.update(alike)
    if numbered:
        template = (
            "the files of {names} would have alike names, so each also gets its clip's number. "
            "The run record holds each clip's key."
        )
        names = list_names(clip_names[index] for index in sorted(numbered))
        report(warning("alike-clip-names", template, names=names))
    return tags


def name_clip_files(files: ClipFiles, count: int, clip_names: Sequence[str]) -> list[ClipFiles]:
    """Name the files of a batch's clips.

    They take the clips' own names. Without those they are NAME.0.wav and on, with numbers of one
    width.
    """
    width = len(str(count - 1))
    numbers = [str(index).zfill(width) for index in range(count)]
    tags = _make_tags(clip_names, numbers) if clip_names else numbers
    return [files.tagged(tag) for tag in tags]
