"""The two shapes that a solver can take.

A solver is a frozen dataclass whose fields are its parameters. It has no loop control and no
I/O, and does not know which back end runs its sweeps.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, ClassVar

from specinvert.engine.signal import Signal
from specinvert.engine.sweep import Swept
from specinvert.solvers.problem import Problem

Estimates = Generator[Swept, None, None]


@dataclass(frozen=True)
class Solver:
    name: ClassVar[str]

    def diagnose(self) -> dict[str, Any]:
        """Facts about these parameters for the run record. Warns of any that bode ill."""
        return {}


class Iterative(Solver, ABC):
    @abstractmethod
    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        """Yield, for each iteration, the signal to return if it is the last, and a residual."""


class Direct(Solver, ABC):
    """Needs no start and counts no iterations, so it can serve as a start itself."""

    @abstractmethod
    def solve(self, problem: Problem) -> Signal: ...
