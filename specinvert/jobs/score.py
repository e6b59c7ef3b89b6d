"""Scoring one audio file against another."""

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
    request = request.only([*DESCRIPTIVE, "dtype"])
    first, source = load_analysis(reference, request), read_source(estimate, request.given)
    wanted = first.observation()
    sr, length = wanted.sr, wanted.transform.length
    if not request.given.keys() & {"sr", "preset"} and (rate := source.stored.get("sr", sr)) != sr:
        raise InputError(
            f"{reference} is at {sr} Hz but {estimate} at {rate} Hz. Add --sr {sr} to resample."
        )
    second = analysis_of(estimate, source, request.adding(sr=sr))
    found = second.observation()
    if found.channels != wanted.channels:
        raise InputError(
            f"{reference} has {wanted.channels} channels but {estimate} has {found.channels}. "
            "Score files with the same channels."
        )
    if abs(found.transform.length - length) >= wanted.transform.hop:
        template = "{path} has {samples} samples; it is scored as {length}."
        samples = found.transform.length
        report(warning("other-length", template, path=estimate, samples=samples, length=length))
    in_blocks = len(wanted.blocks()) > 1
    figures = vars(score_audio(wanted, second.original, first.original, in_blocks))
    if with_stoi:
        return {**figures, "stoi": stoi(first.original(0, length), second.original(0, length), sr)}
    return figures
