"""Reading the entries of a first axis as unrelated clips."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from specinvert.errors import InputError, SettingsNeeded
from specinvert.intake.readings import Intake
from specinvert.notes import Note
from specinvert.settings.kinds import is_array
from specinvert.settings.merge import RequestedSettings

MAX_CLIPS = 2**16
#: The settings whose arrays may have the batch's first axis too.
_SIDE_INPUTS = ("init", "phase_mask", "reference", "missing")


def require_clip_axis(shape: tuple[int, ...], own_axes: int) -> None:
    """Refuse an array with no axis before those of one clip, or with too many clips."""
    if len(shape) <= own_axes or shape[0] > MAX_CLIPS:
        raise InputError(
            f"batched needs a first axis of up to {MAX_CLIPS} clips, but the input has shape "
            f"{shape}. Leave batched out, or reshape the input."
        )


def request_for_clip(requested: RequestedSettings, index: int, count: int) -> RequestedSettings:
    """Return one clip's settings. An array with the batch's first axis is split with it."""
    own_arrays = {}
    for name in _SIDE_INPUTS:
        if is_array(requested.get(name)):
            array = np.asarray(requested[name])
            if array.ndim > 1 and len(array) == count:
                own_arrays[name] = array[index]
    return requested.without("batched", "n_frames").with_values(**own_arrays)


def read_batch(
    count: int, read_clip: Callable[[int], Intake], requested: RequestedSettings
) -> Intake:
    """Read clips by their index. An error names its clip, and each kind of note is given once."""
    readings = []
    notes_by_kind: dict[str, list[tuple[int, Note]]] = {}
    for index in range(count):
        try:
            intake = read_clip(index)
        except SettingsNeeded:
            raise  # its advice is for the whole
        except InputError as error:
            raise InputError(f"clip {index}: {error}") from None
        readings.append(intake.readings[0])
        for note in intake.notes:
            notes_by_kind.setdefault(note.kind, []).append((index, note))
    notes = [_speak_for_all(alike) for alike in notes_by_kind.values()]
    return Intake(readings, requested, notes, is_batch=True)


def _speak_for_all(alike: list[tuple[int, Note]]) -> Note:
    """Return the first of some clips' notes of one kind, with a count of the others."""
    index, note = alike[0]
    if len(alike) == 1:
        return replace(note, subject=f"clip {index}")
    return replace(note, subject=f"clip {index} and {len(alike) - 1} more")
