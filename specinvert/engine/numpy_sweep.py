"""The reference sweep: any transform, size and precision, with no compiler."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from specinvert.engine.backend import NUMPY
from specinvert.engine.maps import Gradient
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import PROJECT, Constraints, Rule, Sweeper, Swept
from specinvert.metrics import energy
from specinvert.operators.base import Transform
from specinvert.types import Array

EMPTY = 1e-15  # what an empty bin counts as, so that it takes phase zero


def phasors(turns: Array) -> Array:
    """exp(2 pi i turns). Separate cosines and sines are vectorised; the complex exp is not."""
    angles = turns * (2 * np.pi)
    out = np.empty(turns.shape, np.result_type(angles, np.complex64))
    np.cos(angles, out=out.real)
    np.sin(angles, out=out.imag)
    return out


def _mix(weights: Iterable[float], arrays: Sequence[Array]) -> Array:
    total = None
    for weight, array in zip(weights, arrays, strict=False):
        if weight:
            term = array if weight == 1 else float(weight) * array
            total = term if total is None else total + term
    return np.zeros_like(arrays[0]) if total is None else total


class NumpySweeper(Sweeper):
    backend = NUMPY

    def __init__(self, constraints: Constraints) -> None:
        self._transform = constraints.transform
        self._bounds = constraints.bounds.map(np.ascontiguousarray)
        low = self._bounds.low
        self._shape = (len(low), self._transform.frames, self._transform.bins)
        self._dtype = np.result_type(low, 1j if self._transform.is_complex else 1)
        super().__init__(constraints)

    def _errors_of(self, magnitudes: Array) -> list[float]:
        rows = self._features.measure(magnitudes)
        return list(map(energy, np.split(rows - self._bounds.nearest(rows), len(self._energies))))

    def sweep(self, x: Signal, rule: Rule = PROJECT, state: Array | None = None) -> Swept:
        analysed = self._transform.forward(samples := self._summed(x))
        h = analysed if state is None else _mix(rule.project, (analysed, state))
        y = np.abs(h)
        errors = self._errors_of(y if h is analysed else np.abs(analysed))
        if (empty := y < EMPTY).any():
            h, y = np.where(empty, EMPTY, h), np.maximum(y, EMPTY)
        target = self._features.correct(y, self._bounds)
        mapped = rule.map(y, target)
        p = h * (mapped / y)
        if self._fixed_phases is not None:
            p = np.where(self._fixed_phases, mapped * self._fixed_phases, p)
        if state is not None:
            state[...] = _mix(rule.keep, (analysed, state, p))
        loss = 0.0
        if isinstance(rule.map, Gradient):
            loss = float((self._transform.weights * rule.map.loss(y, target)).sum(dtype=float))
        if self._transform.inverts_in_one_step or isinstance(rule.map, Gradient):
            return self._swept(self._transform.inverse(p), rule, errors, loss)
        return self._swept(samples + self._transform.inverse(p - analysed), rule, errors, loss)

    def _errors(self, x: Signal) -> list[float]:
        return self._errors_of(np.abs(self._transform.forward(self.samples(x))))

    def new_state(self, coefficients: Array | None = None) -> Array:
        state = np.zeros(self._shape, np.result_type(self._dtype, np.complex64))
        if coefficients is not None:
            state[...] = coefficients if np.iscomplexobj(coefficients) else phasors(coefficients)
        return state

    def evaluate(self, x: Signal) -> Signal:
        return Signal.of(self._summed(x))

    def signal(self, samples: Array) -> Signal:
        return Signal.of(samples.astype(self._dtype))

    def samples(self, x: Signal) -> Array:
        return self._summed(x)

    def _summed(self, x: Signal) -> Array:
        if not x.buffers:
            return np.zeros((self._shape[0], self._transform.length), self._dtype)
        return _mix(x.weights, x.buffers)


class CoarseSweeper(NumpySweeper):
    """Sweeps at the lowest rate that holds the transform's bins, and measures at the full one."""

    def __init__(self, constraints: Constraints, coarse: Transform) -> None:
        self._full = constraints.transform
        super().__init__(replace(constraints, transform=coarse))

    def _errors(self, x: Signal) -> list[float]:
        return self._errors_of(np.abs(self._full.forward(self.samples(x))))

    def signal(self, samples: Array) -> Signal:
        return super().signal(self._full.resampled(samples, self._transform))

    def samples(self, x: Signal) -> Array:
        return self._transform.resampled(self._summed(x), self._full)
