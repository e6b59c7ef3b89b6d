"""Refusing a batch in which one input's clip would take the name of another file.

The clips of NAME go to NAME.TAG.wav, and only reading NAME tells their tags. So an input is read
beforehand only where the batch has a file with a name of that form.
"""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from specinvert.errors import InputError, SpecinvertError
from specinvert.jobs.batch.item import Task
from specinvert.jobs.batch.rows import SummaryRow
from specinvert.jobs.invert import list_clip_outputs
from specinvert.jobs.output_names import remove_tag
from specinvert.notes import collected_notes


def _real_path(path: Path) -> Path:
    """Return the one name of a file, which need not exist."""
    return Path(os.path.realpath(path))


def _list_clips(task: Task) -> list[Path]:
    """Name the audio of a task's clips. Its notes and errors are left for its own run."""
    with collected_notes():
        try:
            return list_clip_outputs(task.input, task.request)
        except (SpecinvertError, OSError, MemoryError):
            return []


def refuse_clip_collisions(
    rows: Sequence[SummaryRow], make_task: Callable[[SummaryRow], Task]
) -> None:
    """Refuse a clip that would be written to another input's output, or over an input."""
    inputs = {_real_path(row.input) for row in rows}
    owners = {_real_path(row.output): row for row in rows}
    at_risk = {remove_tag(path) for path in [*inputs, *owners] if remove_tag(path) != path}
    for output, row in owners.items():
        if output not in at_risk:
            continue
        for clip in _list_clips(make_task(row)):
            name = row.output.with_name(clip.name)
            if _real_path(clip) in inputs:
                raise InputError(
                    f"{name} is an input, and a clip of {row.input} would overwrite it. Choose "
                    "another output folder."
                )
            other = owners.get(_real_path(clip))
            if other and not _list_clips(make_task(other)):
                raise InputError(
                    f"a clip of {row.input} and {other.input} would both be written to {name}. "
                    "Rename one, or leave it out with --exclude."
                )
