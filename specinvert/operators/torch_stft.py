"""The STFT on tensors: differentiable, on any device, and with no value ever read back."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import fold, pad

from specinvert.operators.stft import END_FLOOR, INTERIOR_FLOOR, Framing


class TorchStft:
    """The twin of `Stft`, for padding that copies samples. `window` has n_fft samples."""

    def __init__(self, window: Tensor, framing: Framing, length: int) -> None:
        self.window, self.length, self._hop = window, length, framing.hop
        frames, n_fft = framing.frames(length), framing.n_fft
        sources = np.pad(np.arange(length), (framing.before, framing.after), framing.pad_mode)  # type: ignore[call-overload]
        #: For each padded position, the sample that it holds.
        self._sources = torch.as_tensor(
            sources[: (frames - 1) * self._hop + n_fft], device=window.device
        )
        squares = window**2
        self._diagonal = self._overlap_added(squares.expand(1, frames, n_fft))
        steady = pad(squares, (0, -n_fft % self._hop)).reshape(-1, self._hop).sum(0)
        peak = torch.minimum(steady.max(), self._diagonal.max())
        floor = steady.min().clamp(INTERIOR_FLOOR * peak, END_FLOOR * peak)
        self._diagonal = torch.maximum(self._diagonal, floor)

    def _overlap_added(self, frames: Tensor) -> Tensor:
        shape, size = (1, len(self._sources)), (1, len(self.window))
        padded = fold(frames.transpose(1, 2), shape, size, stride=(1, self._hop))[:, 0, 0]
        return frames.new_zeros(len(frames), self.length).index_add(1, self._sources, padded)

    def forward(self, signal: Tensor) -> Tensor:
        frames = signal[:, self._sources].unfold(1, len(self.window), self._hop)
        coefficients: Tensor = torch.fft.rfft(frames * self.window)
        return coefficients

    def inverse(self, coefficients: Tensor) -> Tensor:
        frames = torch.fft.irfft(coefficients, len(self.window))
        return self._overlap_added(frames * self.window) / self._diagonal
