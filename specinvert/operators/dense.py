"""The circular STFT, the zero-padded DFT and any matrix: transforms of short signals.

Signals may be real or complex, and spectra are two-sided. A is zero outside the `support` (of
samples) and outside the `mask` (of measured coefficients).
"""

from abc import abstractmethod
from contextlib import suppress
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from specinvert.operators.base import Transform
from specinvert.types import Array

#: The longest signal for which a method forms a matrix of samples by samples.
MAX_DENSE_LENGTH = 2048
# An eigenvalue of A^H A below this share of the largest counts as zero.
_RANK_TOLERANCE = 1e-13
# A^H A is formed from about this many coefficients at a time, to bound the memory.
_BLOCK_CELLS = 2**21


class _Eigensystem(NamedTuple):
    """The eigenvalues of A^H A, and its eigenvectors unless it is diagonal."""

    values: Array
    vectors: Array | None


class DenseTransform(Transform):
    """A transform that is small enough to invert through the eigenvectors of A^H A."""

    is_dense = True
    #: The diagonal of A^H A with no mask or support, if that is all of it.
    _diagonal: Array | None = None

    def __init__(self, length: int, frames: int, bins: int, is_complex: bool) -> None:
        self.length = length
        self.frames = frames
        self.bins = bins
        self.is_complex = is_complex
        self.weights = np.ones(bins, np.int8)

    @abstractmethod
    def _apply(self, signal: Array) -> Array:
        """Return A x, with no mask or support."""

    @abstractmethod
    def _apply_adjoint(self, coefficients: Array) -> Array:
        """Return A^H c, with no mask or support."""

    def forward(self, signal: Array) -> Array:
        coefficients = self._apply(signal * self.support)
        if self.mask is not None:
            coefficients *= self.mask
        return np.asarray(coefficients, np.result_type(signal, np.complex64))

    def adjoint(self, coefficients: Array) -> Array:
        measured = coefficients if self.mask is None else coefficients * self.mask
        signal = np.asarray(self._apply_adjoint(measured) * self.support, coefficients.dtype)
        return signal if self.is_complex else signal.real

    @cached_property
    def _eigensystem(self) -> _Eigensystem:
        """The eigenvalues and eigenvectors of A^H A."""
        if self._diagonal is not None and self.mask is None:
            return _Eigensystem(self._diagonal * self.support, None)
        block_count = 1 + self.length * self.frames * self.bins // _BLOCK_CELLS
        blocks = np.array_split(np.eye(self.length), block_count)
        gram = np.concatenate([self.adjoint(self.forward(block)) for block in blocks])
        return _Eigensystem(*np.linalg.eigh(gram.T))

    @cached_property
    def _reciprocals(self) -> Array:
        """The eigenvalues of the pseudo-inverse of A^H A."""
        values = self._eigensystem.values
        is_nonzero = values > _RANK_TOLERANCE * values.max()
        return np.asarray(1 / np.where(is_nonzero, values, np.inf))

    def _scale_eigenvectors(self, factors: Array, signal: Array) -> Array:
        """Multiply the part of a signal along each eigenvector of A^H A by its factor."""
        vectors = self._eigensystem.vectors
        if vectors is None:
            return np.asarray(signal * factors, signal.dtype)
        parts = (signal.conj() @ vectors).conj()
        scaled = (parts * factors) @ vectors.T
        return np.asarray(scaled * self.support, signal.dtype)

    def of_complex_signals(self) -> Transform:
        if self.is_complex:
            return self
        wider = copy(self)
        wider.is_complex = True
        # The copy must not keep what was cached for real signals.
        for cached in ("_eigensystem", "_reciprocals"):
            with suppress(AttributeError):
                delattr(wider, cached)
        return wider

    def is_injective(self) -> bool:
        """Say whether the coefficients determine every sample of the support."""
        return bool(np.count_nonzero(self._reciprocals) >= self.support.sum())

    def inverse(self, coefficients: Array) -> Array:
        return self._scale_eigenvectors(self._reciprocals, self.adjoint(coefficients))

    def gram(self, signal: Array) -> Array:
        return self._scale_eigenvectors(self._eigensystem.values, signal)

    def norm_squared(self) -> float:
        return float(self._eigensystem.values.max())


class Circular(DenseTransform):
    """The circular STFT: frame t is the DFT of x[n] w[(n - shifts[t]) mod N].

    `window` has N samples.
    """

    name = "circular"

    def __init__(self, window: Array, shifts: Array, is_complex: bool) -> None:
        super().__init__(len(window), len(shifts), len(window), is_complex)
        self.window = window
        self.shifts = shifts
        self._windows = np.stack([np.roll(window, shift) for shift in shifts])
        self._diagonal = self.bins * (np.abs(self._windows) ** 2).sum(axis=0)

    @property
    def default_start(self) -> str:
        return "ls" if self.length <= MAX_DENSE_LENGTH else "random"

    def _apply(self, signal: Array) -> Array:
        return np.fft.fft(signal[:, None] * self._windows)

    def _apply_adjoint(self, coefficients: Array) -> Array:
        frames = np.fft.ifft(coefficients, norm="forward")
        return np.asarray((frames * self._windows.conj()).sum(axis=1))


class Fourier(DenseTransform):
    """The DFT of the whole signal, padded with zeros to `n_fft`."""

    name = "fourier"
    is_unwindowed = True
    hides_mirroring = True

    def __init__(self, length: int, n_fft: int, is_complex: bool) -> None:
        super().__init__(length, 1, n_fft, is_complex)
        self._diagonal = np.full(length, float(n_fft))

    def autocorrelation(self, powers: Array) -> Array | None:
        lags = 2 * self.length - 1
        if self.bins < lags or self.mask is not None:
            return None
        return np.fft.ifft(powers)

    def _apply(self, signal: Array) -> Array:
        return np.fft.fft(signal[:, None], self.bins)

    def _apply_adjoint(self, coefficients: Array) -> Array:
        return np.fft.ifft(coefficients[:, 0], norm="forward")[:, : self.length]


class Matrix(DenseTransform):
    """Any matrix of (measurements, samples)."""

    name = "matrix"
    is_unwindowed = True

    def __init__(self, matrix: Array, is_complex: bool) -> None:
        super().__init__(matrix.shape[1], 1, len(matrix), is_complex)
        self._matrix = matrix.astype(complex)

    def _apply(self, signal: Array) -> Array:
        return np.asarray(signal @ self._matrix.T)[:, None]

    def _apply_adjoint(self, coefficients: Array) -> Array:
        return np.asarray(coefficients[:, 0].conj() @ self._matrix).conj()
