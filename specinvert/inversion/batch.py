"""Solving unrelated clips, each exactly as it would be alone, several at a time."""

import threading
from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from specinvert.background import Background
from specinvert.engine.backend import usable_threads
from specinvert.inversion.clip import Batch, Clip
from specinvert.inversion.ledger import Ledger
from specinvert.inversion.lockstep import groups, solve_group
from specinvert.inversion.result import Result
from specinvert.inversion.run import OnStep, Solved, solved
from specinvert.inversion.setup import Setup
from specinvert.metrics import Metrics, metrics_from
from specinvert.settings.merge import is_same
from specinvert.settings.vocabulary import OF_ARRAY, names_in
from specinvert.solvers.driver import Step, gravest

_QUEUED = 4  # groups for each worker, so that a long one holds up no other


def _mean_metrics(all_metrics: Sequence[Metrics]) -> Metrics:
    """Each clip counts alike, whatever its level and length."""

    def mean(name: str) -> float | None:
        figures = [getattr(metrics, name) for metrics in all_metrics]
        return None if None in figures else float(np.mean(figures))

    sc = float(np.mean([metrics.sc**2 for metrics in all_metrics])) ** 0.5
    return metrics_from(sc, mean("snr_db"), mean("relative_error"))


class BatchSetup:
    """Short clips cannot keep several threads busy, so the threads take some clips each."""

    def __init__(self, batch: Batch) -> None:
        self.batch, count = batch, len(batch.clips)
        self._threads = usable_threads(batch.settings.get("threads"))
        self._workers = min(self._threads, count)
        shares: dict[str, Any] = {"threads": self._threads // self._workers}
        if "max_seconds" in batch.settings:
            shares["max_seconds"] = batch.settings["max_seconds"] * self._workers / count
        self.setups = [
            Setup(replace(c, settings=c.settings.restated(**shares))) for c in batch.clips
        ]

    def solve(self, on_step: OnStep = None) -> Generator[Solved, None, None]:
        """The clips, in order. Closing the generator stops what is under way."""
        slots, cancelled = threading.Semaphore(self._workers), threading.Event()

        def step(taken: Step) -> None:
            if cancelled.is_set():
                raise KeyboardInterrupt
            if on_step:
                on_step(taken)

        def work(group: Sequence[Setup]) -> list[Solved]:
            with slots:
                return [] if cancelled.is_set() else solve_group(group, step)

        waiting, pending = (
            deque(groups(self.setups, self._workers)),
            deque[Background[list[Solved]]](),
        )
        try:
            while waiting or pending:
                while waiting and len(pending) <= _QUEUED * (self._workers - 1):
                    pending.append(Background(partial(work, waiting.popleft()), self._workers == 1))
                yield from pending[0].result()
                pending.popleft()
        finally:
            cancelled.set()
            for task in pending:
                task.wait()

    def joined(self, results: Sequence[Result]) -> Result:
        """The result of the whole, but for its audio. Its settings are those that repeat it."""
        ledger, first, asked = Ledger(), results[0], self.batch.settings
        for result in results:
            ledger.add(result.history, 1.0)
        shared = {
            name: value
            for name, value in first.settings.items()
            if all(is_same(value, result.settings.get(name)) for result in results)
        }
        own = asked.restated(threads=self._threads).in_use(OF_ARRAY + names_in("Solving"))
        own = {k: v for k, v in own.items() if k not in shared or k in ("threads", "max_seconds")}
        return replace(
            first,
            metrics=_mean_metrics([result.metrics for result in results]),
            history=(history := ledger.history()),
            iterations=len(history),
            seconds=sum(result.seconds for result in results) / self._workers,
            stop=gravest(result.stop for result in results),
            settings=shared | own,
            origins={k: first.origins[k] for k in shared} | {k: asked.origin(k).value for k in own},
            diagnostics={k: v for k, v in first.diagnostics.items() if k != "noticed"},
            clips=tuple(results),
        )


def solve_any(source: Clip | Batch) -> Result:
    """In memory. A batch's audio is (clips, ..., time), padded with zeros."""
    if isinstance(source, Clip):
        return solved(Setup(source)).result()
    setup = BatchSetup(source)
    results = [clip.result() for clip in setup.solve()]
    length = max(source.padded_length, *(result.audio.shape[-1] for result in results))
    dtype = np.result_type(*{result.audio.dtype for result in results})
    audio = np.zeros((len(results), *results[0].audio.shape[:-1], length), dtype)
    for index, result in enumerate(results):
        (own := audio[index, ..., : result.audio.shape[-1]])[...] = result.audio
        results[index] = replace(result, audio=own)
    return replace(setup.joined(results), audio=audio)
