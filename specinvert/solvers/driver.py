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
_SILENT_RESIDUAL = 1.0
# A fit this close is exact, in single precision.
_EXACT_RESIDUAL = 1e-5
# A stage that begins with no time left gets this much, since its time is a divisor.
_LEAST_SECONDS = 1e-9


class Stop(StrEnum):
    """Why a run ended.

    Each member equals its value as a string, so ``result.stop == "tol"`` works. They are listed
    from the mildest to the gravest. A run of several segments or clips reports the gravest.

    Attributes
    ----------
    FINISHED : "finished"
        The solver had nothing more to do: it takes one pass, or it ended by a test of its own, or
        the input was silent.
    TOL : "tol"
        The spectral convergence fell to `tol`.
    N_ITER : "n_iter"
        All `n_iter` iterations were run.
    MAX_SECONDS : "max_seconds"
        The time of `max_seconds` ran out.
    DIVERGED : "diverged"
        The error grew out of bounds, or ended above that of the start. The audio is then the
        best estimate before that, and never worse than the start.
    INTERRUPTED : "interrupted"
        Ctrl-C ended a run on the command line, which keeps the latest estimate. In Python,
        `KeyboardInterrupt` is raised instead.
    """

    FINISHED = "finished"
    TOL = "tol"
    N_ITER = "n_iter"
    MAX_SECONDS = "max_seconds"
    DIVERGED = "diverged"
    INTERRUPTED = "interrupted"


def gravest(stops: Iterable[Stop]) -> Stop:
    """Return the stop of a whole, from those of its parts."""
    mildest_first = list(Stop)
    return max(stops, key=mildest_first.index)


@dataclass(frozen=True)
class Step:
    """One iteration of a run, as `Result.history` holds it.

    `residual` and `loss` cost nothing to find. The metrics from `sc` on describe the audio that
    stopping here would return. They take time to measure, and are None unless the run measures
    every step, as it does with `trace` or `tol`.

    Attributes
    ----------
    iteration : int
        Its number, from 1. The count runs on through a chain of solvers.
    solver : str
        The name of the solver that took it.
    seconds : float
        The time from the start of solving to the end of this iteration, without the time spent
        on measuring the metrics.
    residual : float
        The spectral convergence of the signal that the solver worked on. With momentum, that is
        not the signal that it would return.
    loss : float or None
        The objective of a solver that has its own, such as ``bregman-gd``.
    sc : float or None
        The spectral convergence. This and those below are defined in `Metrics`.
    sc_db : float or None
        The spectral convergence in decibels.
    ssnr_db : float or None
        The spectral signal-to-noise ratio in decibels.
    snr_db : float or None
        The waveform's signal-to-noise ratio in decibels. It needs a `reference`.
    relative_error : float or None
        The waveform's relative error. It needs a `reference`, and a transform of short signals.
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


class _BestSignals:
    """The signals before and after the iteration with the least residual.

    A residual is that of the signal that went in, so either of the two may be the best.
    """

    def __init__(self) -> None:
        self.candidates: tuple[Signal, ...] = ()
        self.last_residual = 0.0
        self._least_residual = math.inf

    def update(self, before: Signal, after: Signal, residual: float) -> None:
        """Take account of one iteration."""
        self.last_residual = residual
        if residual < self._least_residual:
            self._least_residual = residual
            self.candidates = (before, after)


@dataclass
class Driver:
    """Runs a chain of solvers on one problem, and keeps the signal and the history."""

    problem: Problem
    tol: float = -math.inf
    max_seconds: float = math.inf
    #: Measures each step's signal. `tol` has no effect without it.
    trace: Callable[[Signal], Metrics] | None = None
    on_step: Callable[[Step], None] | None = None

    def __post_init__(self) -> None:
        self.history: list[Step] = []
        #: For each step, the residual of each clip.
        self.residuals: list[list[float]] = []
        self.signal = SILENCE
        self._began = time.perf_counter()
        self.tracing_seconds = 0.0

    def run(self, stages: list[Stage], start: Callable[[], Signal]) -> Stop:
        """Run the stages in turn, leave the result in `signal`, and return why it ended."""
        if not self.problem.sweeper.energy:
            return Stop.FINISHED  # silence is the exact answer
        if not isinstance(stages[0].solver, Direct):
            self.signal = start()
        stop = Stop.FINISHED
        try:
            for index, (solver, n_iter) in enumerate(stages):
                if isinstance(solver, Direct):
                    self.signal = solver.solve(self._problem_for(solver))
                    stop = Stop.FINISHED
                    continue
                iterations_left = sum(stage.n_iter for stage in stages[index:])
                share_of_time = n_iter / max(iterations_left, 1)
                stop = self._run_stage(cast(Iterative, solver), n_iter, share_of_time)
                if stop in (Stop.TOL, Stop.DIVERGED) or self._seconds_left() <= 0:
                    break
        except KeyboardInterrupt:
            if not self.history:
                raise
            return Stop.INTERRUPTED
        return stop

    def _problem_for(self, solver: Solver) -> Problem:
        """Return the problem, or its estimate for a solver that cannot fit it as it is."""
        return self.problem if solver.can_fit(self.problem) else self.problem.estimated()

    def _seconds_left(self) -> float:
        """Return what is left of `max_seconds`."""
        return self.max_seconds - (time.perf_counter() - self._began)

    def _exceeds(self, residual: float, limit: float) -> bool:
        """Say whether a residual has reached a limit, or is NaN.

        A faint segment is judged by its clip's level: a loud one's samples may reach into it.
        """
        if residual < limit:
            return False
        rms = self.problem.features.mean_square(self.problem.bounds.low) ** 0.5
        return not residual * min(rms, 1) < limit

    def _run_stage(self, solver: Iterative, n_iter: int, share_of_time: float) -> Stop:
        """Run one stage. If it diverges, `signal` is the best of its start and its estimates."""
        start = self.signal
        best = _BestSignals()
        measure = self.problem.sweeper.measure
        stop = self._take_steps(solver, n_iter, share_of_time, best)
        if stop is not Stop.DIVERGED:
            # Measuring takes time, so a stage is compared with its start only where in doubt.
            in_doubt = solver.can_overshoot or self._exceeds(best.last_residual, _SILENT_RESIDUAL)
            if not in_doubt or measure(self.signal) <= max(measure(start), _EXACT_RESIDUAL):
                return stop
        self.signal = min([start, *best.candidates], key=measure)
        return Stop.DIVERGED

    def _take_steps(
        self, solver: Iterative, n_iter: int, share_of_time: float, best: _BestSignals
    ) -> Stop:
        """Iterate until the solver ends or meets a limit."""
        began = time.perf_counter()
        seconds = max(self._seconds_left(), _LEAST_SECONDS) * share_of_time
        self.problem.budget.used = 0.0
        done = 0
        estimates = solver.iterate(self._problem_for(solver), self.signal)
        for done, estimate in enumerate(islice(estimates, n_iter), start=1):
            residual = estimate.residual
            if self._exceeds(residual, _DIVERGED_RESIDUAL):
                return Stop.DIVERGED
            best.update(self.signal, estimate.signal, residual)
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
        """Add one iteration to the history, and pass it to `on_step`."""
        now = time.perf_counter()
        seconds = now - self._began - self.tracing_seconds
        metrics = vars(self.trace(estimate.signal)) if self.trace else {}
        self.tracing_seconds += time.perf_counter() - now
        step = Step(len(self.history) + 1, solver, seconds, residual, estimate.loss, **metrics)
        self.history.append(step)
        self.residuals.append(estimate.residuals)
        if self.on_step:
            self.on_step(step)
        return step
