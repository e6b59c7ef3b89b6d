"""Local minimisers of smooth functions, which hand back one accepted step at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Choice, Number
from specinvert.solvers.base import WITH_GRADIENTS, Estimates, Iterative
from specinvert.solvers.problem import Problem
from specinvert.types import Array

_MOST_REJECTIONS = 30


class Local(NamedTuple):
    """A function of a real vector, around one point."""

    value: float
    gradient: Array
    hessian_times: Callable[[Array], Array]
    #: The samples that the point stands for.
    signal: Array


Objective = Callable[[Array], Local]


def _trust_step(
    objective: Objective, point: Array, here: Local, radius: float
) -> tuple[Array, Local, int]:
    """SciPy's trust regions up to their first accepted step; also the number of tries."""
    from scipy import optimize

    minimize: Any = optimize.minimize  # its stubs want arrays typed by shape
    tried = [(point, here)]

    def at(u: Array) -> Local:
        for known, local in tried[0], tried[-1]:
            if np.array_equal(known, u):
                return local
        tried[1:] = [(u.copy(), objective(u))]
        return tried[1][1]

    def stop_once_moved(u: Array) -> None:
        if not np.array_equal(u, point):
            raise StopIteration

    options = {
        "initial_trust_radius": radius,
        "max_trust_radius": 4 * radius,
        "gtol": 1e-13 * len(point) ** 0.5,
        "maxiter": _MOST_REJECTIONS,
    }
    result = minimize(
        lambda u: at(u).value,
        point,
        method="trust-ncg",
        jac=lambda u: at(u).gradient,
        hessp=lambda u, v: at(u).hessian_times(v),
        callback=stop_once_moved,
        options=options,
    )
    return result.x, at(result.x), result.nit


def _trust_regions(objective: Objective, point: Array) -> Iterator[Local]:
    here, radius = objective(point), 0.1 * len(point) ** 0.5
    while True:
        moved, there, tries = _trust_step(objective, point, here, radius)
        if not there.value < here.value:
            return
        # SciPy quarters the radius at each rejection, and does not report it.
        radius /= 4 ** (tries - 1)
        if tries == 1 and np.linalg.norm(moved - point) > 0.99 * radius:
            radius *= 2
        point, here = moved, there
        yield here


def _gradient_steps(
    objective: Objective, point: Array, fixed: float | None, limit: Callable[[Array], Array]
) -> Iterator[Local]:
    point = limit(point)
    here, step, rejections = objective(point), fixed or 1.0, 0
    while rejections < _MOST_REJECTIONS:
        moved = limit(point - step * here.gradient)
        there = objective(moved)
        # Armijo's rule, in the form that allows for the limit.
        if fixed or there.value < here.value + 0.25 * here.gradient @ (moved - point):
            point, here, step, rejections = moved, there, fixed or 1.5 * step, 0
            yield here
        else:
            step, rejections = step / 2, rejections + 1


@dataclass(frozen=True)
class Descent(Iterative):
    """A solver that minimises a smooth function, in double precision on the NumPy transform."""

    transforms = WITH_GRADIENTS
    holds_phase = fits_bands = fits_bounds = False

    method: str | None = declare(
        None,
        Choice("trust-region", "gradient"),
        "Trust regions by default; on audio, where they are slow, the gradient method.",
    )
    step: float | None = declare(
        None, Number(above=0), "A fixed step, with no backtracking. It implies method=gradient."
    )

    @property
    def can_overshoot(self) -> bool:
        return self.step is not None

    def descend(
        self,
        problem: Problem,
        objective: Objective,
        point: Array,
        limit: Callable[[Array], Array] | None = None,
    ) -> Estimates:
        """Ends when no step lowers the value. `limit` maps each point into a feasible set."""
        method = self.method or ("trust-region" if problem.transform.is_dense else "gradient")
        if method == "gradient" or self.step or limit:
            steps = _gradient_steps(objective, point, self.step, limit or (lambda u: u))
        else:
            steps = _trust_regions(objective, point)
        for here in steps:
            yield problem.swept(here.signal, here.value)
