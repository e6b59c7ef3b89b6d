"""The steps that mix a frame's rows, or treat each in its own way.

They come after the codec, which treats every cell alike: the cepstrum and its lifter, the frame's
energy, then statistics, then rows that are no part of the spectrum.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray, Lazy
from specinvert.frontend.layout import Layout
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.specs import Spec
from specinvert.types import Array

#: The settings that make a `RowCodec` do anything.
ROW_SETTINGS = ("n_mfcc", "energy", "stats", "extra_rows")
OWN_STATS = "own"


def lifter_weights(count: int, lifter: float, first: int) -> Array:
    """A row of the weights, and a row that undoes them. What a weight of zero took stays lost."""
    weights = 1 + lifter / 2 * np.sin(np.pi * (np.arange(count) + first) / (lifter or 1))
    return np.array([weights, 1 / np.where(np.abs(weights) > 1e-6, weights, np.inf)])


@dataclass(frozen=True, eq=False)
class RowCodec(Spec):
    """Its methods take rows as the last axis."""

    n_mels: int = 0
    n_mfcc: int = 0
    lifter: float = 0.0
    lifter_from: int = 1
    #: A log energy takes the first coefficient's place, or comes before the first band.
    energy: bool = False
    extra_rows: int = 0
    #: Each row's mean and deviation.
    stats: Array = field(default_factory=lambda: np.array([[0.0], [1.0]]))
    #: What each band's power adds to the frame's energy, about.
    energy_weights: Array = field(default_factory=lambda: np.ones(1))

    @property
    def is_plain(self) -> bool:
        return not (self.n_mfcc or self.energy or self.extra_rows or self.stats.shape[1] > 1)

    @cached_property
    def _cepstrum(self) -> tuple[Array, Array]:
        """The orthonormal DCT-II, of (coefficients, bands), and `lifter_weights`."""
        k, n = np.arange(self.n_mfcc), np.arange(self.n_mels)
        basis = np.cos(np.pi * k[:, None] * (n + 0.5) / self.n_mels) * np.sqrt(2 / self.n_mels)
        basis[0] /= np.sqrt(2)
        return basis, lifter_weights(self.n_mfcc, self.lifter, self.lifter_from)

    def unnormalised(self, values: Array, log_energy: Array) -> Array:
        if self.n_mfcc:
            basis, (lifter, _) = self._cepstrum
            values = np.einsum(
                "...b,kb->...k", values, (lifter[:, None] * basis).astype(values.dtype)
            )
        if self.energy:
            values = np.concatenate([log_energy[..., None], values[..., bool(self.n_mfcc) :]], -1)
        return values

    def encode(self, values: Array, log_energy: Array) -> Array:
        values = self.unnormalised(values, log_energy)
        mean, deviation = self.stats.astype(values.dtype)
        return np.asarray((values - mean) / deviation)

    def decode(self, values: Array) -> Array:
        """Coefficients that were cut off count as zero, which smooths the bands."""
        mean, deviation = self.stats.astype(values.dtype)
        values = values[..., : values.shape[-1] - self.extra_rows] * deviation + mean
        if not self.n_mfcc:
            return np.asarray(values[..., self.energy :])
        basis, (_, undoing) = self._cepstrum
        inverse = basis * undoing[:, None]
        inverse[: self.energy] = 0
        bands: Array = np.einsum("...k,kb->...b", values, inverse.astype(values.dtype))
        if self.energy:  # the shape is known, and the energy gives its level
            bands -= bands.max(axis=-1, keepdims=True)
            found = (np.exp(bands) * self.energy_weights).sum(axis=-1, keepdims=True)
            bands += values[..., :1] - np.log(found)
        return bands


def stored_rows(settings: RequestedSettings) -> int:
    """Of a mel or a cepstrum, without `extra_rows`."""
    return int(settings.get("n_mfcc") or settings["n_mels"] + settings.get("energy", False))


def checked_stats(values: Any, rows: int) -> Array:
    """Means and deviations of (2, rows), from those or from Kaldi's sums and count."""
    stats = InputArray(values, "stats").whole().astype(float)
    if stats.shape == (2, rows + 1) and stats[0, -1] > 0 == stats[1, -1]:
        mean, squares = stats[:, :-1] / stats[0, -1]
        stats = np.array([mean, np.sqrt(np.maximum(squares - mean**2, 1e-20))])
    stats = stats.T if stats.shape == (rows, 2) != (2, rows) else stats
    if stats.shape != (2, rows) or not (stats[1] > 0).all():
        raise InputError(
            f"stats has shape {stats.shape}, but must be (2, {rows}): each row's mean, and then "
            f"its deviation, above 0. Kaldi's CMVN sums, of (2, {rows + 1}), serve too."
        )
    return stats


def own_stats(blocks: Iterable[Array]) -> Array:
    """Over all channels and frames. The deviation is the unbiased one, kept above zero."""
    flat = (block.reshape(-1, block.shape[-1]).astype(float) for block in blocks)
    count, total, squares = np.sum([[(b**n).sum(axis=0) for n in range(3)] for b in flat], axis=0)
    variance = np.maximum(squares - total**2 / count, 0) / np.maximum(count - 1, 1)
    return np.array([total / count, np.sqrt(variance) + 1e-5])


class Decoded(Lazy):
    """What a user's array holds under its row steps, as (*channels, frames, rows)."""

    def __init__(self, array: InputArray, layout: Layout, codec: RowCodec) -> None:
        self._read, self._codec = layout.reader(array), codec
        first = codec.decode(self._read(0, 1))
        self.shape = (*layout.channel_shape(array), layout.frames(array), first.shape[-1])
        self.dtype = first.dtype

    def take(self, axis: int, start: int, stop: int) -> Array:
        is_time = axis == len(self.shape) - 2
        block = self._codec.decode(self._read(*((start, stop) if is_time else (0, self.shape[-2]))))
        block = block.reshape(*self.shape[:-2], *block.shape[1:])
        return block if is_time else block.take(range(start, stop), axis)
