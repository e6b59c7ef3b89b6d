"""A spectrogram and its recording, and how closely some settings turn the one into the other."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from specinvert.frontend.analysis import Analysis
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import StoredArray
from specinvert.identify.hypotheses import LayoutView
from specinvert.intake.guesses.padding import find_tails
from specinvert.intake.signals import analyse_signal
from specinvert.settings.merge import merge
from specinvert.types import Array


class Recording:
    """One channel, at any rate."""

    def __init__(self, samples: Array, sr: float) -> None:
        self.sr, self.seconds, self._rates = sr, len(samples) / sr, {sr: samples.astype(np.float32)}

    def at(self, sr: float) -> Array:
        """As `analyze` and librosa resample."""
        if sr not in self._rates:
            import soxr

            own = self._rates[self.sr]
            found, length = soxr.resample(own, self.sr, sr), math.ceil(len(own) * sr / self.sr)
            self._rates[sr] = np.pad(found[:length], (0, max(length - len(found), 0)))
        return self._rates[sr]


class PairFit(NamedTuple):
    settings: dict[str, Any]
    #: Between the array and what `analyze` gives: over all cells, and the distance over the spread.
    correlation: float
    error: float


def correlation(a: Array, b: Array, axis: int | None = None) -> Array:
    a, b = a - a.mean(axis), b - b.mean(axis)
    return np.asarray((a * b).sum(axis) / (np.sqrt((a * a).sum(axis) * (b * b).sum(axis)) + 1e-300))


class Pair:
    def __init__(self, view: LayoutView, recording: Recording) -> None:
        self.view, self.recording, array = view, recording, view.array
        self.all_frames = view.layout.frames(array)
        values = view.layout.reader(array)(0, self.all_frames)[0]
        values = np.abs(values) if np.iscomplexobj(values) else values
        #: Without a tail of padding or silence.
        self.frames = int(find_tails(StoredArray(array, view.layout)).real_frames[0])
        #: (frames, rows), with the rows in their stored order.
        self.values: Array = np.nan_to_num(
            values[: self.frames].astype(float), nan=array.low, neginf=array.low
        )

    @cached_property
    def arrangement(self) -> dict[str, Any]:
        layout = self.view.layout
        return {"layout": layout.layout} | (
            {"two_sided": layout.two_sided} if layout.two_sided else {}
        )

    def has_frames(self, frames: int) -> bool:
        return self.frames <= frames <= self.all_frames

    def analysis(self, settings: Mapping[str, Any]) -> Analysis:
        merged = merge(settings).without("n_frames")
        signal = self.recording.at(merged.get("sr", self.recording.sr))
        return analyse_signal(
            InputArray(signal, "the recording"), merged.with_defaults(sr=self.recording.sr)
        )

    def made(self, settings: Mapping[str, Any]) -> Array:
        """What `analyze` gives, as `values` has it; no frames if their number does not fit."""
        analysis = self.analysis(settings)
        if not self.has_frames(analysis.front.transform.frames):
            return self.values[:0]
        values: Array = analysis.values(0, self.frames)[0].astype(float)
        return values[:, ::-1] if analysis.front.spec.layout.flip else values

    def fit(self, settings: Mapping[str, Any]) -> PairFit:
        if (made := self.made(settings)).shape != self.values.shape:
            return PairFit(dict(settings), 0.0, math.inf)
        error = np.linalg.norm(made - self.values) / np.linalg.norm(
            self.values - self.values.mean()
        )
        return PairFit(dict(settings), float(correlation(made, self.values)), float(error))
