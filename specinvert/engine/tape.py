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
    """A sweeper that records each call into the core, with the buffers that it used.

    Call `signal` once, run the solver, and call `samples` once. Then `play` repeats all that.
    """

    def __init__(self, constraints: Constraints, instruction_set: str) -> None:
        self._recorded: list[Callable[[], object]] = []
        super().__init__(constraints, instruction_set, threads=1)
        # Later bounds may have an upper side, even if these are exact.
        self._room_for_high = self._pack_bound(constraints.bounds.high)

    def signal(self, samples: Array) -> Signal:
        signal = super().signal(samples)
        self._input = self._stft.crop(signal.buffers[0])
        return signal

    def samples(self, x: Signal) -> Array:
        self._output = super().samples(x)
        return self._output.copy()

    def new_state(self, coefficients: Array | None = None) -> Array:
        state = super().new_state(coefficients)
        self._recorded.append(partial(state.fill, 0))
        return state

    def evaluate(self, x: Signal) -> Signal:
        result = super().evaluate(x)
        if result is not x:
            out = result.buffers[0]
            self._recorded.append(partial(self._plan.combine, x.buffers, x.weights, out))
        return result

    def sweep(self, x: Signal, rule: Rule = PROJECT, state: Array | None = None) -> Swept:
        swept = super().sweep(x, rule, state)
        out = swept.signal.buffers[0]
        self._recorded.append(partial(self._run_core, x, rule, state, out))
        if self._frozen is not None:
            overlap = out[:, : self._frozen.shape[1]]
            self._recorded.append(partial(overlap.__iadd__, self._frozen))
        return swept

    def play(self, bounds: Bounds, frozen: Array, samples: Array) -> Array:
        """Repeat the recorded calls from these samples, and return the solver's result."""
        self._plan.pack_bound(bounds.low, self._low)
        if bounds.is_exact:
            self._high = None
        else:
            self._high = self._room_for_high
            self._plan.pack_bound(bounds.high, self._high)
        if self._frozen is not None:
            self._frozen[...] = frozen
        self._input[...] = samples
        for call in self._recorded:
            call()
        return self._output.copy()
