"""The circular STFT, the zero-padded DFT and any matrix: transforms of short signals.

Signals may be real or complex, and spectra are two-sided. A is zero outside the `support` (of
samples) and outside the `mask` (of measured coefficients).
"""

from abc import abstractmethod
from copy import copy
from functools import cached_property

import numpy as np

from specinvert.operators.base import Transform
from specinvert.types import Array

MAX_DENSE_LENGTH = 2048  # where a method forms a matrix of samples by samples
_RANK_TOLERANCE = 1e-13  # of A^H A's eigenvalues


class DenseTransform(Transform):
    is_dense = True
    #: Of A^H A with no mask or support, if that is diagonal.
    _diagonal: Array | None = None

    def __init__(self, length: int, frames: int, bins: int, is_complex: bool) -> None:
        self.length, self.frames, self.bins, self.is_complex = length, frames, bins, is_complex
        self.weights = np.ones(bins, np.int8)

    @abstractmethod
    def _apply(self, signal: Array) -> Array: ...

    @abstractmethod
    def _apply_adjoint(self, coefficients: Array) -> Array: ...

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
    def _spectrum(self) -> tuple[Array, Array | None]:
        """The eigenvalues of A^H A, and its eigenvectors unless it is diagonal."""
        if self._diagonal is not None and self.mask is None:
            return self._diagonal * self.support, None
        blocks = np.array_split(
            np.eye(self.length), 1 + self.length * self.frames * self.bins // 2**21
        )
        gram = np.concatenate([self.adjoint(self.forward(block)) for block in blocks])
        return np.linalg.eigh(gram.T)

    def _times(self, values: Array, signal: Array) -> Array:
        vectors = self._spectrum[1]
        if vectors is None:
            return np.asarray(signal * values, signal.dtype)
        product = ((signal.conj() @ vectors).conj() * values) @ vectors.T
        return np.asarray(product * self.support, signal.dtype)

    @cached_property
    def _reciprocals(self) -> Array:
        values = self._spectrum[0]
        return np.asarray(1 / np.where(values > _RANK_TOLERANCE * values.max(), values, np.inf))

    def of_complex_signals(self) -> Transform:
        if self.is_complex:
            return self
        wider = copy(self)
        wider.is_complex = True
        for cached in "_spectrum", "_reciprocals":
            vars(wider).pop(cached, None)
        return wider

    def is_injective(self) -> bool:
        return bool(np.count_nonzero(self._reciprocals) >= self.support.sum())

    def inverse(self, coefficients: Array) -> Array:
        return self._times(self._reciprocals, self.adjoint(coefficients))

    def gram(self, signal: Array) -> Array:
        return self._times(self._spectrum[0], signal)

    def norm_squared(self) -> float:
        return float(self._spectrum[0].max())


class Circular(DenseTransform):
    """Frame t is the DFT of x[n] w[(n - shifts[t]) mod N]. `window` has N samples."""

    name = "circular"

    def __init__(self, window: Array, shifts: Array, is_complex: bool) -> None:
        super().__init__(len(window), len(shifts), len(window), is_complex)
        self.window, self.shifts = window, shifts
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
    name = "fourier"
    is_unwindowed = True
    hides_mirroring = True

    def __init__(self, length: int, n_fft: int, is_complex: bool) -> None:
        super().__init__(length, 1, n_fft, is_complex)
        self._diagonal = np.full(length, float(n_fft))

    def autocorrelation(self, powers: Array) -> Array | None:
        whole = self.bins >= 2 * self.length - 1 and self.mask is None
        return np.fft.ifft(powers) if whole else None

    def _apply(self, signal: Array) -> Array:
        return np.fft.fft(signal[:, None], self.bins)

    def _apply_adjoint(self, coefficients: Array) -> Array:
        return np.fft.ifft(coefficients[:, 0], norm="forward")[:, : self.length]


class Matrix(DenseTransform):
    name = "matrix"
    is_unwindowed = True

    def __init__(self, matrix: Array, is_complex: bool) -> None:
        super().__init__(matrix.shape[1], 1, len(matrix), is_complex)
        self._matrix = matrix.astype(complex)

    def _apply(self, signal: Array) -> Array:
        return np.asarray(signal @ self._matrix.T)[:, None]

    def _apply_adjoint(self, coefficients: Array) -> Array:
        return np.asarray(coefficients[:, 0].conj() @ self._matrix).conj()
