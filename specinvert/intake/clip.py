"""From one clip's array, in a layout that is settled, to a clip that can be solved."""

import math
from dataclasses import replace

import numpy as np

from specinvert.checks.inputs import check_range, require_magnitudes
from specinvert.frontend.arrays import Reader
from specinvert.frontend.front_end import FrontEnd, build_front_end
from specinvert.frontend.layout import StoredArray, shape_without
from specinvert.frontend.limits import check_expansion
from specinvert.frontend.observation import ROUNDING, Observation, observe
from specinvert.intake.bands import decode_bands, decode_pcen
from specinvert.intake.guesses import level, limits, padding, rescaling
from specinvert.intake.guesses.complex_signals import guess_complex
from specinvert.intake.guesses.complex_values import undo_conjugation
from specinvert.intake.guesses.offset import free_dc_bin
from specinvert.intake.guesses.rows import guess_row_steps
from specinvert.intake.readings import Intake
from specinvert.intake.sharpening import with_sharpening
from specinvert.intake.side_inputs import with_length_of_start, with_side_inputs
from specinvert.inversion.clip import Clip
from specinvert.notes import Note
from specinvert.resolve.front_end import resolve
from specinvert.resolve.sizes import ArraySize
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Entry, Origin


def read_clip(stored: StoredArray, requested: RequestedSettings, cut_frames: int = 0) -> Intake:
    """Read one clip. `cut_frames` counts those that were taken off its end as padding."""
    notes: list[Note] = []

    # The last guesses of settings need this clip's own values.
    requested = rescaling.guess_rescale(stored, requested)
    requested = guess_row_steps(stored, requested, notes)
    requested = guess_complex(stored, requested)
    requested = level.guess_density_gain(stored, requested, notes)
    requested = with_length_of_start(stored, requested)

    resolved = resolve(requested, ArraySize(stored.frames, stored.rows))
    front = build_front_end(resolved.spec)
    notes += resolved.notes

    cells = decode_bands(stored, front, notes)
    check_expansion(front.transform, math.prod(cells.channel_shape), cells.array.size)
    front = front.with_codec(front.codec.with_white(cells.array.white))
    cells, front = decode_pcen(cells, front, notes)
    record = resolved.record
    if front.spec.values.own_rescale:
        front = front.with_codec(rescaling.restore_scale(cells, front, notes))
        found = Entry(list(front.codec.spec.rescale), Origin.GUESSED)
        record = record.with_entries({"rescale": found})
    clip = Clip(_observe(cells, front), front, record)
    if front.transform.is_local:
        clip = _calibrate(clip, cells, requested, notes)
    else:
        require_magnitudes(cells.array, front)

    coefficients = None
    if "init" not in requested:
        clip = replace(clip, observation=free_dc_bin(clip.observation, notes))
        if cells.is_complex:
            coefficients = undo_conjugation(_coefficient_reader(cells), front.transform, notes)
    clip = replace(clip, is_constant=_is_constant(cells))
    clip = with_sharpening(clip, requested)
    clip = with_side_inputs(clip, requested, coefficients, cut_frames)
    return Intake.of_clip(clip, requested, notes)


def _coefficient_reader(cells: StoredArray) -> Reader:
    """Read a complex array's coefficients, with zeros for those that it lacks."""
    return lambda first, stop: cells.layout.restore_row(np.nan_to_num(cells.read(first, stop)))


def _is_constant(cells: StoredArray) -> bool:
    """Say whether all cells hold one value, but for rounding, as those of silence do."""
    return math.isclose(cells.array.low, cells.array.high, rel_tol=ROUNDING)


def _observe(cells: StoredArray, front: FrontEnd) -> Observation:
    """Make the observation of an array's bins or bands."""
    may_be_nan = not cells.array.extent.all_finite
    return observe(front, cells.channel_shape, cells.read_real, may_be_nan)


def _calibrate(
    clip: Clip, cells: StoredArray, requested: RequestedSettings, notes: list[Note]
) -> Clip:
    """Take from the values what no setting holds: a lost level, floors, ceilings and padding."""
    if not cells.is_complex:
        shape = shape_without(cells.array, cells.layout.trailing)
        notes += check_range(cells.array, shape, clip.front, requested.get("preset", ""))

    if level.is_level_lost(cells.array, clip.front, requested):
        ref = level.choose_ref(clip.observation, clip.front.spec.values, notes)
        front = clip.front.with_codec(clip.front.codec.with_ref(ref))
        record = clip.record.with_entries({"ref": Entry(ref, Origin.GUESSED)})
        clip = Clip(_observe(cells, front), front, record)

    if cells.is_complex or not clip.front.spec.values.bounds:
        return clip
    codec, seen_limits = limits.find_limits(cells, clip.front.codec)
    front = clip.front.with_codec(codec)
    clip = replace(clip, observation=_observe(cells, front), front=front, noticed=seen_limits)
    if "n_frames" in requested:
        return clip
    return padding.notice_padding(clip, cells, notes)
