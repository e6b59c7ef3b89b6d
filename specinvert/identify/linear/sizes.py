"""The windows and hops that people choose."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from specinvert.intake.guesses.trials import EQUIVALENT_WIDTHS, Trial

#: With their log odds.
RATES = {22050: 0.0, 16000: -0.2, 44100: -0.6, 24000: -0.9, 48000: -1.0}
USUAL_WINDOWS = ("hann", "hamming", "blackman")
_MILLISECONDS = (4, 5, 8, 10, 12.5, 16, 20, 25, 30, 32, 40, 50, 64, 100)


class Sizes(NamedTuple):
    width: int
    hop: int
    window: str

    def trial(self, factor: float, n_fft: int) -> Trial:
        return Trial(factor, self.width / n_fft, self.hop / n_fft, self.window)

    def distance(self, trial: Trial, n_fft: int) -> float:
        own = self.trial(trial.factor, n_fft)
        widths = (
            own.width
            / EQUIVALENT_WIDTHS[own.window]
            / (trial.width / EQUIVALENT_WIDTHS.get(trial.window, 1))
        )
        apart = math.hypot(2 * math.log(widths), math.log(own.hop / trial.hop))
        return apart + 0.02 * (own.window != trial.window)

    def settings(self, n_fft: int) -> dict[str, Any]:
        """Without what is the default."""
        found = {"win_length": self.width, "hop_length": self.hop, "window": self.window}
        defaults = {"win_length": n_fft, "window": "hann"}
        return {name: value for name, value in found.items() if value != defaults.get(name)}


def timed_sizes(sr: float | None) -> set[int]:
    """Those that are round in milliseconds, at this rate or at any usual one."""
    return {int(rate * ms / 1000) for rate in ([sr] if sr else RATES) for ms in _MILLISECONDS}


@lru_cache(maxsize=4)
def usual_sizes(n_fft: int, sr: float | None) -> list[Sizes]:
    """A round window, and a hop that divides it or is round in time."""
    timed = timed_sizes(sr or 16000)
    widths = {n_fft, n_fft // 2, 3 * n_fft // 4, n_fft // 4, *timed_sizes(sr)}
    return [
        Sizes(width, hop, window)
        for width in sorted(w for w in widths if max(n_fft // 4, 16) <= w <= n_fft)
        for hop in sorted({width // 4, width // 8, *(h for h in timed if 0 < h < width // 2)})
        for window in USUAL_WINDOWS
    ]


def snapped(estimate: float, spread: float, whole: int, sr: float | None) -> int:
    """The likeliest size near an estimate. `whole` is what it is a part of."""
    sizes = np.arange(max(int(estimate * 0.88), 1), min(int(estimate * 1.12) + 1, whole) + 1)
    odds = np.zeros(len(sizes))
    odds[(sizes % 16 == 0) | (sizes % 10 == 0)] = 2
    odds[(sizes % 64 == 0) | (sizes % 100 == 0) | (sizes % 80 == 0)] = 3.5
    odds[np.isin(sizes, list(timed_sizes(sr)))] += 4 if sr else 1.5
    odds[np.isin(sizes, [whole // n for n in (1, 2, 4, 8, 16)]) | (sizes & (sizes - 1) == 0)] += 3
    odds = np.minimum(odds, 6) + 2 * np.isin(sizes, [whole, whole // 4])
    misfit = 0.5 * (np.log(sizes / estimate) / spread) ** 2
    return int(sizes[(odds - misfit).argmax()]) if len(sizes) else whole
