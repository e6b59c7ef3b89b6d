"""From a user's array to a clip; or, with `batched`, to one for each entry of its first axis."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from specinvert.errors import InputError, SettingsNeeded, collected_warnings, first_doubt_only, warn
from specinvert.frontend.analysis import Analysis, analyse, stacked
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.codec import Codec
from specinvert.frontend.front_end import front_end_for_frames, value_spec
from specinvert.frontend.layout import Layout
from specinvert.intake.guesses.durations import with_duration
from specinvert.intake.guesses.padding import clip_frames
from specinvert.intake.guesses.pictures import regridded, with_picture_guesses
from specinvert.intake.reading import (
    check_values,
    read_signal,
    read_spectrogram,
    settle_layout,
    spectrogram_array,
)
from specinvert.inversion.clip import Batch, Clip
from specinvert.settings.findings import guessed
from specinvert.settings.kinds import expand_indices, is_array
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import AUDIO, FRAMELESS

MAX_CLIPS = 2**16
_SIDE_INPUTS = ("init", "phase_mask", "reference", "missing")


def is_signal(shape: tuple[int, ...], settings: RequestedSettings) -> bool:
    return len(shape) == 1 and settings["transform"] not in FRAMELESS


def _require_clip_axis(shape: tuple[int, ...], axes: int) -> None:
    if len(shape) <= axes or shape[0] > MAX_CLIPS:
        raise InputError(
            f"batched needs a first axis of up to {MAX_CLIPS} clips, but the input has shape "
            f"{shape}. Leave batched out, or reshape the input."
        )


def for_clip(settings: RequestedSettings, index: int, count: int) -> RequestedSettings:
    """An array that has the batch's first axis is split with it; any other serves every clip."""
    arrays = {
        name: np.asarray(settings[name]) for name in _SIDE_INPUTS if is_array(settings.get(name))
    }
    own = {name: a[index] for name, a in arrays.items() if a.ndim > 1 and len(a) == count}
    return settings.restated(batched=None, n_frames=None, **own)


def each_clip(count: int, read: Callable[[int], Clip]) -> list[Clip]:
    """An error names its clip, and a warning that differs only in its numbers is given once."""
    clips, remarks = [], dict[str, list[tuple[int, str]]]()
    for index in range(count):
        try:
            with collected_warnings() as caught:
                clips.append(read(index))
        except SettingsNeeded:
            raise
        except InputError as error:
            raise InputError(f"clip {index}: {error}") from None
        for message in caught:
            remarks.setdefault(re.sub(r"[-+.e\d]*\d", "", message), []).append((index, message))
    for (index, message), *more in remarks.values():
        warn(f"clip {index}{f' and {len(more)} more' if more else ''}: {message}")
    return clips


def _is_auto(settings: RequestedSettings) -> bool:
    return isinstance(settings.get("n_frames"), str) and settings["n_frames"] == "auto"


def _frame_counts(settings: RequestedSettings, clips: int, frames: int) -> list[int]:
    given = settings["n_frames"]
    counts = np.ravel(expand_indices(given) if isinstance(given, str) else given)
    are_whole = counts.dtype.kind in "iuf" and (counts % 1 == 0).all()
    if (
        len(counts) not in (1, clips)
        or not are_whole
        or not 1 <= counts.min() <= counts.max() <= frames
    ):
        raise InputError(
            f"n_frames is {np.array2string(counts, threshold=8)}, but must be a whole number "
            f"from 1 to {frames}" + (f" for each of the {clips} clips." if clips > 1 else ".")
        )
    return [int(count) for count in np.broadcast_to(counts, clips)]


def _padded_length(settings: RequestedSettings, frames: int) -> int:
    """The samples that so many frames stand for: `length`, if it fits them."""
    with collected_warnings():  # the clips give their own
        with suppress(InputError):
            return front_end_for_frames(settings, frames, 0).transform.length
        return front_end_for_frames(settings.restated(length=None), frames, 0).transform.length


def _cropped(
    array: InputArray, layout: Layout, settings: RequestedSettings, count: int, check: bool
) -> Clip:
    """The clip of the first `count` frames. A `length` that is the padded one does not hold."""
    frames = layout.frames(array)
    if count < frames:
        array = array.cropped(layout.time_axis, count)
        if "length" in settings and _padded_length(settings, frames) == settings["length"]:
            settings = settings.restated(length=None)
    if check:
        check_values(array, layout.trailing, settings)
    return read_spectrogram(array, layout, settings, frames - count)


