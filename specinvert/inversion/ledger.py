"""One history from those of several parts: a clip's segments, or a batch's clips."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from specinvert.metrics import metrics_from, relative, snr_from
from specinvert.solvers.driver import Step
from specinvert.types import Array


@dataclass(frozen=True)
class _Sums:
    """A step's figures, in the form that adds up over parts."""

    seconds: float = 0.0
    loss: float = 0.0
    residual_energy: float = 0.0
    error_energy: float = 0.0
    snr_terms: Array = field(default_factory=lambda: np.zeros(()))

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(**{name: value + vars(other)[name] for name, value in vars(self).items()})


class Ledger:
    """Step i sums every part at its iteration i, or at its last if it stopped sooner."""

    def __init__(self) -> None:
        self._longest: list[Step] = []
        self._totals: list[_Sums] = []
        self._final = _Sums()  # of every part so far, at its last step
        self._energy, self._parts = 0.0, 0

    def add(self, history: Sequence[Step], energy: float, snr_terms: Sequence[Array] = ()) -> None:
        """`energy` is what the part's residuals are relative to."""
        self._energy, self._parts = self._energy + energy, self._parts + 1
        if not history:
            return
        sums = [
            _Sums(s.seconds, s.loss or 0, energy * s.residual**2, energy * (s.sc or 0) ** 2, terms)
            for s, terms in zip(history, snr_terms or [np.zeros(())] * len(history), strict=True)
        ]
        self._longest += history[len(self._longest) :]
        totals = self._totals + [self._final] * (len(sums) - len(self._totals))
        self._totals = [total + sums[min(i, len(sums) - 1)] for i, total in enumerate(totals)]
        self._final += sums[-1]

    def _step(self, like: Step, total: _Sums) -> Step:
        residual = relative(total.residual_energy, self._energy)
        step = replace(
            like, seconds=total.seconds, loss=like.loss and total.loss, residual=residual
        )
        if like.sc is None:
            return step
        snr_db = snr_from(total.snr_terms) if total.snr_terms.ndim else None
        metrics = metrics_from(relative(total.error_energy, self._energy), snr_db)
        return replace(step, **vars(metrics))

    def history(self) -> list[Step]:
        if self._parts == 1:
            return self._longest
        return list(map(self._step, self._longest, self._totals))
