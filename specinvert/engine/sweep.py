"""The one primitive that iterative solvers are written in.

With X = A x and a per-bin state Z, a sweep computes

    P = map(project),    Z = keep,    and returns A+ P,

where `project` and `keep` are linear mixes. X, Z and P below are unit vectors, so a solver
writes its mixes as ordinary arithmetic. The map moves each bin toward a target magnitude, which
the features work out from the bin's own and the bounds. So a solver fits bins or mel bands, exact
or bounded, without knowing which.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from specinvert.engine.maps import Gradient, MagnitudeMap, Projection
from specinvert.engine.signal import SILENCE, Signal
from specinvert.metrics import energy, relative
from specinvert.operators.base import Transform
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import BINS, Features
from specinvert.types import Array

X, Z, P = np.eye(3)


@dataclass(frozen=True, eq=False)
class Rule:
    """A mix has the weights of X, Z and P."""

    project: Array = field(default_factory=X.copy)
    keep: Array = field(default_factory=Z.copy)
    map: MagnitudeMap = field(default_factory=Projection)

    @cached_property
    def numbers(self) -> tuple[list[float], int, tuple[float, ...]]:
        """As the compiled sweep takes it: the mixes, the map's code and its four parameters."""
        mixes = self.project[:2].tolist() + self.keep.tolist()
        return mixes, self.map.code, (*self.map.parameters(), 0, 0, 0, 0)[:4]


class Swept(NamedTuple):
    signal: Signal
    #: For each clip, the spectral convergence of what went in: its distance to the bounds.
    residuals: list[float]
    #: The solver's own objective at that signal, if it has one.
    loss: float | None = None

    @property
    def residual(self) -> float:
        return worst(self.residuals)


def worst(residuals: list[float]) -> float:
    return max(residuals) if math.isfinite(sum(residuals)) else math.inf


PROJECT = Rule()


@dataclass(frozen=True, eq=False)
class Constraints:
    """The features of |A x| lie within the bounds; some samples and phases may be fixed."""

    transform: Transform
    bounds: Bounds
    features: Features = BINS
    #: The signal's first samples, (channels, count). The transform must then have no padding
    #: before them. A+ becomes the inverse among signals that start so.
    fixed_samples: Array = field(default_factory=lambda: np.zeros((1, 0)))
    #: Unit phasors that P keeps; zero where the phase is free.
    fixed_phases: Array | None = None
    #: How many unrelated clips share the channels, in equal runs.
    clips: int = 1
    #: What earlier frames, which no longer change, add to the first samples of every A+.
    frozen: Array | None = None


class Sweeper(ABC):
    """Runs sweeps under one set of constraints, keeping data in a layout of its own."""

    backend: str

    def __init__(self, constraints: Constraints) -> None:
        """Call this once `new_state` works."""
        phases, self._frozen = constraints.fixed_phases, constraints.frozen
        self._fixed_phases = None if phases is None else self.new_state(phases)
        self._features, self._fixed_samples = constraints.features, constraints.fixed_samples
        # Of the lower bounds: what each clip's residual is relative to.
        self._energies = [
            energy(low) for low in np.split(constraints.bounds.low, constraints.clips)
        ]
        self.energy = sum(self._energies)

    def _swept(self, buffer: Array, rule: Rule, errors: list[float], loss: float) -> Swept:
        is_gradient = rule.map.code == Gradient.code
        if self._frozen is not None:
            buffer[:, : self._frozen.shape[1]] += self._frozen
        if count := self._fixed_samples.shape[1]:
            buffer[:, :count] = 0 if is_gradient else self._fixed_samples
        return Swept(Signal.of(buffer), self._relative(errors), loss if is_gradient else None)

    @abstractmethod
    def sweep(self, x: Signal, rule: Rule = PROJECT, state: Array | None = None) -> Swept:
        """One sweep; `state` is updated in place. With the defaults, A+ PM(A x)."""

    @abstractmethod
    def _errors(self, x: Signal) -> list[float]:
        """For each clip, the energy of its distance to the bounds."""

    def _relative(self, errors: list[float]) -> list[float]:
        return list(map(relative, errors, self._energies))

    def measure_each(self, x: Signal) -> list[float]:
        """The spectral convergence of each clip of x."""
        return self._relative(self._errors(x))

    def measure(self, x: Signal) -> float:
        return worst(self.measure_each(x))

    @abstractmethod
    def new_state(self, coefficients: Array | None = None) -> Array:
        """A state Z that holds these coefficients, or zeros. Real values are phases, in cycles."""

    @abstractmethod
    def evaluate(self, x: Signal) -> Signal:
        """x as a single buffer."""

    @abstractmethod
    def signal(self, samples: Array) -> Signal:
        """Samples (channels, length) in this sweeper's layout."""

    @abstractmethod
    def samples(self, x: Signal) -> Array:
        """The reverse of `signal`."""

    def estimate(self, rows: Array) -> Array:
        """`Features.estimate`, as fast as this back end can."""
        return self._features.estimate(rows)

    def with_phase(self, turns: Array) -> Signal:
        """A+ of exact magnitudes with this phase, in cycles. One may serve all channels."""
        return self.sweep(SILENCE, Rule(project=Z), self.new_state(turns)).signal
