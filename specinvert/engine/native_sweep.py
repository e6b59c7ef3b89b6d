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

_CACHE_LINE_BYTES = 64


def _empty_aligned(dtype: np.dtype[Any], *shape: int) -> Array:
    """Return an empty array that starts on a cache line, so that no vector straddles two."""
    memory = np.empty(math.prod(shape) * dtype.itemsize + _CACHE_LINE_BYTES, np.uint8)
    return np.ndarray(shape, dtype, memory, _core.bytes_to_line(memory))


def serves(constraints: Constraints) -> bool:
    """Say whether the compiled sweep can run under these constraints."""
    transform = constraints.transform
    return (
        isinstance(transform, Stft)
        and transform.hop <= transform.n_fft <= _core.float32.max_n_fft
        and constraints.bounds.low.dtype in (np.float32, np.float64)
        and _serves_features(constraints.features)
    )


def _serves_features(features: Features) -> bool:
    """Say whether these are bins, or a bank of power 1 or 2."""
    if isinstance(features, MelBank):
        return features.power in (1, 2)
    return features.are_bins


def _make_bank_table(core: "_core._Precision", features: Features) -> "_core._BankTable":
    """Make the core's form of a bank. For bins, it has no bands."""
    if not isinstance(features, MelBank):
        return core.BankTable(0, False, [], [])
    is_squared = features.power == 2
    if features.bands_of_bins is None:
        starts, bins, weights = features.bins_of_bands
        return core.BankTable(
            features.bands, is_squared, bins.tolist(), weights.tolist(), starts.tolist()
        )
    bands, weights = features.bands_of_bins
    return core.BankTable(
        features.bands, is_squared, bands.ravel().tolist(), weights.ravel().tolist()
    )


class NativeSweeper(Sweeper):
    """Sweeps in the compiled core. Ask `serves` before making one."""

    def __init__(self, constraints: Constraints, instruction_set: str, threads: int) -> None:
        stft = cast(Stft, constraints.transform)
        channels = len(constraints.bounds.low)
        self.backend = instruction_set
        self._stft = stft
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
            _make_bank_table(core, constraints.features),
            constraints.clips,
        )
        self._signal_shape = (channels, self._plan.row_length)
        bounds = constraints.bounds.map(self._pack_bound)
        self._low = bounds.low
        self._high = None if bounds.is_exact else bounds.high
        self._plan.set_gain(self._pad(stft.inverse_diagonal))
        super().__init__(constraints)

    def _pack_bound(self, bound: Array) -> Array:
        """Return a lower or an upper bound in the core's layout."""
        packed = _empty_aligned(self._dtype, self._plan.bound_cells)
        self._plan.pack_bound(bound, packed)
        return packed

    def _pad(self, samples: Array) -> Array:
        """Return samples in the core's layout."""
        padded = _empty_aligned(self._dtype, *samples.shape[:-1], self._plan.row_length)
        padded.fill(0)
        return self._stft.pad(samples, padded)

    def _new_buffer(self) -> Array:
        """Return room for one signal."""
        return _empty_aligned(self._dtype, *self._signal_shape)

    def _run_core(
        self, x: Signal, rule: Rule, state: Array | None, out: Array | None
    ) -> tuple[list[float], float]:
        """Sweep into `out`, or with none only measure. Return each clip's error, and the loss."""
        mixes, code, parameters = rule.core_arguments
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
        errors, loss = self._run_core(x, rule, state, out)
        self._stft.fold(out)
        return self._finish_sweep(out, rule, errors, loss)

    def _measure_errors(self, x: Signal) -> list[float]:
        errors, _ = self._run_core(x, PROJECT, None, None)
        return errors

    def new_state(self, coefficients: Array | None = None) -> Array:
        state = _empty_aligned(self._dtype, 2 * self._plan.cells)
        if coefficients is None:
            state.fill(0)
            return state
        dtype = self._dtype
        if np.iscomplexobj(coefficients):
            dtype = np.result_type(dtype, np.complex64)
        values = np.asarray(coefficients, dtype)
        self._plan.pack_state(np.broadcast_to(values, self._shape), state)
        return state

    def estimate(self, rows: Array) -> Array:
        bank = self._features
        if not isinstance(bank, MelBank):
            return super().estimate(rows)
        powers = np.empty(self._shape, self._dtype)
        wanted = np.ascontiguousarray(rows**bank.power).reshape(-1, bank.bands)
        self._plan.estimate(wanted, ESTIMATE_ROUNDS, powers.reshape(len(wanted), -1))
        if bank.power == 2:
            np.sqrt(powers, out=powers)
        return powers

    def evaluate(self, x: Signal) -> Signal:
        if x.weights == [1.0]:
            return x
        out = self._new_buffer()
        self._plan.combine(x.buffers, x.weights, out)
        return Signal.of(out)

    def signal(self, samples: Array) -> Signal:
        return Signal.of(self._pad(samples))

    def samples(self, x: Signal) -> Array:
        return self._stft.crop(self.evaluate(x).buffers[0])
