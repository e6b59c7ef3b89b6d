"""Spectrogram objects, alone or in a list, with the settings that they carry."""

import numbers
from typing import Any, cast

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.intake.clips import each_clip, for_clip, read_spectrograms
from specinvert.inversion.clip import Batch, Clip
from specinvert.settings.merge import RequestedSettings, Values, is_same, merge, warn_of_overrides
from specinvert.settings.vocabulary import read_settings


def holds_spectrograms(data: object) -> bool:
    if isinstance(data, list | tuple) and data:
        ends = (
            data[:1] if isinstance(data[0], numbers.Number) else data
        )  # a list of numbers holds nothing else
        return any(map(holds_spectrograms, ends))
    return isinstance(data, Spectrogram)


def _settings(spectrogram: Spectrogram, given: Values) -> RequestedSettings:
    stored = read_settings(spectrogram.settings)
    settings = merge(given, stored=stored, fallback=spectrogram._habits)
    warn_of_overrides(settings, stored)
    return settings


def _are_alike(a: Spectrogram, b: Spectrogram) -> bool:
    names = a.settings.keys() | b.settings.keys()
    return a.shape == b.shape and all(is_same(a.settings.get(n), b.settings.get(n)) for n in names)


def read_described(data: Any, given: Values) -> Clip | Batch:
    """Spectrograms that are alike are channels, as any first axis is. Others are clips."""
    if isinstance(data, Spectrogram):
        return read_spectrograms(data.values, _settings(data, given))
    if not all(isinstance(item, Spectrogram) and not item.settings.get("batched") for item in data):
        raise InputError(
            "the list mixes Spectrograms with other things, or nests them, so their settings "
            "would be lost. Pass a flat list of single Spectrograms, or their values and settings."
        )
    if all(_are_alike(data[0], item) for item in data):
        stack = np.ma.stack if any(hasattr(item.values, "mask") for item in data) else np.stack
        return read_spectrograms(stack([item.values for item in data]), _settings(data[0], given))
    if given.get("batched") is False or "n_frames" in given:
        raise InputError(
            "the Spectrograms differ in shape or settings, so they are clips of their own lengths. "
            "Leave batched and n_frames out."
        )

    def read(index: int) -> Clip:
        settings = for_clip(_settings(data[index], given), index, len(data))
        return cast(Clip, read_spectrograms(data[index].values, settings))

    clips = each_clip(len(data), read)
    if len({(clip.observation.sr, clip.observation.channel_shape) for clip in clips}) > 1:
        raise InputError(
            "the Spectrograms differ in rate or channels, so their audio cannot share an array. "
            "Invert them one by one."
        )
    return Batch(clips, merge({**given, "batched": True}))
