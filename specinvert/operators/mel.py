"""Mel filter banks, and the correction that moves a spectrum toward a mel target.

The stock banks are computed here because importing librosa's takes longer than solving a clip.
"""

from functools import cached_property

import numpy as np

from specinvert.operators.bounds import Bounds
from specinvert.operators.features import BINS, Features
from specinvert.types import Array

_BREAK_HZ, _BREAK_MEL, _SLANEY_STEP = 1000.0, 15.0, np.log(6.4) / 27
_TINY = 1e-20  # as in core/features.hpp
ESTIMATE_ROUNDS = 20
# How far over its ceiling a band is let go. Unlike a bin, it is not held down by its neighbours,
# and momentum would take it to several times the truth. As in core/features.hpp.
_HEADROOM = 2


def to_mel(hz: float, htk: bool) -> float:
    if htk:
        return float(2595 * np.log10(1 + hz / 700))
    return (
        3 * hz / 200
        if hz < _BREAK_HZ
        else float(_BREAK_MEL + np.log(hz / _BREAK_HZ) / _SLANEY_STEP)
    )


def _to_hz(mel: Array, htk: bool) -> Array:
    if htk:
        return np.asarray(700 * (10 ** (mel / 2595) - 1))
    return np.asarray(
        np.where(
            mel < _BREAK_MEL, 200 * mel / 3, _BREAK_HZ * np.exp(_SLANEY_STEP * (mel - _BREAK_MEL))
        )
    )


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
    """A bank of (bands, bins), as librosa's; with `sides` straight in mel, as Kaldi's."""
    edges = _to_hz(np.linspace(to_mel(fmin, htk), to_mel(fmax, htk), n_mels + 2), htk)
    hz, bank = np.fft.rfftfreq(n_fft, 1 / sr), np.empty((n_mels, n_fft // 2 + 1), np.float32)
    places, corners = hz, edges
    if sides == "mel":
        places, corners = (np.array([to_mel(f, htk) for f in x]) for x in (hz, edges))
    elif sides == "bins":  # a side holds its first bin and not its last, even if those coincide
        places, corners = np.arange(len(hz)) + 1e-9, np.floor((n_fft + 1) * edges / sr)
    for band in range(n_mels):
        apex = 2 / (edges[band + 2] - edges[band]) if slaney_norm else 1
        bank[band] = np.interp(places, corners[band : band + 3], (0, apex, 0))
    return np.where(bank > 1e-8, bank, 0) if sides == "bins" else bank


class MelBank(Features):
    """E, applied to magnitudes to the `power`. Its methods take frequency as the last axis.

    "Mel magnitudes" are (E |X|^power)^(1 / power). Products go band by band, over each band's
    own bins: a dense product would be slower, and its sums would depend on BLAS's threads.
    """

    unit = "band"

    def __init__(self, matrix: Array, power: float) -> None:
        self.matrix, self.power = matrix, power
        self.bands, self.bins = matrix.shape
        totals = self._totals = matrix.sum(axis=0)
        self._areas = matrix.sum(axis=1)
        self._rows = []
        for band, row in enumerate(matrix):
            if len(used := np.flatnonzero(row != 0)):
                span = slice(used[0], used[-1] + 1)
                shares = row[span] / np.where(totals[span] > 0, totals[span], 1)
                self._rows.append((band, span, row[span], shares[:, None]))

    def _sums(self, powers: Array) -> Array:
        """E v, for v of (bins, frames)."""
        sums = np.zeros((self.bands, powers.shape[1]), powers.dtype)
        for band, span, weights, _ in self._rows:
            np.einsum("f,ft->t", weights, powers[span], out=sums[band], casting="same_kind")
        return sums

    def _gain(self, sums: Array, wanted: Array) -> Array:
        """E^T (B / (E v)) / E^T 1, which needs no inverse of E. Bins in no band get zero."""
        ratios, gain = wanted / (sums + _TINY), np.zeros((self.bins, sums.shape[1]), sums.dtype)
        for band, span, _, shares in self._rows:
            gain[span] += shares * ratios[band]
        return gain

    def _powers(self, magnitudes: Array) -> Array:
        return np.asarray(
            np.ascontiguousarray(magnitudes.reshape(-1, magnitudes.shape[-1]).T) ** self.power
        )

    def _magnitudes(self, powers: Array, like: Array) -> Array:
        return np.reshape((powers ** (1 / self.power)).T, (*like.shape[:-1], -1))

    def measure(self, magnitudes: Array) -> Array:
        return self._magnitudes(self._sums(self._powers(magnitudes)), magnitudes)

    def correct(self, magnitudes: Array, bounds: Bounds) -> Array:
        powers = self._powers(magnitudes)
        sums = self._sums(powers)
        if not bounds.is_exact:
            capped = np.minimum(bounds.high, _HEADROOM * bounds.low)
            bounds = Bounds(bounds.low, np.where(bounds.low > 0, capped, bounds.high))
        gain = self._gain(sums, bounds.map(self._powers).nearest(sums))
        return self._magnitudes(powers * gain, magnitudes)

    def estimate(self, rows: Array, rounds: int = ESTIMATE_ROUNDS) -> Array:
        """A flat spectrum, corrected some times over. That gives a smooth one."""
        wanted = self._powers(rows)
        powers = np.ones((self.bins, wanted.shape[1]), wanted.dtype)
        for _ in range(rounds):
            powers *= self._gain(self._sums(powers), wanted)
        return self._magnitudes(powers, rows)

    def band_weights(self, bin_weights: Array) -> Array:
        """w, such that w . E v is about bin_weights . v, where v is smooth."""
        shared = np.einsum("bf,f->b", self.matrix, bin_weights / (self._totals + _TINY))
        return np.asarray(shared / (self._areas + _TINY))

    def spread(self, frame: Array) -> Array:
        """A flat spectrum's magnitudes, after one correction toward a frame's rows."""
        ratios = frame**self.power / (self._areas + _TINY)
        gain = np.einsum("b,bf->f", ratios, self.matrix) / (self._totals + _TINY)
        return np.asarray(gain ** (1 / self.power))

    def mean_square(self, rows: Array) -> float:
        """From one frame that stands for all."""
        frame = np.square(rows, dtype=float).reshape(-1, self.bands).mean(axis=0) ** 0.5
        return BINS.mean_square(self.spread(frame))

    @cached_property
    def bands_of_bins(self) -> tuple[Array, Array] | None:
        """Each bin's two bands and weights, as (bins, 2); None if any bin lies in more."""
        bands, weights = np.zeros((self.bins, 2), np.int32), np.zeros((self.bins, 2))
        filled = np.zeros(self.bins, int)
        for band, span, row, _ in self._rows:
            used = span.start + np.flatnonzero(row)
            if filled[used].max() == 2:
                return None
            bands[used, filled[used]], weights[used, filled[used]] = band, row[row != 0]
            filled[used] += 1
        return bands, weights
