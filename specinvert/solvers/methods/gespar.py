"""GESPAR: local search over supports, with damped Gauss-Newton on each.

Two changes from the paper make it faster. The M P swaps of a 2-opt step are solved together and
the best is taken, rather than the first that improves. And a search starts on a wider support,
which has fewer local minima, and goes on from the largest samples found there.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, cycle
from typing import Any, NamedTuple

import numpy as np

from specinvert.errors import InputError
from specinvert.operators.base import Transform
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Integer, Number
from specinvert.solvers.gauss_newton import gauss_newton
from specinvert.solvers.registry import register
from specinvert.solvers.restarts import SparseSolver
from specinvert.types import Array

MAX_LENGTH, MAX_MEASUREMENTS, MAX_SPARSITY = 2048, 4096, 128
_M, _P = 4, 8
_TRUSTING_ATTEMPTS = 4
_ZERO = 1e-6  # of the autocorrelation's peak; float32 magnitudes round below it
_ROUGH, _FINE = 1e-2, 1e-5  # Gauss-Newton's tolerance while searching, and on the result


def _present_lags(a: Transform, s: Array) -> Array:
    """All of them, where the magnitudes do not give the autocorrelation."""
    if (correlation := a.autocorrelation(s[0] ** 2)) is None:
        return np.ones(a.bins, bool)
    return np.asarray(np.abs(correlation) > _ZERO * np.abs(correlation[0]))


def support_hints(a: Transform, s: Array, cancelling: bool = False) -> tuple[Array, Array] | None:
    """J1, the samples known to be in the support, and J2, those that may be.

    With the signal shifted to start at 0, its last sample is the autocorrelation's last lag, and
    any other lies a non-zero lag from both ends. Noise leaves no lag at zero, and so no hint.

    Lags can cancel, as they do among samples of one size; only the last never does. With
    `cancelling`, J2 is every sample up to it.
    """
    present = _present_lags(a, s)
    # Noise just under the threshold would hide true lags; it shows in those that must be zero.
    noisy = present.all() or present[a.length : a.bins - a.length + 1].any()
    if noisy or not a.support.all():
        return None
    last = np.flatnonzero(present[: a.length])[-1]
    possible = present[: last + 1] & present[last::-1]
    return np.unique([0, last]), np.flatnonzero(possible | cancelling)


def sparsity_bound(a: Transform, s: Array) -> int:
    """An upper bound where gaps in the autocorrelation show a sparse real signal, else 0."""
    hints = support_hints(a, s) if s.any() and not a.is_complex else None
    if hints is None or len(hints[1]) > hints[1][-1]:
        return 0
    # s samples have s (s - 1) / 2 lags. Those that cancel hide samples, so allow for half of them.
    lags = np.count_nonzero(_present_lags(a, s)[: a.length])
    return min(
        max(len(hints[1]), round(2 * lags**0.5)), a.length, max(a.bins // 4, 1), MAX_SPARSITY
    )


def refusal(a: Transform, sparsity: int) -> str | None:
    """Why GESPAR cannot run, if it cannot."""
    if not a.is_unwindowed or a.is_complex:
        return (
            "gespar recovers real signals, but this one is taken as complex. Set complex to false "
            "(--no-complex), or use sparse-fienup."
        )
    if a.length > MAX_LENGTH or a.bins > MAX_MEASUREMENTS or sparsity > MAX_SPARSITY:
        return (
            f"gespar takes up to {MAX_LENGTH} samples, {MAX_MEASUREMENTS} measurements and "
            f"sparsity {MAX_SPARSITY}, but this has {a.length}, {a.bins} and {sparsity}. "
            "Use sparse-fienup."
        )
    return None


class _Fit(NamedTuple):
    support: Array  # J1 comes first
    z: Array
    loss: float


class _Search:
    def __init__(
        self, a: Transform, s: Array, solver: "Gespar", rng: np.random.Generator, cancelling: bool
    ) -> None:
        sparsity = solver.sparsity_for(a)
        self.swaps, self._solver, self._rng = 0, solver, rng
        known, allowed = support_hints(a, s, cancelling) or (
            np.zeros(0, int),
            np.flatnonzero(a.support),
        )
        self._known = known[:sparsity]
        self._free = np.setdiff1d(allowed, self._known)
        self._size = min(sparsity, len(allowed))
        widest = min(len(allowed), a.bins // 4, MAX_SPARSITY)  # more would fit any magnitudes
        self._wide = max(self._size, min(round(solver.widen * self._size), widest))
        columns, self._c = a.forward(np.eye(a.length))[:, 0], s[0] ** 2
        if a.hides_mirroring and a.mask is None:  # mirrored bins say the same
            half = np.arange(a.bins // 2 + 1)
            columns, self._c = columns[:, half], (self._c[half] + self._c[-half]) / 2
        self._columns = np.hstack([columns.real, columns.imag])
        self._energy = self._c.sum() / (self._columns[allowed] ** 2).sum(axis=1).mean()

    def _best(self, supports: Array, z: Array, weights: Array, tolerance: float) -> _Fit:
        columns = self._columns[supports]
        z = gauss_newton(columns, self._c, weights, z, tolerance)
        squares = (z[:, None] @ columns).reshape(len(z), 2, -1) ** 2
        losses = ((squares.sum(axis=1) - self._c) ** 2).sum(axis=1)
        best = losses.argmin()
        return _Fit(supports[best], z[best], losses[best])

    def _try(self, supports: Array) -> _Fit:
        """The best of these supports, each from random values and with random weights."""
        self.swaps += len(supports)
        z = self._rng.standard_normal(supports.shape) * np.sqrt(self._energy / supports.shape[1])
        return self._best(supports, z, self._rng.integers(1, 3, (len(z), len(self._c))), _ROUGH)

    def _pruned(self, fit: _Fit) -> _Fit:
        """The largest samples, fitted closely."""
        known = len(self._known)
        kept = np.r_[:known, known + np.abs(fit.z[known:]).argsort()[::-1]][None, : self._size]
        return self._best(fit.support[kept], fit.z[kept], np.ones((1, len(self._c))), _FINE)

    def _two_opt(self, fit: _Fit) -> _Fit:
        known = len(self._known)
        while fit.loss >= self._solver.tau and self.swaps < self._solver.max_swaps:
            spectrum = (fit.z @ self._columns[fit.support]).reshape(2, -1)
            gradient = self._columns @ (spectrum * ((spectrum**2).sum(axis=0) - self._c)).ravel()
            outside = np.setdiff1d(self._free, fit.support)
            leaving = known + np.abs(fit.z[known:]).argsort()[:_M]
            entering = outside[np.abs(gradient[outside]).argsort()[-_P:]]
            places, samples = (grid.ravel() for grid in np.meshgrid(leaving, entering))
            supports = np.tile(fit.support, (len(places), 1))
            supports[np.arange(len(places)), places] = samples
            if not len(supports) or (swapped := self._try(supports)).loss >= fit.loss:
                break
            fit = swapped
        return fit

    def attempt(self) -> Array:
        drawn = [np.r_[self._known, self._rng.permutation(self._free)] for _ in range(_P)]
        fit = self._pruned(self._two_opt(self._try(np.array(drawn)[:, : self._wide])))
        if self._wide > self._size:
            fit = self._pruned(self._two_opt(fit))
        return np.bincount(fit.support, fit.z, len(self._columns))


@register("gespar")
@dataclass(frozen=True)
class Gespar(SparseSolver):
    """Greedy sparse phase retrieval, for real signals (Shechtman et al., 2014).

    An iteration is one 2-opt search from a random support.
    """

    transforms = ("fourier", "matrix")

    max_swaps: int = declare(20000, Integer(at_least=1), "Most supports to try, over all restarts.")
    widen: float = declare(
        2.0, Number(at_least=1), "Size of the first support over the sparsity; the paper has 1."
    )

    def diagnose(self, transform: Transform) -> dict[str, Any]:
        if reason := refusal(transform, self.sparsity or 0):
            raise InputError(reason)
        return super().diagnose(transform)

    def attempts(self, a: Transform, s: Array, rng: np.random.Generator) -> Iterator[Array]:
        hinted, wary = (_Search(a, s, self, rng, cancelling) for cancelling in (False, True))
        # The hints are nearly always right. Once they have had their chance, the two take turns.
        for search in chain([hinted] * _TRUSTING_ATTEMPTS, cycle([wary, hinted])):
            if hinted.swaps + wary.swaps >= self.max_swaps:
                return
            yield search.attempt()
