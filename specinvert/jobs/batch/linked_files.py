"""The other files that reading an input leads to. A change in any of them changes its audio."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from specinvert.files.arrays import kaldi, numpy_files
from specinvert.files.common import read_head
from specinvert.files.pictures import images
from specinvert.files.sources import read_source
from specinvert.files.stored_settings import read_sidecar
from specinvert.jobs.inputs import named_files
from specinvert.notes import collected_notes

#: Enough of a file's start to recognise these formats.
_HEAD_BYTES = 256


def _list_named(path: Path, given: Mapping[str, Any]) -> list[Path]:
    """List the files that one file names: in its sidecar, inside a picture, or in a script."""
    head = read_head(path, _HEAD_BYTES)
    if numpy_files.is_npy(path, head):
        return list(named_files(read_sidecar(path)).values())
    if images.is_picture(path, head):
        return list(named_files(read_source(path, given).stored).values())
    if kaldi.is_script(path, head):
        return kaldi.list_archives(path)
    return []


def find_linked_files(path: Path, given: Mapping[str, Any]) -> list[Path]:
    """List the files that an input, or a file among its settings, leads to in any number of steps.

    Those that are missing are left out, since reading names them if it needs them.
    """
    files = [path, *named_files(given).values()]
    direct_count = len(files)
    seen = {file.resolve() for file in files}
    with collected_notes():  # the run itself reports them
        for file in files:  # it grows on the way
            for named in _list_named(file, given):
                if named.is_file() and named.resolve() not in seen:
                    seen.add(named.resolve())
                    files.append(named)
    return files[direct_count:]
