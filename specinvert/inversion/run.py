"""Solving one clip, a segment after another."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from specinvert.engine.signal import Signal
from specinvert.errors import InputError, warn
from specinvert.frontend.arrays import InputArray, signal_reader
from specinvert.inversion.carry import Carry
from specinvert.inversion.ledger import Ledger
from specinvert.inversion.result import Result
from specinvert.inversion.scoring import Comparer, block_snr_terms, score
from specinvert.inversion.segment import Segment
from specinvert.inversion.setup import Setup
from specinvert.metrics import Metrics, metrics_from
from specinvert.settings.vocabulary import OF_ARRAY, names_in
from specinvert.solvers.driver import Driver, Step, Stop, gravest
from specinvert.solvers.problem import Level
from specinvert.types import Array

OnStep = Callable[[Step], None] | None


class _Meter:
    """The figures of a segment's estimates."""

    def __init__(self, setup: Setup, segment: Segment) -> None:
        self._setup, self._segment, a = setup, segment, setup.observation.transform
        reference, is_whole = setup.clip.reference, len(setup.segments) == 1
        self._comparer = Comparer(reference(0, a.length), a) if reference and is_whole else None
        #: For each traced step. A part of a clip has no SNR of its own, only terms of the whole's.
        self.snr_terms: list[Array] = []

    def whole(self, signal: Signal) -> Metrics:
        sc = self._segment.fit(signal)
        return (
            self._comparer(sc, self._segment.output(signal)) if self._comparer else metrics_from(sc)
        )

    def step(self, signal: Signal) -> Metrics:
        setup, segment = self._setup, self._segment
        if not setup.spec.trace:  # a stop at `tol` and a plot need no more
            return metrics_from(segment.fit(signal))
        if setup.clip.reference and not self._comparer:
            place = (setup.observation.transform, setup.clip.reference, segment.first_sample)
            self.snr_terms.append(block_snr_terms(*place, segment.output(signal)))
        return self.whole(signal)


class Run:
    """Exhaust `blocks`, then ask for the `result`."""

    def __init__(self, setup: Setup, on_step: OnStep = None) -> None:
        self.setup, self._on_step, self._ledger = setup, on_step, Ledger()
        self._seconds, self._backend, self._history = 0.0, "", list[Step]()
        self.stop = Stop.FINISHED
        #: Known without a second pass only for a single segment.
        self.metrics: Metrics | None = None

    def blocks(self) -> Iterator[Array]:
        """The audio, as consecutive (channels, samples)."""
        level, carry = self._level(), Carry()
        for index in range(len(self.setup.segments)):
            block, carry = self._solve(index, level, carry)
            yield block
        if self.stop is Stop.DIVERGED:
            warn(
                "the solver diverged; this is the best of its start and its earlier estimates. "
                "Move its parameters back toward their defaults."
            )

    def _level(self) -> Level | None:
        """Segments share one scale, which takes a pass of its own."""
        observation, segments = self.setup.observation, self.setup.segments
        if len(segments) == 1:
            return None
        blocks = (observation.bounds(*frames) for frames in segments)
        return Level.of(blocks, observation.features, self.setup.spec.dtype)

    def _driver(self, segment: Segment, meter: _Meter, index: int) -> Driver:
        spec, segments_left = self.setup.spec, len(self.setup.segments) - index
        seconds = max(spec.max_seconds - self._seconds, 1e-9) / segments_left
        trace = meter.step if spec.measures_each_step else None
        return Driver(segment.problem, spec.tol, seconds, trace, self._on_step)

    def _solve(self, index: int, level: Level | None, carry: Carry) -> tuple[Array, Carry]:
        began = time.perf_counter()
        segment = Segment(self.setup, index, level, carry)
        meter = _Meter(self.setup, segment)
        driver = self._driver(segment, meter, index)
        with np.errstate(over="ignore", invalid="ignore"):  # the driver notices divergence
            stop = driver.run(self.setup.stages, segment.start)
            signal = segment.problem.sweeper.evaluate(driver.signal)
        seconds = time.perf_counter() - began - driver.tracing_seconds * self.setup.spec.is_watched
        block = self.adopt(segment, signal, driver.history, stop, seconds, meter)
        return block, carry if segment.is_last else segment.carry(signal, block)

    def adopt(
        self,
        segment: Segment,
        signal: Signal,
        history: list[Step],
        stop: Stop,
        seconds: float,
        meter: _Meter | None = None,
    ) -> Array:
        """Books a solved segment, and returns its output."""
        with np.errstate(over="ignore", invalid="ignore"):
            block, meter = segment.output(signal), meter or _Meter(self.setup, segment)
        if not np.isfinite(block).all():
            dtype = self.setup.spec.dtype
            raise InputError(f"the result is too large for {dtype}. Scale the input down.")
        if not segment.problem.bounds.is_exact:
            self.setup.tell_of_lost_bounds()
        self.stop, self._backend = gravest([self.stop, stop]), segment.problem.sweeper.backend
        self._seconds += seconds
        if len(self.setup.segments) == 1:
            self._history, self.metrics = history, meter.whole(signal)
        elif stop is Stop.INTERRUPTED:  # the clip has no estimate past this segment
            raise KeyboardInterrupt
        else:
            self._ledger.add(history, segment.energy, meter.snr_terms)
        return block

    def result(self, audio: Array, metrics: Metrics) -> Result:
        settings, history = self.setup.settings, self._history or self._ledger.history()
        in_use = settings.in_use(OF_ARRAY + names_in("Solving"))
        return Result(
            audio=audio,
            sr=self.setup.observation.sr,
            metrics=metrics,
            history=history,
            iterations=len(history),
            seconds=self._seconds,
            stop=self.stop,
            backend=self._backend,
            settings=in_use,
            diagnostics=self.setup.diagnostics,
            origins={name: settings.origin(name).value for name in in_use},
        )


class Solved(NamedTuple):
    run: Run
    blocks: list[Array]

    def result(self) -> Result:
        run, blocks = self
        audio = np.concatenate(blocks, axis=1) if blocks[1:] else blocks[0]
        metrics = run.metrics or score(
            run.setup.clip, signal_reader(InputArray(audio, "the result"))
        )
        return run.result(audio.reshape(*run.setup.observation.channel_shape, -1), metrics)


def solved(setup: Setup, on_step: OnStep = None) -> Solved:
    """In memory. Ctrl-C is passed on."""
    blocks = list((run := Run(setup, on_step)).blocks())
    if run.stop is Stop.INTERRUPTED:
        raise KeyboardInterrupt
    return Solved(run, blocks)
