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

# Below this residual, the signal has been found.
_EXACT_RESIDUAL = 1e-7
# No angle is weighed by less than this, in units of the magnitudes' RMS.
_LEAST_METRIC = 0.3
# A real signal's phases are symmetric, and the gradient never leaves that symmetry, even at a
# saddle. A nudge of this share of the error does.
_NUDGE = 0.01


class Inconsistency:
    """The objective f.

    A point holds each angle times about its magnitude, which evens out the curvature.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._s = problem.magnitudes.astype(float)
        self._metric = np.hypot(self._s, _LEAST_METRIC)
        # Fixed samples add a constant to every signal, and so to every consistent spectrogram.
        free_count = problem.transform.length - problem.fixed_samples.shape[1]
        self._fixed_signal = np.pad(problem.fixed_samples, [(0, 0), (0, free_count)])
        self._fixed_coefficients = problem.transform.forward(self._fixed_signal)

    def point(self, x: Array) -> Array:
        """Return the point that holds a signal's phases."""
        return np.ravel(self._metric * np.angle(self._problem.transform.forward(x)))

    def _invert_free_samples(self, coefficients: Array) -> Array:
        """Return A+ c, with zeros in the place of the fixed samples."""
        return self._problem.zero_fixed_samples(self._problem.transform.inverse(coefficients))

    def __call__(self, point: Array) -> LocalModel:
        """Return f and its derivatives at a point."""
        transform = self._problem.transform
        metric = self._metric
        c = self._s * np.exp(1j * point.reshape(metric.shape) / metric)
        x = self._invert_free_samples(c) + self._fixed_signal
        rest = c - transform.forward(x)
        products = c.conj() * rest

        def hessian_times(direction: Array) -> Array:
            """Return the change of the gradient along a direction."""
            turn = direction.reshape(metric.shape) / metric
            change = 1j * turn * c
            change -= transform.forward(self._invert_free_samples(change))
            by_angles = (c.conj() * change).imag - products.real * turn
            return np.ravel(transform.weights * by_angles / metric)

        # |rest|^2 does not cancel, but is f only where PC is an exact projection.
        if transform.has_exact_inverse:
            terms = np.abs(rest) ** 2
        else:
            terms = ((c - self._fixed_coefficients).conj() * rest).real
        value = float((transform.weights * terms).sum()) / 2
        gradient = np.ravel(transform.weights * products.imag / metric)
        return LocalModel(value, gradient, hessian_times, x)


def _turn_to_real(x: Array) -> Array:
    """Turn each channel so that as little as possible is imaginary, and drop that."""
    twice_the_angle = np.angle((x**2).sum(axis=1, keepdims=True))
    return np.asarray((x * np.exp(-0.5j * twice_the_angle)).real)


def _loss_of(estimate: Swept) -> float:
    """Return f at an estimate."""
    return estimate.loss or 0.0


@register("ncpc")
@dataclass(frozen=True)
class Ncpc(Descent):
    """Non-convex PhaseCut: local search over the phases alone (Bendory et al., 2018).

    Among real signals, a stretch of the wrong sign is a local minimum. Among complex ones, where
    the paper searches, it can turn round. So a short real signal that is not found exactly is
    sought again as a complex one, and the better fit is kept.
    """

    def _search(self, problem: Problem, x: Array) -> Estimates:
        """Descend from a signal's phases, after a small random nudge."""
        objective = Inconsistency(problem)
        point = objective.point(x)
        error = problem.sweeper.measure(problem.sweeper.signal(x))
        point += _NUDGE * error * problem.rng.standard_normal(len(point))
        return self.descend(problem, objective, point)

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        x = problem.sweeper.samples(start)
        best = problem.swept(x, np.inf)
        for best in self._search(problem, x):
            yield best

        # Again from the start, among complex signals. Meanwhile the real result stands.
        wider = replace(problem, transform=problem.transform.of_complex_signals())
        if wider.transform is problem.transform or best.residual < _EXACT_RESIDUAL:
            return
        for found in self._search(wider, x):
            x = wider.sweeper.samples(found.signal)
            yield best

        # Back among real signals, from what that found.
        x = _turn_to_real(x)
        objective = Inconsistency(problem)
        there = objective(objective.point(x))
        first = problem.swept(there.signal, there.value)
        for found in chain([first], self._search(problem, x)):
            best = min(best, found, key=_loss_of)
            yield best
