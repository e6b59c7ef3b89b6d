"""Trial fits. Only the right settings make a linear spectrogram consistent.

A trial runs on a patch: the lowest bins of some loud frames, with slow changes of level divided
out. Those bins are the whole spectrum of a slower signal, so sizes are shares of the FFT's, and a
trial costs the same few milliseconds at any n_fft.

After many iterations a longer hop always fits more easily. After three it does not, and the fit
has one minimum, so the search takes that few and only the last step takes more.

A trial's *fit* is its spectral convergence in dB, and its *cost* is the fit with a handicap for
what helps any array. Lower is better in both. The *notch* is the dip in the fit at the right hop.
"""

import math
from collections.abc import Collection, Iterable
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from specinvert.checks.excerpts import blurred
from specinvert.operators.bounds import Bounds
from specinvert.operators.stft import Framing, Stft
from specinvert.operators.windows import make_window
from specinvert.solvers.chain import Stage
from specinvert.solvers.methods.feedback import Feedback
from specinvert.solvers.methods.griffin_lim import Agla
from specinvert.solvers.methods.pghi import Pghi
from specinvert.solvers.problem import Problem
from specinvert.solvers.repeated import last_estimate
from specinvert.types import Array

# The iterations of a trial: to find the one minimum, to compare nearby settings, and to decide.
QUICK = 3
DEEP = 20
DEEPEST = 100

#: The widths at which windows are most like a Hann window of width 1.
EQUIVALENT_WIDTHS = {"hann": 1.0, "hamming": 0.93, "blackman": 1.195, "sine": 0.79, "boxcar": 0.55}

# Cutting a patch.
_FFT_SIZES = (1024, 800, 640, 512, 400, 384, 320, 256, 240, 192, 160, 128, 96, 64, 60)
_SLOW_CELLS = 25  # the blur that leaves only slow changes of level
_FINE_CELLS = 3  # the blur from which fine contrast is measured
_FADED_BINS = 12  # at each end
_FEWEST_ON_FLOOR = 4  # cells that share the lowest value, before it is taken for a floor
_MOST_LIFT = 2.5  # nepers. What lies far lower may be only the window's leakage
_MOST_NEPERS = 20  # a cell's level is clipped to this, either way
_NOISE_CONTRAST = 0.52  # the mean distance of noise's log magnitude from that nearby
_FEWEST_WINDOW_SAMPLES = 8  # a trial's window is rounded up to this

# The handicaps in a cost.
_STRIDE_DB = 28  # times the stride's square
_FACTOR_DB = 6.0  # for each doubling of the factor
_NOTCH_REACH = 0.05  # in nepers of the stride, on each side
_NOTCH_SLOPE_DB = 15  # for each neper of the stride, within the notch

# The limits of a descent.
LONGEST_STRIDE = 0.38  # beyond it, nearly any array can be fitted
_SHORTEST_STRIDE = 0.055
_LOWEST_FACTOR = 0.55  # over the likely factor
_HIGHEST_FACTOR = 2.6
_MOST_STEPS = 8  # of one field in one direction

_LONGER_HOP = 1.2  # the notch is measured against a hop a fifth longer
_PARABOLA_SPACING = 0.025  # between the hops that a parabola is fitted to, as a share of the hop


class Trial(NamedTuple):
    """Settings to try on a patch."""

    #: The factor that turns the patch's logarithms into nepers of magnitude.
    factor: float
    #: The window's length, over n_fft.
    width: float
    #: The hop, over n_fft.
    hop: float
    window: str = "hann"

    @property
    def hann_width(self) -> float:
        """The width of the Hann window that is most like this one."""
        return self.width / EQUIVALENT_WIDTHS.get(self.window, 1)

    @property
    def stride(self) -> float:
        """The hop over the width, or over `hann_width` where that is less."""
        return self.hop / self.width * max(EQUIVALENT_WIDTHS.get(self.window, 1), 1)

    def change_factor(self, factor: float) -> "Trial":
        """Return the trial at `factor` with the same slopes of phase, and so nearly its fit."""
        ratio = factor / self.factor
        return Trial(factor, self.width * ratio**0.5, self.hop * ratio, self.window)


@lru_cache(maxsize=64)
def _make_stft(n_fft: int, win_length: int, hop: int, window: str, frames: int) -> Stft:
    """Return the transform of a trial, whose sizes are here in samples."""
    samples = np.pad(make_window(window, win_length, 1), (0, n_fft - win_length))
    length = (frames - 1) * hop + n_fft
    return Stft(samples, Framing(n_fft, hop), length, open_end=True).unfloored()


