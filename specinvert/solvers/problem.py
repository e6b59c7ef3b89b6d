"""What a solver is given."""

import math
from dataclasses import dataclass, field

import numpy as np

from specinvert.engine.factory import make_sweeper
from specinvert.engine.sweep import Sweeper, Swept
from specinvert.metrics import energy
from specinvert.operators.base import Operator
from specinvert.types import Array


@dataclass
class Budget:
    """The share of its iterations or its time that a solver has used. The driver sets it."""

    used: float = 0.0


@dataclass(frozen=True)
class Problem:
    """Find x with |A x| = target.

    The target is scaled to unit RMS, so no solver depends on the input's level; `scale` times a
    solution solves the problem as it was posed. A silent target has scale 0.
    """

    operator: Operator
    target: Array  # (channels, frames, bins)
    scale: float
    sweeper: Sweeper
    rng: np.random.Generator
    budget: Budget = field(default_factory=Budget)

    @classmethod
    def pose(
        cls, operator: Operator, magnitudes: Array, dtype: str, threads: int, seed: int
    ) -> "Problem":
        peak = float(magnitudes.max())
        target = np.empty(magnitudes.shape, dtype)
        np.divide(magnitudes, peak or 1, out=target, dtype=np.result_type(magnitudes, target))
        rms = math.sqrt(energy(target) / target.size)
        target /= rms or 1
        sweeper = make_sweeper(operator, target, threads)
        return cls(operator, target, peak * rms, sweeper, np.random.default_rng(seed))

    def estimate(self, samples: Array, loss: float | None = None) -> Swept:
        """What a solver that works on plain samples yields."""
        signal = self.sweeper.signal(samples)
        return Swept(signal, self.sweeper.measure(signal), loss)
