"""A DC offset under a mel bank.

No usual bank weighs the DC bin, so a solver keeps it at zero. An offset then shows only by its
leakage into the next bin, which no signal without one can give.
"""

from dataclasses import replace

from specinvert.frontend.observation import Observation
from specinvert.intake.guesses.brief_fits import measure_misfit
from specinvert.notes import Note, remark
from specinvert.operators.mel import MelBank
from specinvert.solvers.methods.pghi import is_steady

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
    part, _ = observation.transform.part(first, first + _TRIAL_FRAMES)
    error_without_offset = measure_misfit(part, bounds, bank, _TRIAL_ITERATIONS)
    error_with_offset = measure_misfit(part, bounds, reaching_dc, _TRIAL_ITERATIONS)
    if error_with_offset < _CLEARLY_CLOSER * error_without_offset:
        notes.append(remark("dc-offset", "the lowest band is taken to hold a DC offset"))
        return replace(observation, features=reaching_dc)
    return observation
