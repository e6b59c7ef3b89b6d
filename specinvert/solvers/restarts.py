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
    """A solver that keeps the best of many attempts, by the loss sum (|A x|^2 - s^2)^2.

    Every attempt is random, so the start is not used.
    """

    fits_bands = False
    fits_bounds = False

    sparsity: int | None = declare(
        None, Integer(at_least=1), "The number of non-zero samples, or an upper bound. Required."
    )
    tau: float = declare(
        1e-4, Number(at_least=0), "Stop at this loss, for magnitudes scaled to unit RMS."
    )

    @abstractmethod
    def attempts(self, transform: Transform, s: Array, rng: np.random.Generator) -> Iterator[Array]:
        """Yield one candidate signal for each iteration, given one channel's magnitudes `s`."""

    def sparsity_for(self, transform: Transform) -> int:
        """Return the parameter `sparsity`, or refuse it if it is missing or too large."""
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
        transform = problem.transform
        target = problem.magnitudes.astype(float)
        best = np.zeros((len(target), transform.length), complex if transform.is_complex else float)
        # A silent channel is solved already.
        losses = np.zeros(len(target))
        searches = {}
        for channel, s in enumerate(target):
            if s.any():
                losses[channel] = np.inf
                searches[channel] = self.attempts(transform, s, problem.rng)

        while searches:
            for channel, search in list(searches.items()):
                x = next(search, None)
                if x is None:
                    del searches[channel]
                    continue
                powers = np.abs(transform.forward(x[None])) ** 2
                loss = ((powers - target[channel] ** 2) ** 2).sum()
                if loss < losses[channel]:
                    best[channel] = x
                    losses[channel] = loss
                if losses[channel] < self.tau:
                    del searches[channel]
            yield problem.swept(best, float(losses.sum()))
