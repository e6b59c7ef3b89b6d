"""The default solver."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np

from specinvert.engine.signal import Signal
from specinvert.errors import InputError
from specinvert.operators.base import Transform
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Integer
from specinvert.solvers.base import Estimates, Iterative
from specinvert.solvers.methods import gespar
from specinvert.solvers.methods.admm import Gladmm
from specinvert.solvers.methods.feedback import Gains, with_feedback
from specinvert.solvers.methods.griffin_lim import Agla, Fgla
from specinvert.solvers.methods.ncpc import Ncpc
from specinvert.solvers.methods.sparse_fienup import SparseFienup
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register

# After so many iterations of exploring, the fit says whether to go on.
_PROBE_ITERATIONS = 12
# A run of no more iterations than this has no time to settle again.
_FEWEST_TO_EXPLORE = 32
# Evenly spaced over the run. A random search found them, on twenty recordings that are not those of
# the benchmarks, at six geometries and with 1 dB of noise. More knots, or a step above 1 from the
# start, gain nothing.
_SCHEDULE = (
    Gains(0.94, 0.5, 0.97),
    Gains(0.99, 0.52, 0.73),
    Gains(0.96, 0.48, 0.81),
    Gains(1.0, 0.5, 0.98),
    Gains(0.88, 0.36, 0.61, 1.43),
    Gains(0.86, 0.0, 0.0, 1.15),
)
# While it explores, strong momentum lets the phases of a clip's channels drift apart, and carries
# cells that have only a bound far past their true values.
_GENTLE_GAINS = Gains(0.5, 0.85, 0.95)
_EXPLORING_KNOTS = 4
_GENTLE_SCHEDULE = (_GENTLE_GAINS,) * _EXPLORING_KNOTS + _SCHEDULE[_EXPLORING_KNOTS:]
# Feedback gains nothing where the bins are as free as bands leave them.
_GAINS_FOR_BANDS = Gains(0.95, step=1.3)
# Exact magnitudes fit better than this after the probe. Those that do not are so far from any
# real spectrogram that exploring only chases their noise.
_HOPELESS_SC = 0.15
# A fit that has improved by this factor, as from a random start, says nothing of the noise.
_FAST_IMPROVEMENT = 2
# FGLA's momentum for a transform whose inverse is only a step.
_STEPPED_MOMENTUM = 0.95

# A short signal is explored for this share of the run, or until it fits this well.
_EXPLORE_UNTIL = 2 / 3
_FOUND_SC = 1e-3
# On a short signal, so many sweeps cost about one trust-region step.
_SWEEPS_PER_ITERATION = 10


@lru_cache(maxsize=1024)
def _interpolate_gains(schedule: tuple[Gains, ...], used: float) -> Gains:
    """Return the gains at this share of the run, on the line between two knots."""
    place = min(used, 1) * (len(schedule) - 1)
    index = min(int(place), len(schedule) - 2)
    share = place - index
    pairs = zip(schedule[index], schedule[index + 1], strict=True)
    return Gains(*(before + share * (after - before) for before, after in pairs))


def _is_promising(problem: Problem, start: Signal, probed: Signal) -> bool:
    """Say whether the fit after the probe is good enough to go on exploring."""
    sc = np.array(problem.sweeper.measure_each(probed))
    promising = sc < _HOPELESS_SC
    if not promising.all():
        start_sc = np.array(problem.sweeper.measure_each(start))
        promising |= start_sc > _FAST_IMPROVEMENT * sc
    return problem.agreed(promising)


def _solve_audio(problem: Problem, start: Signal) -> Estimates:
    """Explore with feedback where there is time and hope, and run AGLA otherwise."""
    estimates = Agla().iterate(problem, start)
    estimate = next(estimates)
    yield estimate
    # The share of the budget that one iteration took tells how many there are.
    has_time = problem.budget.used * _FEWEST_TO_EXPLORE < 1
    if has_time:
        is_mono = len(problem.bounds.low) == problem.clips
        schedule = _SCHEDULE if is_mono and problem.bounds.is_exact else _GENTLE_SCHEDULE
        estimates = with_feedback(
            problem, estimate.signal, lambda: _interpolate_gains(schedule, problem.budget.used)
        )
        for estimate in islice(estimates, _PROBE_ITERATIONS):
            yield estimate
        if not _is_promising(problem, start, estimate.signal):
            estimates = Agla().iterate(problem, estimate.signal)
    yield from estimates


def _solve_short_signal(problem: Problem, start: Signal) -> Estimates:
    """Explore with GLADMM, and settle from the best that it finds."""
    best = problem.swept(problem.sweeper.samples(start))
    exploring = Gladmm().iterate(problem, start)
    while problem.budget.used < _EXPLORE_UNTIL and best.residual > _FOUND_SC:
        for _ in range(_SWEEPS_PER_ITERATION):
            last = next(exploring)
        found = problem.swept(problem.sweeper.samples(last.signal))
        if found.residual < best.residual:
            best = found
        yield best
    settling = Ncpc() if Ncpc().can_fit(problem) else Agla()
    yield from settling.iterate(problem, best.signal)


def _choose_sparse_solver(transform: Transform, sparsity: int) -> Iterative:
    """Return GESPAR where it can run, and sparse Fienup otherwise."""
    if gespar.find_obstacle(transform, sparsity) is None:
        return gespar.Gespar(sparsity)
    return SparseFienup(sparsity)


@register("auto")
@dataclass(frozen=True)
class Auto(Iterative):
    """The default: explores, then settles, with methods that fit the transform.

    On audio it runs momentum with feedback, which fades out toward the end. On very noisy
    magnitudes, and for 32 iterations or fewer, it runs AGLA. A mel gets momentum with a long
    step, and a constant-Q transform FGLA.

    On the other transforms it explores with GLADMM and settles with NCPC. A sparse signal goes
    to GESPAR, or to sparse Fienup where that cannot run.
    """

    keeps_in_step = True

    sparsity: int | None = declare(
        None,
        Integer(at_least=1),
        "Most non-zero samples. Gaps in a Fourier autocorrelation imply a sparse signal too.",
    )

    def diagnose(self, transform: Transform) -> dict[str, Any]:
        if self.sparsity is None:
            return {}
        if not transform.is_dense:
            raise InputError(f"sparsity is not for the {transform.name} transform. Leave it out.")
        solver = _choose_sparse_solver(transform, self.sparsity)
        return {"solver": solver.name, **solver.diagnose(transform)}

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        transform = problem.transform
        if not transform.inverts_in_one_step:
            return Fgla(_STEPPED_MOMENTUM).iterate(problem, start)
        if not problem.features.are_bins:
            return with_feedback(problem, start, lambda: _GAINS_FOR_BANDS)
        if not transform.is_dense:
            return _solve_audio(problem, start)
        sparsity = self.sparsity
        if sparsity is None:
            sparsity = max(gespar.sparsity_bound(transform, s) for s in problem.magnitudes)
        if sparsity:
            return _choose_sparse_solver(transform, sparsity).iterate(problem, start)
        return _solve_short_signal(problem, start)
