"""A spectrogram and its recording, and how closely some settings turn the one into the other."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from specinvert.checks.excerpts import levelled, logarithm
from specinvert.errors import InputError
from specinvert.frontend.analysis import Analysis
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import StoredArray
from specinvert.identify.views import LayoutView
from specinvert.intake.signals import analyse_signal
from specinvert.operators.mel import triangles
from specinvert.settings.merge import merge
from specinvert.types import Array

#: Under this error, settings count as those that made the array, and no others are sought.
EXACT_ERROR = 2e-3
#: Errors, and differences between them, under this are taken for rounding.
NEGLIGIBLE_ERROR = 1e-5
#: An option is clearly closer than another if it has under this share of its error.
_CLEARLY_CLOSER = 0.9

#: So many last frames may reach past the recording, into whatever the program put there.
_UNFILLED_FRAMES = 4
_USUAL_EPSILONS = (1e-9, 1e-6)

# What a correlation shows, of ranks or of values.
RELATED_CORRELATION = 0.6  # above it, the settings are worth refining
CLOSE_CORRELATION = 0.98  # above it, the frames and the rows are about right

#: A bank is measured on this share of a recording, and the rest checks it.
FITTED_SHARE = 5 / 6

# A row is loud if it lies within so many deviations of this share of the rows.
_LOUDEST_SHARE = 0.15
_LOUD_DEVIATIONS = 1.0

# The front end that takes a recording's level.
_LEVEL_SR = 16000
_LEVEL_N_FFT = 512
_LEVEL_HOP = 64
_LEVEL_BANDS = 40
_LEVEL_FMAX = 7600
_LEVEL_FLOOR = 1e-5  # of the loudest band
_BLOCK_FRAMES = 1024  # that are transformed at once
LEVEL_SECONDS = _LEVEL_HOP / _LEVEL_SR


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

    @cached_property
    def levels(self) -> Array:
        """The mean logarithm of its mel bands, every `LEVEL_SECONDS`."""
        return np.asarray(self._log_bands.mean(axis=1))

    @cached_property
    def crests(self) -> Array:
        """How far its loudest band lies above those levels."""
        return np.asarray(self._log_bands.max(axis=1) - self.levels)

    @cached_property
    def _log_bands(self) -> Array:
        """The logarithms of its mel bands, as (frames, bands)."""
        signal = np.pad(self.at(_LEVEL_SR), _LEVEL_N_FFT // 2)
        frames = np.lib.stride_tricks.sliding_window_view(signal, _LEVEL_N_FFT)[::_LEVEL_HOP]
        bank = triangles(_LEVEL_SR, _LEVEL_N_FFT, _LEVEL_BANDS, 0, _LEVEL_FMAX, False, True).T
        window = np.hanning(_LEVEL_N_FFT).astype(np.float32)
        blocks = np.array_split(frames, len(frames) // _BLOCK_FRAMES + 1)
        bands = np.concatenate([np.abs(np.fft.rfft(block * window)) @ bank for block in blocks])
        return logarithm(np.maximum(bands, _LEVEL_FLOOR * bands.max()))


class PairFit(NamedTuple):
    """Some settings, and how closely `analyze` gives the array under them."""

    settings: dict[str, Any]
    #: Over all cells.
    correlation: float
    #: The distance between the two, over the array's spread.
    error: float
    #: What was compared; None if nothing fits.
    pair: "Pair | None" = None

    @property
    def error_db(self) -> float:
        """The error in decibels, down to that of rounding."""
        return 20 * math.log10(self.error + 1e-9)


NO_FIT = PairFit({}, 0.0, math.inf)


def correlation(first: Array, second: Array, axis: int | None = None) -> Array:
    """Return Pearson's correlation over all cells, or along the first axis."""
    first = first - first.mean(axis)
    second = second - second.mean(axis)
    norms = np.sqrt((first * first).sum(axis) * (second * second).sum(axis))
    return np.asarray((first * second).sum(axis) / (norms + 1e-300))


def _count_before_tail(values: Array) -> int:
    """Count the frames that lie clear of any last ones that are all alike, as padding is."""
    differs = (values != values[-1]).any(axis=1)
    count = len(values) - int(differs[::-1].argmax())
    is_constant = (values[-1] == values[-1, 0]).all()
    if count == len(values) - 1 and not is_constant:
        return len(values)
    return max(count - _UNFILLED_FRAMES, 0)


