"""The constant-Q transform of real signals, with librosa's filters.

One FFT of the whole signal is weighed by each filter's response. Folding the frequencies modulo
the number of frames then samples that filter's output once a hop. So A is a sparse matrix G between
two FFTs. G^H G is not diagonal where a filter is shorter than the hop, so A+ is a gradient step.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from specinvert.operators.base import Transform
from specinvert.types import Array

# A filter is cut after the last bin in which its response passes this share of its peak.
_FAINT, _MOST_BINS, _STEPS_A_BIN = 0.01, 8, 512
_LEAST_COVERAGE = 0.1  # beyond the outer filters, as a share of that within them


@dataclass(frozen=True)
class Filters:
    #: Samples of a periodic window, which each filter stretches to its own length.
    window: tuple[float, ...]
    filter_scale: float
    sr: float
    hop: int
    fmin: float
    n_bins: int
    bins_per_octave: int

    @property
    def frequencies(self) -> Array:
        """In cycles a sample."""
        return self.fmin / self.sr * 2.0 ** (np.arange(self.n_bins) / self.bins_per_octave)

    @property
    def lengths(self) -> Array:
        ratio = 2 ** (2 / self.bins_per_octave)
        return np.asarray(self.filter_scale * (ratio + 1) / (ratio - 1) / self.frequencies)

    # A "bin" below is one cycle over a filter's length.

    @property
    def bandwidth(self) -> float:
        return float(np.mean(np.square(self.window)) / np.mean(self.window) ** 2)

    @cached_property
    def _response(self) -> Array:
        size = len(self.window)
        spectrum = np.fft.rfft(self.window, size * _STEPS_A_BIN)[: _MOST_BINS * _STEPS_A_BIN]
        centred = spectrum * np.exp(1j * np.pi * np.arange(len(spectrum)) / _STEPS_A_BIN)
        return np.asarray(centred.real / np.abs(self.window).sum())

    @property
    def reach(self) -> int:
        """The bins on each side of a filter's centre."""
        return (
            int(np.flatnonzero(np.abs(self._response) >= _FAINT).max(initial=0)) // _STEPS_A_BIN + 1
        )

    def response(self, bins: Array) -> Array:
        steps = np.arange(len(self._response))
        return np.asarray(np.interp(np.abs(bins) * _STEPS_A_BIN, steps, self._response))


class _Matrices(NamedTuple):
    forward: Any
    #: G^H over the row sums of |G|^T |G|, which makes a step that cannot overshoot.
    step: Any


