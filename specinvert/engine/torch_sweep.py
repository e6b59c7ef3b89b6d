"""The sweep on tensors, for exact rows. Autograd records it like any other torch code.

Tensors stand where the other sweeps have arrays. It gives no residuals: reading one would make
the host wait for the device.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import torch
from torch import Tensor

from specinvert.engine.numpy_sweep import EMPTY_BIN
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import PROJECT, Rule, Sweeper, Swept
from specinvert.operators.torch_mel import TorchMelBank
from specinvert.operators.torch_stft import TorchStft


def _mix(weights: Iterable[float], tensors: Sequence[Any], zero: Tensor) -> Any:
    """Return the weighted sum of tensors, or `zero` if it has no terms."""
    pairs = zip(weights, tensors, strict=False)
    terms = [float(weight) * tensor for weight, tensor in pairs if weight]
    if not terms:
        return zero
    return sum(terms[1:], start=terms[0])


def take_root(powers: Tensor, power: float) -> Tensor:
    """Undo a power. A root has no finite gradient at zero, so autograd is not shown one."""
    is_zero = powers <= 0
    return powers.masked_fill(is_zero, 1).pow(1 / power).masked_fill(is_zero, 0)


class TorchSweeper(Sweeper):
    """Sweeps toward exact magnitudes, on their device."""

    backend = "torch"

    def __init__(self, transform: TorchStft, rows: Tensor) -> None:
        self.transform = transform
        self._rows = rows
        self._silence = rows.new_zeros(rows.shape[0], transform.length)

    def _find_target(self, magnitudes: Tensor) -> Tensor:
        """Return the magnitudes that these should move to."""
        return self._rows

    def sweep(self, x: Signal, rule: Rule = PROJECT, state: Any = None) -> Swept:
        analysed = self.transform.forward(self.samples(x))
        mixed = analysed
        if state is not None:
            mixed = _mix(rule.project, (analysed, state), torch.zeros_like(analysed))
        mixed = torch.where(mixed.detach().abs() < EMPTY_BIN, EMPTY_BIN, mixed)
        magnitudes: Any = mixed.abs()
        mapped = rule.map(magnitudes, self._find_target(magnitudes))  # type: ignore[arg-type]
        projected = mixed * (mapped / magnitudes)
        if state is not None:
            state.copy_(_mix(rule.keep, (analysed, state, projected), torch.zeros_like(projected)))
        return Swept(self.signal(self.transform.inverse(projected)), [])

    def _measure_errors(self, x: Signal) -> list[float]:
        raise NotImplementedError("this sweep reads no values back")

    def new_state(self, coefficients: Any = None) -> Any:
        # `dtype.to_complex` crashes torch 2.3.
        dtype = torch.promote_types(self._rows.dtype, torch.complex64)
        state = self._rows.new_zeros(*self._rows.shape[:2], self.transform.bins, dtype=dtype)
        if coefficients is None:
            return state
        values = torch.as_tensor(coefficients, device=state.device)
        if not values.is_complex():
            values = torch.exp(2j * math.pi * values.to(self._rows.dtype))
        return state + values

    def evaluate(self, x: Signal) -> Signal:
        return self.signal(self.samples(x))

    def signal(self, samples: Any) -> Signal:
        return Signal.of(samples)

    def samples(self, x: Signal) -> Any:
        return _mix(x.weights, x.buffers, self._silence)


class TorchBandSweeper(TorchSweeper):
    """Sweeps toward exact bands. `sums` are those of the magnitudes to the `power`."""

    def __init__(
        self, transform: TorchStft, sums: Tensor, bank: TorchMelBank, power: float
    ) -> None:
        super().__init__(transform, sums)
        self._bank = bank
        self._power = power

    def _find_target(self, magnitudes: Tensor) -> Tensor:
        gain = self._bank.gain_toward(magnitudes**self._power, self._rows)
        return magnitudes * take_root(gain, self._power)
