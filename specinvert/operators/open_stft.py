"""The newest frames of a signal that goes on."""

from functools import cached_property

import numpy as np

from specinvert.operators.stft import Framing, Stft, coverage
from specinvert.types import Array


class OpenStft(Stft):
    """An STFT whose inverse counts the windows of `past` frames before it, and none after it.

    So the inverse of all those frames is this one's, plus the past frames' overlap-add times
    `inverse_diagonal`. Samples with less than `end_floor` of the full coverage fade.
    """

    def __init__(self, whole: Stft, frames: int, past: int, end_floor: float = 0.0) -> None:
        framing = Framing(whole.n_fft, whole.hop)
        super().__init__(whole.window, framing, whole.n_fft + (frames - 1) * whole.hop)
        self.past = past
        self._end_floor = end_floor

    @cached_property
    def diagonal(self) -> Array:
        before = self.past * self.hop
        return Stft(self.window, self.framing, before + self.length).diagonal[before:]

    @cached_property
    def inverse_diagonal(self) -> Array:
        steady = np.resize(self.n_fft * coverage(self.window, self.hop), self.length)
        least = self.least_coverage()
        floors = np.where(steady < least, least, self._end_floor * steady)
        return 1 / np.maximum(self.diagonal, floors)

    @cached_property
    def older_share(self) -> Array:
        """The share of each sample of the last frame that the frames before it account for."""
        own = self.n_fft * self.window**2 * self.inverse_diagonal[-self.n_fft :]
        return np.asarray(1 - own)

    @cached_property
    def final_gain(self) -> Array:
        """The gain of samples that no later frame will reach, floored as a signal's ends are."""
        return 1 / np.maximum(self.diagonal, self.least_coverage())
