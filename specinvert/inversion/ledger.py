"""One history from those of several parts: a clip's segments, or a batch's clips."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from specinvert.metrics import metrics_from, relative, snr_from
from specinvert.solvers.driver import Step
from specinvert.types import Array


class _Sums(NamedTuple):
    """A step's figures, in the form that adds up over parts."""

    seconds: float = 0.0
    loss: float = 0.0
    residual_energy: float = 0.0
    error_energy: float = 0.0
    snr_terms: Array | float = 0.0

    def plus(self, other: "_Sums") -> "_Sums":
        return _Sums(*map(operator.add, self, other))


class Ledger:
    """Step i sums every part at its iteration i, or at its last if it stopped sooner."""

    def __init__(self) -> None:
        self._longest: list[Step] = []
        self._totals: list[_Sums] = []
        self._final = _Sums()  # of every part so far, at its last step
        self._energy = 0.0

    def add(self, history: Sequence[Step], energy: float, snr_terms: Sequence[Array] = ()) -> None:
        """`energy` is what the part's residuals are relative to."""
        self._energy += energy
        if not history:
            return
        all_terms: Sequence[Array | float] = [*snr_terms] or [0.0] * len(history)
        sums = [
            _Sums(s.seconds, s.loss or 0, energy * s.residual**2, energy * (s.sc or 0) ** 2, terms)
            for s, terms in zip(history, all_terms, strict=True)
        ]
        self._longest += history[len(self._longest) :]
        totals = self._totals + [self._final] * (len(sums) - len(self._totals))
        self._totals = [total.plus(sums[min(i, len(sums) - 1)]) for i, total in enumerate(totals)]
        self._final = self._final.plus(sums[-1])

    def _step(self, like: Step, total: _Sums) -> Step:
        residual = relative(total.residual_energy, self._energy)
        step = replace(
            like, seconds=total.seconds, loss=like.loss and total.loss, residual=residual
        )
        if like.sc is None:
            return step
        snr_db = snr_from(total.snr_terms) if isinstance(total.snr_terms, np.ndarray) else None
        metrics = metrics_from(relative(total.error_energy, self._energy), snr_db)
        return replace(step, **vars(metrics))

    def history(self) -> list[Step]:
        return list(map(self._step, self._longest, self._totals))
