"""Where in a recording the frames lie, from the rise and fall of its level."""

from typing import NamedTuple

import numpy as np

from specinvert.checks.excerpts import levelled, logarithm
from specinvert.identify.matching.pair import Pair, correlation
from specinvert.operators.mel import triangles
from specinvert.types import Array

_SR, _N_FFT, _STEP = 16000, 512, 64
_MOST_FRAMES = 600
# Frames by which padding, or the lack of it, may change the count.
_SPARE = np.arange(-3, 9, 0.15)
_CENTRES = np.arange(-0.2, 4.6, 0.2)  # of the first frame, in hops


class Timing(NamedTuple):
    """In seconds."""

    hop: float
    #: The centre of the middle frame.
    middle: float
    score: float
    #: From the lengths alone, so good only to the nearest whole sample.
    is_by_length: bool = False


def _loudness(pair: Pair) -> Array:
    """Of the recording, every `_STEP` samples."""
    signal = np.pad(pair.recording.at(_SR), _N_FFT // 2)
    frames = np.lib.stride_tricks.sliding_window_view(signal, _N_FFT)[::_STEP]
    bank, window = (
        triangles(_SR, _N_FFT, 40, 0, 7600, False, True).T,
        np.hanning(_N_FFT).astype("f"),
    )
    blocks = np.array_split(frames, len(frames) // 1024 + 1)
    bands = np.concatenate([np.abs(np.fft.rfft(block * window)) @ bank for block in blocks])
    return np.asarray(logarithm(np.maximum(bands, 1e-4 * bands.max())).mean(axis=1))


def timings(pair: Pair, count: int = 3) -> list[Timing]:
    """The best that differ. The lengths give the hop to within some frames over the whole."""
    ours = pair.values[:, 0] if pair.view.looks_cepstral else levelled(pair.values).mean(axis=1)
    theirs, middle = _loudness(pair), (pair.frames - 1) / 2
    frames = np.unique(np.linspace(0, pair.frames - 3, _MOST_FRAMES).astype(int))
    counts = np.concatenate([total + _SPARE for total in {pair.frames, pair.all_frames}])
    found = []
    for hop in pair.recording.seconds / counts[counts > 1]:
        places = (_CENTRES + frames[:, None]) * hop * _SR / _STEP
        now, later = (
            np.interp(places + n * hop * _SR / _STEP, np.arange(len(theirs)), theirs)
            for n in (0, 2)
        )
        changes = correlation((ours[frames + 2] - ours[frames])[:, None], later - now, 0)
        scores = np.abs(changes + correlation(ours[frames, None], now, 0)) / 2
        found.append(Timing(hop, (_CENTRES[scores.argmax()] + middle) * hop, float(scores.max())))
    best: list[Timing] = []
    for timing in sorted(found, key=lambda t: -t.score):
        if all(abs(timing.hop / other.hop - 1) * pair.frames > 1.5 for other in best):
            best.append(timing)
    best = [timing for timing in best[:count] if timing.score > 0.8 * best[0].score]
    hop, seconds = pair.recording.seconds / pair.frames, pair.recording.seconds
    if best and hop < _STEP / _SR:  # finer than the levels were taken
        best.insert(0, Timing(hop, (seconds - hop / 2) / 2, best[0].score, is_by_length=True))
    return best
