"""The starts that need no solver: zero, random and given phase."""

import numpy as np

from specinvert.engine.signal import Signal
from specinvert.solvers.problem import Problem
from specinvert.types import Array


def make_start(problem: Problem, init: str | Array) -> Signal:
    """Make the signal to start from.

    `init` is "zero", "zero-absolute", "random", phases in cycles, or a signal (2-D).
    """
    problem = problem.estimated()
    if not isinstance(init, str):
        if init.ndim == 2:
            return problem.sweeper.signal(init / problem.scale)
        return from_phase(problem, init)
    if init == "zero":
        return from_phase(problem, np.zeros(1, np.float32))
    if init == "zero-absolute":
        return from_phase(problem, problem.transform.absolute_zero_phase())
    # One draw serves every channel, so that they do not cancel in a downmix.
    return from_phase(problem, problem.rng.random(problem.magnitudes.shape[1:], np.float32))


def from_phase(problem: Problem, turns: Array) -> Signal:
    """Make the signal with this phase, in cycles, except where the problem has `start_phases`."""
    known = problem.start_phases
    if known is not None:
        turns = np.array(np.broadcast_to(turns, problem.magnitudes.shape))
        first_frames = turns[:, : known.shape[1]]
        np.copyto(first_frames, np.angle(known) / (2 * np.pi), where=known != 0)
    return problem.sweeper.with_phase(turns)
