"""A front end that is quick to vary, and a score that ignores how its values are stored.

The score is the mean over rows of the rank correlation in time. No scale, gain, floor or
statistic changes a rank, so the geometry can be found first and alone.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from specinvert.frontend.geometry import KALDI_FRAMINGS, window_start
from specinvert.frontend.specs import FramingSpec
from specinvert.identify.matching.pair import Pair
from specinvert.operators.mel import triangles
from specinvert.operators.windows import make_window
from specinvert.types import Array

# The sizes that are scored, in samples.
SHORTEST_WINDOW = 4
LONGEST_WINDOW = 2**15
#: The `top_db` that stands for no floor.
NO_FLOOR_DB = 200.0

# A score must be quick, so it is taken from at most so many frames and rows.
_SAMPLED_FRAMES = 96
_SAMPLED_ROWS = 96
_MARGIN_FRAMES = 4  # are left out at each end, since the model knows nothing of padding
_MOST_TIED = 0.6  # of a row's cells. A floor or a ceiling ties them, and then the row says nothing
_KEPT_SPECTRA = 24  # of those that were made last


class Frames(NamedTuple):
    """How a recording is cut into frames. Sizes are in samples."""

    sr: float
    hop_length: float
    #: Where the middle of all frames lies. It counts only while there is no `framing`.
    middle: float
    n_fft: int
    win_length: int
    window: str = "hann"
    preemphasis: float = 0.0
    framing: str = ""

    def spec(self) -> FramingSpec:
        """Return the framing as a front end has it, with a whole hop."""
        hop_length = round(self.hop_length)
        return FramingSpec(self.n_fft, hop_length, self.win_length, self.window, self.framing)


class Rows(NamedTuple):
    """How a frame's spectrum becomes rows. With no `n_mels` they are bins, from `first_bin` on."""

    n_mels: int = 0
    fmin: float = 0.0
    fmax: float = 0.0
    htk: bool = False
    triangles: str = "hz"
    power: int = 1
    is_cepstral: bool = False
    top_db: float = NO_FLOOR_DB
    first_bin: int = 0
    flip: bool = False


@lru_cache(maxsize=64)
def _make_bank(
    sr: float, n_fft: int, n_mels: int, fmin: float, fmax: float, htk: bool, shape: str
) -> Array:
    """Return a bank's weights as (bands, bins)."""
    return triangles(sr, n_fft, n_mels, fmin, fmax, htk, shape == "hz", shape)


def _spread_indices(first: int, last: int, count: int) -> Array:
    """Return at most `count` whole numbers that lie evenly from `first` to `last`."""
    return np.unique(np.linspace(first, last, count).astype(int))


def _can_be_scored(frames: Frames, rows: Rows) -> bool:
    """Say whether the sizes are in order. A search may step beyond that."""
    if not 1 <= frames.hop_length <= frames.win_length <= frames.n_fft <= LONGEST_WINDOW:
        return False
    if rows.n_mels and not 0 <= rows.fmin < rows.fmax:
        return False
    return frames.win_length >= SHORTEST_WINDOW


