"""The steps that mix a frame's rows, or treat each in its own way.

They come after the codec, which treats every cell alike: the cepstrum and its lifter, the frame's
energy, then statistics, then rows that are no part of the spectrum.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from specinvert.frontend.arrays import Lazy
from specinvert.frontend.layout import StoredArray
from specinvert.frontend.specs import RowSpec
from specinvert.types import Array

#: A lifter's weight under this is zero but for rounding.
_LEAST_WEIGHT = 1e-6
#: Added to a clip's own deviations, so that a constant row can be divided by its own.
_DEVIATION_OFFSET = 1e-5


def lifter_weights(count: int, lifter: float, first: int) -> tuple[Array, Array]:
    """Return a lifter's weights, and those that undo them. What a zero weight took stays lost."""
    orders = np.arange(count) + first
    weights = 1 + lifter / 2 * np.sin(np.pi * orders / (lifter or 1))
    undoing = 1 / np.where(np.abs(weights) > _LEAST_WEIGHT, weights, np.inf)
    return weights, undoing


@dataclass(frozen=True, eq=False)
class RowCodec:
    """Turns the values of bands into stored rows, and back. Rows are the last axis."""

    spec: RowSpec = field(default_factory=RowSpec)
    n_mels: int = 0
    #: About what each band's power adds to the frame's energy.
    energy_weights: Array = field(default_factory=lambda: np.ones(1))

    def with_stats(self, stats: Array) -> "RowCodec":
        """Return the codec for a clip whose own means and deviations are these."""
        return replace(self, spec=replace(self.spec, stats=stats))

    @cached_property
    def _cosines(self) -> Array:
        """The orthonormal DCT-II, of (coefficients, bands)."""
        orders = np.arange(self.spec.n_mfcc)[:, None]
        bands = np.arange(self.n_mels)
        cosines = np.cos(np.pi * orders * (bands + 0.5) / self.n_mels) * np.sqrt(2 / self.n_mels)
        cosines[0] /= np.sqrt(2)
        return np.asarray(cosines)

    @cached_property
    def _lifter(self) -> tuple[Array, Array]:
        """The lifter's weights, and those that undo them."""
        return lifter_weights(self.spec.n_mfcc, self.spec.lifter, self.spec.lifter_from)

    def encode_without_stats(self, values: Array, log_energy: Array) -> Array:
        """Take the cepstrum, and put the energy in its place."""
        if self.spec.n_mfcc:
            weights, _ = self._lifter
            matrix = (weights[:, None] * self._cosines).astype(values.dtype)
            values = np.einsum("...b,kb->...k", values, matrix)
        if not self.spec.energy:
            return values
        others = values[..., 1:] if self.spec.n_mfcc else values
        return np.concatenate([log_energy[..., None], others], -1)

    def encode(self, values: Array, log_energy: Array) -> Array:
        """Turn the values of bands into stored rows."""
        values = self.encode_without_stats(values, log_energy)
        if not self.spec.stats.size:
            return values
        mean, deviation = self.spec.stats.astype(values.dtype)
        return np.asarray((values - mean) / deviation)

    def decode(self, values: Array) -> Array:
        """Turn stored rows into the values of bands."""
        if self.spec.extra_rows:
            values = values[..., : -self.spec.extra_rows]
        if self.spec.stats.size:
            mean, deviation = self.spec.stats.astype(values.dtype)
            values = values * deviation + mean
        if self.spec.n_mfcc:
            return self._decode_cepstra(np.ascontiguousarray(values))
        return values[..., 1:] if self.spec.energy else values

    def _decode_cepstra(self, cepstra: Array) -> Array:
        """Undo the DCT. Coefficients that were cut off count as zero, which smooths the bands."""
        _, undoing = self._lifter
        inverse = self._cosines * undoing[:, None]
        if self.spec.energy:
            inverse[0] = 0  # the energy has taken that coefficient's place
        bands: Array = np.einsum("...k,kb->...b", cepstra, inverse.astype(cepstra.dtype))
        if self.spec.energy:  # the shape is known, and the energy gives its level
            bands -= bands.max(axis=-1, keepdims=True)
            energy = (np.exp(bands) * self.energy_weights).sum(axis=-1, keepdims=True)
            bands += cepstra[..., :1] - np.log(energy)
        return bands


def measure_stats(blocks: Iterable[Array], keeps_deviations: bool = False) -> Array:
    """Return each row's mean over all channels and frames, and its unbiased deviation or else 1."""
    count = 0
    total = squares = np.zeros(())
    for block in blocks:
        frames = block.reshape(-1, block.shape[-1]).astype(float)
        count += len(frames)
        total = total + frames.sum(axis=0)
        squares = squares + (frames**2).sum(axis=0)
    if keeps_deviations:
        return np.array([total / count, np.ones_like(total)])
    variance = np.maximum(squares - total**2 / count, 0) / max(count - 1, 1)
    return np.array([total / count, np.sqrt(variance) + _DEVIATION_OFFSET])


class DecodedRows(Lazy):
    """The bands that a user's array holds under its row steps, as (*channels, frames, bands)."""

    def __init__(self, stored: StoredArray, codec: RowCodec) -> None:
        self._stored = stored
        self._codec = codec
        first_frame = codec.decode(stored.read(0, 1))
        self.shape = (*stored.channel_shape, stored.frames, first_frame.shape[-1])
        self.dtype = first_frame.dtype

    def take(self, axis: int, start: int, stop: int) -> Array:
        """Decode a range of one axis. Any but time takes every frame."""
        time_axis = len(self.shape) - 2
        if axis == time_axis:
            return self._decode_frames(start, stop)
        return self._decode_frames(0, self._stored.frames).take(range(start, stop), axis)

    def _decode_frames(self, first: int, stop: int) -> Array:
        """Decode a range of frames, with the user's channel axes."""
        bands = self._codec.decode(self._stored.read(first, stop))
        return bands.reshape(*self.shape[:-2], *bands.shape[1:])
