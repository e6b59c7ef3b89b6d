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
from specinvert.operators.base import Transform
from specinvert.settings.vocabulary import DENSE, TRANSFORMS
from specinvert.solvers.problem import Problem

#: The transforms that a gradient method runs on: it needs A^H A as `inverse` takes it.
WITH_GRADIENTS = ("stft", *DENSE)
Estimates = Generator[Swept, None, None]


@dataclass(frozen=True)
class Solver:
    """What every solver declares of itself. Subclass `Iterative` or `Direct`."""

    name: ClassVar[str]
    #: The transforms that it runs on. It is never given another.
    transforms: ClassVar[tuple[str, ...]] = TRANSFORMS
    #: Whether it fits mel bands, and bounds, itself. If not, it gets `Problem.estimated`.
    fits_bands: ClassVar[bool] = False
    fits_bounds: ClassVar[bool] = False
    #: Whether it can run on several clips at once: nothing that it works out from the data may
    #: pass from one clip to another.
    keeps_in_step: ClassVar[bool] = False
    #: Whether it can run on a stream: its steps must not depend on the data or their level.
    streams: ClassVar[bool] = False
    #: Whether its result comes from a magnitude map, and so can keep the phases of `phase_mask`.
    holds_phase: ClassVar[bool] = True

    @property
    def can_overshoot(self) -> bool:
        """Whether nothing checks its steps, so that it may end worse off than it began."""
        return False

    def diagnose(self, transform: Transform) -> dict[str, Any]:
        """Return facts for the run record. Warn of what bodes ill, and refuse what cannot run."""
        return {}

    def can_fit(self, problem: Problem) -> bool:
        """Say whether it can take the problem's features and bounds as they are."""
        takes_features = self.fits_bands or problem.features.are_bins
        takes_bounds = self.fits_bounds or problem.bounds.is_exact
        return takes_features and takes_bounds


class Iterative(Solver, ABC):
    """A solver that improves on a start, for as many iterations as it is asked for."""

    # Any solver that is written in sweeps fits both.
    fits_bands = True
    fits_bounds = True

    @abstractmethod
    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        """Yield, for each iteration, the signal to return if it is the last, and a residual."""


class Direct(Solver, ABC):
    """A solver that needs no start and counts no iterations, so it can be a start itself."""

    @abstractmethod
    def solve(self, problem: Problem) -> Signal:
        """Return a signal that fits the problem."""
