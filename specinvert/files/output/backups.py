"""Keeping a file that is about to be written over, together with the files that describe it."""

import itertools
import os
import shutil
from collections.abc import Collection
from pathlib import Path

from specinvert.files.stored_settings import sidecar_path
from specinvert.notes import report, warning

#: The outputs whose settings are in a sidecar.
_SUFFIXES_WITH_SIDECAR = (".npy", ".png")


def _takes_sidecar(path: Path) -> bool:
    """Say whether a file of this name would be read with a sidecar."""
    return path.suffix.lower() in _SUFFIXES_WITH_SIDECAR


def free_name(path: Path, tag: str) -> Path:
    """Return the first of NAME.TAG1.wav, NAME.TAG2.wav and so on that is free, with its sidecar."""
    for number in itertools.count(1):
        name = path.with_suffix(f".{tag}{number}{path.suffix}")
        has_sidecar = _takes_sidecar(name) and os.path.lexists(sidecar_path(name))
        if not os.path.lexists(name) and not has_sidecar:
            break
    return name


def backup_name(path: Path) -> Path:
    """Return the name under which a file would be kept, such as NAME.backup1.wav."""
    return free_name(path, "backup")


def find_sidecar(path: Path) -> Path | None:
    """Return the sidecar that describes an output, if there is one."""
    if _takes_sidecar(path) and sidecar_path(path).is_file():
        return sidecar_path(path)
    return None


def _keep_file(path: Path) -> Path:
    """Give the real file behind `path` a backup name, and return that."""
    real = path.resolve()
    backup = backup_name(real)
    try:
        os.link(real, backup)  # so that its own name is never empty
    except OSError:
        backup = backup_name(real)
        real.rename(backup)
    return backup


def _copy_settings(sidecar: Path, backup: Path, replaced: Collection[Path]) -> dict[Path, Path]:
    """Copy a sidecar to beside a backup, and return each file that is copied with its copy.

    An array that the sidecar names, such as NAME.window.npy, goes along if it is to be `replaced`.
    The sidecar's copy then names the array's copy.
    """
    copies = {sidecar: sidecar_path(backup)}
    text = sidecar.read_bytes()
    for path in replaced:
        setting = path.with_suffix("").suffix
        is_array = bool(setting) and path.suffix == ".npy"
        if is_array and path.is_file() and os.fsencode(path.name) in text:
            copy = backup.with_suffix(setting + path.suffix)
            if os.path.lexists(copy):
                copy = backup_name(copy)
            shutil.copy(path, copy)
            text = text.replace(os.fsencode(path.name), os.fsencode(copy.name))
            copies[path] = copy
    copies[sidecar].write_bytes(text)
    return copies


def back_up(path: Path, replaced: Collection[Path]) -> list[Path]:
    """Keep a file and its settings under backup names, tell the user, and return what is kept.

    `replaced` are the other files that are about to be written over.
    """
    backup = _keep_file(path)
    kept = {path: backup}
    sidecar = find_sidecar(path)
    if sidecar:
        kept |= _copy_settings(sidecar, backup, replaced)
    shown = list(kept.values())
    if not path.is_symlink():
        shown = [path.with_name(copy.name) for copy in shown]
    template = "{path} is not just an earlier output of specinvert, so it is kept as {backup}."
    note = warning("backed-up", template, path=path, backup=shown[0])
    if sidecar:
        note = note.followed_by(" Its settings are in {sidecar}.", sidecar=shown[1])
    report(note)
    return list(kept)