class RankModel:
    """Scores geometries against a sample of a pair's cells. Its arrays are (rows, frames)."""

    def __init__(self, pair: Pair) -> None:
        self.pair = pair
        self.rows = pair.rows
        margin = min(_MARGIN_FRAMES, pair.frames // 8)
        self._frame_indices = _spread_indices(margin, pair.frames - 1 - margin, _SAMPLED_FRAMES)
        values = pair.values[self._frame_indices].T

        is_floored = values == values.min(axis=1, keepdims=True)
        is_capped = values == values.max(axis=1, keepdims=True)
        telling = np.flatnonzero((is_floored | is_capped).mean(axis=1) < _MOST_TIED)
        sampled = _spread_indices(0, len(telling) - 1, min(len(telling), _SAMPLED_ROWS))
        self._row_indices = telling[sampled]

        # Where the array's cells are tied, the model's ranks are tied alike.
        floored = is_floored[self._row_indices].sum(axis=1, keepdims=True, dtype=np.float32)
        capped = is_capped[self._row_indices].sum(axis=1, keepdims=True, dtype=np.float32)
        self._lowest_ranks = floored - 1
        self._highest_ranks = len(self._frame_indices) - capped
        self._wanted = self._unit_ranks(values[self._row_indices])

        self._spectra: dict[Frames, Array] = {}
        self._scores: dict[tuple[Frames, Rows], float] = {}

    def score(self, frames: Frames, rows: Rows) -> float:
        """Return how well a geometry gives the array, from 0 to 1."""
        if not len(self._row_indices) or not _can_be_scored(frames, rows):
            return 0.0
        if (frames, rows) not in self._scores:
            ranks = self._unit_ranks(self._make_features(frames, rows))
            correlations = (ranks * self._wanted).sum(axis=1, dtype=float)
            if rows.is_cepstral:  # a lifter may turn the sign of some rows
                correlations = np.abs(correlations)
            self._scores[frames, rows] = float(abs(correlations.mean()))
        return self._scores[frames, rows]

    def _unit_ranks(self, values: Array) -> Array:
        """Return each row's ranks in time, with a mean of 0 and a norm of 1."""
        ranks = np.empty(values.shape, np.float32)
        np.put_along_axis(ranks, values.argsort(axis=1), np.arange(values.shape[1]), axis=1)
        ranks = np.clip(ranks, self._lowest_ranks, self._highest_ranks)
        ranks -= ranks.mean(axis=1, keepdims=True)
        return np.asarray(ranks / (np.linalg.norm(ranks, axis=1, keepdims=True) + 1e-9))

    def _make_features(self, frames: Frames, rows: Rows) -> Array:
        """Return the sampled cells as a geometry gives them, on no particular scale."""
        indices = self._row_indices
        if rows.flip:
            indices = self.rows - 1 - indices
        spectrum = self._recall_spectrum(frames)
        if not rows.n_mels:
            return np.asarray(spectrum.take(indices + rows.first_bin, axis=0, mode="clip"))

        bank = _make_bank(
            frames.sr, frames.n_fft, rows.n_mels, rows.fmin, rows.fmax, rows.htk, rows.triangles
        )
        powers = spectrum**rows.power
        if not rows.is_cepstral:
            return np.asarray(bank[np.minimum(indices, rows.n_mels - 1)] @ powers)

        bands = bank @ powers
        floor = bands.max() * 10 ** (-rows.top_db * rows.power / 20) + 1e-30
        cosines = np.cos(np.pi * indices[:, None] * (np.arange(rows.n_mels) + 0.5) / rows.n_mels)
        return np.asarray(cosines @ np.log(np.maximum(bands, floor)))

    def _recall_spectrum(self, frames: Frames) -> Array:
        """Return the sampled frames' magnitudes, from among the recent ones if they are there."""
        if frames not in self._spectra:
            if len(self._spectra) > _KEPT_SPECTRA:
                oldest = next(iter(self._spectra))
                del self._spectra[oldest]
            self._spectra[frames] = self._make_spectrum(frames)
        return self._spectra[frames]

    def _make_spectrum(self, frames: Frames) -> Array:
        """Return the sampled frames' magnitudes, as (bins, frames)."""
        first_start: float
        if frames.framing:
            first_start = window_start(frames.spec())
        else:
            first_middle = frames.middle - (self.pair.frames - 1) / 2 * frames.hop_length
            first_start = first_middle - frames.win_length / 2
        starts = np.round(first_start + self._frame_indices * frames.hop_length).astype(int)
        places = starts[:, None] + np.arange(-1, frames.win_length)  # one more, for pre-emphasis
        samples = self.pair.recording.at(frames.sr).take(places, mode="clip")
        if frames.framing in KALDI_FRAMINGS:
            samples -= samples.mean(axis=1, keepdims=True)
        samples = samples[:, 1:] - frames.preemphasis * samples[:, :-1]
        samples *= make_window(frames.window, frames.win_length, 1).astype(np.float32)
        return np.asarray(np.abs(np.fft.rfft(samples, frames.n_fft)).T)
