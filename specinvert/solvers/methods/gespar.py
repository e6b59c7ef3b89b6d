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

MAX_LENGTH = 2048
MAX_MEASUREMENTS = 4096
MAX_SPARSITY = 128
# The paper's M and P: a 2-opt step swaps each of M samples of the support for each of P outside.
_M = 4
_P = 8
# The hints are nearly always right, so they have this many attempts to themselves.
_TRUSTING_ATTEMPTS = 4
# A lag below this share of the autocorrelation's peak is zero; float32 magnitudes round below it.
_ZERO_LAG = 1e-6
# Gauss-Newton's tolerance while searching, and on the result.
_ROUGH_TOLERANCE = 1e-2
_FINE_TOLERANCE = 1e-5
# A support with fewer measurements than this for each sample would fit any magnitudes.
_MEASUREMENTS_A_SAMPLE = 4


def _find_present_lags(transform: Transform, s: Array) -> Array:
    """Flag the autocorrelation's non-zero lags: all, where the magnitudes do not give it."""
    correlation = transform.autocorrelation(s[0] ** 2)
    if correlation is None:
        return np.ones(transform.bins, bool)
    return np.asarray(np.abs(correlation) > _ZERO_LAG * np.abs(correlation[0]))


def support_hints(
    transform: Transform, s: Array, cancelling: bool = False
) -> tuple[Array, Array] | None:
    """Return J1, the samples known to be in the support, and J2, those that may be.

    With the signal shifted to start at 0, its last sample is the autocorrelation's last lag, and
    any other lies a non-zero lag from both ends. Noise leaves no lag at zero, and so no hint.

    Lags can cancel, as they do among samples of one size; only the last never does. With
    `cancelling`, J2 is every sample up to it.
    """
    present = _find_present_lags(transform, s)
    # Noise just under the threshold would hide true lags; it shows in those that must be zero.
    beyond_the_signal = present[transform.length : transform.bins - transform.length + 1]
    is_noisy = present.all() or beyond_the_signal.any()
    if is_noisy or not transform.support.all():
        return None
    last = np.flatnonzero(present[: transform.length])[-1]
    known = np.unique([0, last])
    if cancelling:
        return known, np.arange(last + 1)
    return known, np.flatnonzero(present[: last + 1] & present[last::-1])


