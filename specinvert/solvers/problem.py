"""What a solver is given."""

import math
from dataclasses import dataclass, replace

import numpy as np

from specinvert.engine.factory import make_sweeper
from specinvert.engine.sweep import Sweeper, Swept
from specinvert.metrics import energy
from specinvert.operators.base import Transform
from specinvert.operators.mel import MelBank
from specinvert.types import Array


@dataclass
class Budget:
    """The share of its iterations or its time that a solver has used. The driver sets it."""

    used: float = 0.0


@dataclass
class Problem:
    """Find x with |A x| = target.

    The target is scaled to unit RMS, so no solver depends on the input's level; `scale` times a
    solution solves the problem as it was posed. A silent target has scale 0.
    """

    transform: Transform
    target: Array  # (channels, frames, bins)
    scale: float
    sweeper: Sweeper
    rng: np.random.Generator
    budget: Budget
    threads: int
    #: Phases to start from, as unit phasors of the first frames or all; zero where unknown.
    known: Array | None = None
    #: Where `target` holds mel magnitudes: the same problem on estimated linear ones.
    linear: "Problem | None" = None

    @classmethod
    def pose(
        cls,
        transform: Transform,
        magnitudes: Array,
        dtype: str,
        threads: int,
        seed: int | list[int],
        bank: MelBank | None = None,
    ) -> "Problem":
        peak = float(magnitudes.max())
        target = np.empty(magnitudes.shape, dtype)
        np.divide(magnitudes, peak or 1, out=target, dtype=np.result_type(magnitudes, target))
        linear = bank.estimate(target) if bank else target
        rms = math.sqrt(energy(linear) / linear.size)
        target /= rms or 1
        sweeper = make_sweeper(transform, target, threads, bank)
        problem = cls(
            transform, target, peak * rms, sweeper, np.random.default_rng(seed), Budget(), threads
        )
        if bank:
            linear /= rms or 1
            sweeper = make_sweeper(transform, linear, threads, like=sweeper)
            problem.linear = replace(problem, target=linear, sweeper=sweeper)
        return problem

    def constrain(self, settled: Array, known: Array | None, held: Array | None) -> None:
        """See `Sweeper.settled`, `known` and `Sweeper.hold_phases`."""
        self.known, self.sweeper.settled = known, settled / (self.scale or 1)
        if held is not None:
            self.sweeper.hold_phases(held)
        if self.linear:
            self.linear.constrain(settled, known, held)

    def free(self, samples: Array) -> Array:
        """Zeroes the settled samples, in place."""
        samples[:, : self.sweeper.settled.shape[1]] = 0
        return samples

    def estimate(self, samples: Array, loss: float | None = None) -> Swept:
        """What a solver that works on plain samples yields."""
        signal = self.sweeper.signal(samples)
        return Swept(signal, self.sweeper.measure(signal), loss)
