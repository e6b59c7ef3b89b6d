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

# A search ends once so many steps in a row have failed to lower the value.
_MOST_REJECTIONS = 30
# Both are per coordinate: they are multiplied by the root of the number of coordinates.
_FIRST_RADIUS = 0.1
_GRADIENT_TOLERANCE = 1e-13
# A step of this share of the radius has reached the region's edge, so the region may grow.
_AT_THE_EDGE = 0.99
# Armijo's rule: a step must gain this share of what the gradient promises.
_SUFFICIENT_GAIN = 0.25
# An accepted step makes the next one longer by this factor.
_STEP_GROWTH = 1.5


class LocalModel(NamedTuple):
    """A function of a real vector, around one point."""

    value: float
    gradient: Array
    hessian_times: Callable[[Array], Array]
    #: The samples that the point stands for.
    signal: Array


Objective = Callable[[Array], LocalModel]
#: Maps a point into a feasible set.
PointLimit = Callable[[Array], Array]


def _take_trust_step(
    objective: Objective, point: Array, here: LocalModel, radius: float
) -> tuple[Array, LocalModel, int]:
    """Run SciPy's trust regions up to their first accepted step.

    Return the new point, the model there, and the number of tries.
    """
    from scipy import optimize

    minimize: Any = optimize.minimize  # its stubs want arrays typed by shape
    latest_point = point
    latest_model = here

    def model_at(trial: Array) -> LocalModel:
        """Evaluate a point only once, though SciPy asks for each part of its model in turn."""
        nonlocal latest_point, latest_model
        if np.array_equal(trial, point):
            return here
        if not np.array_equal(trial, latest_point):
            latest_point = trial.copy()
            latest_model = objective(trial)
        return latest_model

    def stop_once_moved(trial: Array) -> None:
        """End SciPy's loop at the first accepted step."""
        if not np.array_equal(trial, point):
            raise StopIteration

    options = {
        "initial_trust_radius": radius,
        "max_trust_radius": 4 * radius,
        "gtol": _GRADIENT_TOLERANCE * len(point) ** 0.5,
        "maxiter": _MOST_REJECTIONS,
    }
    result = minimize(
        lambda trial: model_at(trial).value,
        point,
        method="trust-ncg",
        jac=lambda trial: model_at(trial).gradient,
        hessp=lambda trial, direction: model_at(trial).hessian_times(direction),
        callback=stop_once_moved,
        options=options,
    )
    return result.x, model_at(result.x), result.nit


def _take_trust_steps(objective: Objective, point: Array) -> Iterator[LocalModel]:
    """Yield the model after each accepted trust-region step."""
    here = objective(point)
    radius = _FIRST_RADIUS * len(point) ** 0.5
    while True:
        moved, there, tries = _take_trust_step(objective, point, here, radius)
        if not there.value < here.value:
            return
        # SciPy quarters the radius at each rejection, and does not report it.
        radius /= 4 ** (tries - 1)
        if tries == 1 and np.linalg.norm(moved - point) > _AT_THE_EDGE * radius:
            radius *= 2
        point = moved
        here = there
        yield here


def _take_gradient_steps(
    objective: Objective, point: Array, fixed_step: float | None, limit: PointLimit
) -> Iterator[LocalModel]:
    """Yield the model after each accepted gradient step. A fixed step is always accepted."""
    point = limit(point)
    here = objective(point)
    step = fixed_step or 1.0
    rejections = 0
    while rejections < _MOST_REJECTIONS:
        moved = limit(point - step * here.gradient)
        there = objective(moved)
        if not fixed_step:
            # Armijo's rule, in the form that allows for the limit.
            required = here.value + _SUFFICIENT_GAIN * here.gradient @ (moved - point)
            if not there.value < required:
                step /= 2
                rejections += 1
                continue
            step *= _STEP_GROWTH
        point = moved
        here = there
        rejections = 0
        yield here


def _no_limit(point: Array) -> Array:
    """Return the point as it is."""
    return point


@dataclass(frozen=True)
class Descent(Iterative):
    """A solver that minimises a smooth function, in double precision on the NumPy transform."""

    transforms = WITH_GRADIENTS
    fits_bands = False
    fits_bounds = False
    holds_phase = False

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
        limit: PointLimit | None = None,
    ) -> Estimates:
        """Yield an estimate for each accepted step, until no step lowers the value."""
        default_method = "trust-region" if problem.transform.is_dense else "gradient"
        method = self.method or default_method
        if method == "gradient" or self.step or limit:
            steps = _take_gradient_steps(objective, point, self.step, limit or _no_limit)
        else:
            steps = _take_trust_steps(objective, point)
        for here in steps:
            yield problem.swept(here.signal, here.value)
