"""Scoring one audio file against another."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from specinvert.errors import InputError, warn
from specinvert.files.sources import read_source
from specinvert.inversion.scoring import score
from specinvert.jobs.loading import Note, load_target, target_of
from specinvert.metrics import stoi
from specinvert.settings.vocabulary import DESCRIPTIVE, only


def score_files(
    reference: Path, estimate: Path, given: Mapping[str, Any], with_stoi: bool, note: Note
) -> dict[str, Any]:
    settings = only(given, [*DESCRIPTIVE, "dtype"])
    target, source = (
        load_target(reference, settings, note, signal=True),
        read_source(estimate, settings),
    )
    sr, length = target.settings.sr, target.transform.length
    if not settings.keys() & {"sr", "preset"} and (rate := source.stored.get("sr", sr)) != sr:
        raise InputError(
            f"{reference} is at {sr} Hz but {estimate} at {rate} Hz. Add --sr {sr} to resample."
        )
    other = target_of(estimate, source, settings | {"sr": sr}, note, signal=True)
    assert target.original and other.original and sr
    if other.channels != target.channels:
        raise InputError(
            f"{reference} has {target.channels} channels but {estimate} has {other.channels}. "
            "Score files with the same channels."
        )
    if abs(other.transform.length - length) >= (target.settings.hop_length or 1):
        warn(f"{estimate} has {other.transform.length} samples; it is scored as {length}.")
    figures = vars(score(target, other.original, target.original))
    if with_stoi:
        return {**figures, "stoi": stoi(target.original(0, length), other.original(0, length), sr)}
    return figures
