"""One history from those of several parts: a clip's segments, or a batch's clips."""

import operator
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np

from specinvert.metrics import metrics_from, relative, snr_from
from specinvert.solvers.driver import Step
from specinvert.types import Array


class _Sums(NamedTuple):
    """A step's metrics, in the form that adds up over parts."""

    seconds: float = 0.0
    loss: float = 0.0
    residual_energy: float = 0.0
    error_energy: float = 0.0
    snr_terms: Array | float = 0.0

    def plus(self, other: "_Sums") -> "_Sums":
        """Add field by field."""
        return _Sums(*map(operator.add, self, other))


def _sums_of(step: Step, energy: float, snr_terms: Array | float) -> _Sums:
    """Turn a step's ratios into energies. What it did not measure counts as 0."""
    return _Sums(
        seconds=step.seconds,
        loss=step.loss or 0,
        residual_energy=energy * step.residual**2,
        error_energy=energy * (step.sc or 0) ** 2,
        snr_terms=snr_terms,
    )


class Ledger:
    """Sums histories. Step i takes each part at its iteration i, or at its last if sooner."""

    def __init__(self) -> None:
        #: For each step, that of the first part that reached it, which names its solver.
        self._first_steps: list[Step] = []
        self._totals: list[_Sums] = []
        #: The sum of every part so far, at its last step.
        self._final = _Sums()
        self._energy = 0.0

    def add(self, history: Sequence[Step], energy: float, snr_terms: Sequence[Array] = ()) -> None:
        """Add a part's history. `energy` is what its residuals are relative to."""
        self._energy += energy
        if not history:
            return
        sums = [
            _sums_of(step, energy, snr_terms[index] if snr_terms else 0.0)
            for index, step in enumerate(history)
        ]
        for step in history[len(self._totals) :]:
            self._first_steps.append(step)
            self._totals.append(self._final)
        last = len(sums) - 1
        for index, total in enumerate(self._totals):
            self._totals[index] = total.plus(sums[min(index, last)])
        self._final = self._final.plus(sums[last])

    def _step_of_whole(self, first: Step, total: _Sums) -> Step:
        """Turn sums back into a step, with the metrics that the parts have."""
        step = replace(
            first,
            seconds=total.seconds,
            loss=None if first.loss is None else total.loss,
            residual=relative(total.residual_energy, self._energy),
        )
        if first.sc is None:
            return step
        snr_db = snr_from(total.snr_terms) if isinstance(total.snr_terms, np.ndarray) else None
        metrics = metrics_from(relative(total.error_energy, self._energy), snr_db)
        return replace(step, **asdict(metrics))

    def history(self) -> list[Step]:
        """Return the history of the whole."""
        return list(map(self._step_of_whole, self._first_steps, self._totals))
