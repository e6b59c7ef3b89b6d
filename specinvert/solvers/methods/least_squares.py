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

_SINGULAR = 1e-10  # of a system's largest eigenvalue


def _diagonals(a: Circular, s: Array, lags: Array) -> Array:
    """d_l for each lag, as rows."""
    n = a.length
    shifts, frames = np.unique(a.shifts, return_index=True)
    y: Array = np.fft.ifft(s[frames].astype(float) ** 2)[:, lags]
    if len(shifts) < n:
        from scipy.interpolate import CubicSpline

        knots = np.append(shifts, shifts[0] + n)
        y = CubicSpline(knots, np.vstack([y, y[:1]]), bc_type="periodic")(np.arange(n))
    g = a.window[(np.arange(n) + lags[:, None]) % n] * a.window.conj()
    eigenvalues = np.fft.ifft(g, norm="forward")
    eigenvalues[np.abs(eigenvalues) <= _SINGULAR * np.abs(eigenvalues).max()] = np.inf
    d = np.fft.ifft(np.fft.fft(y.T) / eigenvalues)
    return d if a.is_complex else d.real


def _principal_eigenvector(d: Array, lags: Array, rng: np.random.Generator) -> Array:
    """Of the Hermitian part of the banded matrix with these diagonals."""
    from scipy import sparse
    from scipy.sparse.linalg import eigsh

    n = d.shape[1]
    columns = np.broadcast_to(np.arange(n), d.shape)
    rows = (columns + lags[:, None]) % n
    banded = sparse.csr_array((d.ravel(), (rows.ravel(), columns.ravel())), shape=(n, n))
    banded = banded + banded.conj().T
    if n < 4 or not d.any():  # too little for ARPACK
        return np.linalg.eigh(banded.toarray())[1][:, -1]
    start = np.asarray(rng.standard_normal(n), d.dtype)
    return np.asarray(eigsh(banded, k=1, which="LA", v0=start, ncv=min(n, 64))[1][:, 0])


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

    def _lags(self, a: Circular) -> Array:
        """Those at which the window overlaps itself."""
        spectrum = np.fft.fft(a.window != 0)
        overlapping = np.flatnonzero(np.fft.ifft(np.abs(spectrum) ** 2).real > 0.5)
        if self.signal == "any":
            return overlapping
        if self.lag not in overlapping or np.gcd(self.lag, a.length) > 1:
            raise InputError(
                f"ls cannot use lag {self.lag}: it must be shorter than the window, and coprime "
                f"to the length, {a.length}. Try lag=1."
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
        return {"lags": len(self._lags(transform))}

    def solve(self, problem: Problem) -> Signal:
        a = cast(Circular, problem.transform)
        lags = self._lags(a)
        rows = [
            self._recover(_diagonals(a, s, lags), lags, problem.rng) for s in problem.magnitudes
        ]
        return problem.sweeper.signal(np.stack(rows) * a.support)

    def _recover(self, d: Array, lags: Array, rng: np.random.Generator) -> Array:
        power = np.maximum(d[0].real, 0)
        if self.signal != "non-vanishing":  # the paper's eq. III.3 inverts this norm
            return np.asarray(np.sqrt(power.sum()) * _principal_eigenvector(d, lags, rng))
        walk = np.arange(len(power)) * self.lag % len(power)
        phases = np.ones_like(d[1])
        phases[walk[1:]] = np.cumprod(np.where(d[1], np.sign(d[1]), 1)[walk[:-1]])
        return np.asarray(np.sqrt(power) * phases)
