"""Between the rows that features measure and the values that other programs store.

Rows become powers, and the steps of `STEPS` turn those into values. Decoding runs the steps back.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from specinvert.settings.specs import LOGARITHMS, UNLIMITED, ValueSpec
from specinvert.types import Array

_DEFAULT_FLOOR = 1e-5  # on a magnitude

Function = Callable[[Array], Array]


def _same(values: Array) -> Array:
    return values


class Step(NamedTuple):
    """Where `encode` loses something, as a floor does, `decode` leaves the value as it is."""

    encode: Function = _same
    decode: Function = _same


_NO_STEP = Step()


def _line(a: float, b: float) -> Step:
    return _NO_STEP if (a, b) == (1, 0) else Step(lambda v: a * v + b, lambda v: (v - b) / a)


def _raised(exponent: float) -> Step:
    if exponent == 1:
        return _NO_STEP
    return Step(lambda v: v**exponent, lambda v: np.maximum(v, 0) ** (1 / exponent))


def _limited(low: float, high: float) -> Step:
    return _NO_STEP if (low, high) == UNLIMITED else Step(lambda v: np.clip(v, low, high))


def _floor(s: ValueSpec) -> Step:
    floor = max(s.amin, s.peak * 10 ** (-s.top_db * s.power / 20))
    return Step(lambda v: np.maximum(v, floor)) if floor else _NO_STEP


def nepers_per_unit(scale: str, power: float) -> float:
    """Of the powers, for one unit of a logarithmic scale."""
    return {"db": math.log(10) * power / 20, "log10": math.log(10)}.get(scale, 1.0)


def _scale(s: ValueSpec) -> Step:
    nepers = nepers_per_unit(s.scale, s.power)
    logarithm = Step(lambda v: np.log(v) / nepers, lambda v: np.exp(v * nepers))
    return {"linear": _NO_STEP, "log1p": Step(np.log1p, np.expm1)}.get(s.scale, logarithm)


def _levels(s: ValueSpec) -> Step:
    if not s.value_range:
        return _NO_STEP
    black, white = s.value_range[:: -1 if s.negative else 1]
    from_levels, to_levels = _line((white - black) / s.white, black)
    return Step(lambda v: np.clip(to_levels(v), 0, s.white), from_levels)


STEPS: tuple[Callable[[ValueSpec], Step], ...] = (
    _floor,
    lambda s: _line(1, s.log_offset),
    lambda s: _line(1 / s.ref, 0),
    lambda s: _raised(s.exponent),
    _scale,
    lambda s: _line(s.value_scale, s.value_offset),
    lambda s: _limited(min(s.clip), max(s.clip)),
    lambda s: Step(np.floor, lambda v: v + 0.5) if s.truncate else _NO_STEP,
    _levels,
    lambda s: _limited(*s.seen_clip),
)


@dataclass(frozen=True, eq=False)
class Codec:
    spec: ValueSpec
    #: What acts on each row before the power. A mel bank has its gains built in instead.
    row_step: Step = _NO_STEP

    def changed(self, **values: Any) -> "Codec":
        return replace(self, spec=replace(self.spec, **values))

    def with_default_floor(self) -> "Codec":
        """We never take the logarithm of zero. Another program's array may have no floor."""
        s = self.spec
        return self.changed(
            amin=s.amin or _DEFAULT_FLOOR**s.power * (s.scale in LOGARITHMS and not s.log_offset)
        )

    @cached_property
    def _steps(self) -> list[Step]:
        return [step for make in STEPS if (step := make(self.spec)) != _NO_STEP]

    def powers(self, rows: Array) -> Array:
        return _raised(self.spec.power).encode(self.row_step.encode(rows))

    def rows(self, powers: Array) -> Array:
        # A model's prediction may overshoot a range whose end is silence.
        powers = np.maximum(powers, 0) if self._steps else powers
        return self.row_step.decode(_raised(self.spec.power).decode(powers))

    def encode(self, powers: Array) -> Array:
        for step in self._steps:
            powers = step.encode(powers)
        return powers

    def decode(self, values: Array) -> Array:
        for step in reversed(self._steps):
            values = step.decode(values)
        return values

    def limits(self) -> tuple[float, float]:
        """The floor and the ceiling of the powers: what silence and infinity come back as."""
        with np.errstate(divide="ignore", over="ignore"):
            floor, ceiling = self.decode(self.encode(np.array([0, np.inf])))
        return float(floor), float(ceiling)


def bin_step(gains: Array | None, epsilon: float) -> Step:
    """For rows that are bins, where the epsilon under the root can be taken out again."""

    def decode(rows: Array) -> Array:
        rows = rows if gains is None else rows / gains
        return np.sqrt(np.maximum(rows**2 - epsilon, 0)) if epsilon else rows

    return Step(_same if gains is None else lambda rows: rows * gains, decode)
