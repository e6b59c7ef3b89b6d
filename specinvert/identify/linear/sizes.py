"""The windows and hops that people choose."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from specinvert.intake.guesses.trials import Trial

#: The usual sample rates, the commonest first.
COMMON_RATES = (22050, 16000, 44100, 24000, 48000)
#: The rate at which a hop is taken to be round in milliseconds, where none is known.
SPEECH_RATE = 16000
USUAL_WINDOWS = ("hann", "hamming", "blackman")
_USUAL_MILLISECONDS = (4, 5, 8, 10, 12.5, 16, 20, 25, 30, 32, 40, 50, 64, 100)
_SHORTEST_USUAL_WINDOW = 16  # samples

# The distance between sizes, in which a neper of the hop counts 1.
_WIDTH_DISTANCE = 2  # for a neper of the width
_OTHER_WINDOW_DISTANCE = 0.02

# Snapping: the sizes that are considered, over the estimate, and the log odds of each kind.
_SNAPPING_RANGE = (0.88, 1.12)
_ROUND_PRIOR = 2  # a multiple of 10 or 16
_ROUNDER_PRIOR = 3.5  # or else of 64, 80 or 100
_TIMED_PRIOR = 4  # round in milliseconds at the known rate
_MAYBE_TIMED_PRIOR = 1.5  # or at some usual rate, where none is known
_HALVED_PRIOR = 3  # a power of two, or the whole over one
_HIGHEST_PRIOR = 6  # for all of those together
_DEFAULT_PRIOR = 2  # beyond that: the whole or a quarter of it, as most programs have it


class Sizes(NamedTuple):
    """A window, with its length and its hop in samples."""

    width: int
    hop: int
    window: str

    def to_trial(self, factor: float, n_fft: int) -> Trial:
        """Return the trial that has these sizes."""
        return Trial(factor, self.width / n_fft, self.hop / n_fft, self.window)

    def to_settings(self, n_fft: int) -> dict[str, Any]:
        """Return these sizes as settings, without those that are the default."""
        settings: dict[str, Any] = {}
        if self.width != n_fft:
            settings["win_length"] = self.width
        settings["hop_length"] = self.hop
        if self.window != "hann":
            settings["window"] = self.window
        return settings

    def distance(self, trial: Trial, n_fft: int) -> float:
        """Return how far these sizes lie from a trial's, with both windows taken as Hann's."""
        own = self.to_trial(trial.factor, n_fft)
        width_nepers = math.log(own.hann_width / trial.hann_width)
        hop_nepers = math.log(own.hop / trial.hop)
        distance = math.hypot(_WIDTH_DISTANCE * width_nepers, hop_nepers)
        if own.window != trial.window:
            distance += _OTHER_WINDOW_DISTANCE
        return distance


def timed_sizes(sr: float | None) -> set[int]:
    """Return the sizes that are round in milliseconds at `sr`, or without one at any usual rate."""
    rates = [sr] if sr else list(COMMON_RATES)
    return {int(rate * ms / 1000) for rate in rates for ms in _USUAL_MILLISECONDS}


@lru_cache(maxsize=4)
def usual_sizes(n_fft: int, sr: float | None) -> list[Sizes]:
    """Return each round window, with each hop that divides it or is round in time."""
    widths = {n_fft, n_fft // 2, 3 * n_fft // 4, n_fft // 4, *timed_sizes(sr)}
    shortest = max(n_fft // 4, _SHORTEST_USUAL_WINDOW)
    timed_hops = timed_sizes(sr or SPEECH_RATE)
    found = []
    for width in sorted(widths):
        if not shortest <= width <= n_fft:
            continue
        hops = {width // 4, width // 8}
        hops |= {hop for hop in timed_hops if 0 < hop < width // 2}
        found += [Sizes(width, hop, window) for hop in sorted(hops) for window in USUAL_WINDOWS]
    return found


def snap_size(estimate: float, spread: float, whole: int, sr: float | None) -> int:
    """Return the likeliest size in samples, near an estimate whose relative error is `spread`.

    `whole` is what the size is a part of: the FFT for a window, and the window for a hop.
    """
    least, most = _SNAPPING_RANGE
    smallest = max(int(estimate * least), 1)
    largest = min(int(estimate * most) + 1, whole)
    if smallest > largest:
        return whole
    sizes = np.arange(smallest, largest + 1)
    is_timed = np.isin(sizes, list(timed_sizes(sr)))
    is_halved = np.isin(sizes, [whole // parts for parts in (1, 2, 4, 8, 16)])
    has_one_bit = (sizes & (sizes - 1)) == 0

    priors = np.zeros(len(sizes))
    priors[(sizes % 16 == 0) | (sizes % 10 == 0)] = _ROUND_PRIOR
    priors[(sizes % 64 == 0) | (sizes % 100 == 0) | (sizes % 80 == 0)] = _ROUNDER_PRIOR
    priors[is_timed] += _TIMED_PRIOR if sr else _MAYBE_TIMED_PRIOR
    priors[is_halved | has_one_bit] += _HALVED_PRIOR
    priors = np.minimum(priors, _HIGHEST_PRIOR)
    priors[np.isin(sizes, [whole, whole // 4])] += _DEFAULT_PRIOR

    misfits = 0.5 * (np.log(sizes / estimate) / spread) ** 2
    return int(sizes[(priors - misfits).argmax()])
