"""Solving a few frames briefly, to see how well any signal fits them."""

import numpy as np

from specinvert.engine.sweep import Swept
from specinvert.operators.base import Transform
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import Features
from specinvert.solvers.chain import Stage
from specinvert.solvers.methods.griffin_lim import Fgla
from specinvert.solvers.methods.pghi import Pghi
from specinvert.solvers.problem import Level, Problem
from specinvert.solvers.repeated import last_estimate
from specinvert.types import Array


def _pose_problem(part: Transform, bounds: Bounds, features: Features) -> Problem:
    """Make the problem of a few frames, in single precision and with their level taken out."""
    level = Level.of([bounds], features, "float32")
    rng = np.random.default_rng(0)
    return Problem(part, level.removed(bounds, "float32"), features, scale=level.scale, rng=rng)


def _solve(problem: Problem, n_iter: int) -> Swept:
    """Run fast Griffin-Lim from PGHI's start."""
    start = Pghi().solve(problem.estimated())
    return last_estimate(Stage(Fgla(), n_iter), problem, start)


def solve_briefly(part: Transform, bounds: Bounds, features: Features, n_iter: int) -> Array:
    """Return the rows of the signal that so many iterations find."""
    problem = _pose_problem(part, bounds, features)
    samples = problem.sweeper.samples(_solve(problem, n_iter).signal)
    return features.measure(np.abs(part.forward(samples))) * problem.scale


def measure_misfit(part: Transform, bounds: Bounds, features: Features, n_iter: int) -> float:
    """Return the relative error that so many iterations leave."""
    return _solve(_pose_problem(part, bounds, features), n_iter).residual
