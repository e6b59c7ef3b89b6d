"""A front end that is quick to vary, and a score that ignores how its values are stored.

The score is the mean over rows of the rank correlation in time. No scale, gain, floor or
statistic changes a rank, so the geometry can be found first and alone.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from specinvert.frontend.geometry import window_start
from specinvert.frontend.specs import FramingSpec
from specinvert.identify.matching.pair import Pair
from specinvert.operators.mel import triangles
from specinvert.operators.windows import make_window
from specinvert.types import Array

_FRAMES, _ROWS, _MARGIN = 96, 96, 4
_RECENT = 24


class Frames(NamedTuple):
    """In samples. Under a `framing`, that places the frames, and `middle` does not."""

    sr: float
    hop_length: float
    middle: float
    n_fft: int
    win_length: int
    window: str = "hann"
    preemphasis: float = 0.0
    framing: str = ""

    def spec(self) -> FramingSpec:
        sizes = self.n_fft, round(self.hop_length), self.win_length
        return FramingSpec(*sizes, self.window, self.framing)


class Rows(NamedTuple):
    """With no `n_mels` they are bins, from `first_bin` on."""

    n_mels: int = 0
    fmin: float = 0.0
    fmax: float = 0.0
    htk: bool = False
    triangles: str = "hz"
    power: int = 1
    is_cepstral: bool = False
    top_db: float = 200.0
    first_bin: int = 0
    flip: bool = False


@lru_cache(maxsize=64)
def _bank(sr: float, n_fft: int, r: Rows) -> Array:
    return triangles(sr, n_fft, r.n_mels, r.fmin, r.fmax, r.htk, r.triangles == "hz", r.triangles)


def _ranks(values: Array) -> Array:
    ranks = np.empty(values.shape, np.float32)
    np.put_along_axis(ranks, values.argsort(axis=1), np.arange(values.shape[1]), axis=1)
    return ranks


class RankModel:
    def __init__(self, pair: Pair) -> None:
        self.pair, margin = pair, min(_MARGIN, pair.frames // 8)
        self._frames = np.unique(np.linspace(margin, pair.frames - 1 - margin, _FRAMES).astype(int))
        values = pair.values[self._frames].T
        self.rows = len(values)
        # A floor or a ceiling ties its cells. Rows that are mostly tied say nothing.
        floored, capped = (values == f(values, axis=1, keepdims=True) for f in (np.min, np.max))
        live = np.flatnonzero((floored | capped).mean(axis=1) < 0.6)
        self._live = live[
            np.unique(np.linspace(0, len(live) - 1, min(len(live), _ROWS)).astype(int))
        ]
        self._least = floored[self._live].sum(axis=1, keepdims=True, dtype="f") - 1
        self._most = len(self._frames) - capped[self._live].sum(axis=1, keepdims=True, dtype="f")
        self._wanted = self._unit(values[self._live])
        self._spectra: dict[Frames, Array] = {}
        self._scores: dict[tuple[Frames, Rows], float] = {}

    def _unit(self, values: Array) -> Array:
        ranks = np.clip(_ranks(values), self._least, self._most)
        ranks -= ranks.mean(axis=1, keepdims=True)
        return np.asarray(ranks / (np.linalg.norm(ranks, axis=1, keepdims=True) + 1e-9))

    def _spectrum(self, f: Frames) -> Array:
        if f not in self._spectra:
            first = f.middle - (self.pair.frames - 1) / 2 * f.hop_length - f.win_length / 2
            first = window_start(f.spec()) if f.framing else first
            starts = np.round(first + self._frames * f.hop_length).astype(int)
            places = starts[:, None] + np.arange(-1, f.win_length)
            frames = self.pair.recording.at(f.sr).take(places, mode="clip")
            if f.framing.startswith("kaldi"):
                frames -= frames.mean(axis=1, keepdims=True)
            frames = frames[:, 1:] - f.preemphasis * frames[:, :-1]
            frames *= make_window(f.window, f.win_length, 1).astype(np.float32)
            self._spectra = dict(list(self._spectra.items())[-_RECENT:])
            self._spectra[f] = np.abs(np.fft.rfft(frames, f.n_fft)).T
        return self._spectra[f]

    def _features(self, f: Frames, r: Rows) -> Array:
        live = self.rows - 1 - self._live if r.flip else self._live
        if not r.n_mels:
            return np.asarray(self._spectrum(f).take(live + r.first_bin, axis=0, mode="clip"))
        bank = _bank(f.sr, f.n_fft, Rows(r.n_mels, r.fmin, r.fmax, r.htk, r.triangles))
        if not r.is_cepstral:
            return np.asarray(bank[np.minimum(live, r.n_mels - 1)] @ self._spectrum(f) ** r.power)
        bands = bank @ self._spectrum(f) ** r.power
        logs = np.log(np.maximum(bands, bands.max() * 10 ** (-r.top_db * r.power / 20) + 1e-30))
        return np.asarray(
            np.cos(np.pi * live[:, None] * (np.arange(r.n_mels) + 0.5) / r.n_mels) @ logs
        )

    def score(self, f: Frames, r: Rows) -> float:
        if not (len(self._live) and 1 <= f.hop_length <= f.win_length <= f.n_fft <= 2**15):
            return 0.0
        if f.win_length < 4 or (r.n_mels and not 0 <= r.fmin < r.fmax):
            return 0.0
        if (f, r) not in self._scores:
            agreement = (self._unit(self._features(f, r)) * self._wanted).sum(axis=1, dtype=float)
            self._scores[f, r] = float(
                np.abs(agreement).mean() if r.is_cepstral else abs(agreement.mean())
            )
        return self._scores[f, r]
