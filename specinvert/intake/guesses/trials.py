"""Trial fits. Only the right settings make a linear spectrogram consistent.

A trial runs on a patch: the lowest bins of some loud frames, with slow changes of level divided
out. Those bins are the whole spectrum of a slower signal, so sizes are shares of the FFT's, and a
trial costs the same few milliseconds at any n_fft.

After many iterations a longer hop always fits more easily. After three it does not, and the fit
has one minimum, so the search takes that few and only the last step takes more.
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

QUICK, DEEP, DEEPEST = 3, 20, 100  # iterations
#: The longest stride that a search moves to. Beyond it, nearly any array can be fitted.
LONGEST_HOP, _SHORTEST_HOP = 0.38, 0.055
_SIZES = (1024, 800, 640, 512, 400, 384, 320, 256, 240, 192, 160, 128, 96, 64, 60)
_SLOW, _FADED_BINS = 25, 12  # cells
_MOST_LIFT = 2.5  # nepers. What lies far lower may be only the window's leakage
_HOP_DB, _FACTOR_DB = 28, 6.0  # for the stride's square; for a doubling
_NOTCH, _NOTCH_SLOPE_DB = 0.05, 15  # in nepers of the stride, and for each
_NOISE_CONTRAST = 0.52  # the mean distance of noise's log magnitude from that nearby
#: The widths at which windows are most like a Hann window of width 1.
WIDTHS = {"hann": 1.0, "hamming": 0.93, "blackman": 1.195, "sine": 0.79, "boxcar": 0.55}


class Trial(NamedTuple):
    #: The factor that turns the patch's logarithms into nepers of magnitude.
    factor: float
    #: Both over n_fft.
    width: float
    hop: float
    window: str = "hann"

    @property
    def stride(self) -> float:
        """The hop, over the width of the Hann window that is most like this one."""
        return self.hop / self.width * max(WIDTHS.get(self.window, 1), 1)

    def at_factor(self, factor: float) -> "Trial":
        """With the sizes that give the same slopes of phase, and so nearly the same fit."""
        ratio = factor / self.factor
        return Trial(factor, self.width * ratio**0.5, self.hop * ratio, self.window)


@lru_cache(maxsize=64)
def _stft(size: int, width: int, hop: int, window: str, frames: int) -> Stft:
    samples = np.pad(make_window(window, width, 1), (0, size - width))
    return Stft(samples, Framing(size, hop), (frames - 1) * hop + size, open_end=True).unfloored()


def _fade(size: int, reach: int) -> Array:
    from_end = np.minimum(np.arange(size), np.arange(size)[::-1]) + 0.5
    return np.asarray(np.sin(np.pi / 2 * np.minimum(from_end / min(reach, size / 4), 1)) ** 2)


class Patch:
    def __init__(
        self, logs: Array, frames: int = 64, most: int = 384, is_raw: bool = False
    ) -> None:
        """`logs` are (frames, bins), in any unit. A raw patch keeps its levels and low bins."""
        self.is_raw = is_raw
        self.size = next(size for size in _SIZES if size <= min(2 * logs.shape[1] - 1, most))
        logs = logs[:, : self.size // 2 + 1]
        count = min(frames, len(logs))
        first = int(np.convolve(logs.mean(axis=1), np.ones(count), "valid").argmax())
        floor, logs = logs.min(), logs[first : first + count]
        self._is_clear = (logs > floor) | ((logs == floor).sum() < 4)
        self._slow = blurred(blurred(logs, _SLOW, 0), _SLOW, 1)
        self._logs = logs - self._slow
        # A cut's last bin is not real, and a wrong sign in the first would hide all else.
        self._fade = _fade(logs.shape[1], _FADED_BINS)
        if is_raw:
            self._fade[: logs.shape[1] // 2] = 1
        self._decoded: dict[float, Bounds] = {}
        self._fits: dict[tuple[object, ...], float] = {}

    @cached_property
    def likely_factor(self) -> float:
        """The one that gives the fine contrast of noise. It is good to about a half."""
        fine = np.abs(self._logs - blurred(blurred(self._logs, 3, 0), 3, 1))
        return _NOISE_CONTRAST / (float(fine[self._is_clear].mean()) if self._is_clear.any() else 1)

    def liveliness(self, factor: float) -> float:
        """How much its loud cells change from frame to frame. A steady tone fits at any hop."""
        weights = self._bounds(factor).low[0, 1:-1] ** 2
        return float(
            (weights * np.abs(np.diff(self._logs, 2, axis=0))).sum() / (weights.sum() + 1e-30)
        )

    def _bounds(self, factor: float) -> Bounds:
        if factor not in self._decoded:
            under = factor * (self._slow.max() - self._slow)
            unlifted = under if self.is_raw else np.logaddexp(under - _MOST_LIFT, 0)
            high = np.exp(np.clip(factor * self._logs - unlifted, -20, 20)) * self._fade
            high = (high / (high.std() + 1e-30)).astype(np.float32)[None]
            low = high if self._is_clear.all() else np.where(self._is_clear, high, 0)
            self._decoded[factor] = Bounds(low, high)
        return self._decoded[factor]

    def rounded(self, trial: Trial) -> Trial:
        """To the sizes that it would run at."""
        width = min(max(round(trial.width * self.size), 8), self.size)
        hop = min(max(round(trial.hop * self.size), 1), width * 7 // 8)
        return trial._replace(width=width / self.size, hop=hop / self.size)

    def fit(self, trial: Trial, iterations: int = QUICK) -> float:
        """`sc_db`."""
        t = self.rounded(trial)
        if (key := (t, iterations)) not in self._fits:
            sizes = round(t.width * self.size), round(t.hop * self.size)
            stft = _stft(self.size, *sizes, t.window, len(self._logs))
            problem = Problem(stft, self._bounds(t.factor), scale=1, rng=np.random.default_rng(0))
            # Feedback escapes local minima, which doubles the notch, but only in a long run.
            stage = Stage(Feedback() if iterations > DEEP else Agla(), iterations)
            last = last_estimate(stage, problem, Pghi(gaussian=True).solve(problem))
            self._fits[key] = 20 * math.log10(last.residual + 1e-9)
        return self._fits[key]

    def cost(self, trial: Trial, iterations: int = DEEP) -> float:
        """The fit, less what any array gains from a longer hop or a higher power.

        The square of a spectrogram is nearly consistent too, at twice the hop. Its root is not.
        """
        t = self.rounded(trial)
        ease = _HOP_DB * t.stride**2 + _FACTOR_DB * math.log2(t.factor / self.likely_factor)
        return self.fit(t, iterations) + ease

    def final_cost(self, trial: Trial, near: Trial) -> float:
        """After a long run. Within its notch, a longer hop is a little easier still."""
        longer = np.clip(math.log(self.rounded(trial).stride / near.stride), -_NOTCH, _NOTCH)
        return self.cost(trial, DEEPEST) + _NOTCH_SLOPE_DB * float(longer)

    def best(self, trials: Iterable[Trial], iterations: int = DEEP) -> Trial:
        return self.rounded(min(trials, key=lambda trial: self.cost(trial, iterations)))

    def descend(self, trial: Trial, free: Collection[str], step: float, iterations: int) -> Trial:
        """Moves each of the `free` fields by the ratio `step` while that helps."""
        trial = self.rounded(trial)
        longest = max(LONGEST_HOP, trial.stride) + 1e-9
        for name, ratio in product(free, (step, 1 / step)):
            for _ in range(8):
                moved = self._moved(trial, name, ratio, free)
                is_better = self.cost(moved, iterations) < self.cost(trial, iterations)
                if not 0.55 < moved.factor / self.likely_factor < 2.6 and name == "factor":
                    break
                if not _SHORTEST_HOP < moved.stride <= longest or not is_better:
                    break
                trial = moved
        return trial

    def _moved(self, t: Trial, name: str, ratio: float, free: Collection[str]) -> Trial:
        """Along the valleys of the fit: a window takes its hop along, and a factor both."""
        if name == "factor":
            moved = t.at_factor(t.factor * ratio)
        elif name == "width":
            ratio = min(ratio, 1 / t.width)
            moved = t._replace(width=t.width * ratio, hop=t.hop * ratio)
        else:
            moved = t._replace(
                hop=t.hop + math.copysign(max(abs(ratio - 1) * t.hop, 1 / self.size), ratio - 1)
            )
        held = {n: getattr(t, n) for n in ("width", "hop") if n not in free}
        return self.rounded(moved._replace(**held))

    def vertex(self, trial: Trial, name: str) -> float:
        """The best size for a field, between those that a trial can take."""
        value = getattr(trial, name)
        step = max(0.025 * value, 1 / self.size)
        sides = {self.rounded(trial._replace(**{name: value + n * step})) for n in range(-2, 3)}
        x = np.array([getattr(side, name) - value for side in sides])
        y = np.array([10 ** (self.final_cost(side, trial) / 10) for side in sides])
        a, b, _ = np.polyfit(x, y, 2, w=1 / y) if len(x) > 3 else (0, 0, 0)
        return float(value + (np.clip(-b / (2 * a), x.min(), x.max()) if a > 0 else x[y.argmin()]))
