"""What a solver is given."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from specinvert.engine.factory import make_sweeper
from specinvert.engine.sweep import Constraints, Sweeper, Swept
from specinvert.operators.base import Transform
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import BINS, Features
from specinvert.types import Array


def _divide(values: Array, divisor: float, dtype: str) -> Array:
    """Divide before rounding to `dtype`, so that the input's level does not change a bit.

    A divisor of zero, which silence has, counts as 1.
    """
    out = np.empty(values.shape, dtype)
    return np.divide(values, divisor or 1, out=out, dtype=np.result_type(values, out))


@dataclass(frozen=True)
class Level:
    """How loud a whole clip is: the peak of its rows, and its magnitudes' RMS over that peak."""

    peak: float
    rms: float

    @classmethod
    def of(cls, blocks: Iterable[Bounds], features: Features, dtype: str) -> "Level":
        """Measure a clip, a block of frames at a time."""
        peaks = []
        mean_squares = []
        sizes = []
        for bounds in blocks:
            peak = float(bounds.low.max())
            peaks.append(peak)
            mean_squares.append(features.mean_square(_divide(bounds.low, peak, dtype)))
            sizes.append(bounds.low.size)
        # Each block was measured against its own peak.
        shares = np.divide(peaks, max(peaks) or 1) ** 2
        return cls(max(peaks), math.sqrt(np.average(shares * mean_squares, weights=sizes)))

    @property
    def scale(self) -> float:
        """The magnitudes' RMS in the input's units, or 1 for silence."""
        return (self.peak * self.rms) or 1.0

    def removed(self, bounds: Bounds, dtype: str) -> Bounds:
        """Return the bounds divided by `scale`."""

        def normalise(values: Array) -> Array:
            """Divide by the peak and then by the RMS."""
            values = _divide(values, self.peak, dtype)
            values /= self.rms or 1
            return values

        return bounds.map(normalise)


class Parting(Exception):
    """Clips that were solved in step must go different ways. `sides` has a flag for each."""

    def __init__(self, sides: Array) -> None:
        self.sides = sides


@dataclass
class Budget:
    """The share of its iterations or its time that a solver has used. The driver sets it."""

    used: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(Constraints):
    """Find a signal x that meets the constraints.

    Its clip is scaled to unit RMS, so no solver depends on the input's level. `scale` times a
    solution is in the input's units.
    """

    scale: float
    rng: np.random.Generator
    threads: int = 1
    #: Unit phasors to start from, of the first frames or of all; zero where there is none.
    start_phases: Array | None = None
    budget: Budget = field(default_factory=Budget)
    #: The back end to sweep on, if not the selected one.
    backend: str = ""
    #: Whether the magnitudes were estimated from bands, and so show no window's main lobe.
    is_smooth: bool = False
    #: A sweeper to use in place of one made from the constraints, such as one on tensors.
    given_sweeper: Sweeper | None = None

    @classmethod
    def whole(
        cls, transform: Transform, magnitudes: Array, threads: int = 1, seed: int = 0
    ) -> "Problem":
        """Pose the plain case: exact magnitudes of (channels, frames, bins), and nothing fixed."""
        bounds = Bounds.exactly(magnitudes)
        dtype = magnitudes.dtype.name
        level = Level.of([bounds], BINS, dtype)
        return cls(
            transform,
            level.removed(bounds, dtype),
            scale=level.scale,
            rng=np.random.default_rng(seed),
            threads=threads,
        )

    @classmethod
    def joined(cls, problems: Sequence["Problem"]) -> "Problem":
        """Join whole clips of one shape into one problem, for a solver that `keeps_in_step`."""
        low = np.concatenate([problem.bounds.low for problem in problems])
        if all(problem.bounds.is_exact for problem in problems):
            high = low
        else:
            high = np.concatenate([problem.bounds.high for problem in problems])
        return replace(problems[0], bounds=Bounds(low, high), clips=len(problems), budget=Budget())

    def agreed(self, choices: Array) -> bool:
        """Return the choice that all of its clips make, or raise `Parting` if they differ."""
        if choices.any() != choices.all():
            raise Parting(choices)
        return bool(choices.all())

    @cached_property
    def sweeper(self) -> Sweeper:
        """What runs its sweeps."""
        if self.given_sweeper is not None:
            return self.given_sweeper
        return make_sweeper(self, self.threads, self.backend)

    @cached_property
    def magnitudes(self) -> Array:
        """A magnitude for each coefficient: those that were measured, or else an estimate."""
        return self.sweeper.estimate(self.bounds.typical())

    def estimated(self) -> "Problem":
        """Return the problem that takes `magnitudes` as exact. Signals can pass between the two."""
        if self.features.are_bins and self.bounds.is_exact:
            return self
        return replace(
            self,
            features=BINS,
            bounds=Bounds.exactly(self.magnitudes),
            backend=self.sweeper.backend,
            is_smooth=not self.features.are_bins,
        )

    def zero_fixed_samples(self, samples: Array) -> Array:
        """Set the samples that are fixed to zero, in place, and return the array."""
        samples[:, : self.fixed_samples.shape[1]] = 0
        return samples

    def swept(self, samples: Array, loss: float | None = None) -> Swept:
        """Measure plain samples, and return them as a solver yields them."""
        signal = self.sweeper.signal(samples)
        return Swept(signal, self.sweeper.measure_each(signal), loss)
