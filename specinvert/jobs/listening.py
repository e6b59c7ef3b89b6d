"""A few seconds of each candidate or solver, on one page."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.files.output.staging import Stage
from specinvert.files.reports import listening_page
from specinvert.files.sources import read_source
from specinvert.inversion.clip import Clip
from specinvert.inversion.run import solve_clip
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import clips_of, outputs_for
from specinvert.notes import collected_notes
from specinvert.operators.stft import Framing, Stft
from specinvert.operators.windows import make_window
from specinvert.resolve.solving import resolve_solving
from specinvert.types import Array

SECONDS = 5
_N_FFT, _ITERATIONS = 512, 50
_LEAD = f"Up to {SECONDS} s of each, at one peak level. A click on a command selects it."


def entry(
    title: str, lines: Sequence[str], command: str, audio: Array, sr: float
) -> listening_page.Track:
    audio = audio.reshape(-1, audio.shape[-1])[:, : max(int(SECONDS * sr), 1)]
    framing = Framing(_N_FFT, max(audio.shape[1] // 768, _N_FFT // 4), _N_FFT // 2, _N_FFT // 2)
    stft = Stft(make_window("hann", _N_FFT, 1), framing, audio.shape[1])
    return listening_page.Track(
        title, lines, command, audio, np.abs(stft.forward(audio[:1])[0]).T, sr
    )


def write_page(
    stage: Stage, path: Path, title: str, entries: Sequence[listening_page.Track]
) -> None:
    listening_page.write_page(stage(path), title, _LEAD, entries)


def _opening(clip: Clip) -> Clip:
    a = clip.observation.transform
    frames = max(int(SECONDS * clip.observation.sr / a.hop), 4 * a.frames_per_span)
    if frames + 2 * a.frames_per_span >= a.frames:
        return clip
    # The end of a part is left open, and may spike: it lies beyond what the page keeps.
    part = a.part(0, frames + a.frames_per_span)[0]
    return replace(clip, observation=replace(clip.observation, transform=part))


class CandidatePage:
    """Making one checks its name, before any work."""

    def __init__(self, page: Path, path: Path, request: Request) -> None:
        listening_page.check_page_name(page)
        self._page, self._path, self._outputs = page, path, outputs_for(request, path)
        self._outputs.check([page])

    def _entry(self, number: int, c: Mapping[str, Any]) -> listening_page.Track:
        request = Request({**c["settings"], "n_iter": _ITERATIONS})
        with collected_notes():
            source = read_source(self._path, request.given)
            intake, _ = clips_of(self._path, source, request, prefers_single=True)
            clip, requested = intake.readings[0]
            audio = solve_clip(resolve_solving(requested, _opening(clip))).result().audio
        title = f"{number}. {c['seconds']:.2f} s at {c['sr']:g} Hz, hop {c['hop_length']}"
        lines = [f"Guesses: {', '.join(c['guessed']) or 'none'}."]
        lines += ["The data cannot tell it from the first."] * (c["tied"] and number > 1)
        return entry(title, lines, c["command"], audio, c["sr"])

    def write(self, candidates: Sequence[Mapping[str, Any]]) -> None:
        if not candidates:
            raise InputError(f"{self._path} has no candidates to listen to. Leave --listen out.")
        entries = [self._entry(number, c) for number, c in enumerate(candidates, 1)]
        with self._outputs.staged() as stage:
            write_page(stage, self._page, f"Candidates for {self._path.name}", entries)
