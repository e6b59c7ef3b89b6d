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
    """A point is ||A|| x as real numbers, which keeps its size free of the transform's scale."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._power = problem, problem.magnitudes.astype(float) ** 2
        self._norm: float = problem.transform.norm_squared() ** 0.5
        self._dtype = complex if problem.transform.is_complex else float

    def point(self, x: Array) -> Array:
        return np.asarray(self._norm * x.astype(self._dtype).ravel().view(float))

    def signal(self, point: Array) -> Array:
        return np.reshape(point.view(self._dtype) / self._norm, (len(self._power), -1))

    def __call__(self, point: Array) -> LocalModel:
        a, x = self._problem.transform, self.signal(point)
        c = a.forward(x)
        excess = np.abs(c) ** 2 - self._power

        def pull_back(coefficients: Array) -> Array:
            return (
                self.point(self._problem.zero_fixed_samples(a.adjoint(coefficients)))
                / self._norm**2
            )

        def hessian_times(direction: Array) -> Array:
            change = a.forward(self.signal(direction))
            return pull_back(excess * change + 2 * (c.conj() * change).real * c)

        value = float((a.weights * excess**2).sum()) / 4
        return LocalModel(value, pull_back(excess * c), hessian_times, x)


@register("empirical-risk")
@dataclass(frozen=True)
class EmpiricalRisk(Descent):
    """Least squares on the squared magnitudes (Bendory et al., 2018)."""

    bound: float | None = declare(
        None, Number(above=0), "Limit |x[n]| to this (Algorithm 6). It implies method=gradient."
    )

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        risk = Risk(problem)

        def threshold(bound: float, point: Array) -> Array:
            x = risk.signal(point)
            return risk.point(x / np.maximum(np.abs(x) * problem.scale / bound, 1))

        first = risk.point(problem.sweeper.samples(start))
        return self.descend(
            problem, risk, first, partial(threshold, self.bound) if self.bound else None
        )
