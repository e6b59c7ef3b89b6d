"""The sweep on tensors, for exact bins. Autograd records it like any other torch code.

Tensors stand where the other sweeps have arrays. It gives no residuals: reading one would make
the host wait for the device.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import torch
from torch import Tensor

from specinvert.engine.numpy_sweep import EMPTY
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import PROJECT, Rule, Sweeper, Swept
from specinvert.operators.torch_stft import TorchStft


def _mix(weights: Iterable[float], tensors: Sequence[Any], zero: Tensor) -> Any:
    terms = [float(w) * tensor for w, tensor in zip(weights, tensors, strict=False) if w]
    return sum(terms[1:], terms[0]) if terms else zero


class TorchSweeper(Sweeper):
    backend = "torch"

    def __init__(self, transform: TorchStft, magnitudes: Tensor) -> None:
        self._transform, self._target = transform, magnitudes
        self._silence = magnitudes.new_zeros(len(magnitudes), transform.length)

    def sweep(self, x: Signal, rule: Rule = PROJECT, state: Any = None) -> Swept:
        h = analysed = self._transform.forward(self.samples(x))
        if state is not None:
            h = _mix(rule.project, (analysed, state), torch.zeros_like(analysed))
        h = torch.where(h.detach().abs() < EMPTY, EMPTY, h)
        y: Any = h.abs()
        p = h * (rule.map(y, self._target) / y)  # type: ignore[arg-type]
        if state is not None:
            state.copy_(_mix(rule.keep, (analysed, state, p), torch.zeros_like(p)))
        return Swept(self.signal(self._transform.inverse(p)), [])

    def _errors(self, x: Signal) -> list[float]:
        raise NotImplementedError("this sweep reads no values back")

    def new_state(self, coefficients: Any = None) -> Any:
        kind = torch.promote_types(self._target.dtype, torch.complex64)  # to_complex crashes 2.3
        state = torch.zeros_like(self._target, dtype=kind)
        if coefficients is None:
            return state
        values = torch.as_tensor(coefficients, device=state.device)
        if not values.is_complex():
            values = torch.exp(2j * math.pi * values.to(self._target.dtype))
        return state.copy_(values)

    def evaluate(self, x: Signal) -> Signal:
        return self.signal(self.samples(x))

    def signal(self, samples: Any) -> Signal:
        return Signal.of(samples)

    def samples(self, x: Signal) -> Any:
        return _mix(x.weights, x.buffers, self._silence)
