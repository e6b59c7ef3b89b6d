"""A mel bank on tensors: differentiable, on any device, and with no value ever read back."""

import torch
from torch import Tensor

# Keeps a division by an empty band or bin finite. As in `MelBank`.
_TINY = 1e-20


class TorchMelBank:
    """The twin of `MelBank`, for exact bands. `matrix` is (bands, bins).

    It works on powers and their sums over each band, with frequency as the last axis.
    """

    def __init__(self, matrix: Tensor) -> None:
        self._matrix = matrix
        bin_totals = matrix.sum(0)
        #: Each weight over the total of all bands on its bin.
        self._shares = matrix / bin_totals.masked_fill(bin_totals == 0, 1)
        # An empty band moves no bin, but dividing by its sum would make the gradient NaN.
        self._least_sums = torch.full_like(matrix[:, 0], _TINY).masked_fill(~matrix.any(1), 1)

    def gain_toward(self, powers: Tensor, wanted: Tensor) -> Tensor:
        """Return the gain on each bin's power that moves the bands toward the `wanted` sums."""
        sums = powers @ self._matrix.mT
        return (wanted / (sums + self._least_sums)) @ self._shares

    def estimate(self, wanted: Tensor, rounds: int) -> Tensor:
        """Correct a flat spectrum several times over, which gives a smooth one."""
        powers = wanted.new_ones(*wanted.shape[:-1], self._matrix.shape[1])
        for _ in range(rounds):
            powers = powers * self.gain_toward(powers, wanted)
        return powers
