"""A way to cut a recording into frames, and the sample of an array's cells that it is tried on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from specinvert.identify.matching.pair import LEVEL_SECONDS, Pair, Recording
from specinvert.identify.matching.timing import Timing
from specinvert.operators.windows import make_window
from specinvert.types import Array

# The sizes that are tried, in samples.
SHORTEST_WINDOW = 8
LONGEST_WINDOW = 2**15

_MARGIN_FRAMES = 4  # are left out at each end, where the padding is not known yet
#: Frames that are this much quieter than most may hold a program's dither, or little but rounding.
_QUIET_NEPERS = 4.0
_PLAIN_SHARE = 0.82
_NEARLY_ALL = 0.995
_FEWEST_PILED = 3  # so many cells on a row's extreme show a floor or a ceiling


@dataclass(frozen=True, eq=False)
class Frames:
    """The frames of a recording that a sample's cells come from. Sizes are in samples at `sr`."""

    recording: Recording
    #: Which of the array's frames they are.
    indices: Array
    sr: float
    #: It is whole once the rate is known.
    hop: float
    #: Where the window of the array's first frame starts.
    start: float
    window: Array
    #: The window's name; empty if it was measured.
    shape: str
    n_fft: int
    preemphasis: float = 0.0
    #: Whether each frame loses its mean.
    detrend: bool = False
    #: Whether the window ends where the program's does. One being measured has room to spare.
    has_edges: bool = True

    @property
    def length(self) -> int:
        """The window's length."""
        return len(self.window)

    @property
    def centre(self) -> float:
        """The sample at the centre of energy of the first frame's window."""
        squares = self.window**2
        return float(self.start + squares @ np.arange(self.length) / squares.sum())

    @property
    def end(self) -> float:
        """The sample before which the first frame's window has nearly all of its energy."""
        energies = np.cumsum(self.window**2)
        return float(self.start + np.searchsorted(energies, _NEARLY_ALL * energies[-1]))

    @property
    def width(self) -> float:
        """The length of a Hann window that resolves frequencies as finely as this one."""
        return float(1.5 * self.window.sum() ** 2 / (self.window**2).sum())

    def changed(self, **values: Any) -> "Frames":
        """Return a copy with other values."""
        return replace(self, **values)

    def with_shape(self, shape: str, length: float, centre: float) -> "Frames":
        """Return the frames under a named window that lies about a centre."""
        size = min(max(round(length), SHORTEST_WINDOW), LONGEST_WINDOW)
        shaped = self.changed(window=make_window(shape, size, 1), shape=shape, has_edges=True)
        return shaped.changed(start=round(shaped.start + centre - shaped.centre))

    def with_hop(self, hop: float) -> "Frames":
        """Return the frames with another hop. Those in the middle stay where they are."""
        return self.changed(hop=hop, start=self.start + (self.hop - hop) * self.indices.mean())

    @cached_property
    def samples(self) -> Array:
        """What the window is laid on, as (frames, samples)."""
        signal = self.recording.at(self.sr)
        starts = np.round(self.start + self.indices * self.hop).astype(int)
        samples = _cut(signal, starts, self.length)
        if self.detrend:
            samples -= samples.mean(axis=1, keepdims=True)
        if self.preemphasis and self.detrend:  # as Kaldi does, within each frame
            samples -= np.float32(self.preemphasis) * np.pad(
                samples[:, :-1], [(0, 0), (1, 0)], "edge"
            )
        elif self.preemphasis:
            samples -= np.float32(self.preemphasis) * _cut(signal, starts - 1, self.length)
        return samples

    @cached_property
    def spectra(self) -> Array:
        """The spectra, as (frames, bins). Samples beyond n_fft wrap around, as a DFT's do."""
        samples = self.samples * self.window.astype(np.float32)
        for first in range(self.n_fft, self.length, self.n_fft):
            beyond = samples[:, first : first + self.n_fft]
            samples[:, : beyond.shape[1]] += beyond
        return np.asarray(scipy.fft.rfft(samples, self.n_fft, workers=-1))

    @cached_property
    def magnitudes(self) -> Array:
        """Their magnitudes, as (bins, frames)."""
        return np.asarray(np.abs(self.spectra).T)

    def power_slopes(self, power: float) -> Array:
        """Return how the magnitudes to a power change with them, as (bins, frames)."""
        return np.asarray(power * (self.magnitudes + 1e-20) ** (power - 1), np.float32)


def _cut(signal: Array, starts: Array, length: int) -> Array:
    """Cut stretches of a signal, with zeros beyond its ends."""
    before = max(-int(starts.min()), 0)
    after = max(int(starts.max()) + length - len(signal), 0)
    if before or after:
        signal = np.pad(signal, (before, after))
    return np.asarray(sliding_window_view(signal, length)[starts + before])


def spread_indices(indices: Array, most: int) -> Array:
    """Return at most so many of some indices, evenly from the first to the last."""
    places = np.linspace(0, len(indices) - 1, min(len(indices), most))
    return np.asarray(indices[places.round().astype(int)])


def _read_at_frames(series: Array, timing: Timing, indices: Array) -> Array:
    """Return what a recording has every `LEVEL_SECONDS`, at the centres of some frames."""
    places = (timing.first + indices * timing.hop) / LEVEL_SECONDS
    return np.asarray(series.take(places.round().astype(int), mode="clip"))


def list_loud_frames(pair: Pair, timing: Timing, share: float = 1.0) -> Array:
    """List the inner frames that are not quiet, within the first `share` of the recording."""
    within = int((pair.recording.seconds - timing.first) / timing.hop)
    count = min(pair.frames, within)
    margin = min(_MARGIN_FRAMES, count // 8)
    indices = np.arange(margin, max(min(count - margin, round(share * within)), margin + 1))
    levels = _read_at_frames(pair.recording.levels, timing, indices)
    return np.asarray(indices[levels >= np.median(levels) - _QUIET_NEPERS])


def split_frames(pair: Pair, timing: Timing) -> tuple[Array, Array]:
    """Split the loud frames into plain ones and the most tonal.

    In tonal frames a window's leakage drowns the faint rows. That hides a window that is only about
    right, and shows the edges of one that is nearly exact.
    """
    indices = list_loud_frames(pair, timing)
    crests = _read_at_frames(pair.recording.crests, timing, indices)
    is_plain = crests <= np.quantile(crests, _PLAIN_SHARE)
    return indices[is_plain], indices[~is_plain]


def mark_clear_cells(values: Array) -> Array:
    """Mark the cells of (rows, frames) that lie on no floor or ceiling."""
    is_clear = np.ones(values.shape, bool)
    for extremes in values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True):
        is_extreme = values == extremes
        is_clear &= ~is_extreme | (is_extreme.sum(axis=1, keepdims=True) < _FEWEST_PILED)
    return is_clear