@dataclass(frozen=True, eq=False)
class Pair:
    """One channel of a spectrogram in one layout, and the recording that it is said to be of."""

    view: LayoutView
    recording: Recording
    #: (frames, rows), with the rows as the view has them. A tail of padding or silence is cut.
    values: Array
    #: The number of frames with that tail. It is infinite if the array was cut short.
    all_frames: float
    #: Whether only the loud rows are sampled. Over a recording's band, rows hold mere leakage.
    heeds_loud_rows: bool = False

    @classmethod
    def of(cls, view: LayoutView, recording: Recording) -> "Pair":
        """Pair an array's first channel with a recording."""
        stored = StoredArray(view.array, view.layout)
        values = stored.read_real(0, stored.frames)[0, :, : view.rows].astype(float)
        values = np.nan_to_num(values, nan=view.array.low, neginf=view.array.low)
        return cls(view, recording, values[: _count_before_tail(values)], stored.frames)

    def within_recording(self, settings: Mapping[str, Any]) -> "Pair":
        """Keep the frames that the recording fills, if the array was cut or repeated."""
        frames = self.analyse(settings).front.transform.frames
        if self.has_frames(frames):
            return self
        kept = min(frames, self.frames) - _UNFILLED_FRAMES
        return replace(self, values=self.values[:kept], all_frames=math.inf)

    @property
    def frames(self) -> int:
        """The number of frames that are compared."""
        return len(self.values)

    @property
    def looks_cepstral(self) -> bool:
        """Whether the rows look like cepstral coefficients."""
        return self.view.looks_cepstral and not self.heeds_loud_rows

    @property
    def rows(self) -> int:
        """The number of values in each frame."""
        return int(self.values.shape[1])

    @cached_property
    def heeded_rows(self) -> Array:
        """The rows that are sampled."""
        if not self.heeds_loud_rows:
            return np.arange(self.rows)
        logs = levelled(self.values)
        levels = logs.mean(axis=0)
        is_loudest = levels >= np.quantile(levels, 1 - _LOUDEST_SHARE)
        depth = _LOUD_DEVIATIONS * np.median(logs[:, is_loudest].std(axis=0))
        return np.flatnonzero(levels >= levels[is_loudest].min() - depth)

    @cached_property
    def arrangement(self) -> dict[str, Any]:
        """The settings that say how the array is laid out."""
        layout = self.view.layout
        settings: dict[str, Any] = {"layout": layout.layout}
        if layout.two_sided:
            settings["two_sided"] = layout.two_sided
        if layout.flip:
            settings["flip"] = True
        if layout.frame_stack > 1:
            settings["frame_stack"] = layout.frame_stack
        elif not layout.two_sided and self.rows < self.view.array.shape[layout.row_axis]:
            settings["extra_rows"] = self.view.array.shape[layout.row_axis] - self.rows
        return settings

    def has_frames(self, frames: int) -> bool:
        """Say whether the array has so many frames, with any part of its tail."""
        return self.frames <= frames < self.all_frames + self.view.layout.frame_stack

    def analyse(self, settings: Mapping[str, Any]) -> Analysis:
        """Analyse the recording, at the settings' rate if they have one."""
        requested = (
            merge(settings).without("n_frames", "extra_rows").with_defaults(sr=self.recording.sr)
        )
        signal = InputArray(self.recording.at(requested["sr"]), "the recording")
        return analyse_signal(signal, requested)

    def make_values(self, settings: Mapping[str, Any]) -> Array:
        """Return what `analyze` gives, arranged as `values`; no frames if their number is wrong."""
        analysis = self.analyse(settings)
        if not self.has_frames(analysis.front.transform.frames):
            return self.values[:0]
        values: Array = analysis.values(0, self.frames)[0].astype(float)
        return self.arrange(values, analysis.front.spec.layout.flip)

    def arrange(self, cells: Array, flip: bool) -> Array:
        """Turn cells whose rows rise into the order of `values`, under the setting `flip`."""
        return cells[:, ::-1] if flip != self.view.layout.flip else cells

    def correlate_rows(self, made: Array) -> Array:
        """Return each row's correlation with the array's, whichever scales the two are on."""
        return correlation(levelled(made), levelled(self.values), 0)

    def fit(self, settings: Mapping[str, Any]) -> PairFit:
        """Measure how closely some settings give the array."""
        made = self.make_values(settings)
        if made.shape != self.values.shape:
            return PairFit(dict(settings), 0.0, math.inf)
        if not self.view.array.extent.all_finite:  # the lowest value stands in for -inf
            made = np.maximum(made, self.view.array.low)
        spread = np.linalg.norm(self.values - self.values.mean())
        error = np.linalg.norm(made - self.values) / spread
        return PairFit(dict(settings), float(correlation(made, self.values)), float(error), self)

    def pick_closest(
        self,
        options: Iterable[Mapping[str, Any]],
        best: PairFit = NO_FIT,
        share: float = _CLEARLY_CLOSER,
    ) -> PairFit:
        """Return the best fit. One stands until a later option has under `share` of its error."""
        for settings in options:
            if best.error < NEGLIGIBLE_ERROR:
                break
            try:
                fit = self.fit(settings)
            except InputError:
                continue
            if fit.error < share * best.error - NEGLIGIBLE_ERROR:
                best = fit
        return best


def vary_ends(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """List the settings with each change that only outer frames, low bins or silence show."""
    if not settings:
        return []
    padded = [{**settings, "pad_mode": mode} for mode in ("reflect", "symmetric", "edge")]
    softened = [{**settings, "epsilon": epsilon} for epsilon in _USUAL_EPSILONS]
    detrended = {**settings, "detrend": True}
    if settings.get("framing") == "window":
        detrended = {**settings, "framing": "kaldi"}
    return [*padded, detrended, *softened]
