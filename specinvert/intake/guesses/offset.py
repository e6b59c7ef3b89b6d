"""A DC offset under a mel bank.

No usual bank weighs the DC bin, so a solver keeps it at zero. An offset then shows only by its
leakage into the next bin, which no signal without one can give.
"""

from dataclasses import replace

import numpy as np

from specinvert.frontend.observation import Observation
from specinvert.notes import Note, remark
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import Features
from specinvert.operators.mel import MelBank
from specinvert.solvers.chain import Stage
from specinvert.solvers.methods.griffin_lim import Fgla
from specinvert.solvers.methods.pghi import Pghi, is_steady
from specinvert.solvers.problem import Level, Problem
from specinvert.solvers.repeated import last_estimate

#: The DC bin's weight, over the next bin's. Any weight sets it free, and this one changes no band.
_DC_WEIGHT = 1e-6
#: An offset whose band has less than this share of the loudest band's level does no harm.
_LEAST_SHARE = 0.1
# Both banks are tried on so many frames, for so many iterations.
_TRIAL_FRAMES = 32
_TRIAL_ITERATIONS = 20
#: An offset is taken as real if it leaves less than this share of the error, which is 3 dB.
_CLEARLY_CLOSER = 0.7


def free_dc_bin(observation: Observation, notes: list[Note]) -> Observation:
    """Let a bank reach the DC bin, if its lowest band is loud and steady, and that fits better."""
    bank = observation.features
    frames = observation.transform.frames
    if not isinstance(bank, MelBank) or frames < _TRIAL_FRAMES:
        return observation
    if bank.matrix[:, 0].any() or not bank.matrix[0, 1]:
        return observation
    first = (frames - _TRIAL_FRAMES) // 2
    bounds = observation.bounds(first, first + _TRIAL_FRAMES)
    levels = bounds.low.mean(axis=(0, 1))
    if levels[0] <= _LEAST_SHARE * levels.max() or not is_steady(bounds.low[..., 0].mean(axis=0)):
        return observation

    matrix = bank.matrix.copy()
    matrix[0, 0] = _DC_WEIGHT * matrix[0, 1]
    reaching_dc = MelBank(matrix, bank.power)
    errors = [_try_bank(observation, first, bounds, each) for each in (bank, reaching_dc)]
    if errors[1] < _CLEARLY_CLOSER * errors[0]:
        notes.append(remark("dc-offset", "the lowest band is taken to hold a DC offset"))
        return replace(observation, features=reaching_dc)
    return observation


def _try_bank(observation: Observation, first: int, bounds: Bounds, bank: Features) -> float:
    """Solve a few frames briefly, and return the error that is left."""
    part, _ = observation.transform.part(first, first + _TRIAL_FRAMES)
    level = Level.of([bounds], bank, "float32")
    rng = np.random.default_rng(0)
    problem = Problem(part, level.removed(bounds, "float32"), bank, scale=level.scale, rng=rng)
    start = Pghi().solve(problem.estimated())
    return last_estimate(Stage(Fgla(), _TRIAL_ITERATIONS), problem, start).residual
