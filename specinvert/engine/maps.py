"""Magnitude maps: the nonlinear step of a sweep. Each multiplies every bin by a real number.

Throughout, y is a bin's magnitude and s its target. core/maps.hpp holds the compiled forms, in
the order of `code`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from specinvert.types import Array

# Stands for a target of zero where its logarithm or its reciprocal is taken.
_LEAST_TARGET = 1e-15
# Keeps a root's denominator above zero.
_LEAST_DISCRIMINANT = 1e-30


@dataclass(frozen=True)
class MagnitudeMap(ABC):
    """A function from magnitudes and their targets to new magnitudes."""

    #: The number of its compiled form.
    code: ClassVar[int]

    @abstractmethod
    def __call__(self, y: Array, target: Array) -> Array:
        """Return the new magnitudes of bins whose magnitudes are `y`."""

    def parameters(self) -> tuple[float, ...]:
        """Return what the compiled form is given: by default, the fields in their order."""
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
        moved: Array = y + self.step * (target - y)
        if self.step < 1:
            return moved
        # A mask, and not `np.where`, since the torch sweep passes tensors.
        has_target = target > 0
        moved *= has_target
        return moved


@dataclass(frozen=True)
class Prox(MagnitudeMap):
    """The proximal map of a divergence D between u and s: argmin of D + rho (u - y)^2 / 2."""

    rho: float


class QuadraticProx(Prox):
    """The proximal map of D = (u - s)^2 / 2, which is a projection with a short step."""

    code = Projection.code

    def __call__(self, y: Array, target: Array) -> Array:
        return (self.rho * y + target) / (self.rho + 1)

    def parameters(self) -> tuple[float, ...]:
        """Return the step of the projection that it equals."""
        return (1 / (self.rho + 1),)


class KlLeftProx(Prox):
    """The proximal map of D = u ln(u / s) - u + s.

    Wright's omega stands for W(exp(.)), which would overflow.
    """

    code = 1

    def __call__(self, y: Array, target: Array) -> Array:
        from scipy.special import wrightomega

        argument = np.log(self.rho * np.maximum(target, _LEAST_TARGET)) + self.rho * y
        return np.asarray(wrightomega(argument) / self.rho, y.dtype)


def _positive_root(a: float, b: Array, c: Array | float) -> Array:
    """Return the positive root of a u^2 + b u = c, in the form that does not cancel."""
    total = np.abs(b) + np.sqrt(b * b + 4 * a * c + _LEAST_DISCRIMINANT)
    return np.asarray(np.where(b > 0, 2 * c / total, total / (2 * a)))


class KlRightProx(Prox):
    """The proximal map of D = s ln(s / u) - s + u. Table 3 of Vial et al. prints y for rho y."""

    code = 2

    def __call__(self, y: Array, target: Array) -> Array:
        return _positive_root(self.rho, 1 - self.rho * y, target)


class IsLeftProx(Prox):
    """The proximal map of D = u / s - ln(u / s) - 1."""

    code = 3

    def __call__(self, y: Array, target: Array) -> Array:
        return _positive_root(self.rho, 1 / np.maximum(target, _LEAST_TARGET) - self.rho * y, 1)


def _box_cox(k: float, u: Array) -> Array:
    """Return (exp(k u) - 1) / k, which is u at k = 0."""
    if k == 0:
        return u
    return np.asarray(np.expm1(k * u) / k)


@dataclass(frozen=True)
class Gradient(MagnitudeMap):
    """The derivative, by y, of a beta-divergence: D(v | r) on the left, else D(r | v).

    v = (y^2 + floor^2)^(d/2), and r likewise of the target. Written in u, the log of the first
    argument over the second, the formulas hold at beta 0 (IS) and 1 (KL) too.
    """

    code = 4

    beta: float
    d: float
    floor: float
    left: bool

    def _shared_terms(self, y: Array, target: Array) -> tuple[Array, Array, Array]:
        """Return y^2 + floor^2, u, and the second argument to the power beta."""
        power = y**2 + self.floor**2
        target_power = target**2 + self.floor**2
        if self.left:
            first, second = power, target_power
        else:
            first, second = target_power, power
        u = self.d / 2 * np.log(first / second)
        weight = second ** (self.d * self.beta / 2)
        return power, u, weight

    def __call__(self, y: Array, target: Array) -> Array:
        power, u, weight = self._shared_terms(y, target)
        slope = np.exp(u) * _box_cox(self.beta - 1, u) if self.left else -np.expm1(u)
        return np.asarray(self.d * y / power * weight * slope)

    def loss(self, y: Array, target: Array) -> Array:
        """Return the divergence in each bin."""
        _, u, weight = self._shared_terms(y, target)
        # One form divides by beta - 1 and the other by beta. Take the one further from its pole.
        if self.beta < 0.5:
            return np.asarray(weight * (_box_cox(self.beta, u) - np.expm1(u)) / (self.beta - 1))
        difference = np.exp(u) * _box_cox(self.beta - 1, u) - np.expm1(u)
        return np.asarray(weight * difference / self.beta)
