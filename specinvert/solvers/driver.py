"""The one loop that runs every solver: limits, stops, history and progress."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice
from typing import cast

from specinvert.engine.signal import SILENCE, Signal
from specinvert.engine.sweep import Swept
from specinvert.metrics import Metrics
from specinvert.solvers.base import Direct, Iterative, Solver
from specinvert.solvers.chain import Stage
from specinvert.solvers.problem import Problem

# Silence has a residual of 1 and any start at most about 2; one this large does not come back.
_DIVERGED_RESIDUAL = 100.0
_ROUNDING = 1e-5  # a fit this close is exact, in single precision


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


class _Best:
    """A residual is that of the signal that went in, so the best lies on one side of the least."""

    def __init__(self) -> None:
        self.candidates: tuple[Signal, ...] = ()
        self.last_residual, self._least = 0.0, math.inf

    def note(self, before: Signal, after: Signal, residual: float) -> None:
        self.last_residual = residual
        if residual < self._least:
            self._least, self.candidates = residual, (before, after)


@dataclass
class Driver:
    problem: Problem
    tol: float = -math.inf
    max_seconds: float = math.inf
    trace: Callable[[Signal], Metrics] | None = None
    on_step: Callable[[Step], None] | None = None

    def __post_init__(self) -> None:
        self.history: list[Step] = []
        #: For each step, those of each clip.
        self.residuals: list[list[float]] = []
        self.signal = SILENCE
        self._began = time.perf_counter()
        self.tracing_seconds = 0.0

    def run(self, stages: list[Stage], start: Callable[[], Signal]) -> Stop:
        """Leaves the result in `signal`."""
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
                solver = cast(Iterative, solver)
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

    def _exceeds(self, residual: float, limit: float) -> bool:
        """A faint segment is judged by its clip's level: a loud one's samples may reach into it."""
        if residual < limit:
            return False
        rms = self.problem.features.mean_square(self.problem.bounds.low) ** 0.5
        return not residual * min(rms, 1) < limit

    def _iterate(self, solver: Iterative, n_iter: int, share_of_time: float) -> Stop:
        """One stage. If it diverges, `signal` is the best of its start and its estimates."""
        start, best, measure = self.signal, _Best(), self.problem.sweeper.measure
        stop = self._take_steps(solver, n_iter, share_of_time, best)
        if stop is not Stop.DIVERGED and (
            solver.can_overshoot or self._exceeds(best.last_residual, 1)
        ):
            is_worse = not measure(self.signal) <= max(measure(start), _ROUNDING)
            stop = Stop.DIVERGED if is_worse else stop
        if stop is Stop.DIVERGED:
            self.signal = min([start, *best.candidates], key=measure)
        return stop

    def _take_steps(
        self, solver: Iterative, n_iter: int, share_of_time: float, best: _Best
    ) -> Stop:
        began, seconds = time.perf_counter(), max(self._seconds_left(), 1e-9) * share_of_time
        self.problem.budget.used, done = 0.0, 0
        estimates = solver.iterate(self._problem_for(solver), self.signal)
        for done, estimate in enumerate(islice(estimates, n_iter), 1):
            if self._exceeds(residual := estimate.residual, _DIVERGED_RESIDUAL):
                return Stop.DIVERGED
            best.note(self.signal, estimate.signal, residual)
            self.signal = estimate.signal
            step = self._record(solver.name, estimate, residual)
            if step.sc is not None and step.sc <= self.tol:
                return Stop.TOL
            time_used = (time.perf_counter() - began) / seconds
            self.problem.budget.used = max(done / n_iter, time_used)
            if time_used >= 1 and done < n_iter:
                return Stop.MAX_SECONDS
        return Stop.N_ITER if done == n_iter else Stop.FINISHED

    def _record(self, solver: str, estimate: Swept, residual: float) -> Step:
        now = time.perf_counter()
        seconds = now - self._began - self.tracing_seconds
        figures = vars(self.trace(estimate.signal)) if self.trace else {}
        self.tracing_seconds += time.perf_counter() - now
        step = Step(len(self.history) + 1, solver, seconds, residual, estimate.loss, **figures)
        self.history.append(step)
        self.residuals.append(estimate.residuals)
        if self.on_step:
            self.on_step(step)
        return step
