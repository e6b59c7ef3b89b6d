"""A solver's sweeps, recorded once and played again on other samples and bounds.

On the few frames of a stream, the solver's own Python takes longer than its sweeps. This serves a
solver whose steps do not depend on the data, and a transform with no padding.
"""

from collections.abc import Callable
from functools import partial

from specinvert.engine.native_sweep import NativeSweeper
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import PROJECT, Constraints, Rule, Swept
from specinvert.operators.bounds import Bounds
from specinvert.types import Array


class Tape(NativeSweeper):
    """Call `signal` once, run the solver, and call `samples` once. Then `play` repeats all that."""

    def __init__(self, constraints: Constraints, instruction_set: str) -> None:
        self._steps: list[Callable[[], object]] = []
        super().__init__(constraints, instruction_set, threads=1)
        self._spare = self._packed(constraints.bounds.high)

    def signal(self, samples: Array) -> Signal:
        signal = super().signal(samples)
        self._first = self._stft.crop(signal.buffers[0])
        return signal

    def samples(self, x: Signal) -> Array:
        self._last = super().samples(x)
        return self._last.copy()

    def new_state(self, coefficients: Array | None = None) -> Array:
        state = super().new_state(coefficients)
        self._steps.append(partial(state.fill, 0))
        return state

    def evaluate(self, x: Signal) -> Signal:
        if (result := super().evaluate(x)) is not x:
            self._steps.append(partial(self._plan.combine, x.buffers, x.weights, result.buffers[0]))
        return result

    def sweep(self, x: Signal, rule: Rule = PROJECT, state: Array | None = None) -> Swept:
        out = (swept := super().sweep(x, rule, state)).signal.buffers[0]
        self._steps.append(partial(self._run, x, rule, state, out))
        if (frozen := self._frozen) is not None:
            self._steps.append(partial(out[:, : frozen.shape[1]].__iadd__, frozen))
        return swept

    def play(self, bounds: Bounds, frozen: Array, samples: Array) -> Array:
        self._plan.pack_bound(bounds.low, self._low)
        self._high = None if bounds.is_exact else self._spare
        if self._high is not None:
            self._plan.pack_bound(bounds.high, self._high)
        if self._frozen is not None:
            self._frozen[...] = frozen
        self._first[...] = samples
        for step in self._steps:
            step()
        return self._last.copy()
