"""Solving a few frames briefly, to see how well any signal fits them."""

import numpy as np

from specinvert.operators.base import Transform
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import Features
from specinvert.solvers.chain import Stage
from specinvert.solvers.methods.griffin_lim import Fgla
from specinvert.solvers.methods.pghi import Pghi
from specinvert.solvers.problem import Level, Problem
from specinvert.solvers.repeated import last_estimate
from specinvert.types import Array


def solve_briefly(part: Transform, bounds: Bounds, features: Features, n_iter: int) -> Array:
    """Return the rows of the signal that so many iterations find."""
    level = Level.of([bounds], features, "float32")
    rng = np.random.default_rng(0)
    problem = Problem(part, level.removed(bounds, "float32"), features, scale=level.scale, rng=rng)
    start = Pghi().solve(problem.estimated())
    estimate = last_estimate(Stage(Fgla(), n_iter), problem, start)
    samples = problem.sweeper.samples(estimate.signal)
    return features.measure(np.abs(part.forward(samples))) * level.scale
