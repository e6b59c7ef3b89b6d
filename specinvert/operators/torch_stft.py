"""The STFT on tensors: differentiable, on any device, and with no value ever read back."""

import torch
from torch import Tensor
from torch.nn.functional import fold, pad

from specinvert.operators.stft import END_FLOOR, INTERIOR_FLOOR, Framing


def _find_sources(positions: Tensor, length: int, pad_mode: str) -> Tensor:
    """Return the sample that each position of a padded signal holds. `length` stands for a zero."""
    if pad_mode == "reflect":
        period = torch.sym_max(2 * (length - 1), 1)  # type: ignore[no-untyped-call]
        places = positions % period
        return torch.minimum(places, period - places)
    if pad_mode == "edge":
        return positions.clamp(0, length - 1)
    return positions.masked_fill(positions < 0, length).clamp(max=length)


class TorchStft:
    """The twin of `Stft`, for reflected, edge and zero padding. `window` has n_fft samples.

    Under the compiler, `length` and `frames` may be symbols.
    """

    inverts_in_one_step = True

    def __init__(self, window: Tensor, framing: Framing, length: int, frames: int) -> None:
        self.window = window
        self.length = length
        self.bins = framing.n_fft // 2 + 1
        self._hop = framing.hop
        self._n_fft = framing.n_fft

        frames_end = (frames - 1) * self._hop + self._n_fft
        positions = torch.arange(frames_end, device=window.device) - framing.before
        self._sources = _find_sources(positions, length, framing.pad_mode)

        # The coverage is floored as in `Stft.least_coverage`.
        squares = window**2
        diagonal = self._overlap_add(squares.expand(1, frames, self._n_fft))
        steady = pad(squares, (0, -self._n_fft % self._hop)).reshape(-1, self._hop).sum(0)
        peak = torch.minimum(steady.max(), diagonal.max())
        floor = steady.min().clamp(INTERIOR_FLOOR * peak, END_FLOOR * peak)
        self._diagonal = torch.maximum(diagonal, floor)

    def _overlap_add(self, frames: Tensor) -> Tensor:
        """Add frames into a signal, and the padding onto the samples that it copies."""
        padded = fold(
            frames.transpose(1, 2),
            output_size=(1, self._sources.shape[0]),
            kernel_size=(1, self._n_fft),
            stride=(1, self._hop),
        )
        signal = frames.new_zeros(frames.shape[0], self.length + 1)
        return signal.index_add(1, self._sources, padded[:, 0, 0])[:, :-1]

    def forward(self, signal: Tensor) -> Tensor:
        """Return A x."""
        padded = pad(signal, (0, 1)).index_select(1, self._sources)
        frames = padded.unfold(1, self._n_fft, self._hop)
        coefficients: Tensor = torch.fft.rfft(frames * self.window)
        return coefficients

    def inverse(self, coefficients: Tensor) -> Tensor:
        """Return A+ c."""
        frames = torch.fft.irfft(coefficients, self._n_fft)
        return self._overlap_add(frames * self.window) / self._diagonal
