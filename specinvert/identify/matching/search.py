"""The search for a pair's geometry: a few settings at a time, from coarse to fine.

1. `starts.py` lists the starts for a timing.
2. `approximate` climbs from the best of them. The hop may still be a fraction of a sample, and
   the frames may lie anywhere.
3. `exact` finds the rate, a whole hop and a named framing, and rounds what can be rounded.

A score is the model's rank correlation, and a geometry's *error* is 1 less its score.
"""

from collections.abc import Iterable
from itertools import product
from typing import Any

from specinvert.frontend.geometry import frame_count
from specinvert.identify.matching.geometry import (
    Geometry,
    list_directions,
    list_round_lengths,
    move,
    resize_window,
    round_bank_ends,
    vary_fft,
    vary_window,
)
from specinvert.identify.matching.model import RankModel
from specinvert.identify.matching.starts import (
    list_ffts,
    list_rates,
)

#: Above this score, nothing better is sought.
EXACT = 0.99995

# The values of the settings that have only a few.
_FRAMINGS = (
    "centered",
    "unpadded",
    "hifigan",
    "window",
    "whisper",
    "scipy",
    "completed",
    "kaldi",
    "kaldi-centered",
)
_PREEMPHASES = (0.0, 0.97, 0.95, 0.85)
_TRIANGLES = ("hz", "mel", "bins")
_CEPSTRAL_TOP_DBS = (80, 200)  # the second stands for no floor
_CEPSTRAL_BANDS = (20, 23, 24, 26, 30, 32, 40, 48, 64, 80, 128)
_PLAIN_CHOICES = {"preemphasis": 0.0, "window": "hann", "triangles": "hz"}

# The steps of the climbs, in the order of their use, as shares of each setting's natural scale.
_COARSE_STEPS = (0.3, 0.12)
_MEDIUM_STEPS = (0.06,)
_FINE_STEPS = (0.06, 0.02)
_FINISHING_STEPS = (0.03, 0.01)
_RETRY_STEPS = (0.02, 0.005)
_MOST_PASSES = 5  # over all directions, at one step
_MOST_RETRIES = 2

_RIVAL_PLACES = 8  # how far down the ranking a start on the other mel scale is sought
_MOST_RATES = 3  # that are finished, beside the recording's own
_MOST_DRIFT = 0.15  # of a window. How far a whole hop may move the outer frames
_HIGHEST_FMAX = 0.53  # of a rate that is tried

# How much more error a tidier geometry may have: a ratio, and a margin beyond it.
_TIDIER_RATIO = 1.1
_TIDIER_MARGIN = 3e-6
# And one at a commoner rate.
_COMMONER_RATIO = 1.2
_COMMONER_MARGIN = 2e-5


