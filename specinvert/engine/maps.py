"""Magnitude maps: the nonlinear step of a sweep. Each multiplies every bin by a real number.

core/maps.hpp holds their compiled forms, in the order of `code`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from specinvert.types import Array

_LEAST_TARGET = 1e-15


@dataclass(frozen=True)
class MagnitudeMap(ABC):
    code: ClassVar[int]

    @abstractmethod
    def __call__(self, y: Array, target: Array) -> Array:
        """The new magnitudes of bins whose magnitudes are `y`."""

    def parameters(self) -> tuple[float, ...]:
        """What the compiled form is given."""
        return tuple(map(float, vars(self).values()))


@dataclass(frozen=True)
class Projection(MagnitudeMap):
    """PM: every bin takes its target magnitude, or moves by `step` times the way there.

    It never overshoots a target of zero, so that silence stays exact.
    """

    code = 0

    step: float = 1.0

    def __call__(self, y: Array, target: Array) -> Array:
        if self.step == 1:
            return target
        moved: Array = (y + self.step * (target - y)) * ((target > 0) | (self.step < 1))
        return moved


@dataclass(frozen=True)
class Prox(MagnitudeMap):
    """argmin over u of D + rho (u - y)^2 / 2, for a divergence D between u and the target s."""

    rho: float


class QuadraticProx(Prox):
    """D = (u - s)^2 / 2."""

    code = Projection.code

    def __call__(self, y: Array, target: Array) -> Array:
        return (self.rho * y + target) / (self.rho + 1)

    def parameters(self) -> tuple[float, ...]:
        return (1 / (self.rho + 1),)


class KlLeftProx(Prox):
    """D = u ln(u / s) - u + s. Wright's omega stands for W(exp(.)), which would overflow."""

    code = 1

    def __call__(self, y: Array, target: Array) -> Array:
        from scipy.special import wrightomega

        argument = np.log(self.rho * np.maximum(target, _LEAST_TARGET)) + self.rho * y
        return np.asarray(wrightomega(argument) / self.rho, y.dtype)


def _positive_root(a: float, b: Array, c: Array | float) -> Array:
    """Of a u^2 + b u = c, in the form that does not cancel."""
    total = np.abs(b) + np.sqrt(b * b + 4 * a * c + 1e-30)
    return np.asarray(np.where(b > 0, 2 * c / total, total / (2 * a)))


class KlRightProx(Prox):
    """D = s ln(s / u) - s + u. Table 3 of Vial et al. prints y for rho y."""

    code = 2

    def __call__(self, y: Array, target: Array) -> Array:
        return _positive_root(self.rho, 1 - self.rho * y, target)


class IsLeftProx(Prox):
    """D = u / s - ln(u / s) - 1."""

    code = 3

    def __call__(self, y: Array, target: Array) -> Array:
        return _positive_root(self.rho, 1 / np.maximum(target, _LEAST_TARGET) - self.rho * y, 1)


def _box_cox(k: float, u: Array) -> Array:
    """(exp(k u) - 1) / k, which is u at k = 0."""
    return np.expm1(k * u) / k if k else u


@dataclass(frozen=True)
class Gradient(MagnitudeMap):
    """The derivative, by y, of a beta-divergence: D(v | r) on the left, else D(r | v).

    v = (y^2 + floor^2)^(d/2), and r likewise of the target. Written in u, the log of the first
    argument over the second, the formulas hold at beta 0 (IS) and 1 (KL) too.
    """

    beta: float
    d: float
    floor: float
    left: bool
    code = 4

    def _terms(self, y: Array, target: Array) -> tuple[Array, Array, Array]:
        """y^2 + floor^2, u, and the second argument to the power beta."""
        ours, theirs = y**2 + self.floor**2, target**2 + self.floor**2
        first, second = (ours, theirs) if self.left else (theirs, ours)
        return ours, self.d / 2 * np.log(first / second), second ** (self.d * self.beta / 2)

    def __call__(self, y: Array, target: Array) -> Array:
        power, u, weight = self._terms(y, target)
        slope = np.exp(u) * _box_cox(self.beta - 1, u) if self.left else -np.expm1(u)
        return np.asarray(self.d * y / power * weight * slope)

    def loss(self, y: Array, target: Array) -> Array:
        """The divergence in each bin."""
        _, u, weight = self._terms(y, target)
        if self.beta < 0.5:
            return np.asarray(weight * (_box_cox(self.beta, u) - np.expm1(u)) / (self.beta - 1))
        return np.asarray(
            weight * (np.exp(u) * _box_cox(self.beta - 1, u) - np.expm1(u)) / self.beta
        )
