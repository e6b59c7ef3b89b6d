"""The compiled sweep, for real float32 STFTs. Signals stay padded from sweep to sweep."""

import math

import numpy as np

from specinvert.engine import _core
from specinvert.engine.maps import Gradient
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import PROJECT, Rule, Sweeper, Swept
from specinvert.metrics import energy, relative
from specinvert.operators.stft import Stft
from specinvert.types import Array

_CACHE_LINE = 64


def _aligned(*shape: int) -> Array:
    """Uninitialised floats that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    memory = np.empty(size + _CACHE_LINE // 4, np.float32)
    skip = -memory.__array_interface__["data"][0] % _CACHE_LINE // 4
    return memory[skip : skip + size].reshape(shape)


class NativeSweeper(Sweeper):
    def __init__(self, stft: Stft, target: Array, instruction_set: str, threads: int) -> None:
        self.backend = instruction_set
        self._stft, self._shape, self._energy = stft, target.shape, energy(target)
        self._plan = _core.Plan(
            stft.window.tolist(), stft.hop, len(target), stft.frames, instruction_set, threads
        )
        self._target = _aligned(self._plan.cells)
        self._plan.pack(target, self._target)
        self._gain = self._padded(stft.inverse_diagonal)

    def _padded(self, samples: Array) -> Array:
        padded = _aligned(*samples.shape[:-1], self._plan.row_length)
        padded.fill(0)
        return self._stft.pad(samples, padded)

    def _new_buffer(self) -> Array:
        return _aligned(self._shape[0], self._plan.row_length)

    def _run(
        self, x: Signal, rule: Rule, state: Array | None, out: Array | None
    ) -> tuple[float, float]:
        mixes = [*rule.project[:2].tolist(), *rule.keep.tolist()]
        parameters = (*rule.map.parameters(), 0, 0, 0, 0)[:4]
        error, loss = self._plan.sweep(
            x.buffers,
            x.weights,
            mixes,
            rule.map.code,
            parameters,
            self._target,
            state,
            self._gain,
            out,
        )
        return relative(error, self._energy), loss

    def sweep(self, x: Signal, rule: Rule = PROJECT, state: Array | None = None) -> Swept:
        out = self._new_buffer()
        residual, loss = self._run(x, rule, state, out)
        self._stft.fold(out)
        return Swept(Signal.of(out), residual, loss if isinstance(rule.map, Gradient) else None)

    def measure(self, x: Signal) -> float:
        return self._run(x, PROJECT, None, None)[0]

    def new_state(self, coefficients: Array | None = None) -> Array:
        state = _aligned(2 * self._plan.cells)
        if coefficients is None:
            state.fill(0)
        else:
            values = np.asarray(coefficients, np.complex64)
            self._plan.pack(np.broadcast_to(values, self._shape), state)
        return state

    def evaluate(self, x: Signal) -> Signal:
        if x.weights == (1.0,):
            return x
        out = self._new_buffer()
        self._plan.combine(x.buffers, x.weights, out)
        return Signal.of(out)

    def signal(self, samples: Array) -> Signal:
        return Signal.of(self._padded(samples))

    def samples(self, x: Signal) -> Array:
        return self._stft.crop(self.evaluate(x).buffers[0])
