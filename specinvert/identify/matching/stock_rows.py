"""Rows that settings can name: an FFT's bins, a bank of mel triangles, or the cepstra of a bank."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from specinvert.identify.matching.cells import Cells, Linearised, RowsFit, regress
from specinvert.identify.matching.frames import Frames
from specinvert.identify.matching.smooth_banks import SmoothBank
from specinvert.operators.mel import triangles
from specinvert.types import Array

_STEPS = 6
_LEAST_POWER = 1e-20  # of the loudest cell's


@lru_cache(maxsize=8)
def _make_bank(
    sr: float, n_fft: int, n_mels: int, fmin: float, fmax: float, spacing: str, shape: str
) -> Array:
    """Return a bank's weights as (bands, bins)."""
    if spacing == "linear":  # as Slaney's scale is, at its bottom
        return triangles(1, n_fft, n_mels, fmin / sr, fmax / sr, False, False, shape)
    return triangles(sr, n_fft, n_mels, fmin, fmax, spacing == "htk", False, shape)


class BandFloor(NamedTuple):
    """A floor under the bands, or an offset on them. Fitting one keeps it from bending the rest."""

    #: How far it lies under the bands' mean.
    db: float = 200.0
    is_offset: bool = False
    #: Whether the bands have equal areas, and not equal heights.
    has_equal_areas: bool = False

    def weigh(self, bank: Array) -> Array:
        """Return a bank of equal heights as it is, or with equal areas."""
        if self.has_equal_areas:
            return np.asarray(bank / (bank.sum(axis=1, keepdims=True) + 1e-30))
        return bank

    def apply(self, bands: Array, power: float) -> Array:
        """Return the bands, none of them zero."""
        least = 10 ** (-self.db * power / 20) * bands.mean() + 1e-30
        return np.asarray(bands + least if self.is_offset else np.maximum(bands, least))


class StockRows(NamedTuple):
    """A model of some rows. With no `n_mels` they are bins, from `first_bin` on."""

    cells: Cells
    #: The number of the array's rows that it describes.
    n_rows: int
    power: float
    flip: bool = False
    first_bin: int = 0
    n_mels: int = 0
    fmin: float = 0.0
    fmax: float = 0.0
    #: The scale on which the bands lie evenly: "slaney", "htk" or "linear".
    spacing: str = "slaney"
    triangles: str = "hz"
    is_cepstral: bool = False
    #: Under cepstra, what keeps the bands' logarithm finite.
    floor: BandFloor = BandFloor()
    #: Under cepstra, a bank that takes the place of the mel triangles.
    smooth: SmoothBank | None = None

    @property
    def htk(self) -> bool:
        """Whether the bands lie on HTK's mel scale."""
        return self.spacing == "htk"

    def make_bank(self, frames: Frames) -> Array:
        """Return the bands' weights on the bins of some frames."""
        if self.smooth:
            return self.smooth.make_weights(frames.sr, frames.n_fft, self.n_mels)
        ends = (self.fmin, self.fmax)
        return _make_bank(frames.sr, frames.n_fft, self.n_mels, *ends, self.spacing, self.triangles)

    def residuals(self, frames: Frames) -> Array:
        """Return what is left of each cell, whatever each row's own scale."""
        if not self._is_possible(frames):
            return np.ones(self.cells.stored.shape)
        if self.is_cepstral:
            return self.linearise(frames).residuals
        return self._regress(frames).residuals

    def linearise(self, frames: Frames) -> Linearised:
        """Return the residuals, and how they change with the frames' magnitudes."""
        if self.is_cepstral:
            return self._regress_cepstra(frames)
        fit = self._regress(frames)
        if self.n_mels:
            bank = self.make_bank(frames)[self._rising_rows]
        else:
            bank = self._rising_rows[:, None] + self.first_bin == np.arange(len(frames.magnitudes))
        return fit.linearise(fit.weights * bank, frames.power_slopes(self.power))

    def _is_possible(self, frames: Frames) -> bool:
        """Say whether a bank's ends are in order, or the FFT has about as many bins as the rows."""
        if self.n_mels:
            return 0 <= self.fmin < self.fmax
        return self.n_rows - 1 <= frames.n_fft // 2 <= self.n_rows

    @property
    def _rising_rows(self) -> Array:
        """The sampled rows, counted from the lowest."""
        return self.n_rows - 1 - self.cells.rows if self.flip else self.cells.rows

    def _regress(self, frames: Frames) -> RowsFit:
        """Fit each row to its own band or bin."""
        if self.n_mels:
            powers = self.make_bank(frames)[self._rising_rows] @ frames.magnitudes**self.power
        else:
            bins = self._rising_rows + self.first_bin
            powers = frames.magnitudes.take(bins, axis=0, mode="clip") ** self.power
        peak = powers.max() + 1e-30
        powers = powers / peak + _LEAST_POWER
        fit = regress(self.cells, powers[:, None], powers, _STEPS)
        return fit._replace(weights=fit.weights / peak)

    def _regress_cepstra(self, frames: Frames) -> Linearised:
        """Fit each row to its coefficient, by a line: a lifter may even turn its sign."""
        cells = self.cells
        bank = self.floor.weigh(self.make_bank(frames))
        bands = self.floor.apply(bank @ frames.magnitudes**self.power, self.power)
        cosines = np.cos(np.pi * cells.rows[:, None] * (np.arange(self.n_mels) + 0.5) / self.n_mels)
        made = cells.centred(cosines @ np.log(bands, dtype=float))
        slopes = (made * cells.logs).sum(axis=1) / ((made**2).sum(axis=1) + 1e-30)
        residuals = cells.logs - slopes[:, None] * made
        counts = cells.soften_slopes(residuals)

        def list_slopes() -> Iterator[Array]:
            power_slopes = frames.power_slopes(self.power)
            for of_bands, of_frames in zip(cosines, -slopes[:, None] * counts, strict=True):
                by_bands = np.outer(of_bands, of_frames) / bands
                yield bank.T.astype(np.float32) @ by_bands.astype(np.float32) * power_slopes

        own_changes = np.stack([counts, counts * made], axis=1)
        return Linearised(cells.soften(residuals), list_slopes(), own_changes)
