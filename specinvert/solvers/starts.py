"""The starts that need no solver: zero, random and given phase."""

import numpy as np

from specinvert.engine.signal import Signal
from specinvert.operators.base import Operator
from specinvert.solvers.methods.least_squares import MAX_LENGTH
from specinvert.solvers.problem import Problem
from specinvert.types import Array


def phasors(turns: Array) -> Array:
    """exp(2 pi i turns). Separate cosines and sines are vectorised; the complex exp is not."""
    angles = turns * (2 * np.pi)
    out = np.empty(turns.shape, np.result_type(angles, np.complex64))
    np.cos(angles, out=out.real)
    np.sin(angles, out=out.imag)
    return out


def default_start(operator: Operator) -> str:
    if operator.name == "stft":
        return "pghi"
    return "ls" if operator.name == "circular" and operator.length <= MAX_LENGTH else "random"


def make_start(problem: Problem, init: str | Array) -> Signal:
    """`init` is "zero", "random", coefficients to take the phase of, or a signal (2-D)."""
    problem = problem.linear or problem
    if not isinstance(init, str):
        if init.ndim == 2:
            return problem.sweeper.signal(init / problem.scale)
        coefficients = init / (np.abs(init).max() or 1)
    elif init == "zero":
        coefficients = np.ones(1, np.complex64)
    else:  # one draw serves every channel, so that they do not cancel in a downmix
        coefficients = phasors(problem.rng.random(problem.target.shape[1:], np.float32))
    return problem.sweeper.with_phase_of(with_known(problem, coefficients))


def with_known(problem: Problem, coefficients: Array) -> Array:
    if (known := problem.known) is None:
        return coefficients
    coefficients = np.array(np.broadcast_to(coefficients, problem.target.shape))
    np.copyto(coefficients[:, : known.shape[1]], known, "same_kind", where=known != 0)
    return coefficients
