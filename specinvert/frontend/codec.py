"""Between the rows that features measure and the values that other programs store.

Rows become powers, and the steps of `_make_steps` turn those into values. Decoding runs them back.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from specinvert.frontend.specs import UNLIMITED, ValueSpec
from specinvert.settings.vocabulary import LOGARITHMS
from specinvert.types import Array

#: The floor on a magnitude whose logarithm we take, as in librosa.
_DEFAULT_FLOOR = 1e-5


@dataclass(frozen=True)
class Calibration:
    """What only the data can tell a codec. Each default has no effect."""

    #: The largest power, which `top_db` counts from.
    peak: float = 0.0
    #: The power that the values are relative to, where no setting gives it.
    ref: float = 1.0
    #: The stored number that stands for the top of `value_range`.
    white: int = 1
    #: A range that the stored values are seen to have been clipped to.
    seen_clip: tuple[float, float] = UNLIMITED


def _unchanged(values: Array) -> Array:
    """Leave values as they are."""
    return values


class ValueStep(NamedTuple):
    """One step, in both directions. What `encode` loses, as at a floor, `decode` leaves alone."""

    encode: Callable[[Array], Array] = _unchanged
    decode: Callable[[Array], Array] = _unchanged


_NO_STEP = ValueStep()


def _line(slope: float, offset: float) -> ValueStep:
    """Make the step `slope * value + offset`."""
    if slope == 1 and offset == 0:
        return _NO_STEP
    return ValueStep(
        encode=lambda values: slope * values + offset,
        decode=lambda values: (values - offset) / slope,
    )


def _power(exponent: float) -> ValueStep:
    """Make the step `value ** exponent`."""
    if exponent == 1:
        return _NO_STEP
    return ValueStep(
        encode=lambda values: values**exponent,
        decode=lambda values: np.maximum(values, 0) ** (1 / exponent),
    )


def _clipping(low: float, high: float) -> ValueStep:
    """Make the step that holds values within a range."""
    if (low, high) == UNLIMITED:
        return _NO_STEP
    return ValueStep(encode=lambda values: np.clip(values, low, high))


def _floor(spec: ValueSpec, calibration: Calibration) -> ValueStep:
    """Make the higher of the two floors, `amin` and `top_db`."""
    under_peak = calibration.peak * 10 ** (-spec.top_db * spec.power / 20)
    floor = max(spec.amin, under_peak)
    if not floor:
        return _NO_STEP
    return ValueStep(encode=lambda values: np.maximum(values, floor))


def nepers_per_unit(scale: str, power: float) -> float:
    """Return the nepers by which a power grows for one unit of a logarithmic scale."""
    if scale == "db":
        return math.log(10) * power / 20
    if scale == "log10":
        return math.log(10)
    return 1.0


def _scale(spec: ValueSpec) -> ValueStep:
    """Make the logarithm, if the scale has one."""
    if spec.scale == "linear":
        return _NO_STEP
    if spec.scale == "log1p":
        return ValueStep(np.log1p, np.expm1)
    nepers = nepers_per_unit(spec.scale, spec.power)
    return ValueStep(
        encode=lambda values: np.log(values) / nepers,
        decode=lambda values: np.exp(values * nepers),
    )


def _truncation(spec: ValueSpec) -> ValueStep:
    """Make the rounding down. A whole number decodes to the middle of what it stands for."""
    if not spec.truncate:
        return _NO_STEP
    return ValueStep(encode=np.floor, decode=lambda values: values + 0.5)


def _levels(spec: ValueSpec, calibration: Calibration) -> ValueStep:
    """Make the step from values to a picture's levels."""
    if not spec.value_range:
        return _NO_STEP
    at_zero, at_white = spec.value_range
    if spec.negative:
        at_zero, at_white = at_white, at_zero
    from_levels, to_levels = _line((at_white - at_zero) / calibration.white, at_zero)
    return ValueStep(
        encode=lambda values: np.clip(to_levels(values), 0, calibration.white),
        decode=from_levels,
    )


def _rescaling(spec: ValueSpec) -> ValueStep:
    """Make the step `(value - centre) / spread`."""
    centre, spread = spec.rescale
    from_rescaled, to_rescaled = _line(spread, centre)
    return ValueStep(encode=to_rescaled, decode=from_rescaled)


def _make_scaling_steps(spec: ValueSpec, calibration: Calibration) -> list[ValueStep]:
    """List the steps that come before `rescale`."""
    return [
        _floor(spec, calibration),
        _line(1, spec.log_offset),
        _line(1 / (spec.ref * calibration.ref), 0),
        _power(spec.exponent),
        _scale(spec),
    ]


