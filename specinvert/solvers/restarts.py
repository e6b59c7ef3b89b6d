"""What the solvers for sparse signals share: restarts, of which the best is kept."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from specinvert.engine.signal import Signal
from specinvert.errors import InputError
from specinvert.operators.base import Transform
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Integer, Number
from specinvert.solvers.base import Estimates, Iterative
from specinvert.solvers.problem import Problem
from specinvert.types import Array


@dataclass(frozen=True)
class SparseSolver(Iterative):
    """The loss is sum (|A x|^2 - s^2)^2. Every restart is random, so the start is not used."""

    fits_bands = fits_bounds = False

    sparsity: int | None = declare(
        None, Integer(at_least=1), "The number of non-zero samples, or an upper bound. Required."
    )
    tau: float = declare(
        1e-4, Number(at_least=0), "Stop at this loss, for magnitudes scaled to unit RMS."
    )

    @abstractmethod
    def attempts(self, a: Transform, s: Array, rng: np.random.Generator) -> Iterator[Array]:
        """One candidate signal for each iteration, given one channel's magnitudes."""

    def sparsity_for(self, transform: Transform) -> int:
        if self.sparsity is None or self.sparsity > transform.length:
            raise InputError(
                f"{self.name} needs the parameter sparsity, from 1 to the signal's length, "
                f"{transform.length}. Give it as -p sparsity=N; an upper bound will do."
            )
        return self.sparsity

    def diagnose(self, transform: Transform) -> dict[str, Any]:
        self.sparsity_for(transform)
        return {}

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        a, target = problem.transform, problem.magnitudes.astype(float)
        searches = {i: self.attempts(a, s, problem.rng) for i, s in enumerate(target) if s.any()}
        best = np.zeros((len(target), a.length), complex if a.is_complex else float)
        losses = np.where(target.any(axis=(1, 2)), np.inf, 0)
        while searches:
            for i, search in list(searches.items()):
                if (x := next(search, None)) is not None:
                    loss = ((np.abs(a.forward(x[None])) ** 2 - target[i] ** 2) ** 2).sum()
                    if loss < losses[i]:
                        best[i], losses[i] = x, loss
                if x is None or losses[i] < self.tau:
                    del searches[i]
            yield problem.swept(best, float(losses.sum()))
