"""Non-convex PhaseCut: maximise <c, PC(c)> over c = s U, with U of unit modulus.

That is minimising f = <c, c - PC(c)> / 2. The torus of phases is flat, so with U = exp(i theta)
a Euclidean method in theta is the Riemannian one, with the exponential map as its retraction.
"""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from specinvert.engine.signal import Signal
from specinvert.engine.sweep import Swept
from specinvert.solvers.base import Estimates
from specinvert.solvers.descent import Descent, LocalModel
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register
from specinvert.types import Array

_EXACT = 1e-7  # a residual


class Inconsistency:
    """A point holds each angle times about its magnitude, which evens out the curvature."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._s = problem, problem.magnitudes.astype(float)
        self._metric = np.hypot(self._s, 0.3)
        # Fixed samples add a constant to every signal, and so to every consistent spectrogram.
        fixed, a = problem.fixed_samples, problem.transform
        self._fixed = np.pad(fixed, [(0, 0), (0, a.length - fixed.shape[1])])
        self._offset = a.forward(self._fixed)

    def point(self, x: Array) -> Array:
        return np.ravel(self._metric * np.angle(self._problem.transform.forward(x)))

    def __call__(self, point: Array) -> LocalModel:
        a, metric = self._problem.transform, self._metric
        c = self._s * np.exp(1j * point.reshape(metric.shape) / metric)
        x = self._problem.zero_fixed_samples(a.inverse(c)) + self._fixed
        rest = c - a.forward(x)
        products = c.conj() * rest

        def hessian_times(direction: Array) -> Array:
            turn = direction.reshape(metric.shape) / metric
            change = 1j * turn * c
            change -= a.forward(self._problem.zero_fixed_samples(a.inverse(change)))
            return np.ravel(a.weights * ((c.conj() * change).imag - products.real * turn) / metric)

        # |rest|^2 does not cancel, but is f only where PC is an exact projection.
        terms = (
            np.abs(rest) ** 2 if a.has_exact_inverse else ((c - self._offset).conj() * rest).real
        )
        gradient = np.ravel(a.weights * products.imag / metric)
        return LocalModel(float((a.weights * terms).sum()) / 2, gradient, hessian_times, x)


@register("ncpc")
@dataclass(frozen=True)
class Ncpc(Descent):
    """Non-convex PhaseCut: local search over the phases alone (Bendory et al., 2018).

    Among real signals, a stretch of the wrong sign is a local minimum. Among complex ones, where
    the paper searches, it can turn round. So a short real signal that is not found exactly is
    sought again as a complex one, and the better fit is kept.
    """

    def _search(self, problem: Problem, x: Array) -> Estimates:
        objective = Inconsistency(problem)
        point = objective.point(x)
        # A real signal's phases are symmetric, and the gradient never leaves that symmetry, even
        # at a saddle. A nudge well below the error does.
        error = problem.sweeper.measure(problem.sweeper.signal(x))
        point += 0.01 * error * problem.rng.standard_normal(len(point))
        return self.descend(problem, objective, point)

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        best = problem.swept(x := problem.sweeper.samples(start), np.inf)
        for best in self._search(problem, x):
            yield best
        wider = replace(problem, transform=problem.transform.of_complex_signals())
        if wider.transform is problem.transform or best.residual < _EXACT:
            return
        for found in self._search(wider, x):
            x = wider.sweeper.samples(found.signal)
            yield best
        # Turned so that as little as possible is imaginary.
        x = (x * np.exp(-0.5j * np.angle((x**2).sum(axis=1, keepdims=True)))).real
        there = (objective := Inconsistency(problem))(objective.point(x))
        for found in chain([problem.swept(there.signal, there.value)], self._search(problem, x)):
            yield (best := min(best, found, key=_loss))


def _loss(estimate: Swept) -> float:
    return estimate.loss or 0.0
