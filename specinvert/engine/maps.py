"""Magnitude maps: the nonlinear step of a sweep. Each keeps the phase of every bin.

core/maps.hpp holds their compiled forms, in the order of `code`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from specinvert.types import Array


class MagnitudeMap(ABC):
    code: ClassVar[int]

    @abstractmethod
    def __call__(self, y: Array, target: Array) -> Array:
        """The new magnitudes of bins whose magnitudes are `y`."""

    def parameters(self) -> tuple[float, ...]:
        """What the compiled form is given."""
        return ()


@dataclass(frozen=True)
class Projection(MagnitudeMap):
    """PM: every bin takes its target magnitude."""

    code = 0

    def __call__(self, y: Array, target: Array) -> Array:
        return target


@dataclass(frozen=True)
class QuadraticProx(MagnitudeMap):
    """argmin over u of (u - s)^2 / 2 + rho (u - y)^2 / 2."""

    rho: float
    code = 1

    def __call__(self, y: Array, target: Array) -> Array:
        return (self.rho * y + target) / (self.rho + 1)

    def parameters(self) -> tuple[float, ...]:
        return (self.rho,)
