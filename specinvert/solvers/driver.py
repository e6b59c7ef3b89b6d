"""The one loop that runs every solver: limits, stops, history and progress."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice

from specinvert.engine.signal import Signal
from specinvert.engine.sweep import Swept
from specinvert.metrics import Metrics
from specinvert.solvers.base import Direct, Iterative, Solver
from specinvert.solvers.chain import Stage
from specinvert.solvers.problem import Problem

# Silence has a residual of 1 and any start at most about 2; one this large does not come back.
_DIVERGED_RESIDUAL = 100.0


class Stop(StrEnum):
    """From the mildest to the gravest."""

    FINISHED = "finished"
    TOL = "tol"
    N_ITER = "n_iter"
    MAX_SECONDS = "max_seconds"
    DIVERGED = "diverged"
    INTERRUPTED = "interrupted"


def gravest(stops: Iterable[Stop]) -> Stop:
    """The stop of a whole, from those of its parts."""
    return max(stops, key=list(Stop).index)


@dataclass(frozen=True)
class Step:
    """One iteration of a run.

    `residual` is free: the spectral convergence of the signal that the solver worked on. So is
    `loss`, the objective of a solver that has its own. The other figures describe the audio that
    stopping here would return, and are None unless the run is traced. `seconds` leaves out the
    time spent on them.
    """

    iteration: int
    solver: str
    seconds: float
    residual: float
    loss: float | None = None
    sc: float | None = None
    sc_db: float | None = None
    ssnr_db: float | None = None
    snr_db: float | None = None
    relative_error: float | None = None


@dataclass
class Driver:
    problem: Problem
    tol: float = -math.inf
    max_seconds: float = math.inf
    trace: Callable[[Signal], Metrics] | None = None
    on_step: Callable[[Step], None] | None = None

    def __post_init__(self) -> None:
        self.history: list[Step] = []
        self.signal = Signal()
        self._began = time.perf_counter()
        self.tracing_seconds = 0.0
        self._best = Swept(self.signal, math.inf)

    def run(self, stages: list[Stage], start: Callable[[], Signal]) -> Stop:
        """Leaves the result in `signal`. After a divergence, that is the best one seen."""
        if not self.problem.sweeper.energy:
            return Stop.FINISHED  # silence is the exact answer
        if not isinstance(stages[0].solver, Direct):
            self.signal = start()
        stop = Stop.FINISHED
        try:
            for index, (solver, n_iter) in enumerate(stages):
                if isinstance(solver, Direct):
                    self.signal, stop = solver.solve(self._problem_for(solver)), Stop.FINISHED
                    continue
                assert isinstance(solver, Iterative)
                share = n_iter / max(sum(stage.n_iter for stage in stages[index:]), 1)
                stop = self._iterate(solver, n_iter, share)
                if stop in (Stop.TOL, Stop.DIVERGED) or self._seconds_left() <= 0:
                    break
        except KeyboardInterrupt:
            if not self.history:
                raise
            return Stop.INTERRUPTED
        return stop

    def _problem_for(self, solver: Solver) -> Problem:
        return self.problem if solver.can_fit(self.problem) else self.problem.estimated()

    def _seconds_left(self) -> float:
        return self.max_seconds - (time.perf_counter() - self._began)

    def _has_diverged(self, residual: float) -> bool:
        """A faint segment is judged by its clip's level: a loud one's samples may reach into it."""
        if residual < _DIVERGED_RESIDUAL:
            return False
        rms = self.problem.features.mean_square(self.problem.bounds.low) ** 0.5
        return not residual * min(rms, 1) < _DIVERGED_RESIDUAL

    def _iterate(self, solver: Iterative, n_iter: int, share_of_time: float) -> Stop:
        began, seconds = time.perf_counter(), max(self._seconds_left(), 1e-9) * share_of_time
        self.problem.budget.used, self._best = 0.0, Swept(self.signal, math.inf)
        done = 0
        for done, estimate in enumerate(
            islice(solver.iterate(self._problem_for(solver), self.signal), n_iter), 1
        ):
            if self._has_diverged(estimate.residual):
                self.signal = self._best.signal
                return Stop.DIVERGED
            self.signal = estimate.signal
            self._best = min(self._best, estimate, key=lambda swept: swept.residual)
            step = self._record(solver.name, estimate)
            if step.sc is not None and step.sc <= self.tol:
                return Stop.TOL
            time_used = (time.perf_counter() - began) / seconds
            self.problem.budget.used = max(done / n_iter, time_used)
            if time_used >= 1 and done < n_iter:
                return Stop.MAX_SECONDS
        return Stop.N_ITER if done == n_iter else Stop.FINISHED

    def _record(self, solver: str, estimate: Swept) -> Step:
        now = time.perf_counter()
        seconds = now - self._began - self.tracing_seconds
        figures = vars(self.trace(estimate.signal)) if self.trace else {}
        self.tracing_seconds += time.perf_counter() - now
        step = Step(
            len(self.history) + 1, solver, seconds, estimate.residual, estimate.loss, **figures
        )
        self.history.append(step)
        if self.on_step:
            self.on_step(step)
        return step
