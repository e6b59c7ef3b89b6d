"""The STFT on tensors: differentiable, on any device, and with no value ever read back."""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import fold, pad

from specinvert.operators.stft import END_FLOOR, INTERIOR_FLOOR, Framing


class TorchStft:
    """The twin of `Stft`, for padding that copies samples. `window` has n_fft samples."""

    def __init__(self, window: Tensor, framing: Framing, length: int) -> None:
        self.window = window
        self.length = length
        self._hop = framing.hop
        frames = framing.frames(length)
        n_fft = framing.n_fft

        mode: Any = framing.pad_mode
        sources = np.pad(np.arange(length), (framing.before, framing.after), mode)
        frames_end = (frames - 1) * self._hop + n_fft
        #: For each padded position, the sample that it holds.
        self._sources = torch.as_tensor(sources[:frames_end], device=window.device)

        # The coverage is floored as in `Stft.least_coverage`.
        squares = window**2
        diagonal = self._overlap_add(squares.expand(1, frames, n_fft))
        steady = pad(squares, (0, -n_fft % self._hop)).reshape(-1, self._hop).sum(0)
        peak = torch.minimum(steady.max(), diagonal.max())
        floor = steady.min().clamp(INTERIOR_FLOOR * peak, END_FLOOR * peak)
        self._diagonal = torch.maximum(diagonal, floor)

    def _overlap_add(self, frames: Tensor) -> Tensor:
        """Add frames into a signal, and the padding onto the samples that it copies."""
        padded = fold(
            frames.transpose(1, 2),
            output_size=(1, len(self._sources)),
            kernel_size=(1, len(self.window)),
            stride=(1, self._hop),
        )
        signal = frames.new_zeros(len(frames), self.length)
        return signal.index_add(1, self._sources, padded[:, 0, 0])

    def forward(self, signal: Tensor) -> Tensor:
        """Return A x."""
        frames = signal[:, self._sources].unfold(1, len(self.window), self._hop)
        coefficients: Tensor = torch.fft.rfft(frames * self.window)
        return coefficients

    def inverse(self, coefficients: Tensor) -> Tensor:
        """Return A+ c."""
        frames = torch.fft.irfft(coefficients, len(self.window))
        return self._overlap_add(frames * self.window) / self._diagonal
