"""From a user's array to a clip; or, with `batched`, to one for each entry of its first axis."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from specinvert.checks.inputs import check_assumptions, require_finite_values
from specinvert.checks.shapes import rows_by_layout, suggested_bands
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import StoredArray, Trailing, shape_without
from specinvert.intake.batches import read_batch, request_for_clip, require_clip_axis
from specinvert.intake.clip import read_clip
from specinvert.intake.guesses.axes import guess_axes, trailing_axis
from specinvert.intake.guesses.complex_values import join_planes
from specinvert.intake.guesses.durations import apply_duration
from specinvert.intake.guesses.padding import are_counts_open, guess_frame_counts
from specinvert.intake.guesses.pictures import guess_orientation
from specinvert.intake.guesses.two_sides import guess_two_sides
from specinvert.intake.guesses.windows import measure_window
from specinvert.intake.missing import spectrogram_array
from specinvert.intake.readings import Intake, SpectrogramReader
from specinvert.intake.resized import restore_grid
from specinvert.notes import Note
from specinvert.resolve.front_end import try_front_end
from specinvert.resolve.shorthand import spell_out, with_precision
from specinvert.resolve.sizes import ArraySize
from specinvert.resolve.storage import resolve_layout, resolve_values
from specinvert.settings.findings import with_measured
from specinvert.settings.kinds import expand_indices, is_same, is_word
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Origin
from specinvert.types import Array


def read_spectrograms(values: Any, requested: RequestedSettings) -> Intake:
    """Read a spectrogram, or a batch of them.

    1. Complex planes are joined, a picture gets its orientation, and a resized array its grid.
    2. The axes are settled, and the values are checked against what is assumed of them.
    3. Each clip is cut to its own frames, and read by `read_clip`.
    """
    notes: list[Note] = []
    array = join_planes(spectrogram_array(values, requested), requested, notes)
    if "frequency_range" in requested:
        array, requested = restore_grid(array, requested)
    else:
        requested = guess_orientation(array, requested)

    may_be_padded = are_counts_open(requested)
    drops_silence = is_word(requested.get("n_frames"), "trim")
    if may_be_padded:
        requested = requested.without("n_frames")
    elif "n_frames" in requested and _given_counts(requested).size > 1:
        requested = requested.with_implied("n_frames", batched=True)
    stored, requested = _settle_axes(array, requested, notes)
    requested = apply_duration(requested, stored.frames, notes)

    if requested.get("batched"):
        intake = _read_clips(stored, requested, drops_silence)
    else:
        intake = _read_one(stored, requested, may_be_padded, drops_silence)
    return replace(intake, notes=[*notes, *intake.notes])


def read_utterances(
    arrays: Mapping[str, Any], requested: RequestedSettings, read: SpectrogramReader
) -> Intake:
    """Read named arrays as a batch."""
    names = list(arrays)

    def read_utterance(index: int) -> Intake:
        return read(np.asarray(arrays[names[index]]), requested.without("batched"))

    intake = read_batch(len(names), read_utterance, requested.with_defaults(batched=True))
    return replace(intake, names=names)


def _settle_axes(
    array: InputArray, requested: RequestedSettings, notes: list[Note]
) -> tuple[StoredArray, RequestedSettings]:
    """Find which axis is which, and the sizes that the rows imply."""
    trailing = trailing_axis(array, requested)
    if array.is_complex or trailing is Trailing.PAIRS:
        requested = _for_complex_values(requested)
    requested = with_precision(spell_out(requested), array)
    if array.ndim < 2 and requested.transform_kind.has_time_axis:
        raise InputError(
            f"the spectrogram has shape {array.shape}, but needs (frequency, time). "
            "Add a time axis."
        )
    if not trailing:
        requested = guess_two_sides(array, requested)
    # The values give better advice than a shape that does not fit, so they are checked first. But
    # padding may hold anything, so where it is known they wait until it is cut off.
    if "n_frames" not in requested:
        notes += _check_values(array, trailing, requested)
    requested = guess_axes(shape_without(array, trailing), requested, notes)
    stored = StoredArray(array, resolve_layout(requested, trailing))
    return stored, measure_window(stored, requested)


def _for_complex_values(requested: RequestedSettings) -> RequestedSettings:
    """Take complex values as the transform's own. Only a gain may have been applied to them."""
    requested = with_measured(requested, power=1.0)
    plain_values = {"power": 1, "scale": "linear", "n_mels": 0, "pcen": False}
    plain_values |= {"rescale": "none", "stats": "none"}
    for name, plain_value in plain_values.items():
        if not is_same(requested.get(name, plain_value), plain_value):
            raise InputError(
                f"the array is complex, so it cannot have {name} {requested[name]}. "
                "Leave that setting or preset out."
            )
    return requested