class Search:
    """The search for the geometry that a model scores highest."""

    def __init__(self, model: RankModel) -> None:
        self._model = model
        self._pair = model.pair

    def score(self, geometry: Geometry) -> float:
        """Return how well a geometry gives the array, from 0 to 1."""
        return self._model.score(geometry.frames, geometry.rows)

    def approximate(self, starts: Iterable[Geometry]) -> Geometry:
        """Climb from the best start to a rough geometry.

        Both mel scales are followed, since a wrong one can mimic the other at first.
        """
        ranked = self._rank(starts)
        best = ranked[0]
        on_other_scale = [one for one in ranked[:_RIVAL_PLACES] if one.rows.htk != best.rows.htk]
        rivals = []
        for start in [best, *on_other_scale[:1]]:
            rough = self._choose_discrete(self._climb(start, _COARSE_STEPS))
            rivals.append(self._climb(rough, _MEDIUM_STEPS))
        return self._climb(self._choose_discrete(self._pick_best(rivals)), _FINE_STEPS)

    def exact(self, geometry: Geometry) -> Geometry:
        """Turn a rough geometry into one that settings can state."""
        options = self._rank(self._vary_rate(geometry))
        at_own_rate = [option for option in options if option.frames.sr == self._pair.recording.sr]
        found = []
        for option in dict.fromkeys([*at_own_rate, *options[:_MOST_RATES]]):
            found.append(self._finish(option))
            if self.score(found[-1]) > EXACT:
                break
        best = self._pick_best(found)
        if self._fits_half_the_rate(best):
            found.append(self._finish(self._change_rate(best, best.frames.sr // 2)))
        return self._prefer_common_rate(found)

    def _rank(self, options: Iterable[Geometry]) -> list[Geometry]:
        """Sort the options, the best first."""
        return sorted(options, key=lambda option: -self.score(option))

    def _pick_best(self, options: Iterable[Geometry]) -> Geometry:
        """Return the first of the options that score highest."""
        return max(options, key=self.score)

    def _try_values(self, geometry: Geometry, name: str, values: Iterable[Any]) -> Geometry:
        """Return the geometry with the best of some values for a setting, if one beats its own."""
        options = [geometry.changed(**{name: value}) for value in values]
        return self._pick_best([geometry, *options])

    def _climb(
        self, geometry: Geometry, steps: Iterable[float], whole_hop: bool = False
    ) -> Geometry:
        """Move the settings that take any number, by each step in turn, while the score rises."""
        for step in steps:
            for _ in range(_MOST_PASSES):
                start = geometry
                for direction in list_directions(start):
                    geometry = self._step_either_way(geometry, direction, step, whole_hop)
                if geometry == start or self.score(geometry) > EXACT:
                    break
        return geometry

    def _step_either_way(
        self, geometry: Geometry, direction: str, step: float, whole_hop: bool
    ) -> Geometry:
        """Return the best of the geometry and its two neighbours in one direction."""
        hop_step = 1 if whole_hop else step * geometry.frames.win_length / self._pair.frames
        moved = [move(geometry, direction, sign, step, hop_step) for sign in (1, -1)]
        return self._pick_best([geometry, *moved])

    def _choose_discrete(self, geometry: Geometry) -> Geometry:
        """Choose among the settings that have only a few values, one after another."""
        geometry = self._pick_best([geometry, *vary_window(geometry)])
        geometry = self._try_values(geometry, "preemphasis", _PREEMPHASES)
        if geometry.rows.n_mels:
            geometry = self._try_values(geometry, "power", (1, 2))
        elif self._model.rows % 2 == 0 and not self._pair.view.layout.two_sided:
            geometry = self._choose_dropped_row(geometry)
        if geometry.rows.is_cepstral:
            geometry = self._try_values(geometry, "top_db", _CEPSTRAL_TOP_DBS)
            band_counts = [count for count in _CEPSTRAL_BANDS if count >= self._model.rows]
            geometry = self._try_values(geometry, "n_mels", band_counts)
        return geometry

    def _choose_dropped_row(self, geometry: Geometry) -> Geometry:
        """Choose which bins an even number of rows are."""
        options = [geometry]
        for n_fft, first_bin in list_ffts(self._model):
            length = min(geometry.frames.win_length, n_fft)
            options.append(geometry.changed(n_fft=n_fft, first_bin=first_bin, win_length=length))
        return self._pick_best(options)

    def _choose_bank_fft(self, geometry: Geometry) -> Geometry:
        """Choose a bank's FFT size, and then the shape of its triangles."""
        return self._try_values(self._pick_best(vary_fft(geometry)), "triangles", _TRIANGLES)

    def _choose_framing(self, geometry: Geometry) -> Geometry:
        """Choose a framing, among those that give the array's number of frames if any does."""
        length = len(self._pair.recording.at(geometry.frames.sr))
        win_lengths = [*list_round_lengths(geometry), geometry.frames.win_length]
        options = []
        for win_length, framing in product(win_lengths, _FRAMINGS):
            option = resize_window(geometry, win_length).changed(framing=framing)
            if self._pair.has_frames(frame_count(option.frames.spec(), length)):
                options.append(option)
        if not options:
            options = [geometry.changed(framing=framing) for framing in _FRAMINGS]
        return self._pick_best(options)

    def _change_rate(self, geometry: Geometry, sr: float) -> Geometry:
        """Return the geometry with the same times at another rate, and a whole hop."""
        frames = geometry.frames
        ratio = sr / frames.sr
        moved = geometry.changed(
            sr=sr,
            hop_length=max(round(frames.hop_length * ratio), 1),
            middle=frames.middle * ratio,
            win_length=round(frames.win_length * ratio),
        )
        return self._choose_bank_fft(moved) if geometry.rows.n_mels else moved

    def _vary_rate(self, geometry: Geometry) -> list[Geometry]:
        """List the geometry at its own rate, and at each other where its hop is nearly whole."""
        frames, rows = geometry
        if not rows.n_mels:  # only a bank leaves the rate open
            return [self._change_rate(geometry, frames.sr)]
        hop_seconds = frames.hop_length / frames.sr
        most_drift = _MOST_DRIFT * frames.win_length / frames.sr
        options = []
        for sr in list_rates(self._model):
            hop = hop_seconds * sr
            drift = abs(hop - round(hop)) / sr * self._pair.frames / 2
            if sr == frames.sr or (drift < most_drift and rows.fmax < _HIGHEST_FMAX * sr):
                options.append(self._change_rate(geometry, sr))
        return options

    def _fits_half_the_rate(self, geometry: Geometry) -> bool:
        """Say whether a bank could have been made at half its rate, and that is a usual one."""
        frames, rows = geometry
        if not rows.n_mels or frames.sr / 2 not in list_rates(self._model):
            return False
        return frames.hop_length % 2 == 0 and rows.fmax <= frames.sr / 4

    def _prefer_common_rate(self, options: list[Geometry]) -> Geometry:
        """Return the commonest rate's option that is about as good as the best.

        Rates that are multiples of each other do alike.
        """
        rates = list_rates(self._model)
        least_error = 1 - self.score(self._pick_best(options))
        allowed = _COMMONER_RATIO * least_error + _COMMONER_MARGIN
        close = [option for option in options if 1 - self.score(option) <= allowed]
        return min(close, key=lambda option: rates.index(option.frames.sr))

    def _prefer_tidier(self, geometry: Geometry, options: Iterable[Geometry]) -> Geometry:
        """Return the first option that is about as good as the geometry, or else the geometry."""
        allowed = _TIDIER_RATIO * (1 - self.score(geometry)) + _TIDIER_MARGIN
        for option in options:
            if 1 - self.score(option) <= allowed:
                return option
        return geometry

    def _tidy(self, geometry: Geometry) -> Geometry:
        """Take round numbers and plain choices, wherever those do as well."""
        if geometry.rows.n_mels:
            geometry = self._pick_best(round_bank_ends(geometry))
        rounded = [resize_window(geometry, length) for length in list_round_lengths(geometry)]
        geometry = self._prefer_tidier(geometry, rounded)
        for name, value in _PLAIN_CHOICES.items():
            geometry = self._prefer_tidier(geometry, [geometry.changed(**{name: value})])
        return geometry

    def _settle(self, geometry: Geometry, steps: Iterable[float]) -> Geometry:
        """Go once over every setting, keeping the hop whole."""
        geometry = self._choose_discrete(geometry)
        geometry = self._climb(geometry, steps, whole_hop=True)
        return self._tidy(self._choose_framing(geometry))

    def _finish(self, geometry: Geometry) -> Geometry:
        """Settle a geometry at its rate, and again in finer steps while that raises the score."""
        best = self._settle(geometry, _FINISHING_STEPS)
        for _ in range(_MOST_RETRIES):
            if self.score(best) > EXACT:
                break
            retry = best
            if best.rows.n_mels:
                retry = self._pick_best([best, self._choose_bank_fft(best)])
            retry = self._settle(retry, _RETRY_STEPS)
            if self.score(retry) <= self.score(best):
                break
            best = retry
        return best
