"""The compiled sweep, for real STFTs. Signals stay padded from sweep to sweep."""

import math
from typing import Any, cast

import numpy as np

from specinvert.engine import _core
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import PROJECT, Constraints, Rule, Sweeper, Swept
from specinvert.operators.features import Features
from specinvert.operators.mel import ESTIMATE_ROUNDS, MelBank
from specinvert.operators.stft import Stft
from specinvert.types import Array

_CACHE_LINE = 64


def _aligned(dtype: np.dtype[Any], *shape: int) -> Array:
    """Uninitialised numbers that start on a cache line, so that no vector straddles two."""
    memory = np.empty(math.prod(shape) * dtype.itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, memory, _core.bytes_to_line(memory))


def serves(constraints: Constraints) -> bool:
    transform, features = constraints.transform, constraints.features
    plain_bank = isinstance(features, MelBank) and features.power in (1, 2) and features.pairs
    return (
        isinstance(transform, Stft)
        and transform.hop <= transform.n_fft <= _core.float32.max_n_fft
        and constraints.bounds.low.dtype in (np.float32, np.float64)
        and bool(features.are_bins or plain_bank)
    )


def _table(features: Features) -> tuple[int, bool, list[int], list[float]]:
    if not (isinstance(features, MelBank) and features.pairs):
        return 0, False, [], []
    indices, weights = (array.ravel().tolist() for array in features.pairs)
    return features.bands, features.power == 2, indices, weights


class NativeSweeper(Sweeper):
    """For constraints that it `serves`."""

    def __init__(self, constraints: Constraints, instruction_set: str, threads: int) -> None:
        stft, channels = cast(Stft, constraints.transform), len(constraints.bounds.low)
        self.backend, self._stft = instruction_set, stft
        self._shape = (channels, stft.frames, stft.bins)
        self._dtype = constraints.bounds.low.dtype
        core = _core.float32 if self._dtype == np.float32 else _core.float64
        self._plan = core.Plan(
            stft.window.tolist(),
            stft.hop,
            channels,
            stft.frames,
            instruction_set,
            threads,
            core.BankTable(*_table(constraints.features)),
            constraints.clips,
        )
        self._signal_shape = channels, self._plan.row_length
        bounds = constraints.bounds.map(self._packed)
        self._low, self._high = bounds.low, None if bounds.is_exact else bounds.high
        self._plan.set_gain(self._padded(stft.inverse_diagonal))
        super().__init__(constraints)

    def _packed(self, bound: Array) -> Array:
        self._plan.pack_bound(bound, packed := _aligned(self._dtype, self._plan.bound_cells))
        return packed

    def _padded(self, samples: Array) -> Array:
        padded = _aligned(self._dtype, *samples.shape[:-1], self._plan.row_length)
        padded.fill(0)
        return self._stft.pad(samples, padded)

    def _new_buffer(self) -> Array:
        return _aligned(self._dtype, *self._signal_shape)

    def _run(
        self, x: Signal, rule: Rule, state: Array | None, out: Array | None
    ) -> tuple[list[float], float]:
        mixes, code, parameters = rule.numbers
        return self._plan.sweep(
            x.buffers,
            x.weights,
            mixes,
            code,
            parameters,
            self._low,
            self._high,
            state,
            self._fixed_phases,
            out,
        )

    def sweep(self, x: Signal, rule: Rule = PROJECT, state: Array | None = None) -> Swept:
        out = self._new_buffer()
        errors, loss = self._run(x, rule, state, out)
        self._stft.fold(out)
        return self._swept(out, rule, errors, loss)

    def _errors(self, x: Signal) -> list[float]:
        return self._run(x, PROJECT, None, None)[0]

    def new_state(self, coefficients: Array | None = None) -> Array:
        state = _aligned(self._dtype, 2 * self._plan.cells)
        if coefficients is None:
            state.fill(0)
        else:
            kind = np.result_type(self._dtype, 1j if np.iscomplexobj(coefficients) else 1)
            values = np.asarray(coefficients, kind)
            self._plan.pack_state(np.broadcast_to(values, self._shape), state)
        return state

    def estimate(self, rows: Array) -> Array:
        if not isinstance(bank := self._features, MelBank):
            return super().estimate(rows)
        powers = np.empty(self._shape, self._dtype)
        wanted = np.ascontiguousarray(rows**bank.power).reshape(-1, bank.bands)
        self._plan.estimate(wanted, ESTIMATE_ROUNDS, powers.reshape(len(wanted), -1))
        return np.sqrt(powers, out=powers) if bank.power == 2 else powers

    def evaluate(self, x: Signal) -> Signal:
        if x.weights == [1.0]:
            return x
        out = self._new_buffer()
        self._plan.combine(x.buffers, x.weights, out)
        return Signal.of(out)

    def signal(self, samples: Array) -> Signal:
        return Signal.of(self._padded(samples))

    def samples(self, x: Signal) -> Array:
        return self._stft.crop(self.evaluate(x).buffers[0])
