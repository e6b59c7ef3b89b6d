"""Scoring one audio file against another."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from specinvert.conventions.arrays import as_signal
from specinvert.conventions.target import fit_length
from specinvert.errors import InputError, warn
from specinvert.files.sources import read_source
from specinvert.jobs.loading import Note, load_target
from specinvert.metrics import AlignedSnr, metrics_from, spectral_convergence, stoi
from specinvert.settings import DESCRIPTIVE, only


def score_files(
    reference: Path, estimate: Path, given: Mapping[str, Any], with_stoi: bool, note: Note
) -> dict[str, Any]:
    settings = only(given, [*DESCRIPTIVE, "dtype"])
    target = load_target(reference, settings, note, signal=True)
    original, sr = target.original, target.settings.sr
    assert original is not None and sr
    if "sr" not in given and (other := read_source(estimate).stored.get("sr", sr)) != sr:
        raise InputError(
            f"{reference} is at {sr} Hz but {estimate} at {other} Hz. Add --sr {sr} to resample."
        )
    rows = load_target(estimate, settings | {"sr": sr}, note, signal=True).original
    rows = as_signal(rows, str(estimate), target.operator.is_complex)
    if len(rows) != len(original):
        raise InputError(
            f"{reference} has {len(original)} channels but {estimate} has {len(rows)}. "
            "Score files with the same channels."
        )
    if abs(rows.shape[1] - original.shape[1]) >= (target.settings.hop_length or 1):
        warn(f"{estimate} has {rows.shape[1]} samples; it is scored as {original.shape[1]}.")
    rows = fit_length(rows, original.shape[1])
    sc = spectral_convergence(target.magnitudes, np.abs(target.operator.forward(rows)))
    figures = vars(metrics_from(sc, AlignedSnr(original)(rows)))
    return {**figures, "stoi": stoi(original, rows, sr)} if with_stoi else figures
