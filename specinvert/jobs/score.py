"""Scoring one audio file against another."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.sources import read_source
from specinvert.inversion.scoring import score_audio
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import analysis_of, load_analysis
from specinvert.metrics import stoi
from specinvert.notes import report, warning
from specinvert.settings.vocabulary import DESCRIPTIVE


def score_files(
    reference: Path, estimate: Path, request: Request, with_stoi: bool
) -> dict[str, Any]:
    """Return the metrics of `estimate` by name, with the spectrogram of `reference` as target."""
    request = request.only([*DESCRIPTIVE, "dtype"])
    reference_analysis = load_analysis(reference, request)
    estimate_source = read_source(estimate, request.given)
    wanted = reference_analysis.observation()
    sr = wanted.sr
    length = wanted.transform.length

    estimate_sr = estimate_source.stored.get("sr", sr)
    may_resample = "sr" in request.given or "preset" in request.given
    if estimate_sr != sr and not may_resample:
        raise InputError(
            f"{reference} is at {sr} Hz but {estimate} at {estimate_sr} Hz. "
            f"Add --sr {sr} to resample."
        )
    estimate_analysis = analysis_of(estimate, estimate_source, request.adding(sr=sr))
    found = estimate_analysis.observation()
    if found.channels != wanted.channels:
        raise InputError(
            f"{reference} has {wanted.channels} channels but {estimate} has {found.channels}. "
            "Score files with the same channels."
        )
    samples = found.transform.length
    if abs(samples - length) >= wanted.transform.hop:
        template = "{path} has {samples} samples; it is scored as {length}."
        report(warning("other-length", template, path=estimate, samples=samples, length=length))

    read_reference = reference_analysis.original
    read_estimate = estimate_analysis.original
    in_blocks = len(wanted.blocks()) > 1
    metrics = asdict(score_audio(wanted, read_estimate, read_reference, in_blocks))
    if with_stoi:
        metrics["stoi"] = stoi(read_reference(0, length), read_estimate(0, length), sr)
    return metrics
