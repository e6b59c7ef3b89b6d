"""Solving one clip, a segment after another."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from specinvert.engine.signal import Signal
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray, signal_reader
from specinvert.inversion.carry import Carry
from specinvert.inversion.ledger import Ledger
from specinvert.inversion.result import Result
from specinvert.inversion.scoring import Comparer, block_snr_terms, score_run
from specinvert.inversion.segment import Segment
from specinvert.inversion.setup import Setup
from specinvert.metrics import Metrics, metrics_from
from specinvert.notes import report, warning
from specinvert.settings.vocabulary import OF_RESULT
from specinvert.solvers.driver import Driver, Step, Stop, gravest
from specinvert.solvers.problem import Level
from specinvert.types import Array

OnStep = Callable[[Step], None] | None
#: What a segment gets when the time is used up, so that it still takes one step.
_LEAST_SECONDS = 1e-9
_DIVERGED = warning(
    "diverged",
    "the solver diverged; this is the best of its start and its earlier estimates. "
    "Move its parameters back toward their defaults.",
)


class _Meter:
    """Measures a segment's estimates."""

    def __init__(self, setup: Setup, segment: Segment) -> None:
        self._setup = setup
        self._segment = segment
        self._comparer: Comparer | None = None
        reference = setup.clip.reference
        if reference and len(setup.spec.segments) == 1:
            transform = setup.observation.transform
            self._comparer = Comparer(reference(0, transform.length), transform)
        #: For each traced step. A part of a clip has no SNR of its own, only terms of the whole's.
        self.snr_terms: list[Array] = []

    def measure(self, signal: Signal) -> Metrics:
        """Return every metric that the segment has."""
        sc = self._segment.fit(signal)
        if self._comparer:
            return self._comparer.measure(sc, self._segment.output(signal))
        return metrics_from(sc)

    def measure_step(self, signal: Signal) -> Metrics:
        """Return the metrics that an iteration's row needs."""
        setup = self._setup
        segment = self._segment
        if not setup.spec.trace:  # a stop at `tol` and a plot need no more
            return metrics_from(segment.fit(signal))
        if setup.clip.reference and not self._comparer:
            terms = block_snr_terms(
                setup.observation.transform,
                setup.clip.reference,
                segment.first_sample,
                segment.output(signal),
            )
            self.snr_terms.append(terms)
        return self.measure(signal)


class Run:
    """The solving of one clip. Exhaust `blocks`, and then ask for the `result`."""

    def __init__(self, setup: Setup, on_step: OnStep = None) -> None:
        self.setup = setup
        self.stop = Stop.FINISHED
        #: Known without a second pass only for a single segment.
        self.metrics: Metrics | None = None
        self._on_step = on_step
        self._ledger = Ledger()
        self._history: list[Step] = []
        self._seconds = 0.0
        self._backend = ""
        self._has_met_bounds = False

    def blocks(self) -> Iterator[Array]:
        """Yield the audio, as consecutive (channels, samples)."""
        level = self._measure_level()
        carry = Carry()
        for index in range(len(self.setup.spec.segments)):
            block, carry = self._solve_segment(index, level, carry)
            yield block
        if self.stop is Stop.DIVERGED:
            report(_DIVERGED)

    def _measure_level(self) -> Level | None:
        """Measure the one scale that several segments share, which takes a pass of its own."""
        observation = self.setup.observation
        spec = self.setup.spec
        if len(spec.segments) == 1:
            return None
        blocks = (observation.bounds(first, stop) for first, stop in spec.segments)
        return Level.of(blocks, observation.features, spec.dtype)

    def _make_driver(self, segment: Segment, meter: _Meter, index: int) -> Driver:
        """Make a segment's driver, with an equal share of the time that is left."""
        spec = self.setup.spec
        seconds_left = max(spec.max_seconds - self._seconds, _LEAST_SECONDS)
        segments_left = len(spec.segments) - index
        trace = meter.measure_step if spec.measures_each_step else None
        return Driver(segment.problem, spec.tol, seconds_left / segments_left, trace, self._on_step)

    def _solve_segment(self, index: int, level: Level | None, carry: Carry) -> tuple[Array, Carry]:
        """Return a segment's audio, and what it leaves to the next."""
        began = time.perf_counter()
        segment = Segment(self.setup, index, level, carry)
        meter = _Meter(self.setup, segment)
        driver = self._make_driver(segment, meter, index)
        with np.errstate(over="ignore", invalid="ignore"):  # the driver notices divergence
            stop = driver.run(self.setup.spec.stages, segment.start)
            signal = segment.finish(driver.signal)
        seconds = time.perf_counter() - began
        if self.setup.spec.is_watched:
            seconds -= driver.tracing_seconds
        block = self.book_segment(segment, signal, driver.history, stop, seconds, meter)
        if segment.is_last:
            return block, carry
        return block, segment.carry(signal, block)

    def book_segment(
        self,
        segment: Segment,
        signal: Signal,
        history: list[Step],
        stop: Stop,
        seconds: float,
        meter: _Meter | None = None,
    ) -> Array:
        """Add a solved segment to the run, and return its audio."""
        with np.errstate(over="ignore", invalid="ignore"):
            block = segment.output(signal)
            meter = meter or _Meter(self.setup, segment)
        if not np.isfinite(block).all():
            dtype = self.setup.spec.dtype
            raise InputError(f"the result is too large for {dtype}. Scale the input down.")
        if not segment.problem.bounds.is_exact and not self._has_met_bounds:
            self._has_met_bounds = True
            report(*self.setup.note_lost_bounds())
        self.stop = gravest([self.stop, stop])
        self._backend = segment.problem.sweeper.backend
        self._seconds += seconds
        if len(self.setup.spec.segments) == 1:
            self._history = history
            self.metrics = meter.measure(signal)
        elif stop is Stop.INTERRUPTED:  # the clip has no estimate past this segment
            raise KeyboardInterrupt
        else:
            self._ledger.add(history, segment.energy, meter.snr_terms)
        return block

    def result(self, audio: Array, metrics: Metrics) -> Result:
        """Return the run's result, with this audio and its metrics."""
        record = self.setup.record
        settings = record.values_of(OF_RESULT)
        history = self._history or self._ledger.history()
        return Result(
            audio=audio,
            sr=self.setup.observation.sr,
            metrics=metrics,
            history=history,
            iterations=len(history),
            seconds=self._seconds,
            stop=self.stop,
            backend=self._backend,
            settings=settings,
            diagnostics=self.setup.diagnostics,
            origins={name: record.origin(name).value for name in settings},
        )


class Solved(NamedTuple):
    """A finished run, with its audio in memory."""

    run: Run
    blocks: list[Array]

    def result(self) -> Result:
        """Join the blocks, and score them if the run could not."""
        setup = self.run.setup
        audio = self.blocks[0] if len(self.blocks) == 1 else np.concatenate(self.blocks, axis=1)
        metrics = self.run.metrics
        if metrics is None:
            metrics = score_run(setup, signal_reader(InputArray(audio, "the result")))
        return self.run.result(audio.reshape(*setup.observation.channel_shape, -1), metrics)


def solve_clip(setup: Setup, on_step: OnStep = None) -> Solved:
    """Solve a clip in memory. Ctrl-C is passed on."""
    run = Run(setup, on_step)
    blocks = list(run.blocks())
    if run.stop is Stop.INTERRUPTED:
        raise KeyboardInterrupt
    return Solved(run, blocks)