def _make_fade(bins: int) -> Array:
    """Return a gain for each bin, which falls to zero at both ends."""
    from_end = np.minimum(np.arange(bins), np.arange(bins)[::-1]) + 0.5
    reach = min(_FADED_BINS, bins / 4)
    return np.asarray(np.sin(np.pi / 2 * np.minimum(from_end / reach, 1)) ** 2)


def _blur_both_axes(logs: Array, cells: float) -> Array:
    """Blur over time and over frequency."""
    return blurred(blurred(logs, cells, 0), cells, 1)


def _cut_loudest_frames(logs: Array, most: int) -> Array:
    """Return the loudest run of at most `most` frames."""
    count = min(most, len(logs))
    first = int(np.convolve(logs.mean(axis=1), np.ones(count), "valid").argmax())
    return logs[first : first + count]


class Patch:
    """The lowest bins of some loud frames, on which trials run.

    Parameters
    ----------
    logs
        Logarithms of magnitudes in any unit, as (frames, bins).
    most_frames, largest_fft
        The limits of the patch's size.
    is_raw
        Whether to keep the slow changes of level, and to leave the low bins unfaded.
    """

    def __init__(
        self, logs: Array, most_frames: int = 64, largest_fft: int = 384, is_raw: bool = False
    ) -> None:
        self.is_raw = is_raw
        largest_fft = min(2 * logs.shape[1] - 1, largest_fft)
        self.size = max(size for size in _FFT_SIZES if size <= largest_fft)
        bins = self.size // 2 + 1
        floor = logs[:, :bins].min()
        logs = _cut_loudest_frames(logs[:, :bins], most_frames)
        self._is_above_floor = (logs > floor) | ((logs == floor).sum() < _FEWEST_ON_FLOOR)
        self._slow = _blur_both_axes(logs, _SLOW_CELLS)
        self._logs = logs - self._slow
        # A cut's last bin is not real, and a wrong sign in the first would hide all else.
        self._fade = _make_fade(bins)
        if is_raw:
            self._fade[: bins // 2] = 1
        self._decoded: dict[float, Bounds] = {}
        self._fits: dict[tuple[Trial, int], float] = {}

    @cached_property
    def likely_factor(self) -> float:
        """The factor that gives the fine contrast of noise. It is good to about a half."""
        if not self._is_above_floor.any():
            return _NOISE_CONTRAST
        contrast = np.abs(self._logs - _blur_both_axes(self._logs, _FINE_CELLS))
        return _NOISE_CONTRAST / float(contrast[self._is_above_floor].mean())

    def liveliness(self, factor: float) -> float:
        """Return how much the loud cells change in time. A steady tone fits at any hop."""
        weights = self._decode(factor).low[0, 1:-1] ** 2
        changes = np.abs(np.diff(self._logs, 2, axis=0))
        return float((weights * changes).sum() / (weights.sum() + 1e-30))

    def _decode(self, factor: float) -> Bounds:
        """Return the magnitudes under a factor. A cell on the floor may hold anything less."""
        if factor not in self._decoded:
            # How far the slow level lies under its peak. Evening out lifts cells by most of that.
            drop = factor * (self._slow.max() - self._slow)
            if not self.is_raw:
                drop = np.logaddexp(drop - _MOST_LIFT, 0)
            nepers = np.clip(factor * self._logs - drop, -_MOST_NEPERS, _MOST_NEPERS)
            high = np.exp(nepers) * self._fade
            high = (high / (high.std() + 1e-30)).astype(np.float32)[None]
            low = high
            if not self._is_above_floor.all():
                low = np.where(self._is_above_floor, high, 0)
            self._decoded[factor] = Bounds(low, high)
        return self._decoded[factor]

    def round_trial(self, trial: Trial) -> Trial:
        """Return the trial at the sizes that it would run at: whole samples, with some overlap."""
        width = min(max(round(trial.width * self.size), _FEWEST_WINDOW_SAMPLES), self.size)
        longest_hop = width * 7 // 8
        hop = min(max(round(trial.hop * self.size), 1), longest_hop)
        return trial._replace(width=width / self.size, hop=hop / self.size)

    def fit(self, trial: Trial, iterations: int = QUICK) -> float:
        """Invert the patch under a trial's settings, and return the spectral convergence in dB."""
        trial = self.round_trial(trial)
        if (trial, iterations) not in self._fits:
            win_length = round(trial.width * self.size)
            hop = round(trial.hop * self.size)
            stft = _make_stft(self.size, win_length, hop, trial.window, len(self._logs))
            bounds = self._decode(trial.factor)
            problem = Problem(stft, bounds, scale=1, rng=np.random.default_rng(0))
            # The thresholds on fits were set with the paper's Gaussian form of PGHI.
            start = Pghi(gaussian=True).solve(problem)
            # Feedback escapes local minima, which doubles the notch, but only in a long run.
            solver = Feedback() if iterations > DEEP else Agla()
            last = last_estimate(Stage(solver, iterations), problem, start)
            self._fits[trial, iterations] = 20 * math.log10(last.residual + 1e-9)
        return self._fits[trial, iterations]

    def notch_db(self, trial: Trial) -> float:
        """Return how much worse a hop a fifth longer fits. With little overlap, it fits better."""
        longer = trial._replace(hop=_LONGER_HOP * trial.hop)
        return self.fit(longer, DEEP) - self.fit(trial, DEEP)

    def cost(self, trial: Trial, iterations: int = DEEP) -> float:
        """Return the fit, less what any array gains from a longer hop or a higher power.

        The square of a spectrogram is nearly consistent too, at twice the hop. Its root is not.
        """
        trial = self.round_trial(trial)
        doublings = math.log2(trial.factor / self.likely_factor)
        handicap = _STRIDE_DB * trial.stride**2 + _FACTOR_DB * doublings
        return self.fit(trial, iterations) + handicap

    def final_cost(self, trial: Trial, near: Trial) -> float:
        """Return the cost after a long run, for a trial in or beside the notch at `near`.

        Within the notch a longer hop is a little easier still, so that is handicapped too.
        """
        longer = math.log(self.round_trial(trial).stride / near.stride)
        within_notch = float(np.clip(longer, -_NOTCH_REACH, _NOTCH_REACH))
        return self.cost(trial, DEEPEST) + _NOTCH_SLOPE_DB * within_notch

    def pick_best(self, trials: Iterable[Trial], iterations: int = DEEP) -> Trial:
        """Return the trial of least cost, rounded."""
        return self.round_trial(min(trials, key=lambda trial: self.cost(trial, iterations)))

    def descend(self, trial: Trial, free: Collection[str], step: float, iterations: int) -> Trial:
        """Move each of the `free` fields up and then down by the ratio `step`, while that helps."""
        trial = self.round_trial(trial)
        longest_stride = max(LONGEST_STRIDE, trial.stride) + 1e-9
        for field, ratio in product(free, (step, 1 / step)):
            for _ in range(_MOST_STEPS):
                moved = self._move(trial, field, ratio, free)
                is_better = self.cost(moved, iterations) < self.cost(trial, iterations)
                over_likely = moved.factor / self.likely_factor
                if field == "factor" and not _LOWEST_FACTOR < over_likely < _HIGHEST_FACTOR:
                    break
                if not is_better or not _SHORTEST_STRIDE < moved.stride <= longest_stride:
                    break
                trial = moved
        return trial

    def _move(self, trial: Trial, field: str, ratio: float, free: Collection[str]) -> Trial:
        """Step along a valley of the fit: a window takes its hop along, and a factor both."""
        if field == "factor":
            moved = trial.change_factor(trial.factor * ratio)
        elif field == "width":
            ratio = min(ratio, 1 / trial.width)
            moved = trial._replace(width=trial.width * ratio, hop=trial.hop * ratio)
        else:
            one_sample = 1 / self.size
            distance = max(abs(ratio - 1) * trial.hop, one_sample)
            moved = trial._replace(hop=trial.hop + math.copysign(distance, ratio - 1))
        held = {name: getattr(trial, name) for name in ("width", "hop") if name not in free}
        return self.round_trial(moved._replace(**held))

    def interpolate_hop(self, trial: Trial) -> float:
        """Return the best hop, between those that a trial can take, as a parabola's vertex."""
        spacing = max(_PARABOLA_SPACING * trial.hop, 1 / self.size)
        hops = [trial.hop + steps * spacing for steps in range(-2, 3)]
        nearby = sorted({self.round_trial(trial._replace(hop=hop)) for hop in hops})
        offsets = np.array([other.hop - trial.hop for other in nearby])
        energies = np.array([10 ** (self.final_cost(other, trial) / 10) for other in nearby])
        if len(offsets) > 3:
            curvature, slope, _ = np.polyfit(offsets, energies, 2, w=1 / energies)
            if curvature > 0:
                vertex = np.clip(-slope / (2 * curvature), offsets.min(), offsets.max())
                return float(trial.hop + vertex)
        return float(trial.hop + offsets[energies.argmin()])
