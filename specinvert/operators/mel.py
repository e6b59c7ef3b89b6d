"""Mel filter banks, and the correction that moves a spectrum toward a mel target.

The stock banks are computed here because importing librosa's takes longer than solving a clip.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from specinvert.operators.bounds import Bounds
from specinvert.operators.features import BINS, Features
from specinvert.types import Array

# Slaney's scale is linear up to this break, and has steps of a fixed ratio above it.
_BREAK_HZ = 1000.0
_BREAK_MEL = 15.0
_SLANEY_STEP = np.log(6.4) / 27
# Where a triangle's corners lie on bins, each side holds its first bin and not its last, even if
# those coincide. Bins are nudged upward to that end, and what the nudge alone gives is dropped.
_BIN_NUDGE = 1e-9
_LEAST_WEIGHT = 1e-8
# Keeps a division by an empty band or bin finite. As in core/features.hpp.
_TINY = 1e-20
#: The number of corrections that take a flat spectrum to an estimate.
ESTIMATE_ROUNDS = 20
# How far over its ceiling a band is let go. Unlike a bin, it is not held down by its neighbours,
# and momentum would take it to several times the truth. As in core/features.hpp.
_HEADROOM = 2
# The compiled sweep is fastest with at most so many bands on one bin.
_MOST_BANDS_A_BIN = 2


def to_mel(hz: float, htk: bool) -> float:
    """Convert a frequency to HTK's mel scale, or else to Slaney's."""
    if htk:
        return float(2595 * np.log10(1 + hz / 700))
    if hz < _BREAK_HZ:
        return 3 * hz / 200
    return float(_BREAK_MEL + np.log(hz / _BREAK_HZ) / _SLANEY_STEP)


def to_hz(mel: Array, htk: bool) -> Array:
    """Convert frequencies from HTK's mel scale, or else from Slaney's."""
    if htk:
        return np.asarray(700 * (10 ** (mel / 2595) - 1))
    linear = 200 * mel / 3
    logarithmic = _BREAK_HZ * np.exp(_SLANEY_STEP * (mel - _BREAK_MEL))
    return np.asarray(np.where(mel < _BREAK_MEL, linear, logarithmic))


def band_edges(n_mels: int, fmin: float, fmax: float, htk: bool) -> Array:
    """Return the corners of a bank's triangles in Hz: both of its ends, and each band's apex."""
    return to_hz(np.linspace(to_mel(fmin, htk), to_mel(fmax, htk), n_mels + 2), htk)


def triangles(
    sr: float,
    n_fft: int,
    n_mels: int,
    fmin: float,
    fmax: float,
    htk: bool,
    slaney_norm: bool,
    sides: str = "hz",
) -> Array:
    """Make a bank of triangular filters, of (bands, bins).

    Their `sides` are straight in "hz", as librosa's are; in "mel", as Kaldi's are; or in "bins",
    between corners that are rounded down to whole bins. "symmetric" ones fall as they rise.
    """
    edges = band_edges(n_mels, fmin, fmax, htk)
    frequencies = np.fft.rfftfreq(n_fft, 1 / sr)
    places: Array
    if sides == "mel":
        places = np.array([to_mel(hz, htk) for hz in frequencies])
        corners = np.array([to_mel(hz, htk) for hz in edges])
    elif sides == "bins":
        places = np.arange(len(frequencies)) + _BIN_NUDGE
        corners = np.floor((n_fft + 1) * edges / sr)
    else:
        places = frequencies
        corners = edges

    bank = np.empty((n_mels, len(frequencies)), np.float32)
    for band in range(n_mels):
        apex = 2 / (edges[band + 2] - edges[band]) if slaney_norm else 1
        left, centre, right = corners[band : band + 3]
        if sides == "symmetric":
            right = 2 * centre - left
        bank[band] = np.interp(places, (left, centre, right), (0, apex, 0))
    if sides == "bins":
        return np.where(bank > _LEAST_WEIGHT, bank, 0)
    return bank


def log_triangles(sr: float, n_fft: int, count: int, fmin: float, fmax: float) -> Array:
    """Make a bank of means around frequencies of a fixed ratio, from fmin to just below fmax.

    Each triangle reaches to its neighbours' centres. Where those are nearer than a bin, it
    interpolates between its two nearest bins instead.
    """
    bins = np.arange(n_fft // 2 + 1)
    centres = fmin * (fmax / fmin) ** (np.arange(-1, count + 1) / count) * n_fft / sr
    bank = np.empty((count, len(bins)), np.float32)
    for band in range(count):
        left, centre, right = centres[band : band + 3]
        corners = (min(left, centre - 1), centre, max(right, centre + 1))
        weights = np.interp(bins, corners, (0, 1, 0))
        bank[band] = weights / (weights.sum() or 1)
    return bank


class _MelBand(NamedTuple):
    """One row of a bank, from its first bin with any weight to its last."""

    row: int
    span: slice
    weights: Array
    #: Each weight over the total of all bands on its bin, as a column.
    shares: Array


class MelBank(Features):
    """A matrix E, applied to magnitudes to the `power`. Frequency is the last axis.

    "Mel magnitudes" are (E |X|^power)^(1 / power). Products go band by band, over each band's
    own bins: a dense product would be slower, and its sums would depend on BLAS's threads.
    """

    unit = "band"

    def __init__(self, matrix: Array, power: float) -> None:
        self.matrix = matrix
        self.power = power
        self.bands, self.bins = matrix.shape
        self._bin_totals = matrix.sum(axis=0)
        self._band_areas = matrix.sum(axis=1)
        divisors = np.where(self._bin_totals > 0, self._bin_totals, 1)
        self._nonempty_bands: list[_MelBand] = []
        for row, weights in enumerate(matrix):
            used = np.flatnonzero(weights != 0)
            if len(used):
                span = slice(used[0], used[-1] + 1)
                shares = weights[span] / divisors[span]
                self._nonempty_bands.append(_MelBand(row, span, weights[span], shares[:, None]))

    def _sum_bands(self, powers: Array) -> Array:
        """Return E v, for powers v of (bins, frames)."""
        sums = np.zeros((self.bands, powers.shape[1]), powers.dtype)
        for row, span, weights, _ in self._nonempty_bands:
            np.einsum("f,ft->t", weights, powers[span], out=sums[row], casting="same_kind")
        return sums

    def _gain_toward(self, sums: Array, wanted: Array) -> Array:
        """Return each bin's gain, E^T (wanted / sums) / E^T 1, which needs no inverse of E.

        Bins in no band get zero.
        """
        ratios = wanted / (sums + _TINY)
        gain = np.zeros((self.bins, sums.shape[1]), sums.dtype)
        for row, span, _, shares in self._nonempty_bands:
            gain[span] += shares * ratios[row]
        return gain

    def _to_powers(self, magnitudes: Array) -> Array:
        """Turn magnitudes of (..., rows) into powers of (rows, frames)."""
        frames = magnitudes.reshape(-1, magnitudes.shape[-1])
        return np.asarray(np.ascontiguousarray(frames.T) ** self.power)

    def _to_magnitudes(self, powers: Array, like: Array) -> Array:
        """Turn powers of (rows, frames) into magnitudes with the leading axes of `like`."""
        magnitudes = powers ** (1 / self.power)
        return np.reshape(magnitudes.T, (*like.shape[:-1], -1))

    def measure(self, magnitudes: Array) -> Array:
        return self._to_magnitudes(self._sum_bands(self._to_powers(magnitudes)), magnitudes)

    def correct(self, magnitudes: Array, bounds: Bounds) -> Array:
        powers = self._to_powers(magnitudes)
        sums = self._sum_bands(powers)
        if not bounds.is_exact:
            capped = np.minimum(bounds.high, _HEADROOM * bounds.low)
            bounds = Bounds(bounds.low, np.where(bounds.low > 0, capped, bounds.high))
        wanted = bounds.map(self._to_powers).nearest(sums)
        gain = self._gain_toward(sums, wanted)
        return self._to_magnitudes(powers * gain, magnitudes)

    def estimate(self, rows: Array, rounds: int = ESTIMATE_ROUNDS) -> Array:
        """Correct a flat spectrum several times over, which gives a smooth one."""
        wanted = self._to_powers(rows)
        powers = np.ones((self.bins, wanted.shape[1]), wanted.dtype)
        for _ in range(rounds):
            powers *= self._gain_toward(self._sum_bands(powers), wanted)
        return self._to_magnitudes(powers, rows)

    def band_weights(self, bin_weights: Array) -> Array:
        """Return w such that w . E v is about bin_weights . v, where v is smooth."""
        shared = np.einsum("bf,f->b", self.matrix, bin_weights / (self._bin_totals + _TINY))
        return np.asarray(shared / (self._band_areas + _TINY))

    def spread(self, frame: Array) -> Array:
        """Return a flat spectrum's magnitudes, after one correction toward a frame's rows."""
        ratios = frame**self.power / (self._band_areas + _TINY)
        gain = np.einsum("b,bf->f", ratios, self.matrix) / (self._bin_totals + _TINY)
        return np.asarray(gain ** (1 / self.power))

    def mean_square(self, rows: Array) -> float:
        """Estimate the magnitudes' mean square from one frame that stands for all."""
        frame = np.square(rows, dtype=float).reshape(-1, self.bands).mean(axis=0) ** 0.5
        return BINS.mean_square(self.spread(frame))

    @cached_property
    def bands_of_bins(self) -> tuple[Array, Array] | None:
        """Each bin's two bands and its weights there, as (bins, 2); None if any lies in more."""
        bands = np.zeros((self.bins, _MOST_BANDS_A_BIN), np.int32)
        weights = np.zeros((self.bins, _MOST_BANDS_A_BIN))
        filled = np.zeros(self.bins, int)
        for band in self._nonempty_bands:
            nonzero = np.flatnonzero(band.weights)
            bins = band.span.start + nonzero
            slots = filled[bins]
            if slots.max() == _MOST_BANDS_A_BIN:
                return None
            bands[bins, slots] = band.row
            weights[bins, slots] = band.weights[nonzero]
            filled[bins] += 1
        return bands, weights

    @cached_property
    def bins_of_bands(self) -> tuple[Array, Array, Array]:
        """Where each band starts in a list of all their bins, that list, and its weights."""
        bands, bins = np.nonzero(self.matrix)
        starts = np.searchsorted(bands, np.arange(self.bands + 1))
        return starts, bins, self.matrix[bands, bins]
