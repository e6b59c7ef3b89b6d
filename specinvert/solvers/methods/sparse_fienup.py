"""Alternating projections with a sparsity constraint:  x' = the largest samples of A+ PM(A x)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from specinvert.operators.base import Transform
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Integer
from specinvert.solvers.registry import register
from specinvert.solvers.restarts import SparseSolver
from specinvert.types import Array

# A run has converged once no sample moves by more than this share of the peak.
_SETTLED = 1e-9


@register("sparse-fienup")
@dataclass(frozen=True)
class SparseFienup(SparseSolver):
    """Fienup's method for sparse signals: the baseline of Shechtman et al.

    An iteration is one run from random phase.
    """

    transforms = ("circular", "fourier", "matrix")

    max_steps: int = declare(1000, Integer(at_least=1), "Most projections in one run.")

    def attempts(self, transform: Transform, s: Array, rng: np.random.Generator) -> Iterator[Array]:
        sparsity = self.sparsity_for(transform)
        while True:
            phasors = np.exp(2j * np.pi * rng.random((1, *s.shape)))
            x = np.zeros(transform.length)
            for _ in range(self.max_steps):
                x_old = x
                x = transform.inverse(s * phasors)[0]
                smallest = np.abs(x).argsort()[:-sparsity]
                x[smallest] = 0
                if np.abs(x - x_old).max() <= _SETTLED * np.abs(x).max():
                    break
                phasors = np.sign(transform.forward(x[None]))
            yield x
