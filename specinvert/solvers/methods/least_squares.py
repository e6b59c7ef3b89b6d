"""The least-squares method for the circular STFT.

The inverse DFT of s^2 along frequency gives, for lag l and shift m,

    y_l[m] = sum over n of d_l[n] g_l[n - m],   d_l[n] = x[n + l] x*[n],   g_l[n] = w[n + l] w*[n]

a circulant system for one diagonal d_l of x x^H.
"""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from specinvert.engine.signal import Signal
from specinvert.errors import InputError
from specinvert.notes import report, warning
from specinvert.operators.base import Transform
from specinvert.operators.dense import MAX_DENSE_LENGTH, Circular
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Choice, Integer
from specinvert.solvers.base import Direct
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register
from specinvert.types import Array

# An eigenvalue below this share of the largest counts as zero.
_SINGULAR = 1e-10
# ARPACK cannot take a shorter signal.
_SHORTEST_FOR_ARPACK = 4
_MOST_LANCZOS_VECTORS = 64


def _solve_diagonals(transform: Circular, s: Array, lags: Array) -> Array:
    """Return d_l for each lag, as rows."""
    length = transform.length
    shifts, frames = np.unique(transform.shifts, return_index=True)
    y: Array = np.fft.ifft(s[frames].astype(float) ** 2)[:, lags]
    if len(shifts) < length:  # the shifts between frames are interpolated
        from scipy.interpolate import CubicSpline

        knots = np.append(shifts, shifts[0] + length)
        spline = CubicSpline(knots, np.vstack([y, y[:1]]), bc_type="periodic")
        y = spline(np.arange(length))
    window = transform.window
    g = window[(np.arange(length) + lags[:, None]) % length] * window.conj()
    eigenvalues = np.fft.ifft(g, norm="forward")
    is_singular = np.abs(eigenvalues) <= _SINGULAR * np.abs(eigenvalues).max()
    eigenvalues[is_singular] = np.inf
    d = np.fft.ifft(np.fft.fft(y.T) / eigenvalues)
    return d if transform.is_complex else d.real


def _find_principal_eigenvector(d: Array, lags: Array, rng: np.random.Generator) -> Array:
    """Return the top eigenvector of the Hermitian part of the matrix with these diagonals."""
    from scipy import sparse
    from scipy.sparse.linalg import eigsh

    length = d.shape[1]
    columns = np.broadcast_to(np.arange(length), d.shape)
    rows = (columns + lags[:, None]) % length
    banded = sparse.csr_array((d.ravel(), (rows.ravel(), columns.ravel())), shape=(length, length))
    hermitian = banded + banded.conj().T
    if length < _SHORTEST_FOR_ARPACK or not d.any():
        return np.linalg.eigh(hermitian.toarray()).eigenvectors[:, -1]
    start = np.asarray(rng.standard_normal(length), d.dtype)
    _, vectors = eigsh(hermitian, k=1, which="LA", v0=start, ncv=min(length, _MOST_LANCZOS_VECTORS))
    return np.asarray(vectors[:, 0])


@register("ls")
@dataclass(frozen=True)
class LeastSquares(Direct):
    """Least squares on x x^H: one pass, no iterations (Bendory et al., 2018).

    It is exact at hop 1 for an admissible window over half as long as the signal, and otherwise
    the default start of the circular transform. Two lags suffice at hop 1 for a signal that is
    nowhere zero (Proposition 6) or of constant modulus (Proposition 7).
    """

    transforms = ("circular",)

    signal: str = declare(
        "any",
        Choice("any", "non-vanishing", "unit-modulus"),
        "What is known of the signal; the last two use two lags.",
    )
    lag: int = declare(1, Integer(at_least=1), "The second lag; coprime to the length.")

    def _choose_lags(self, transform: Circular) -> Array:
        """Return the lags to use: all at which the window overlaps itself, or two of those."""
        spectrum = np.fft.fft(transform.window != 0)
        # The samples that overlap at each lag: whole numbers, but for rounding.
        overlaps = np.fft.ifft(np.abs(spectrum) ** 2).real
        overlapping = np.flatnonzero(overlaps > 0.5)
        if self.signal == "any":
            return overlapping
        if self.lag not in overlapping or np.gcd(self.lag, transform.length) > 1:
            raise InputError(
                f"ls cannot use lag {self.lag}: it must be shorter than the window, and coprime "
                f"to the length, {transform.length}. Try lag=1."
            )
        return np.array([0, self.lag])

    def diagnose(self, transform: Transform) -> dict[str, Any]:
        transform = cast(Circular, transform)
        if transform.length > MAX_DENSE_LENGTH:
            raise InputError(
                f"ls takes up to {MAX_DENSE_LENGTH} samples, but there are {transform.length}. "
                "Use another solver from a random start."
            )
        if self.signal != "any" and len(set(transform.shifts)) < transform.length:
            report(warning("too-few-lags", "ls: two lags recover a signal only at hop_length 1."))
        return {"lags": len(self._choose_lags(transform))}

    def solve(self, problem: Problem) -> Signal:
        transform = cast(Circular, problem.transform)
        lags = self._choose_lags(transform)
        channels = []
        for s in problem.magnitudes:
            d = _solve_diagonals(transform, s, lags)
            channels.append(self._recover_signal(d, lags, problem.rng))
        return problem.sweeper.signal(np.stack(channels) * transform.support)

    def _recover_signal(self, d: Array, lags: Array, rng: np.random.Generator) -> Array:
        """Return x, given diagonals of x x^H."""
        power = np.maximum(d[0].real, 0)
        if self.signal != "non-vanishing":  # the paper's eq. III.3 inverts this norm
            return np.asarray(np.sqrt(power.sum()) * _find_principal_eigenvector(d, lags, rng))
        # The second diagonal turns each sample's phase into that of the one `lag` later. The lag
        # is coprime to the length, so a walk in such steps visits every sample.
        walk = np.arange(len(power)) * self.lag % len(power)
        rotations = np.where(d[1] != 0, np.sign(d[1]), 1)
        phasors = np.ones_like(d[1])
        phasors[walk[1:]] = np.cumprod(rotations[walk[:-1]])
        return np.asarray(np.sqrt(power) * phasors)
