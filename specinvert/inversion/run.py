"""Solving a setup, one segment after another.

A segment is solved with some frames past its end. The next one starts from the phases found
there, and its first samples are those already given out, held fixed. So the frames across a join
are fitted like any others, and the two solutions agree in phase there. What little step a solver
leaves where the held samples end is eased out over a few samples.
"""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from specinvert.encoding.arrays import InputArray, signal_reader
from specinvert.encoding.emphasis import deemphasised
from specinvert.encoding.segments import lookahead
from specinvert.encoding.target import coefficients_of
from specinvert.engine.factory import make_sweeper
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import Constraints
from specinvert.errors import InputError, warn
from specinvert.inversion.ledger import Ledger
from specinvert.inversion.result import Result
from specinvert.inversion.scoring import Comparer, block_snr_terms, score
from specinvert.inversion.setup import Setup
from specinvert.metrics import Metrics, energy, metrics_from
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import BINS
from specinvert.settings.vocabulary import DESCRIPTIVE, names_in
from specinvert.solvers.driver import Driver, Step, Stop
from specinvert.solvers.problem import Level, Problem
from specinvert.solvers.starts import make_start
from specinvert.types import Array

OnStep = Callable[[Step], None] | None
_EASED = 64  # samples
# Of the segments' stops, the latest in this list is the file's.
_GRAVITY = [Stop.FINISHED, Stop.TOL, Stop.N_ITER, Stop.MAX_SECONDS, Stop.DIVERGED, Stop.INTERRUPTED]


class _Handover(NamedTuple):
    """What a segment leaves to the next."""

    settled: Array
    phases: Array | None = None
    last_output: Array | float = 0.0
    continuation: Array = np.zeros((1, 0))  # the samples that it found after its end


def _fit_of_first(problem: Problem, frames: int, setup: Setup) -> Callable[[Signal], float]:
    """Measures a segment's own frames, without those past its end."""
    a, _ = problem.transform.part(0, frames)
    bounds = problem.bounds.map(lambda bound: bound[:, :frames])
    own = make_sweeper(Constraints(a, bounds, problem.features), problem.threads)
    return lambda signal: own.measure(own.signal(problem.sweeper.samples(signal)[:, : a.length]))


