"""A spectrogram and its recording, and how closely some settings turn the one into the other."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from specinvert.checks.excerpts import levelled
from specinvert.errors import InputError
from specinvert.frontend.analysis import Analysis
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import StoredArray
from specinvert.identify.views import LayoutView
from specinvert.intake.guesses.padding import find_tails
from specinvert.intake.signals import analyse_signal
from specinvert.settings.merge import merge
from specinvert.types import Array

#: Under this error, settings count as those that made the array, and no others are sought.
EXACT_ERROR = 2e-3
#: Errors, and differences between them, under this are taken for rounding.
NEGLIGIBLE_ERROR = 1e-5
#: An option is clearly closer than another if it has under this share of its error.
_CLEARLY_CLOSER = 0.9

# What a correlation shows, of ranks or of values.
RELATED_CORRELATION = 0.6  # above it, the settings are worth refining
CLOSE_CORRELATION = 0.98  # above it, the frames and the rows are about right


class Recording:
    """One channel, at any rate."""

    def __init__(self, samples: Array, sr: float) -> None:
        self.sr = sr
        self.seconds = len(samples) / sr
        self._samples_by_rate = {sr: samples.astype(np.float32)}

    def at(self, sr: float) -> Array:
        """Return the samples at a rate, resampled as `analyze` and librosa do it."""
        if sr not in self._samples_by_rate:
            import soxr

            own = self._samples_by_rate[self.sr]
            length = math.ceil(len(own) * sr / self.sr)
            resampled = soxr.resample(own, self.sr, sr)[:length]
            self._samples_by_rate[sr] = np.pad(resampled, (0, length - len(resampled)))
        return self._samples_by_rate[sr]


class PairFit(NamedTuple):
    """Some settings, and how closely `analyze` gives the array under them."""

    settings: dict[str, Any]
    #: Over all cells.
    correlation: float
    #: The distance between the two, over the array's spread.
    error: float


NO_FIT = PairFit({}, 0.0, math.inf)


def correlation(first: Array, second: Array, axis: int | None = None) -> Array:
    """Return Pearson's correlation over all cells, or along the first axis."""
    first = first - first.mean(axis)
    second = second - second.mean(axis)
    norms = np.sqrt((first * first).sum(axis) * (second * second).sum(axis))
    return np.asarray((first * second).sum(axis) / (norms + 1e-300))


class Pair:
    """One channel of a spectrogram in one layout, and the recording that it is said to be of."""

    def __init__(self, view: LayoutView, recording: Recording) -> None:
        self.view = view
        self.recording = recording
        stored = StoredArray(view.array, view.layout)
        self.all_frames = stored.frames
        #: Without a tail of padding or silence.
        self.frames = int(find_tails(stored).real_frames[0])
        values = stored.read_real(0, self.all_frames)[0, : self.frames].astype(float)
        #: (frames, rows), with the rows in their stored order.
        self.values: Array = np.nan_to_num(values, nan=view.array.low, neginf=view.array.low)

    @property
    def rows(self) -> int:
        """The number of values in each frame."""
        return int(self.values.shape[1])

    @cached_property
    def arrangement(self) -> dict[str, Any]:
        """The settings that say how the array is laid out."""
        layout = self.view.layout
        if layout.two_sided:
            return {"layout": layout.layout, "two_sided": layout.two_sided}
        return {"layout": layout.layout}

    def has_frames(self, frames: int) -> bool:
        """Say whether the array has so many frames, with any part of its tail."""
        return self.frames <= frames <= self.all_frames

    def analyse(self, settings: Mapping[str, Any]) -> Analysis:
        """Analyse the recording, at the settings' rate if they have one."""
        requested = merge(settings).without("n_frames").with_defaults(sr=self.recording.sr)
        signal = InputArray(self.recording.at(requested["sr"]), "the recording")
        return analyse_signal(signal, requested)

    def make_values(self, settings: Mapping[str, Any]) -> Array:
        """Return what `analyze` gives, arranged as `values`; no frames if their number is wrong."""
        analysis = self.analyse(settings)
        if not self.has_frames(analysis.front.transform.frames):
            return self.values[:0]
        values: Array = analysis.values(0, self.frames)[0].astype(float)
        return values[:, ::-1] if analysis.front.spec.layout.flip else values

    def correlate_rows(self, made: Array) -> Array:
        """Return each row's correlation with the array's, whichever scales the two are on."""
        return correlation(levelled(made), levelled(self.values), 0)

    def fit(self, settings: Mapping[str, Any]) -> PairFit:
        """Measure how closely some settings give the array."""
        made = self.make_values(settings)
        if made.shape != self.values.shape:
            return PairFit(dict(settings), 0.0, math.inf)
        spread = np.linalg.norm(self.values - self.values.mean())
        error = np.linalg.norm(made - self.values) / spread
        return PairFit(dict(settings), float(correlation(made, self.values)), float(error))

    def pick_closest(
        self,
        options: Iterable[Mapping[str, Any]],
        best: PairFit = NO_FIT,
        share: float = _CLEARLY_CLOSER,
    ) -> PairFit:
        """Return the best fit. One stands until a later option has under `share` of its error."""
        for settings in options:
            try:
                fit = self.fit(settings)
            except InputError:
                continue
            if fit.error < share * best.error - NEGLIGIBLE_ERROR:
                best = fit
        return best


def vary_ends(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """List the settings with each change that only the outer frames, or the lowest bins, show."""
    if not settings:
        return []
    padded = [{**settings, "pad_mode": mode} for mode in ("reflect", "symmetric", "edge")]
    return [*padded, {**settings, "detrend": True}]
