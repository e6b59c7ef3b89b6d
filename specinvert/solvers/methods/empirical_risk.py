"""Empirical risk: f(x) = sum (|A x|^2 - s^2)^2 / 4."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from specinvert.engine.signal import Signal
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Number
from specinvert.solvers.base import Estimates
from specinvert.solvers.descent import Descent, LocalModel
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register
from specinvert.types import Array


class Risk:
    """The objective f.

    A point is ||A|| x as real numbers, which keeps its size free of the transform's scale.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._target_powers = problem.magnitudes.astype(float) ** 2
        self._norm: float = problem.transform.norm_squared() ** 0.5
        self._dtype = complex if problem.transform.is_complex else float

    def point(self, x: Array) -> Array:
        """Return the point that stands for a signal."""
        return np.asarray(self._norm * x.astype(self._dtype).ravel().view(float))

    def signal(self, point: Array) -> Array:
        """Return the signal that a point stands for."""
        channels = len(self._target_powers)
        return np.reshape(point.view(self._dtype) / self._norm, (channels, -1))

    def _pull_back(self, coefficients: Array) -> Array:
        """Turn a derivative by the coefficients into one by the point."""
        by_samples = self._problem.transform.adjoint(coefficients)
        return self.point(self._problem.zero_fixed_samples(by_samples)) / self._norm**2

    def __call__(self, point: Array) -> LocalModel:
        """Return f and its derivatives at a point."""
        transform = self._problem.transform
        x = self.signal(point)
        c = transform.forward(x)
        excess = np.abs(c) ** 2 - self._target_powers

        def hessian_times(direction: Array) -> Array:
            """Return the change of the gradient along a direction."""
            change = transform.forward(self.signal(direction))
            return self._pull_back(excess * change + 2 * (c.conj() * change).real * c)

        value = float((transform.weights * excess**2).sum()) / 4
        return LocalModel(value, self._pull_back(excess * c), hessian_times, x)


@register("empirical-risk")
@dataclass(frozen=True)
class EmpiricalRisk(Descent):
    """Least squares on the squared magnitudes (Bendory et al., 2018)."""

    bound: float | None = declare(
        None, Number(above=0), "Limit |x[n]| to this (Algorithm 6). It implies method=gradient."
    )

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        risk = Risk(problem)

        def limit_samples(bound: float, point: Array) -> Array:
            """Shrink the samples that exceed the bound, which is in the input's units."""
            x = risk.signal(point)
            return risk.point(x / np.maximum(np.abs(x) * problem.scale / bound, 1))

        limit = partial(limit_samples, self.bound) if self.bound else None
        return self.descend(problem, risk, risk.point(problem.sweeper.samples(start)), limit)