def _check_values(
    array: InputArray, trailing: Trailing, requested: RequestedSettings
) -> list[Note]:
    """Refuse or doubt values that do not suit what is said and assumed."""
    notes = []
    is_real = not array.is_complex and trailing is not Trailing.PAIRS
    if is_real and requested.transform_kind.has_fft_rows:
        shape = shape_without(array, trailing)
        settled = requested.said
        if "two_sided" in requested:
            settled["two_sided"] = requested["two_sided"]
        if "frequency_range" in requested:  # the array was made anew under these
            settled |= requested.coming_from(Origin.GUESSED)
        bands = suggested_bands(rows_by_layout(requested, shape))
        notes = check_assumptions(array, shape, settled, bands)
    nan_is_missing = is_word(requested.get("missing"), "nan")
    require_finite_values(array, resolve_values(requested), nan_is_missing)
    return notes


def _read_one(
    stored: StoredArray, requested: RequestedSettings, may_be_padded: bool, drops_silence: bool
) -> Intake:
    """Read an array that holds one clip."""
    is_checked = "n_frames" not in requested
    if may_be_padded:
        requested = guess_frame_counts([stored], requested, drops_silence)
    (frames,) = _frame_counts(requested, 1, stored.stored_frames)
    return _read_first_frames(stored, requested, frames, is_checked)


def _read_clips(stored: StoredArray, requested: RequestedSettings, drops_silence: bool) -> Intake:
    """Read an array whose first axis holds unrelated clips."""
    require_clip_axis(stored.array.shape, stored.layout.own_axes)
    clips = [StoredArray(array, stored.layout) for array in stored.array.unstacked()]
    is_checked = "n_frames" not in requested
    requested = guess_frame_counts(clips, requested, drops_silence)
    counts = _frame_counts(requested, len(clips), stored.stored_frames)

    def read_entry(index: int) -> Intake:
        own = request_for_clip(requested, index, len(clips))
        return _read_first_frames(clips[index], own, counts[index], is_checked)

    intake = read_batch(len(clips), read_entry, requested)
    if max(counts) == stored.stored_frames:
        return intake
    return replace(intake, padded_length=_padded_length(requested, stored.frames))


def _read_first_frames(
    stored: StoredArray, requested: RequestedSettings, frames: int, is_checked: bool
) -> Intake:
    """Read the clip of an array's first stored frames, and check its values if nothing has yet."""
    all_frames = stored.frames
    if frames < stored.stored_frames:
        stored = stored.first_frames(frames)
        if "length" in requested and requested["length"] == _padded_length(requested, all_frames):
            requested = requested.without("length")  # it is the padded one
    notes = [] if is_checked else _check_values(stored.array, stored.layout.trailing, requested)
    intake = read_clip(stored, requested, cut_frames=all_frames - stored.frames)
    return replace(intake, notes=[*notes, *intake.notes])


def _given_counts(requested: RequestedSettings) -> Array:
    """Return `n_frames` as a row of numbers."""
    given = requested["n_frames"]
    return np.ravel(expand_indices(given) if isinstance(given, str) else given)


def _frame_counts(requested: RequestedSettings, clips: int, frames: int) -> Sequence[int]:
    """Return the frames that each clip really has."""
    if "n_frames" not in requested:
        return [frames] * clips
    counts = _given_counts(requested)
    are_whole = counts.dtype.kind in "iuf" and (counts % 1 == 0).all()
    if len(counts) in (1, clips) and are_whole and 1 <= counts.min() <= counts.max() <= frames:
        return [int(count) for count in np.broadcast_to(counts, clips)]
    for_each = f" for each of the {clips} clips" if clips > 1 else ""
    raise InputError(
        f"n_frames is {np.array2string(counts, threshold=8)}, but must be a whole number "
        f"from 1 to {frames}{for_each}."
    )


def _padded_length(requested: RequestedSettings, frames: int) -> int:
    """Return the samples that so many frames stand for: `length`, if that fits them."""
    with suppress(InputError):
        return try_front_end(requested, ArraySize(frames)).transform.length
    return try_front_end(requested.without("length"), ArraySize(frames)).transform.length
