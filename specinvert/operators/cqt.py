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
_FAINT_RESPONSE = 0.01
# The window's response is tabulated this far from its centre, and this finely.
_MOST_BINS = 8
_STEPS_A_BIN = 512
# The least coverage that a step divides by beyond the outer filters, as a share of that within.
_LEAST_COVERAGE = 0.1


@dataclass(frozen=True)
class Filters:
    """A bank of constant-Q filters. A "bin" of a response is one cycle over a filter's length."""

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
        """Each filter's centre, in cycles a sample."""
        return self.fmin / self.sr * 2.0 ** (np.arange(self.n_bins) / self.bins_per_octave)

    @property
    def lengths(self) -> Array:
        """Each filter's length, in samples."""
        ratio = 2 ** (2 / self.bins_per_octave)
        return np.asarray(self.filter_scale * (ratio + 1) / (ratio - 1) / self.frequencies)

    @property
    def bandwidth(self) -> float:
        """The window's equivalent noise bandwidth, in bins."""
        return float(np.mean(np.square(self.window)) / np.mean(self.window) ** 2)

    @cached_property
    def _response_table(self) -> Array:
        """The response of the centred window, from 0 to `_MOST_BINS`."""
        size = len(self.window)
        spectrum = np.fft.rfft(self.window, size * _STEPS_A_BIN)[: _MOST_BINS * _STEPS_A_BIN]
        centred = spectrum * np.exp(1j * np.pi * np.arange(len(spectrum)) / _STEPS_A_BIN)
        return np.asarray(centred.real / np.abs(self.window).sum())

    @property
    def reach(self) -> int:
        """The number of bins that a filter keeps on each side of its centre."""
        strong_steps = np.flatnonzero(np.abs(self._response_table) >= _FAINT_RESPONSE)
        return int(strong_steps.max(initial=0)) // _STEPS_A_BIN + 1

    def response(self, bins: Array) -> Array:
        """Return a filter's response at these distances from its centre."""
        steps = np.arange(len(self._response_table))
        return np.asarray(np.interp(np.abs(bins) * _STEPS_A_BIN, steps, self._response_table))


class _Matrices(NamedTuple):
    """The sparse matrices that lie between the two FFTs."""

    #: G.
    forward: Any
    #: G^H over the row sums of |G|^T |G|, which makes a step that cannot overshoot.
    step: Any