def sparsity_bound(transform: Transform, s: Array) -> int:
    """Return an upper bound where gaps in the autocorrelation show a sparse real signal, or 0."""
    if transform.is_complex or not s.any():
        return 0
    hints = support_hints(transform, s)
    if hints is None:
        return 0
    _, possible = hints
    has_gaps = len(possible) <= possible[-1]
    if not has_gaps:
        return 0
    # s samples have s (s - 1) / 2 lags. Those that cancel hide samples, so allow for half of them.
    lags = np.count_nonzero(_find_present_lags(transform, s)[: transform.length])
    bound = max(len(possible), round(2 * lags**0.5))
    most_measurable = max(transform.bins // _MEASUREMENTS_A_SAMPLE, 1)
    return min(bound, transform.length, most_measurable, MAX_SPARSITY)


def find_obstacle(transform: Transform, sparsity: int) -> str | None:
    """Return the message that says why GESPAR cannot run, or None if it can."""
    if not transform.is_unwindowed or transform.is_complex:
        return (
            "gespar recovers real signals, but this one is taken as complex. Set complex to false "
            "(--no-complex), or use sparse-fienup."
        )
    length = transform.length
    measurements = transform.bins
    if length > MAX_LENGTH or measurements > MAX_MEASUREMENTS or sparsity > MAX_SPARSITY:
        return (
            f"gespar takes up to {MAX_LENGTH} samples, {MAX_MEASUREMENTS} measurements and "
            f"sparsity {MAX_SPARSITY}, but this has {length}, {measurements} and {sparsity}. "
            "Use sparse-fienup."
        )
    return None


def _make_system(transform: Transform, s: Array) -> tuple[Array, Array]:
    """Return the columns of F, with real parts before imaginary ones, and the powers c."""
    columns = transform.forward(np.eye(transform.length))[:, 0]
    c = s[0] ** 2
    if transform.hides_mirroring and transform.mask is None:  # mirrored bins say the same
        half = np.arange(transform.bins // 2 + 1)
        columns = columns[:, half]
        c = (c[half] + c[-half]) / 2
    return np.hstack([columns.real, columns.imag]), c


class _SupportFit(NamedTuple):
    """A support, with J1 first; the values z of its samples; and their loss."""

    support: Array
    z: Array
    loss: float


class _SupportSearch:
    """The search for one channel's support, under one set of hints."""

    def __init__(
        self,
        transform: Transform,
        s: Array,
        solver: "Gespar",
        rng: np.random.Generator,
        cancelling: bool,
    ) -> None:
        #: The number of supports that it has tried.
        self.swaps = 0
        self._solver = solver
        self._rng = rng
        sparsity = solver.sparsity_for(transform)
        hints = support_hints(transform, s, cancelling)
        if hints is None:
            hints = (np.zeros(0, int), np.flatnonzero(transform.support))
        known, allowed = hints
        self._known = known[:sparsity]
        self._free = np.setdiff1d(allowed, self._known)

        self._size = min(sparsity, len(allowed))
        widest = min(len(allowed), transform.bins // _MEASUREMENTS_A_SAMPLE, MAX_SPARSITY)
        widened = min(round(solver.widen * self._size), widest)
        self._first_size = max(self._size, widened)

        self._columns, self._c = _make_system(transform, s)
        column_energy = (self._columns[allowed] ** 2).sum(axis=1).mean()
        self._signal_energy = self._c.sum() / column_energy

    def attempt(self) -> Array:
        """Search from the best of a few random supports, and return the signal found."""
        orders = [np.append(self._known, self._rng.permutation(self._free)) for _ in range(_P)]
        fit = self._try_supports(np.array(orders)[:, : self._first_size])
        fit = self._prune_support(self._run_two_opt(fit))
        if self._first_size > self._size:
            fit = self._prune_support(self._run_two_opt(fit))
        return np.bincount(fit.support, weights=fit.z, minlength=len(self._columns))

    def _fit_best(self, supports: Array, z: Array, weights: Array, tolerance: float) -> _SupportFit:
        """Fit each support from its values z, and return the fit with the least loss."""
        columns = self._columns[supports]
        z = gauss_newton(columns, self._c, weights, z, tolerance)
        squares = (z[:, None] @ columns).reshape(len(z), 2, -1) ** 2
        losses = ((squares.sum(axis=1) - self._c) ** 2).sum(axis=1)
        best = losses.argmin()
        return _SupportFit(supports[best], z[best], losses[best])

    def _try_supports(self, supports: Array) -> _SupportFit:
        """Return the best of these supports, each from random values and with random weights."""
        count, size = supports.shape
        self.swaps += count
        z = self._rng.standard_normal(supports.shape) * np.sqrt(self._signal_energy / size)
        weights = self._rng.integers(1, 3, (count, len(self._c)))  # 1 or 2
        return self._fit_best(supports, z, weights, _ROUGH_TOLERANCE)

    def _sort_free_places(self, fit: _SupportFit) -> Array:
        """Return the places in a support that J1 does not take, from the smallest sample up."""
        known_count = len(self._known)
        return known_count + np.abs(fit.z[known_count:]).argsort()

    def _prune_support(self, fit: _SupportFit) -> _SupportFit:
        """Keep J1 and the largest samples, and fit them closely."""
        largest_first = self._sort_free_places(fit)[::-1]
        kept = np.append(np.arange(len(self._known)), largest_first)[None, : self._size]
        weights = np.ones((1, len(self._c)))
        return self._fit_best(fit.support[kept], fit.z[kept], weights, _FINE_TOLERANCE)

    def _propose_swaps(self, fit: _SupportFit) -> Array:
        """Return the supports that swap a small sample for one where the gradient is steep."""
        spectrum = (fit.z @ self._columns[fit.support]).reshape(2, -1)
        residual = (spectrum**2).sum(axis=0) - self._c
        gradient = self._columns @ (spectrum * residual).ravel()
        outside = np.setdiff1d(self._free, fit.support)
        leaving = self._sort_free_places(fit)[:_M]
        entering = outside[np.abs(gradient[outside]).argsort()[-_P:]]
        places, samples = np.meshgrid(leaving, entering)
        supports = np.tile(fit.support, (places.size, 1))
        supports[np.arange(places.size), places.ravel()] = samples.ravel()
        return supports

    def _run_two_opt(self, fit: _SupportFit) -> _SupportFit:
        """Take the best swap, for as long as one lowers the loss."""
        while fit.loss >= self._solver.tau and self.swaps < self._solver.max_swaps:
            supports = self._propose_swaps(fit)
            if not len(supports):
                break
            swapped = self._try_supports(supports)
            if swapped.loss >= fit.loss:
                break
            fit = swapped
        return fit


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
        obstacle = find_obstacle(transform, self.sparsity or 0)
        if obstacle:
            raise InputError(obstacle)
        return super().diagnose(transform)

    def attempts(self, transform: Transform, s: Array, rng: np.random.Generator) -> Iterator[Array]:
        hinted = _SupportSearch(transform, s, self, rng, cancelling=False)
        wary = _SupportSearch(transform, s, self, rng, cancelling=True)
        # Once the hints have had their chance, the two searches take turns.
        for search in chain([hinted] * _TRUSTING_ATTEMPTS, cycle([wary, hinted])):
            if hinted.swaps + wary.swaps >= self.max_swaps:
                return
            yield search.attempt()
