"""From the arguments of a Python call to an input that is read, and from that to its result."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from specinvert.advice import read_with_advice
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray, are_ragged, as_array, features_in, is_masked
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.intake.described import holds_spectrograms, read_described
from specinvert.intake.readings import Intake
from specinvert.intake.signals import is_signal, read_signals
from specinvert.inversion.result import Result
from specinvert.inversion.run import solve_clip
from specinvert.inversion.setup import Setup
from specinvert.settings.merge import RequestedSettings, merge
from specinvert.settings.vocabulary import ALLOWS_GAPS, DECLARED, KEYWORDS, read_settings


def read_keywords(data: object, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Check a call's keywords. Python takes arrays where the command line takes file names."""
    if isinstance(data, str | os.PathLike):
        raise InputError(f"got the file name {data!r}. Pass specinvert.load(name), or an array.")
    given = read_settings(keywords)
    for name, value in given.items():
        if name not in KEYWORDS:
            raise InputError(f"{name} is a setting of the command line only. Leave it out.")
        kind = DECLARED[name].kind
        if kind.names_file(value):
            allowed = f"{', '.join(kind.words)}, or an array" if kind.words else "an array"
            raise InputError(f"{name} is {value!r}. Pass {allowed}.")
    return given


def read_input(data: Any, keywords: Mapping[str, Any], allows_gaps: bool = False) -> Intake:
    """Read what `invert` is given. A drop-in `allows_gaps` between the windows of a bare array."""
    given = read_keywords(data, keywords)
    habits = {ALLOWS_GAPS: True} if allows_gaps else {}
    if isinstance(data, Mapping):
        data, given = unpack_batch(data, given)
    if holds_spectrograms(data):
        return read_described(data, given, read_with_advice)
    if are_ragged(data):
        return read_described([Spectrogram(item, {}, habits) for item in data], given, _read_array)
    return _read_array(data, merge(given, fallback=habits))


def _read_array(data: Any, requested: RequestedSettings) -> Intake:
    """Read a bare spectrogram or a signal."""
    values = data if is_masked(data) else as_array(data, "the input")
    if is_signal(np.shape(values), requested):
        return read_signals(InputArray(values, "the signal"), requested)
    return read_with_advice(values, requested)


def unpack_batch(batch: Mapping[Any, Any], given: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Return a `BatchFeature`'s clips, and the settings with the frames that its mask counts."""
    features = features_in(batch, "the input")
    if are_ragged(features):
        return features, given
    values = as_array(features, "the input")
    if len(values.shape) < 3 or given.get("batched") is False:
        return values, given
    implied: dict[str, Any] = {"batched": True}
    if "attention_mask" in batch:
        mask = np.asarray(as_array(batch["attention_mask"], "attention_mask"))
        # Some extractors mask the samples instead.
        if mask.ndim == 2 and mask.shape[1] in values.shape[-2:]:
            implied["n_frames"] = np.count_nonzero(mask, axis=1)
    return values, implied | given


def solve_input(intake: Intake) -> tuple[list[Setup], Result]:
    """Solve a clip or a batch in memory. Returns each clip's setup, and the result of the whole."""
    if intake.is_batch:
        batch = intake.set_up_batch()
        return batch.setups, batch.solve_in_memory()
    setup = intake.set_up_clip()
    return [setup], solve_clip(setup).result()