def _make_filter_matrix(filters: Filters, frames: int) -> Any:
    """Make G, which takes a signal's spectrum to each filter's, folded modulo `frames`."""
    from scipy import sparse

    size = frames * filters.hop
    reach = filters.reach
    rows = []
    columns = []
    weights = []
    for index, (centre, length) in enumerate(
        zip(filters.frequencies, filters.lengths, strict=True)
    ):
        low = (centre - reach / length) * size
        high = (centre + reach / length) * size
        # DC and Nyquist are left out.
        passed = np.arange(max(int(low) + 1, 1), min(int(high) + 1, (size + 1) // 2))
        response = filters.response((passed / size - centre) * length)
        rows.append(index * frames + passed % frames)
        columns.append(passed)
        weights.append(response * length**0.5 / filters.hop)
    places = (np.concatenate(rows).astype(np.int32), np.concatenate(columns).astype(np.int32))
    shape = (filters.n_bins * frames, size // 2 + 1)
    return sparse.csr_array((np.concatenate(weights), places), shape)


@lru_cache(maxsize=4)
def _make_matrices(filters: Filters, frames: int, dtype: np.dtype[Any]) -> _Matrices:
    """Make G and its step, for a period of so many frames."""
    from scipy import sparse

    g = _make_filter_matrix(filters, frames)
    coverage = abs(g).T @ abs(g).sum(axis=1)
    # What is usual at a frequency is the most that any filter's centre has, from there upward.
    centres = np.round(filters.frequencies * (frames * filters.hop)).astype(int)
    usual_at_centres = np.maximum.accumulate(coverage[centres][::-1])[::-1]
    usual = np.interp(np.arange(len(coverage)), centres, usual_at_centres)
    step = sparse.diags_array(1 / np.maximum(coverage, _LEAST_COVERAGE * usual)) @ g.T
    return _Matrices(g.astype(dtype), step.tocsr().astype(dtype))


class Cqt(Transform):
    """The constant-Q transform.

    Frame t is centred on sample t * hop, and the signal is zero beyond its ends.
    """

    name = "cqt"
    is_local = True
    has_even_bins = False
    has_exact_inverse = False
    inverts_in_one_step = False

    def __init__(self, filters: Filters, length: int, frames: int = 0, lead: int = 0) -> None:
        """A part of a longer signal has `frames` of its own, which start `lead` hops in."""
        self.filters = filters
        self.length = length
        self.hop = filters.hop
        self.bins = filters.n_bins
        self.frames = frames or 1 + length // self.hop
        self.weights = np.full(self.bins, 2, np.int8)
        self._lead = lead
        # How far the longest filter reaches on each side of its centre.
        self._reach_hops = int(np.ceil(filters.lengths[0] / 2 / self.hop))
        self.span = 2 * self._reach_hops * self.hop

    @property
    def frame_cost(self) -> int:
        return 4 * max(self.bins, self.hop)

    def end_of(self, frames: int) -> int:
        if frames == self.frames:
            return self.length
        last_centre = self._lead + frames - 1
        return min((last_centre + self._reach_hops) * self.hop, self.length)

    def part(self, first: int, stop: int) -> tuple["Cqt", int]:
        if (first, stop) == (0, self.frames):
            return self, 0
        lead = min(self._lead + first, self._reach_hops)
        start = (self._lead + first - lead) * self.hop
        return Cqt(self.filters, self.end_of(stop) - start, stop - first, lead), start

    def coarse(self) -> "Cqt":
        from scipy.fft import next_fast_len

        filters = self.filters
        highest = filters.frequencies[-1] + filters.reach / filters.lengths[-1]
        hop = int(next_fast_len(int(2 * highest * self.hop) + 1, real=True))
        if hop >= self.hop or self.length < self.hop:
            return self
        coarse_filters = replace(filters, sr=filters.sr * hop / self.hop, hop=hop)
        return Cqt(coarse_filters, self.length * hop // self.hop, self.frames, self._lead)

    def resampled(self, signal: Array, other: Transform) -> Array:
        from scipy import fft

        spectra = fft.rfft(signal, self._period * self.hop, norm="ortho")
        samples = fft.irfft(spectra, self._period * other.hop, norm="ortho")
        return np.ascontiguousarray(samples[:, : other.length])

    @cached_property
    def _period(self) -> int:
        """The length of the FFTs, in frames: long enough that no filter wraps around."""
        from scipy.fft import next_fast_len

        return int(next_fast_len(self.length // self.hop + self._reach_hops + 2, real=True))

    @property
    def _own_frames(self) -> slice:
        """The range of the period that its frames take."""
        return slice(self._lead, self._lead + self.frames)

    def _matrices(self, dtype: np.dtype[Any]) -> _Matrices:
        """Return G and its step, which transforms of one period share."""
        return _make_matrices(self.filters, self._period, dtype)

    def forward(self, signal: Array) -> Array:
        from scipy import fft

        spectra = fft.rfft(signal, self._period * self.hop)
        g = self._matrices(spectra.dtype).forward
        folded = np.stack([g @ spectrum for spectrum in spectra])
        rows = fft.ifft(folded.reshape(len(signal), self.bins, -1))
        return np.ascontiguousarray(rows[..., self._own_frames].swapaxes(1, 2))

    def _synthesise(self, coefficients: Array, matrix: Any) -> Array:
        """Take the steps of `forward` in reverse, with `matrix` in the place of G."""
        from scipy import fft

        rows = np.zeros((len(coefficients), self.bins, self._period), coefficients.dtype)
        rows[..., self._own_frames] = coefficients.swapaxes(1, 2)
        spectra = np.stack([matrix @ channel.ravel() for channel in fft.fft(rows)])
        return np.asarray(fft.irfft(spectra, self._period * self.hop)[:, : self.length])

    def adjoint(self, coefficients: Array) -> Array:
        g = self._matrices(coefficients.dtype).forward
        return self.hop * self._synthesise(coefficients, g.T)

    def inverse(self, coefficients: Array) -> Array:
        return self._synthesise(coefficients, self._matrices(coefficients.dtype).step)

    def gram(self, signal: Array) -> Array:
        return self.adjoint(self.forward(signal))

    def norm_squared(self) -> float:
        g = abs(self._matrices(np.dtype(complex)).forward)
        return float(self.hop * (g.T @ g.sum(axis=1)).max())

    def mean_gain(self) -> float:
        """Return the gain for sound in the middle of its range, rather than for white noise."""
        return float(self.filters.bandwidth * np.median(self.filters.lengths) / self.hop)