@lru_cache(maxsize=4)
def _matrices(filters: Filters, frames: int, dtype: np.dtype[Any]) -> _Matrices:
    from scipy import sparse

    size, rows, columns, weights = frames * filters.hop, [], [], []
    for k, (f, n) in enumerate(zip(filters.frequencies, filters.lengths, strict=True)):
        low, high = (f - filters.reach / n) * size, (f + filters.reach / n) * size
        columns.append(j := np.arange(max(int(low) + 1, 1), min(int(high) + 1, (size + 1) // 2)))
        rows.append(k * frames + j % frames)
        weights.append(filters.response((j / size - f) * n) * n**0.5 / filters.hop)
    places = np.concatenate(rows).astype(np.int32), np.concatenate(columns).astype(np.int32)
    g = sparse.csr_array((np.concatenate(weights), places), (len(rows) * frames, size // 2 + 1))
    sums = abs(g).T @ abs(g).sum(axis=1)
    centres = np.round(filters.frequencies * size).astype(int)
    usual = np.interp(
        np.arange(len(sums)), centres, np.maximum.accumulate(sums[centres][::-1])[::-1]
    )
    step = sparse.diags_array(1 / np.maximum(sums, _LEAST_COVERAGE * usual)) @ g.T
    return _Matrices(g.astype(dtype), step.tocsr().astype(dtype))


class Cqt(Transform):
    """Frame t is centred on sample t * hop, and the signal is zero beyond its ends."""

    name = "cqt"
    is_local = True
    has_even_bins = has_exact_inverse = inverts_in_one_step = False

    def __init__(self, filters: Filters, length: int, frames: int = 0, lead: int = 0) -> None:
        """A part of a longer signal has `frames` of its own, which start `lead` hops in."""
        self.filters, self.length, self._lead = filters, length, lead
        self.hop, self.bins = filters.hop, filters.n_bins
        self.frames = frames or 1 + length // self.hop
        self._reach = int(np.ceil(filters.lengths[0] / 2 / self.hop))  # in hops, on each side
        self.span, self.weights = 2 * self._reach * self.hop, np.full(self.bins, 2, np.int8)

    @property
    def frame_cost(self) -> int:
        return 4 * max(self.bins, self.hop)

    def end_of(self, frames: int) -> int:
        if frames == self.frames:
            return self.length
        return min((self._lead + frames - 1 + self._reach) * self.hop, self.length)

    def part(self, first: int, stop: int) -> tuple["Cqt", int]:
        if (first, stop) == (0, self.frames):
            return self, 0
        lead = min(self._lead + first, self._reach)
        start = (self._lead + first - lead) * self.hop
        return Cqt(self.filters, self.end_of(stop) - start, stop - first, lead), start

    def coarse(self) -> "Cqt":
        from scipy.fft import next_fast_len

        f = self.filters
        highest = f.frequencies[-1] + f.reach / f.lengths[-1]
        hop = int(next_fast_len(int(2 * highest * self.hop) + 1, real=True))
        if hop >= self.hop or self.length < self.hop:
            return self
        filters = replace(f, sr=f.sr * hop / self.hop, hop=hop)
        return Cqt(filters, self.length * hop // self.hop, self.frames, self._lead)

    def resampled(self, signal: Array, other: Transform) -> Array:
        from scipy import fft

        spectra = fft.rfft(signal, self._period * self.hop, norm="ortho")
        samples = fft.irfft(spectra, self._period * other.hop, norm="ortho")
        return np.ascontiguousarray(samples[:, : other.length])

    @cached_property
    def _period(self) -> int:
        """In frames; long enough that no filter wraps around."""
        from scipy.fft import next_fast_len

        return int(next_fast_len(self.length // self.hop + self._reach + 2, real=True))

    def _own_frames(self) -> slice:
        return slice(self._lead, self._lead + self.frames)

    def forward(self, signal: Array) -> Array:
        from scipy import fft

        spectra = fft.rfft(signal, self._period * self.hop)
        g = _matrices(self.filters, self._period, spectra.dtype).forward
        rows = np.stack([g @ spectrum for spectrum in spectra]).reshape(len(signal), self.bins, -1)
        return np.ascontiguousarray(fft.ifft(rows)[..., self._own_frames()].swapaxes(1, 2))

    def _back(self, coefficients: Array, matrix: Any) -> Array:
        from scipy import fft

        rows = np.zeros((len(coefficients), self.bins, self._period), coefficients.dtype)
        rows[..., self._own_frames()] = coefficients.swapaxes(1, 2)
        spectra = np.stack([matrix @ channel.ravel() for channel in fft.fft(rows)])
        return np.asarray(fft.irfft(spectra, self._period * self.hop)[:, : self.length])

    def adjoint(self, coefficients: Array) -> Array:
        g = _matrices(self.filters, self._period, coefficients.dtype).forward
        return self.hop * self._back(coefficients, g.T)

    def inverse(self, coefficients: Array) -> Array:
        return self._back(
            coefficients, _matrices(self.filters, self._period, coefficients.dtype).step
        )

    def gram(self, signal: Array) -> Array:
        return self.adjoint(self.forward(signal))

    def norm_squared(self) -> float:
        g = abs(_matrices(self.filters, self._period, np.dtype(complex)).forward)
        return float(self.hop * (g.T @ g.sum(axis=1)).max())

    def mean_gain(self) -> float:
        """For sound in the middle of its range, rather than white."""
        return float(self.filters.bandwidth * np.median(self.filters.lengths) / self.hop)
