"""Solving unrelated clips, each exactly as it would be alone, several at a time."""

import threading
from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from specinvert.background import Background
from specinvert.inversion.ledger import Ledger
from specinvert.inversion.lockstep import group_setups, solve_group
from specinvert.inversion.result import Result
from specinvert.inversion.run import OnStep, Solved
from specinvert.inversion.setup import Setup
from specinvert.metrics import Metrics, metrics_from
from specinvert.notes import Note, collected_notes, report
from specinvert.settings.kinds import is_same
from specinvert.settings.origins import SettingsRecord
from specinvert.settings.vocabulary import OF_RESULT
from specinvert.solvers.driver import Step, gravest

#: The groups that wait for each worker, so that a long one holds up no other.
_QUEUED = 4
#: The clips share these out among them, so the whole has values of its own.
_SHARED_OUT = ("threads", "max_seconds")


@dataclass(frozen=True, eq=False)
class BatchSetup:
    """Clips to solve. Short ones cannot keep several threads busy, so each worker takes some."""

    setups: list[Setup]
    workers: int
    #: The settings that were asked of the whole.
    record: SettingsRecord
    #: The samples that the padded array stands for, if no clip is as long as that.
    padded_length: int = 0

    def solve(self, on_step: OnStep = None) -> Generator[Solved, None, None]:
        """Yield the solved clips in order. Closing the generator stops what is under way."""
        slots = threading.Semaphore(self.workers)
        cancelled = threading.Event()

        def after_step(step: Step) -> None:
            if cancelled.is_set():
                raise KeyboardInterrupt
            if on_step:
                on_step(step)

        def work(group: Sequence[Setup]) -> tuple[list[Solved], list[Note]]:
            # The caller's thread reports the notes, since a warning points at the caller.
            with slots, collected_notes() as notes:
                if cancelled.is_set():
                    return [], notes
                return solve_group(group, after_step), notes

        waiting = deque(group_setups(self.setups, self.workers))
        started: deque[Background[tuple[list[Solved], list[Note]]]] = deque()
        try:
            while waiting or started:
                while waiting and len(started) <= _QUEUED * (self.workers - 1):
                    task = partial(work, waiting.popleft())
                    started.append(Background(task, inline=self.workers == 1))
                clips, notes = started[0].result()
                report(*notes)
                yield from clips
                started.popleft()
        finally:
            cancelled.set()
            for background in started:
                background.wait()

    def solve_in_memory(self) -> Result:
        """Solve every clip. The audio is (clips, ..., time), padded with zeros."""
        results = [clip.result() for clip in self.solve()]
        length = max(self.padded_length, *(result.audio.shape[-1] for result in results))
        dtype = np.result_type(*{result.audio.dtype for result in results})
        audio = np.zeros((len(results), *results[0].audio.shape[:-1], length), dtype)
        for index, result in enumerate(results):
            own_audio = audio[index, ..., : result.audio.shape[-1]]
            own_audio[...] = result.audio
            results[index] = replace(result, audio=own_audio)
        return replace(self.join_results(results), audio=audio)

    def join_results(self, results: Sequence[Result]) -> Result:
        """Return the result of the whole, but for its audio."""
        first = results[0]
        ledger = Ledger()
        for result in results:
            ledger.add(result.history, energy=1.0)
        history = ledger.history()

        # Its settings are those that repeat it: what the clips agree on, or else what was asked.
        settings = {
            name: value
            for name, value in first.settings.items()
            if all(is_same(value, result.settings.get(name)) for result in results)
        }
        origins = {name: first.origins[name] for name in settings}
        for name, value in self.record.values_of(OF_RESULT).items():
            if name not in settings or name in _SHARED_OUT:
                settings[name] = value
                origins[name] = self.record.origin(name).value

        diagnostics = dict(first.diagnostics)
        diagnostics.pop("noticed", None)  # that is each clip's own
        return replace(
            first,
            metrics=_mean_metrics([result.metrics for result in results]),
            history=history,
            iterations=len(history),
            seconds=sum(result.seconds for result in results) / self.workers,
            stop=gravest(result.stop for result in results),
            settings=settings,
            origins=origins,
            diagnostics=diagnostics,
            clips=tuple(results),
        )


def _mean_metrics(all_metrics: Sequence[Metrics]) -> Metrics:
    """Average the clips' metrics. Each counts alike, whatever its level and length."""
    sc = float(np.mean([metrics.sc**2 for metrics in all_metrics])) ** 0.5
    snr_db = _mean_if_all([metrics.snr_db for metrics in all_metrics])
    relative_error = _mean_if_all([metrics.relative_error for metrics in all_metrics])
    return metrics_from(sc, snr_db, relative_error)


def _mean_if_all(values: Sequence[float | None]) -> float | None:
    """Return the mean, or None if any value is lacking."""
    known = [value for value in values if value is not None]
    if len(known) < len(values):
        return None
    return float(np.mean(known))
