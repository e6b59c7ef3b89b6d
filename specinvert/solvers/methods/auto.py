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

_PROBE_ITERATIONS = 12
_FEWEST_TO_EXPLORE = 32  # iterations; a run of no more has no time to settle again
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
_GENTLE = (*[Gains(0.5, 0.85, 0.95)] * 4, *_SCHEDULE[4:])
_FOR_BANDS = Gains(0.95, step=1.3)  # feedback gains nothing where the bins are so free
_EXPLORE_UNTIL = 2 / 3  # on short signals
# Exact magnitudes fit better than this after the probe. Those that do not are so far from any
# real spectrogram that exploring only chases their noise.
_HOPELESS_SC = 0.15
_SWEEPS_PER_ITERATION = 10  # on a short signal, they cost about one trust-region step
_STEPPED_MOMENTUM = 0.95
_FOUND_SC = 1e-3


@lru_cache(maxsize=1024)
def _scheduled(schedule: tuple[Gains, ...], used: float) -> Gains:
    place = min(used, 1) * (len(schedule) - 1)
    index = min(int(place), len(schedule) - 2)
    pairs = zip(schedule[index], schedule[index + 1], strict=True)
    return Gains(*(one + (place - index) * (other - one) for one, other in pairs))


def _is_promising(problem: Problem, start: Signal, probed: Signal) -> bool:
    sc = np.array(problem.sweeper.measure_each(probed))
    # While the fit still improves fast, as from a random start, it says nothing of the noise.
    if not (promising := sc < _HOPELESS_SC).all():
        promising |= problem.sweeper.measure_each(start) > 2 * sc
    return problem.agreed(promising)


def _for_audio(problem: Problem, start: Signal) -> Estimates:
    estimates = Agla().iterate(problem, start)
    yield (estimate := next(estimates))
    if problem.budget.used * _FEWEST_TO_EXPLORE < 1:
        is_plain = problem.bounds.is_exact and len(problem.bounds.low) == problem.clips
        schedule = _SCHEDULE if is_plain else _GENTLE
        estimates = with_feedback(
            problem, estimate.signal, lambda: _scheduled(schedule, problem.budget.used)
        )
        for estimate in islice(estimates, _PROBE_ITERATIONS):
            yield estimate
        if not _is_promising(problem, start, estimate.signal):
            estimates = Agla().iterate(problem, estimate.signal)
    yield from estimates


def _for_short_signals(problem: Problem, start: Signal) -> Estimates:
    best = problem.swept(problem.sweeper.samples(start))
    exploring = Gladmm().iterate(problem, start)
    while problem.budget.used < _EXPLORE_UNTIL and best.residual > _FOUND_SC:
        *_, last = islice(exploring, _SWEEPS_PER_ITERATION)
        found = problem.swept(problem.sweeper.samples(last.signal))
        yield (best := min(best, found, key=lambda estimate: estimate.residual))
    settling = Ncpc() if Ncpc().can_fit(problem) else Agla()
    yield from settling.iterate(problem, best.signal)


def _for_sparse(a: Transform, sparsity: int) -> Iterative:
    return (gespar.Gespar if gespar.refusal(a, sparsity) is None else SparseFienup)(sparsity)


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
        solver = _for_sparse(transform, self.sparsity)
        return {"solver": solver.name, **solver.diagnose(transform)}

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        a = problem.transform
        if not a.inverts_in_one_step:
            return Fgla(_STEPPED_MOMENTUM).iterate(problem, start)
        if not problem.features.are_bins:
            return with_feedback(problem, start, lambda: _FOR_BANDS)
        if not a.is_dense:
            return _for_audio(problem, start)
        if sparsity := self.sparsity or max(
            gespar.sparsity_bound(a, s) for s in problem.magnitudes
        ):
            return _for_sparse(a, sparsity).iterate(problem, start)
        return _for_short_signals(problem, start)
