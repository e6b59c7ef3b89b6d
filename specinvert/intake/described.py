"""Reading Spectrogram objects, alone or in a list, with the settings that they carry."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.intake.batches import read_batch, request_for_clip
from specinvert.intake.readings import Intake, SpectrogramReader
from specinvert.notes import report
from specinvert.settings.merge import (
    RequestedSettings,
    Values,
    have_same_values,
    merge,
    note_overrides,
)
from specinvert.settings.vocabulary import read_settings


def holds_spectrograms(data: object) -> bool:
    """Say whether this is a Spectrogram, or a list with one at any depth."""
    if not isinstance(data, list | tuple):
        return isinstance(data, Spectrogram)
    if data and isinstance(data[0], numbers.Number):
        return False  # a list of numbers may be long, and holds nothing else
    return any(map(holds_spectrograms, data))


def read_described(data: Any, given: Values, read: SpectrogramReader) -> Intake:
    """Read Spectrograms. Those that are alike are channels, as any first axis is; others clips."""
    if isinstance(data, Spectrogram):
        return read(data.values, _merge_stored(data, given))
    if not all(isinstance(item, Spectrogram) and not item.settings.get("batched") for item in data):
        raise InputError(
            "the list mixes Spectrograms with other things, or nests them, so their settings "
            "would be lost. Pass a flat list of single Spectrograms, or their values and settings."
        )
    if not all(_are_alike(data[0], item) for item in data):
        return _read_as_clips(data, given, read)
    has_mask = any(hasattr(item.values, "mask") for item in data)
    stack = np.ma.stack if has_mask else np.stack
    values = stack([item.values for item in data])
    return read(values, _merge_stored(data[0], given))


def _merge_stored(spectrogram: Spectrogram, given: Values) -> RequestedSettings:
    """Lay the given settings over those that a Spectrogram carries, and warn where they differ.

    The warning comes at once, since it may explain an error in the reading.
    """
    stored = read_settings(spectrogram.settings)
    requested = merge(given, stored=stored, fallback=spectrogram._habits)
    report(*note_overrides(requested, stored))
    return requested


def _are_alike(first: Spectrogram, second: Spectrogram) -> bool:
    """Say whether two Spectrograms have the same shape and settings."""
    return first.shape == second.shape and have_same_values(first.settings, second.settings)


def _read_as_clips(items: Sequence[Spectrogram], given: Values, read: SpectrogramReader) -> Intake:
    """Read Spectrograms that differ as a batch."""
    if given.get("batched") is False or "n_frames" in given:
        raise InputError(
            "the list's entries differ in shape or settings, so they are clips of their own "
            "lengths. Leave batched and n_frames out."
        )

    def read_item(index: int) -> Intake:
        item = items[index]
        requested = request_for_clip(_merge_stored(item, given), index, len(items))
        return read(item.values, requested)

    intake = read_batch(len(items), read_item, merge({**given, "batched": True}))
    formats = {(clip.observation.sr, clip.observation.channel_shape) for clip in intake.clips}
    if len(formats) > 1:
        raise InputError(
            "the list's entries differ in rate or channels, so their audio cannot share an array. "
            "Invert them one by one."
        )
    return intake
