"""Where in a recording the frames lie, from the rise and fall of its level."""

from typing import NamedTuple

import numpy as np

from specinvert.checks.excerpts import levelled, logarithm
from specinvert.identify.matching.pair import Pair, correlation
from specinvert.operators.mel import triangles
from specinvert.types import Array

# The front end that takes the recording's level.
_SR = 16000
_N_FFT = 512
_HOP = 64
_BANDS = 40
_FMAX = 7600
_FLOOR = 1e-4  # of the loudest band
_BLOCK_FRAMES = 1024  # that are transformed at once

_MOST_FRAMES = 600  # of the array, at which the levels are compared
_LAG = 2  # frames over which a change of level is taken
#: Frames by which padding, or the lack of it, may change the count.
_SPARE_FRAMES = np.arange(-3, 9, 0.15)
#: Where the centre of the first frame may lie, in hops.
_FIRST_CENTRES = np.arange(-0.2, 4.6, 0.2)

_MOST_TIMINGS = 3
_DISTINCT_FRAMES = 1.5  # two hops differ if they drift so far apart over the whole array
_LEAST_SHARE_OF_BEST = 0.8  # of the score, for a timing to be kept


class Timing(NamedTuple):
    """A placement of the frames in a recording, in seconds."""

    hop: float
    #: The centre of the middle frame.
    middle: float
    #: How well the array's level then follows the recording's, from 0 to 1.
    score: float
    #: From the lengths alone, so good only to the nearest whole sample.
    is_by_length: bool = False


def _measure_recording_levels(pair: Pair) -> Array:
    """Return the recording's mean log mel band, every `_HOP` samples."""
    signal = np.pad(pair.recording.at(_SR), _N_FFT // 2)
    frames = np.lib.stride_tricks.sliding_window_view(signal, _N_FFT)[::_HOP]
    bank = triangles(_SR, _N_FFT, _BANDS, fmin=0, fmax=_FMAX, htk=False, slaney_norm=True).T
    window = np.hanning(_N_FFT).astype(np.float32)
    blocks = np.array_split(frames, len(frames) // _BLOCK_FRAMES + 1)
    bands = np.concatenate([np.abs(np.fft.rfft(block * window)) @ bank for block in blocks])
    floored = np.maximum(bands, _FLOOR * bands.max())
    return np.asarray(logarithm(floored).mean(axis=1))


def _measure_array_levels(pair: Pair) -> Array:
    """Return the level of each of the array's frames."""
    if pair.view.looks_cepstral:
        return pair.values[:, 0]
    return np.asarray(levelled(pair.values).mean(axis=1))


def _align_levels(array_levels: Array, recording_levels: Array, hop: float) -> Timing:
    """Return the timing with this hop at which the levels, and their changes, correlate best."""
    count = len(array_levels)
    frames = np.unique(np.linspace(0, count - 1 - _LAG, _MOST_FRAMES).astype(int))
    array_now = array_levels[frames, None]
    array_later = array_levels[frames + _LAG, None]

    # Places among the recording's levels, as (frames, first centres).
    places = (_FIRST_CENTRES + frames[:, None]) * hop * _SR / _HOP
    grid = np.arange(len(recording_levels))
    now = np.interp(places, grid, recording_levels)
    later = np.interp(places + _LAG * hop * _SR / _HOP, grid, recording_levels)

    of_changes = correlation(array_later - array_now, later - now, 0)
    of_levels = correlation(array_now, now, 0)
    scores = np.abs(of_changes + of_levels) / 2
    middle = (_FIRST_CENTRES[scores.argmax()] + (count - 1) / 2) * hop
    return Timing(hop, middle, float(scores.max()))


def _keep_best_distinct(found: list[Timing], frames: int) -> list[Timing]:
    """Return the few best timings whose hops differ, the best first."""
    distinct: list[Timing] = []
    for timing in sorted(found, key=lambda timing: -timing.score):
        drifts = [abs(timing.hop / other.hop - 1) * frames for other in distinct]
        if all(drift > _DISTINCT_FRAMES for drift in drifts):
            distinct.append(timing)
    return [
        timing
        for timing in distinct[:_MOST_TIMINGS]
        if timing.score > _LEAST_SHARE_OF_BEST * distinct[0].score
    ]


def timings(pair: Pair) -> list[Timing]:
    """Return the likeliest timings, among the hops that give about the array's number of frames."""
    array_levels = _measure_array_levels(pair)
    recording_levels = _measure_recording_levels(pair)
    seconds = pair.recording.seconds
    counts = np.concatenate([total + _SPARE_FRAMES for total in {pair.frames, pair.all_frames}])
    hops = seconds / counts[counts > 1]
    found = [_align_levels(array_levels, recording_levels, hop) for hop in hops]
    best = _keep_best_distinct(found, pair.frames)

    hop = seconds / pair.frames
    if best and hop < _HOP / _SR:  # finer than the levels were taken
        middle = (seconds - hop / 2) / 2
        best.insert(0, Timing(hop, middle, best[0].score, is_by_length=True))
    return best
