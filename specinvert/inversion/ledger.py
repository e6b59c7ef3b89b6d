"""The history of a whole file, from the histories of its segments."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from specinvert.metrics import metrics_from, relative, snr_from
from specinvert.solvers.driver import Step
from specinvert.types import Array


class Ledger:
    """Row i sums every segment at its iteration i, or at its last if it stopped sooner."""

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._rows: list[Array] = []
        self._ended: Array | float = 0.0
        self._energy = 0.0

    def add(self, history: Sequence[Step], energy: float, snr_terms: Sequence[Array]) -> None:
        """`energy` is that of the segment's target; `snr_terms` may be empty."""
        self._energy += energy
        if not history:
            return
        rows = [
            np.r_[s.seconds, s.loss or 0, energy * s.residual**2, energy * (s.sc or 0) ** 2, terms]
            for s, terms in zip(history, snr_terms or [np.zeros(0)] * len(history), strict=True)
        ]
        self._steps += history[len(self._steps) :]
        self._rows += [self._ended + np.zeros_like(row) for row in rows[len(self._rows) :]]
        for index, total in enumerate(self._rows):
            total += rows[min(index, len(rows) - 1)]
        self._ended = self._ended + rows[-1]

    def history(self) -> list[Step]:
        steps = []
        for step, row in zip(self._steps, self._rows, strict=True):
            seconds, loss, residual, error = row[:4].tolist()
            metrics = metrics_from(
                relative(error, self._energy), snr_from(row[4:]) if len(row) > 4 else None
            )
            steps.append(
                replace(
                    step,
                    seconds=seconds,
                    loss=step.loss and loss,
                    residual=relative(residual, self._energy),
                    **({} if step.sc is None else vars(metrics)),
                )
            )
        return steps