def _with_frame_counts(
    arrays: Sequence[InputArray], layout: Layout, settings: RequestedSettings
) -> RequestedSettings:
    if "n_frames" in settings or settings["transform"] not in AUDIO:
        return settings
    codec = Codec(value_spec(settings)).changed(white=arrays[0].white)
    counts = [clip_frames(array, layout, codec) for array in arrays]
    return (
        guessed(settings, n_frames=counts) if min(counts) < layout.frames(arrays[0]) else settings
    )


def read_spectrograms(values: Any, settings: RequestedSettings) -> Clip | Batch:
    with first_doubt_only() as drawn:
        found = _read_spectrograms(values, settings)
    clips = [replace(clip, may_doubt=not drawn) for clip in found.clips]
    return replace(found, clips=clips) if isinstance(found, Batch) else clips[0]


def _read_spectrograms(values: Any, settings: RequestedSettings) -> Clip | Batch:
    array = spectrogram_array(values, settings)
    if "frequency_range" in settings:
        values, settings = regridded(array, settings)
        array = spectrogram_array(values, settings.restated(missing=None))
    elif array.white > 1:
        settings = with_picture_guesses(array, settings)
    if is_judged := _is_auto(settings):
        settings = settings.restated(n_frames=None)
    said = settings.get("n_frames", 0)
    if np.size(expand_indices(said) if isinstance(said, str) else said) > 1:
        settings = settings.implied("n_frames", batched=True)
    # Padding may hold anything, so where it is known the values are judged without it.
    is_known = "n_frames" in settings
    settings, layout = settle_layout(array, settings, check=not is_known)
    frames = layout.frames(array)
    settings = with_duration(settings, frames)
    if not settings.get("batched"):
        settings = _with_frame_counts([array], layout, settings) if is_judged else settings
        if "n_frames" not in settings:
            return read_spectrogram(array, layout, settings, 0)
        return _cropped(array, layout, settings, _frame_counts(settings, 1, frames)[0], is_known)
    _require_clip_axis(array.shape, -min(layout.time_axis, layout.row_axis))
    arrays = array.unstacked()
    settings = _with_frame_counts(arrays, layout, settings)
    counts = (
        _frame_counts(settings, len(arrays), frames)
        if "n_frames" in settings
        else [frames] * len(arrays)
    )
    clips = each_clip(
        len(arrays),
        lambda i: _cropped(
            arrays[i], layout, for_clip(settings, i, len(arrays)), counts[i], is_known
        ),
    )
    if max(counts) == frames:
        return Batch(clips, settings)
    return Batch(clips, settings, _padded_length(settings, frames))


def read_utterances(arrays: Mapping[str, Any], settings: RequestedSettings) -> Batch:
    names, own = tuple(arrays), settings.restated(batched=None)

    def read(index: int) -> Clip:
        return read_spectrograms(np.asarray(arrays[names[index]]), own).clips[0]

    return Batch(each_clip(len(names), read), settings.with_defaults(batched=True), names=names)


def read_signals(array: InputArray, settings: RequestedSettings) -> Clip | Batch:
    if "n_frames" in settings and not _is_auto(settings):
        raise InputError("n_frames is for a spectrogram, but this is a signal. Use length.")
    if "duration" in settings or "frequency_range" in settings:
        raise InputError(
            "duration and frequency_range are for a spectrogram, but this is a signal. Use length."
        )
    if not settings.get("batched"):
        return read_signal(array, settings)
    _require_clip_axis(array.shape, 1)
    arrays = array.unstacked()
    clips = each_clip(
        len(arrays), lambda i: read_signal(arrays[i], for_clip(settings, i, len(arrays)))
    )
    return Batch(clips, settings)


def analyse_signals(array: InputArray, settings: RequestedSettings) -> Analysis:
    """In a batch, each clip has its own peak."""
    if not settings.get("batched"):
        return analyse(array, settings)
    _require_clip_axis(array.shape, 1)
    if settings.get("stack", 1) > 1:
        raise InputError("batched clips cannot be stacked, as in a picture. Write a .npz or .npy.")
    return stacked([analyse(clip, settings) for clip in array.unstacked()], settings)
