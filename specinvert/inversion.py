"""One inversion, arrays in and out: checked in full when it is made, solved when it is run."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from specinvert.conventions.target import Target
from specinvert.engine.backend import available_cores
from specinvert.engine.signal import Signal
from specinvert.errors import InputError, warn
from specinvert.metrics import AlignedSnr, Metrics, metrics_from, relative_error
from specinvert.settings import DESCRIPTIVE, names_in
from specinvert.solvers.chain import plan_stages, resolved_params
from specinvert.solvers.driver import Driver, Step, Stop
from specinvert.solvers.problem import Problem
from specinvert.solvers.starts import default_start, make_start
from specinvert.types import Array


@dataclass(frozen=True, eq=False)
class Result:
    """What `invert` returns. `audio` has the input's channel axes, then time."""

    audio: Array = field(repr=False)
    sr: int
    metrics: Metrics
    history: list[Step] = field(repr=False)
    iterations: int
    seconds: float
    stop: Stop
    backend: str
    settings: Mapping[str, Any] = field(repr=False)
    diagnostics: Mapping[str, Any] = field(repr=False)


class Inversion:
    def __init__(self, target: Target) -> None:
        self.target = target
        settings = target.settings
        operator = target.operator
        init = default_start(operator) if settings.init is None else settings.init
        self._init = init if isinstance(init, str) else target.start_from(init)
        params = settings.params or {}
        self.stages = plan_stages(settings.solver, init, settings.n_iter, params, operator.name)
        self.settings = replace(
            settings,
            init=init,
            n_iter=sum(stage.n_iter for stage in self.stages),
            params=resolved_params(self.stages),
            threads=settings.threads or available_cores(),
        )
        solvers = dict.fromkeys(stage.solver for stage in self.stages)
        self._diagnostics = {s.name: facts for s in solvers if (facts := s.diagnose(operator))}
        self.reference = target.original
        if settings.reference is not None:
            self.reference = target.matching_signal(settings.reference, "the reference")
        self._snr: AlignedSnr | None = None

    def _metrics(self, signal: Signal, with_snr: bool = True) -> Metrics:
        sweeper = self._problem.sweeper
        sc = sweeper.measure(signal) if self._problem.scale else 0.0
        if self.reference is None or not with_snr:
            return metrics_from(sc)
        self._snr = self._snr or AlignedSnr(self.reference)
        samples, transform = sweeper.samples(signal), self.settings.transform
        if transform == "stft":
            return metrics_from(sc, self._snr(samples))
        mirrors = transform == "fourier"
        snr = max(self._snr(samples), self._snr(samples[:, ::-1].conj()) if mirrors else -np.inf)
        error = relative_error(self.reference, self._problem.scale * samples, mirrors)
        return metrics_from(sc, snr, error)

    def measure(self, audio: Array) -> Metrics:
        """The figures of any audio of the result's shape, against the target. Follows `run`."""
        rows = audio.reshape(-1, audio.shape[-1]) / (self._problem.scale or 1)
        return self._metrics(self._problem.sweeper.signal(rows))

    def run(self, on_step: Callable[[Step], None] | None = None) -> Result:
        began, settings, target = time.perf_counter(), self.settings, self.target
        assert settings.dtype and settings.threads and settings.sr
        self._problem = problem = Problem.pose(
            target.operator, target.magnitudes, settings.dtype, settings.threads, settings.seed
        )
        traced = settings.trace or settings.tol is not None
        trace = (lambda x: self._metrics(x, settings.trace)) if traced else None
        driver = Driver(problem, settings.tol, settings.max_seconds, trace, on_step)
        with np.errstate(over="ignore", invalid="ignore"):  # the driver notices divergence
            stop = driver.run(self.stages, lambda: make_start(problem, self._init))
            signal = problem.sweeper.evaluate(driver.signal)
            audio = problem.scale * problem.sweeper.samples(signal)
        if not np.isfinite(audio).all():
            raise InputError(f"the result is too large for {settings.dtype}. Scale the input down.")
        if stop is Stop.DIVERGED:
            warn(
                f"the solver diverged after {len(driver.history)} iterations; this is its best "
                "earlier estimate. Move its parameters back toward their defaults."
            )
        seconds = time.perf_counter() - began - (driver.tracing_seconds if settings.trace else 0)
        return Result(
            audio=audio.reshape(*target.leading, -1),
            sr=settings.sr,
            metrics=self._metrics(signal),
            history=driver.history,
            iterations=len(driver.history),
            seconds=seconds,
            stop=stop,
            backend=problem.sweeper.backend,
            settings=settings.in_use(DESCRIPTIVE + names_in("Solving")),
            diagnostics=self._diagnostics,
        )
