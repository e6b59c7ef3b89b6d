"""Choosing the spectrogram among the named arrays of a container, such as a .npz or a checkpoint.

A member of a nested container is named by its path, as in `batch/mel`.
"""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from specinvert.errors import unknown
from specinvert.files.common import FileError
from specinvert.frontend.arrays import Lazy
from specinvert.notes import remark, report
from specinvert.types import Array

Members = Mapping[str, Array | Lazy]

#: The most members that a message lists.
_MOST_LISTED = 20
#: The most names that a misspelt key is compared with.
_MOST_COMPARED = 200


def nesting_depth(name: str) -> int:
    """Return the number of containers around a member, within its file."""
    return name.count("/")


def list_containers(name: str) -> list[str]:
    """Return the paths from the file's root, which is "", down to a member and its own."""
    parts = name.split("/")
    return ["/".join(parts[:depth]) for depth in range(len(parts) + 1)]


def find_matrices(members: Members) -> Members:
    """Return the members that have two axes and are not empty."""
    return {
        name: values
        for name, values in members.items()
        if len(values.shape) == 2 and min(values.shape) > 0
    }


def _find_candidates(members: Members) -> Members:
    """Return the members that could be a spectrogram. A vector counts only if nothing else does."""
    arrays = {name: values for name, values in members.items() if math.prod(values.shape) > 1}
    with_several_axes = {name: values for name, values in arrays.items() if len(values.shape) > 1}
    return with_several_axes or arrays


def list_names(names: Iterable[str]) -> str:
    """Return the first few names and a count of the others, for a message."""
    names = list(names)
    listing = ", ".join(names[:_MOST_LISTED])
    if len(names) > _MOST_LISTED:
        listing += f" and {len(names) - _MOST_LISTED} more"
    return listing


def _list_members(members: Members) -> str:
    """Return the names and shapes of the first few members, for a message."""
    return list_names(f"{name} {values.shape}" for name, values in members.items()) or "no arrays"


def report_unread(path: Path, names: Iterable[str]) -> None:
    """Name what a reader passes over, if there is anything."""
    listing = list_names(names)
    if listing:
        template = "{path}: not read, as they are not plain numbers in this file: {names}"
        report(remark("unread-members", template, path=path, names=listing))


def choose_key(
    members: Members, key: str | None, path: Path, by_key_only: Members, explanation: str
) -> str:
    """Return the name of the member that holds the spectrogram.

    That is `key` if there is one. Otherwise it is the least nested member that could be a
    spectrogram, and a tie is refused.

    Parameters
    ----------
    by_key_only
        Further members, which are never chosen unless `key` names one.
    explanation
        A sentence, after a space, that a refusal adds to its list of the members.
    """
    everything = {**members, **by_key_only}
    if key:
        if key not in everything:
            error = unknown("key", key, list(everything)[:_MOST_COMPARED])
            raise FileError(f"{path}: {error}", path)
        return key

    candidates = _find_candidates(members)
    least_depth = min(map(nesting_depth, candidates), default=0)
    least_nested = [name for name in candidates if nesting_depth(name) == least_depth]
    if len(least_nested) == 1:
        return least_nested[0]

    listing = _list_members(candidates or everything)
    if candidates or by_key_only:
        fix = "Choose one with --key NAME"
    else:
        fix = "Save a plain tensor or array in it"
    raise FileError(
        f"{path} must hold one spectrogram, but has: {listing}.{explanation} {fix}.", path
    )