class Run:
    """Exhaust `blocks`, then ask for the `result`."""

    def __init__(self, setup: Setup, on_step: OnStep = None) -> None:
        self._setup, self._on_step = setup, on_step
        self._ledger, self._history = Ledger(), list[Step]()
        self._seconds, self._backend = 0.0, ""
        self.stop = Stop.FINISHED
        #: Known without a second pass only for a single segment.
        self.metrics: Metrics | None = None

    def blocks(self) -> Iterator[Array]:
        """The audio, as consecutive (channels, samples)."""
        handover = _Handover(np.zeros((1, 0)))
        for index in range(len(self._setup.segments)):
            block, handover = self._solve(index, handover)
            yield block
        if self.stop is Stop.DIVERGED:
            warn(
                "the solver diverged; this is its best earlier estimate. Move its parameters back "
                "toward their defaults."
            )

    def _pose(self, index: int, handover: _Handover) -> tuple[Problem, int, Callable[[], Signal]]:
        """The problem, its first sample, and how to start it."""
        setup, target, s = self._setup, self._setup.target, self._setup.settings
        assert s.dtype and s.threads
        first, stop = setup.segments[index]
        stop = min(stop + lookahead(target.transform), target.transform.frames)
        transform, start = target.transform.part(first, stop)
        bounds, features = Bounds.exactly(target.magnitudes(first, stop)), target.codec.bank or BINS
        level = Level.of([bounds], features, s.dtype)

        def init() -> str | Array:
            return setup.start if isinstance(setup.start, str) else setup.start(first, stop)

        known, held = handover.phases, None
        if setup.mask:
            held = np.exp(2j * np.pi * np.asarray(init())) * setup.mask(first, stop)
            known = np.array(np.broadcast_to(held, (target.channels, *held.shape[1:])))
            if handover.phases is not None:
                known[:, : handover.phases.shape[1]] = handover.phases
        problem = Problem(
            transform,
            level.removed(bounds, s.dtype),
            features,
            handover.settled / level.scale,
            held,
            scale=level.scale,
            rng=np.random.default_rng([s.seed, index]),
            threads=s.threads,
            start_phases=known,
        )
        return problem, start, lambda: make_start(problem, init())

    def _solve(self, index: int, handover: _Handover) -> tuple[Array, _Handover]:
        began, setup, s = time.perf_counter(), self._setup, self._setup.settings
        problem, start, make_first = self._pose(index, handover)
        a, sweeper, alone = problem.transform, problem.sweeper, len(setup.segments) == 1
        frames = setup.segments[index][1] - setup.segments[index][0]
        # Its output ends with the last of its own frames.
        begin, end = handover.settled.shape[1], a.end_of(frames)

        def output(signal: Signal) -> Array:
            samples = problem.scale * sweeper.samples(signal)[:, begin:end]
            count = handover.continuation.shape[1]
            easing = np.cos(np.linspace(0, np.pi / 2, count)) ** 2
            samples[:, :count] += easing * (handover.continuation - samples[:, :count])
            return deemphasised(samples, s.preemphasis, handover.last_output)

        comparer = Comparer(setup.reference(0, a.length), a) if alone and setup.reference else None
        snr_terms: list[Array] = []
        traced = s.trace or s.tol is not None
        own_fit = (
            _fit_of_first(problem, frames, setup)
            if traced and frames < a.frames
            else sweeper.measure
        )

        def measure(signal: Signal, with_snr: bool = s.trace) -> Metrics:
            sc = own_fit(signal) if sweeper.energy else 0.0
            if with_snr and comparer:
                return comparer(sc, output(signal))
            if with_snr and setup.reference:
                snr_terms.append(
                    block_snr_terms(setup.target, setup.reference, start + begin, output(signal))
                )
            return metrics_from(sc)

        seconds = s.max_seconds and max(s.max_seconds - self._seconds, 1e-9) / (
            len(setup.segments) - index
        )
        driver = Driver(problem, s.tol, seconds, measure if traced else None, self._on_step)
        with np.errstate(over="ignore", invalid="ignore"):  # the driver notices divergence
            self.stop = max(self.stop, driver.run(setup.stages, make_first), key=_GRAVITY.index)
            signal = sweeper.evaluate(driver.signal)
            block = output(signal)
        if not np.isfinite(block).all():
            raise InputError(f"the result is too large for {s.dtype}. Scale the input down.")
        self._seconds += time.perf_counter() - began - (driver.tracing_seconds if s.trace else 0)
        self._backend = sweeper.backend
        if alone:
            self._history, self.metrics = driver.history, measure(signal, True)
            return block, handover
        if self.stop is Stop.INTERRUPTED:  # the file has no estimate past this segment
            raise KeyboardInterrupt
        self._ledger.add(
            driver.history, problem.scale**2 * energy(problem.bounds.low[:, :frames]), snr_terms
        )
        if frames == a.frames:
            return block, handover
        samples = problem.scale * sweeper.samples(signal)
        # The last frames, near the open end, are too loosely fitted to start from.
        ahead = coefficients_of(
            a, lambda i, j: samples[:, i:j], frames, a.frames - 2 * a.frames_per_span
        )
        return block, _Handover(
            samples[:, end - a.span + a.hop : end].copy(),
            np.sign(ahead),
            block[:, -1].copy(),
            samples[:, end : end + min(a.hop, _EASED)].copy(),
        )

    def result(self, audio: Array, metrics: Metrics) -> Result:
        settings, history = self._setup.settings, self._history or self._ledger.history()
        assert settings.sr
        return Result(
            audio=audio,
            sr=settings.sr,
            metrics=metrics,
            history=history,
            iterations=len(history),
            seconds=self._seconds,
            stop=self.stop,
            backend=self._backend,
            settings=settings.in_use(DESCRIPTIVE + names_in("Solving")),
            diagnostics=self._setup.diagnostics,
        )


def solve(setup: Setup) -> Result:
    """In memory. Ctrl-C is passed on."""
    run = Run(setup)
    blocks = list(run.blocks())
    if run.stop is Stop.INTERRUPTED:
        raise KeyboardInterrupt
    audio = np.concatenate(blocks, axis=1) if blocks[1:] else blocks[0]
    metrics = run.metrics or score(
        setup.target, signal_reader(InputArray(audio, "the result")), setup.reference
    )
    return run.result(audio.reshape(*setup.target.leading, -1), metrics)
