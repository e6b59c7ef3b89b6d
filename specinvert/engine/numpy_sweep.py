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

#: What an empty bin counts as, so that it takes phase zero.
EMPTY_BIN = 1e-15


def _make_phasors(turns: Array) -> Array:
    """Return exp(2 pi i turns). Separate cosines and sines are vectorised; complex exp is not."""
    angles = turns * (2 * np.pi)
    out = np.empty(turns.shape, np.result_type(angles, np.complex64))
    np.cos(angles, out=out.real)
    np.sin(angles, out=out.imag)
    return out


def _mix(weights: Iterable[float], arrays: Sequence[Array]) -> Array:
    """Return the weighted sum of arrays. It may be one of them, and not a copy."""
    total = None
    for weight, array in zip(weights, arrays, strict=False):
        if not weight:
            continue
        term = array if weight == 1 else float(weight) * array
        total = term if total is None else total + term
    if total is None:
        return np.zeros_like(arrays[0])
    return total


class NumpySweeper(Sweeper):
    """Sweeps in whole-array steps."""

    backend = NUMPY

    def __init__(self, constraints: Constraints) -> None:
        self._transform = constraints.transform
        self._bounds = constraints.bounds.map(np.ascontiguousarray)
        low = self._bounds.low
        self._shape = (len(low), self._transform.frames, self._transform.bins)
        self._dtype = np.result_type(low, 1j if self._transform.is_complex else 1)
        super().__init__(constraints)

    def _errors_of_magnitudes(self, magnitudes: Array) -> list[float]:
        """Return the energy of each clip's distance to the bounds."""
        rows = self._features.measure(magnitudes)
        distances = rows - self._bounds.nearest(rows)
        return [energy(clip) for clip in np.split(distances, len(self._energies))]

    def sweep(self, x: Signal, rule: Rule = PROJECT, state: Array | None = None) -> Swept:
        samples = self._sum_buffers(x)
        analysed = self._transform.forward(samples)
        mixed = analysed if state is None else _mix(rule.project, (analysed, state))
        magnitudes = np.abs(mixed)
        # The errors are those of x itself, whatever the state adds.
        errors = self._errors_of_magnitudes(magnitudes if mixed is analysed else np.abs(analysed))

        is_empty = magnitudes < EMPTY_BIN
        if is_empty.any():
            mixed = np.where(is_empty, EMPTY_BIN, mixed)
            magnitudes = np.maximum(magnitudes, EMPTY_BIN)
        target = self._features.correct(magnitudes, self._bounds)
        mapped = rule.map(magnitudes, target)
        projected = mixed * (mapped / magnitudes)
        if self._fixed_phases is not None:
            projected = np.where(self._fixed_phases, mapped * self._fixed_phases, projected)
        if state is not None:
            state[...] = _mix(rule.keep, (analysed, state, projected))

        loss = 0.0
        if isinstance(rule.map, Gradient):
            losses = self._transform.weights * rule.map.loss(magnitudes, target)
            loss = float(losses.sum(dtype=float))
        if self._transform.inverts_in_one_step or isinstance(rule.map, Gradient):
            out = self._transform.inverse(projected)
        else:
            out = samples + self._transform.inverse(projected - analysed)
        return self._finish_sweep(out, rule, errors, loss)

    def _measure_errors(self, x: Signal) -> list[float]:
        return self._errors_of_magnitudes(np.abs(self._transform.forward(self.samples(x))))

    def new_state(self, coefficients: Array | None = None) -> Array:
        state = np.zeros(self._shape, np.result_type(self._dtype, np.complex64))
        if coefficients is None:
            return state
        if np.iscomplexobj(coefficients):
            state[...] = coefficients
        else:
            state[...] = _make_phasors(coefficients)
        return state

    def evaluate(self, x: Signal) -> Signal:
        return Signal.of(self._sum_buffers(x))

    def signal(self, samples: Array) -> Signal:
        return Signal.of(samples.astype(self._dtype))

    def samples(self, x: Signal) -> Array:
        return self._sum_buffers(x)

    def _sum_buffers(self, x: Signal) -> Array:
        """Return x as one array, at the rate of the sweep."""
        if not x.buffers:
            return np.zeros((self._shape[0], self._transform.length), self._dtype)
        return _mix(x.weights, x.buffers)


class CoarseSweeper(NumpySweeper):
    """Sweeps at the lowest rate that holds the transform's bins, and measures at the full one."""

    def __init__(self, constraints: Constraints, coarse: Transform) -> None:
        self._full = constraints.transform
        super().__init__(replace(constraints, transform=coarse))

    def _measure_errors(self, x: Signal) -> list[float]:
        return self._errors_of_magnitudes(np.abs(self._full.forward(self.samples(x))))

    def signal(self, samples: Array) -> Signal:
        return super().signal(self._full.resampled(samples, self._transform))

    def samples(self, x: Signal) -> Array:
        return self._transform.resampled(self._sum_buffers(x), self._full)
