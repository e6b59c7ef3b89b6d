"""The default solver."""

from dataclasses import dataclass
from itertools import islice

from specinvert.engine.signal import Signal
from specinvert.solvers.base import Estimates, Iterative
from specinvert.solvers.methods.griffin_lim import Agla
from specinvert.solvers.methods.raar import Raar
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register

_PROBE_ITERATIONS = 8
_EXPLORE_UNTIL = 2 / 3
# Exact magnitudes fit better than this after the probe. Those that do not are so far from any
# real spectrogram that exploring only chases their noise.
_HOPELESS_SC = 0.15


@register("auto")
@dataclass(frozen=True)
class Auto(Iterative):
    """The default: probe with AGLA, explore with RAAR, settle with AGLA.

    The better the probe fits, the more boldly RAAR explores. On very noisy magnitudes it is
    skipped, and AGLA runs throughout.
    """

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        settling = Agla().iterate(problem, start)
        for estimate in islice(settling, _PROBE_ITERATIONS):
            yield estimate
        sc = problem.sweeper.measure(estimate.signal)
        # While the fit still improves fast, as from a random start, it says nothing of the noise.
        promising = sc < _HOPELESS_SC or problem.sweeper.measure(start) > 2 * sc
        if promising and problem.budget.used < _EXPLORE_UNTIL:
            settling.close()
            exploring = Raar(1 - min(sc, _HOPELESS_SC)).iterate(problem, estimate.signal)
            while problem.budget.used < _EXPLORE_UNTIL:
                yield (estimate := next(exploring))
            exploring.close()
            settling = Agla().iterate(problem, estimate.signal)
        yield from settling
