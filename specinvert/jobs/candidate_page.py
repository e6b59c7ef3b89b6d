"""The page on which `inspect` plays the opening of each candidate."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.reports import listening_page
from specinvert.files.sources import Source
from specinvert.intake.spectrograms import read_spectrograms
from specinvert.inversion.clip import Clip
from specinvert.inversion.run import solve_clip
from specinvert.jobs import listening
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import outputs_for, read_stored_spectrograms
from specinvert.jobs.inspect import Inspection
from specinvert.resolve.solving import resolve_solving
from specinvert.settings.merge import RequestedSettings
from specinvert.types import Array

_ITERATIONS = 50
#: The shortest opening that is solved, in spans of a window.
_FEWEST_SPANS = 4


def _cut_opening(clip: Clip) -> Clip:
    """Return as much of a clip as the page plays, or all of one that is hardly longer."""
    observation = clip.observation
    transform = observation.transform
    span = transform.frames_per_span
    frames = max(int(listening.SECONDS * observation.sr / transform.hop), _FEWEST_SPANS * span)
    if frames + 2 * span >= transform.frames:
        return clip
    # The end of a part is left open, and may spike: it lies beyond what the page keeps.
    opening = transform.part(0, frames + span)[0]
    return replace(clip, observation=replace(observation, transform=opening))


def _solve_opening(source: Source, requested: RequestedSettings) -> Array:
    """Return the first seconds of a file's first clip, under a candidate's settings."""
    requested = requested.with_values(n_iter=_ITERATIONS).with_defaults(dtype="float32")
    intake = read_stored_spectrograms(source, requested, read_spectrograms)
    clip, requested = intake.readings[0]
    return solve_clip(resolve_solving(requested, _cut_opening(clip))).result().audio


def _make_track(number: int, candidate: Mapping[str, Any], audio: Array) -> listening_page.Track:
    """Describe a candidate beside its audio. They are numbered from 1."""
    sr = candidate["sr"]
    title = f"{number}. {candidate['seconds']:.2f} s at {sr:g} Hz, hop {candidate['hop_length']}"
    lines = [f"Guesses: {', '.join(candidate['guessed']) or 'none'}."]
    if candidate["tied"] and number > 1:
        lines.append("The data cannot tell it from the first.")
    return listening.make_track(title, lines, candidate["command"], audio, sr)


class CandidatePage:
    """The page for one input. Making it checks its name, before any work."""

    def __init__(self, page: Path, path: Path, request: Request) -> None:
        listening_page.check_page_name(page)
        self._page = page
        self._path = path
        self._outputs = outputs_for(request, path)
        self._outputs.check([page])

    def write(self, inspection: Inspection) -> None:
        """Solve the opening of each candidate, and write the page."""
        candidates = inspection.report["candidates"]
        if not candidates:
            raise InputError(f"{self._path} has no candidates to listen to. Leave --listen out.")
        tracks = []
        for index, requested in enumerate(inspection.candidate_settings):
            audio = _solve_opening(inspection.source, requested)
            tracks.append(_make_track(index + 1, candidates[index], audio))
        with self._outputs.staged() as stage:
            listening.write_page(stage, self._page, f"Candidates for {self._path.name}", tracks)