def _make_storing_steps(spec: ValueSpec, calibration: Calibration) -> list[ValueStep]:
    """List the steps that come after `rescale`."""
    return [
        _line(spec.value_scale, spec.value_offset),
        _clipping(min(spec.clip), max(spec.clip)),
        _truncation(spec),
        _levels(spec, calibration),
        _clipping(*calibration.seen_clip),
    ]


def _make_steps(spec: ValueSpec, calibration: Calibration) -> list[ValueStep]:
    """List the steps that have an effect, in the order in which they encode."""
    steps = [
        *_make_scaling_steps(spec, calibration),
        _rescaling(spec),
        *_make_storing_steps(spec, calibration),
    ]
    return [step for step in steps if step != _NO_STEP]


@dataclass(frozen=True, eq=False)
class Codec:
    """Turns rows into powers and powers into stored values, and back, a cell at a time."""

    spec: ValueSpec
    calibration: Calibration = Calibration()
    #: What acts on each bin before the power. A mel bank has its gains built in instead.
    bin_step: ValueStep = _NO_STEP

    def with_peak(self, peak: float) -> "Codec":
        """Return the codec for an array whose largest power is this."""
        return replace(self, calibration=replace(self.calibration, peak=peak))

    def with_ref(self, ref: float) -> "Codec":
        """Return the codec for values that are relative to this power."""
        return replace(self, calibration=replace(self.calibration, ref=ref))

    def with_rescale(self, centre: float, spread: float) -> "Codec":
        """Return the codec for values that lost this centre, and were divided by this spread."""
        return replace(self, spec=replace(self.spec, rescale=(centre, spread)))

    def with_white(self, white: int) -> "Codec":
        """Return the codec for a picture whose top level is this."""
        return replace(self, calibration=replace(self.calibration, white=white))

    def with_seen_clip(self, low: float, high: float) -> "Codec":
        """Return the codec for values that were clipped to this range."""
        return replace(self, calibration=replace(self.calibration, seen_clip=(low, high)))

    def with_default_floor(self) -> "Codec":
        """Add a floor, if encoding would otherwise take the logarithm of zero.

        Decoding goes without, since another program's array may have no floor.
        """
        spec = self.spec
        if spec.amin or spec.log_offset or spec.scale not in LOGARITHMS:
            return self
        return replace(self, spec=replace(spec, amin=_DEFAULT_FLOOR**spec.power))

    @cached_property
    def _steps(self) -> list[ValueStep]:
        return _make_steps(self.spec, self.calibration)

    def powers(self, rows: Array) -> Array:
        """Turn the magnitudes that features measure into powers."""
        return _power(self.spec.power).encode(self.bin_step.encode(rows))

    def rows(self, powers: Array) -> Array:
        """Turn powers back into the magnitudes that features measure."""
        if self._steps:
            # A model's prediction may overshoot a range whose end is silence.
            powers = np.maximum(powers, 0)
        return self.bin_step.decode(_power(self.spec.power).decode(powers))

    def encode(self, powers: Array) -> Array:
        """Turn powers into stored values."""
        for step in self._steps:
            powers = step.encode(powers)
        return powers

    def decode(self, values: Array) -> Array:
        """Turn stored values into powers."""
        for step in reversed(self._steps):
            values = step.decode(values)
        return values

    def encode_to_scale(self, powers: Array) -> Array:
        """Turn powers into the values that `rescale` takes."""
        for step in _make_scaling_steps(self.spec, self.calibration):
            powers = step.encode(powers)
        return powers

    def decode_to_rescaled(self, values: Array) -> Array:
        """Turn stored values into those that `rescale` gave."""
        for step in reversed(_make_storing_steps(self.spec, self.calibration)):
            values = step.decode(values)
        return values

    def limits(self) -> tuple[float, float]:
        """Return the floor and the ceiling of the powers: what silence and infinity decode to."""
        with np.errstate(divide="ignore", over="ignore"):
            floor, ceiling = self.decode(self.encode(np.array([0, np.inf])))
        return float(floor), float(ceiling)


def make_bin_step(gains: Array | None, epsilon: float) -> ValueStep:
    """Make the step for rows that are bins, where the epsilon can be taken out again."""

    def encode(rows: Array) -> Array:
        return rows if gains is None else rows * gains

    def decode(rows: Array) -> Array:
        if gains is not None:
            rows = rows / gains
        if epsilon:
            rows = np.sqrt(np.maximum(rows**2 - epsilon, 0))
        return rows

    return ValueStep(encode, decode)
