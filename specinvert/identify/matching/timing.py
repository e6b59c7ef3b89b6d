"""Where in a recording the frames lie, from the rise and fall of its level."""

from typing import NamedTuple

import numpy as np

from specinvert.checks.excerpts import levelled
from specinvert.identify.matching.pair import LEVEL_SECONDS, Pair, correlation
from specinvert.types import Array

_MOST_FRAMES = 200  # of the array, at which the levels are compared
_LAG = 2  # frames over which a change of level is taken

#: Frames by which padding, or the lack of it, may change the count.
_SPARE_FRAMES = np.arange(-3, 9, 0.15)
#: Where the centre of the first frame may lie, in hops.
_FIRST_CENTRES = np.arange(-3, 6, 0.25)

# An array that was cut or repeated to a fixed size does not tell its hop by its length. Then every
# hop is tried, on the first seconds.
_CONVINCING_SCORE = 0.75
_ANY_HOP_SECONDS = np.exp(np.arange(np.log(0.002), np.log(0.1), 0.008))
_SCANNED_SECONDS = 2.0
_SCANNED_FRAMES = 64

# Each round of zooming tries these moves of both ends, and then makes them finer.
_ZOOM_MOVES = np.linspace(-1, 1, 5)
_ZOOM_SHRINKING = 2.5
_ZOOM_ROUNDS = 3

_MOST_TIMINGS = 3
_CHANCE_DEVIATIONS = 2
_DISTINCT_FRAMES = 1.5  # two hops differ if they drift so far apart over the whole array
_LEAST_SHARE_OF_BEST = 0.8  # of the score, for a timing to be kept


class Timing(NamedTuple):
    """A placement of the frames in a recording, in seconds."""

    hop: float
    #: The centre of the first frame.
    first: float
    #: How well the array's level then follows the recording's. It is negative if dark is loud.
    correlation: float

    @property
    def score(self) -> float:
        """How good it is, from 0 to 1."""
        return abs(self.correlation)


def _rank(levels: Array) -> Array:
    """Replace levels by their ranks, so that no scale, and no stretch of silence, counts more."""
    return np.searchsorted(np.sort(levels), levels).astype(np.float32)


class _Levels:
    """The array's level in each frame, beside the recording's."""

    def __init__(self, pair: Pair) -> None:
        self.seconds = pair.recording.seconds
        if pair.looks_cepstral:
            self._stored = _rank(pair.values[:, 0])
        else:
            self._stored = _rank(levelled(pair.values)[:, pair.heeded_rows].mean(axis=1))
        self._recorded = _rank(pair.recording.levels)

    def count_frames(self, hop: float, seconds: float) -> int:
        """Count the array's frames that lie within the recording's first seconds."""
        return max(min(len(self._stored), int(seconds / hop)), _LAG + 2)

    def align(self, hop: float, firsts: Array, seconds: float, most: int = _MOST_FRAMES) -> Timing:
        """Return the timing with this hop at which the levels, and their changes, agree best."""
        stop = self.count_frames(hop, seconds) - _LAG
        frames = np.linspace(0, stop - 1, min(stop, most)).astype(int)
        stored_now = self._stored[frames, None]
        stored_later = self._stored[frames + _LAG, None]

        # Places among the recording's levels, as (frames, first centres).
        places = (firsts + frames[:, None] * hop) / LEVEL_SECONDS
        grid = np.arange(len(self._recorded))
        now = np.interp(places, grid, self._recorded)
        later = np.interp(places + _LAG * hop / LEVEL_SECONDS, grid, self._recorded)

        of_changes = correlation(stored_later - stored_now, later - now, 0)
        correlations = (of_changes + correlation(stored_now, now, 0)) / 2
        best = np.abs(correlations).argmax()
        return Timing(hop, float(firsts[best]), float(correlations[best]))

    def zoom(self, timing: Timing, seconds: float) -> Timing:
        """Refine a timing on the recording's first seconds."""
        reach = max(timing.hop / 2, 2 * LEVEL_SECONDS)
        count = self.count_frames(timing.hop, seconds)
        for _ in range(_ZOOM_ROUNDS):
            moves = reach * _ZOOM_MOVES
            options = [
                self.align(timing.hop + move / count, timing.first - move / 2 + moves, seconds)
                for move in moves
                if timing.hop + move / count > 0
            ]
            timing = max(options, key=lambda option: option.score)
            reach /= _ZOOM_SHRINKING
        return timing


def _keep_best_distinct(found: list[Timing], levels: _Levels) -> list[Timing]:
    """Return the few best timings whose hops differ, the best first."""
    distinct: list[Timing] = []
    for timing in sorted(found, key=lambda timing: -timing.score):
        frames = levels.count_frames(timing.hop, levels.seconds)
        drifts = [abs(timing.hop / other.hop - 1) * frames for other in distinct]
        if all(drift > _DISTINCT_FRAMES for drift in drifts):
            distinct.append(timing)
        if len(distinct) == _MOST_TIMINGS:
            break
    return [one for one in distinct if one.score > _LEAST_SHARE_OF_BEST * distinct[0].score]


def _time_by_count(pair: Pair, levels: _Levels) -> list[Timing]:
    """Try the hops that spread the array's frames over the whole recording."""
    counts = np.concatenate([total + _SPARE_FRAMES for total in {pair.frames, pair.all_frames}])
    found = [
        levels.align(hop, hop * _FIRST_CENTRES, levels.seconds) for hop in levels.seconds / counts
    ]
    return [levels.zoom(timing, levels.seconds) for timing in _keep_best_distinct(found, levels)]


def _time_by_any_hop(pair: Pair, levels: _Levels) -> list[Timing]:
    """Try every hop on the first seconds, and follow the best through the rest."""
    seconds = min(_SCANNED_SECONDS, levels.seconds)
    hops = _ANY_HOP_SECONDS[_ANY_HOP_SECONDS * pair.frames > seconds / 4]
    hops = hops[hops * _SCANNED_FRAMES / 4 < seconds]  # fewer frames agree by chance
    found = [levels.align(hop, hop * _FIRST_CENTRES, seconds, _SCANNED_FRAMES) for hop in hops]
    best = _keep_best_distinct(found, levels)
    for span in np.geomspace(seconds, levels.seconds, _ZOOM_ROUNDS):
        best = [levels.zoom(timing, span) for timing in best]
    return best


def _score_beyond_chance(timed: tuple[Timing, Pair]) -> float:
    """Take off a timing's score what the best of many would reach on so few frames."""
    timing, pair = timed
    frames = min(pair.frames, pair.recording.seconds / timing.hop, _MOST_FRAMES)
    return float(timing.score - _CHANCE_DEVIATIONS / np.sqrt(frames))


def find_timings(pairs: list[Pair]) -> list[tuple[Timing, Pair]]:
    """Return the likeliest timings among an array's pairs in each layout, the best first."""
    measured = [(pair, _Levels(pair)) for pair in pairs]
    found: list[tuple[Timing, Pair]] = []
    for method in _time_by_count, _time_by_any_hop:
        found += [(timing, pair) for pair, levels in measured for timing in method(pair, levels)]
        found.sort(key=_score_beyond_chance, reverse=True)
        if found and found[0][0].score > _CONVINCING_SCORE:
            break
    least = _LEAST_SHARE_OF_BEST * _score_beyond_chance(found[0]) if found else 0
    return found[:1] + [one for one in found[1:_MOST_TIMINGS] if _score_beyond_chance(one) > least]
