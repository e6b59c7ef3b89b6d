"""The one primitive that iterative solvers are written in.

With X = A x and a per-bin state Z, a sweep computes

    P = map(project),    Z = keep,    and returns A+ P,

where `project` and `keep` are linear mixes. X, Z and P below are unit vectors, so a solver
writes its mixes as ordinary arithmetic.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from specinvert.engine.maps import Gradient, MagnitudeMap, Projection
from specinvert.engine.signal import Signal
from specinvert.types import Array

X, Z, P = np.eye(3)


@dataclass(frozen=True, eq=False)
class Rule:
    project: Array = field(default_factory=X.copy)
    keep: Array = field(default_factory=Z.copy)
    map: MagnitudeMap = field(default_factory=Projection)


class Swept(NamedTuple):
    signal: Signal
    #: || |X| - s || / || s ||: the spectral convergence of the signal that went in.
    residual: float
    #: The solver's own objective at that signal, if it has one.
    loss: float | None = None


PROJECT = Rule()


class Sweeper(ABC):
    """Runs sweeps for one transform and one target, keeping data in a layout of its own.

    With a mel bank, the target holds mel magnitudes, and the bank's correction takes the place of
    PM. Such a sweeper has no state and no other map.
    """

    backend: str
    #: The signal's first samples, (channels, count), where they are fixed. The transform must then
    #: have no padding before them. A+ becomes the inverse among signals that start so.
    settled: Array = np.zeros((1, 0))
    _held: Array | None = None

    def hold_phases(self, phasors: Array) -> None:
        """Fix the phase of P wherever these unit phasors are not zero."""
        self._held = self.new_state(phasors)

    def _swept(self, buffer: Array, rule: Rule, residual: float, loss: float) -> Swept:
        is_gradient = isinstance(rule.map, Gradient)
        buffer[:, : self.settled.shape[1]] = 0 if is_gradient else self.settled
        return Swept(Signal.of(buffer), residual, loss if is_gradient else None)

    @abstractmethod
    def sweep(self, x: Signal, rule: Rule = PROJECT, state: Array | None = None) -> Swept:
        """One sweep; `state` is updated in place. With the defaults, A+ PM(A x)."""

    @abstractmethod
    def measure(self, x: Signal) -> float:
        """The spectral convergence of x."""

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

    def with_phase(self, turns: Array) -> Signal:
        """A+ of the target with this phase, in cycles. It may be given once for all channels."""
        return self.sweep(Signal(), Rule(project=Z), self.new_state(turns)).signal
