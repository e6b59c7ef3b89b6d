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
_CORE_MAP_PARAMETERS = 4


@dataclass(frozen=True, eq=False)
class Rule:
    """What a sweep computes. Each of the two mixes holds the weights of X, Z and P."""

    project: Array = field(default_factory=X.copy)
    keep: Array = field(default_factory=Z.copy)
    map: MagnitudeMap = field(default_factory=Projection)

    @cached_property
    def core_arguments(self) -> tuple[list[float], int, tuple[float, ...]]:
        """The mixes, the map's code and its parameters, as the compiled sweep takes them."""
        mixes = self.project[:2].tolist() + self.keep.tolist()
        parameters = self.map.parameters()
        padding = (0,) * (_CORE_MAP_PARAMETERS - len(parameters))
        return mixes, self.map.code, parameters + padding


class Swept(NamedTuple):
    """What a sweep returns, and what a solver yields for each iteration."""

    signal: Signal
    #: For each clip, the spectral convergence of what went in: its distance to the bounds.
    residuals: list[float]
    #: The solver's own objective at that signal, if it has one.
    loss: float | None = None

    @property
    def residual(self) -> float:
        """The residual of the clip that fits worst."""
        return _worst(self.residuals)


def _worst(residuals: list[float]) -> float:
    """Return the largest residual. NaN, which `max` may pass over, counts as infinite."""
    if math.isfinite(sum(residuals)):
        return max(residuals)
    return math.inf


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
        """Take the constraints. A subclass calls this last, once its `new_state` works."""
        self._features = constraints.features
        self._frozen = constraints.frozen
        self._fixed_samples = constraints.fixed_samples
        self._fixed_phases = None
        if constraints.fixed_phases is not None:
            self._fixed_phases = self.new_state(constraints.fixed_phases)
        # Each clip's residual is relative to the energy of its lower bounds.
        clips = np.split(constraints.bounds.low, constraints.clips)
        self._energies = [energy(low) for low in clips]
        self.energy = sum(self._energies)

    def _finish_sweep(self, buffer: Array, rule: Rule, errors: list[float], loss: float) -> Swept:
        """Put the frozen and the fixed samples into A+ P, and return it with its residuals."""
        is_gradient = rule.map.code == Gradient.code
        if self._frozen is not None:
            buffer[:, : self._frozen.shape[1]] += self._frozen
        fixed_count = self._fixed_samples.shape[1]
        if fixed_count:
            buffer[:, :fixed_count] = 0 if is_gradient else self._fixed_samples
        return Swept(Signal.of(buffer), self._to_residuals(errors), loss if is_gradient else None)

    @abstractmethod
    def sweep(self, x: Signal, rule: Rule = PROJECT, state: Array | None = None) -> Swept:
        """Run one sweep, and update `state` in place. With the defaults, it is A+ PM(A x)."""

    @abstractmethod
    def _measure_errors(self, x: Signal) -> list[float]:
        """Return the energy of each clip's distance to the bounds."""

    def _to_residuals(self, errors: list[float]) -> list[float]:
        """Return each clip's spectral convergence, given the energy of its error."""
        return list(map(relative, errors, self._energies))

    def measure_each(self, x: Signal) -> list[float]:
        """Return the spectral convergence of each clip of x."""
        return self._to_residuals(self._measure_errors(x))

    def measure(self, x: Signal) -> float:
        """Return the spectral convergence of the clip of x that fits worst."""
        return _worst(self.measure_each(x))

    @abstractmethod
    def new_state(self, coefficients: Array | None = None) -> Array:
        """Make a state Z of these coefficients, or of zeros. Real values are phases, in cycles."""

    @abstractmethod
    def evaluate(self, x: Signal) -> Signal:
        """Return x as a single buffer."""

    @abstractmethod
    def signal(self, samples: Array) -> Signal:
        """Return samples of (channels, length) in this sweeper's layout."""

    @abstractmethod
    def samples(self, x: Signal) -> Array:
        """Return x as samples of (channels, length): the reverse of `signal`."""

    def estimate(self, rows: Array) -> Array:
        """Do what `Features.estimate` does, as fast as this back end can."""
        return self._features.estimate(rows)

    def with_phase(self, turns: Array) -> Signal:
        """Return A+ of exact magnitudes with this phase, in cycles. One may serve all channels."""
        return self.sweep(SILENCE, Rule(project=Z), self.new_state(turns)).signal
