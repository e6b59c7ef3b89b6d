"""Hypotheses for the mel bands of a program that has no preset.

The duration gives the hop, the likeness of neighbouring frames the window, and the partials the
bank. The values are offered on each scale that would give them a believable spread.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from specinvert.checks.excerpts import levelled
from specinvert.checks.shapes import MEL_COUNTS, is_power_of_two
from specinvert.frontend.codec import nepers_per_unit
from specinvert.identify.banks import BandLevels, Bank, list_usual_banks, note_rarity
from specinvert.identify.evidence import USUAL_SPREAD, measure_spread
from specinvert.identify.hypotheses import Finding, Hypothesis
from specinvert.identify.linear.sizes import timed_sizes
from specinvert.identify.texture import measure_texture
from specinvert.identify.views import LayoutView
from specinvert.identify.weights import Weights, log_odds
from specinvert.operators.mel import band_edges
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import DEFAULT_SR, FREQUENCY_FIRST, LOGARITHMS, OWN_STATS

#: The settings that no array of bands settles.
GUESSED_OF_BANKS = ("hop_length", "n_fft", "win_length", "window", "fmin", "fmax", "htk", "norm")

_MOST_BANKS = 2

#: A duration holds between so many hops fewer and more than frames, whatever the framing.
_HOPS_BEYOND_FRAMES = (-1.5, 4)
_USUAL_HOPS_BEYOND = -0.5  # for centred frames
_ROUND_HOP_STEPS = (50, 20)
_TEN_MS = 0.01

# The window over the hop, as `frame_change` shows it in speech under a Hann window.
_FRAME_CHANGES = (0.55, 0.69, 0.84, 0.88)
_WINDOW_RATIOS = (8, 4, 2.5, 2)
_SPARSE_RATIO = 3  # under it, a hop that nothing shows is taken for a recogniser's 10 ms
_USUAL_WINDOW_SECONDS = (0.025, 0.05)

_MOST_SPREAD_RATIO = 2.5  # a scale is offered if its spread lies this near to the usual one


class JudgedBank(NamedTuple):
    """A bank and an FFT's size, with the evidence."""

    bank: Bank
    n_fft: int
    #: What the array shows.
    shown: list[Finding]
    rarity: list[Finding]


def hop_for_duration(frames: int, seconds: float, sr: float) -> int:
    """Return the roundest hop at which some framing gives so many frames in a duration."""
    samples = seconds * sr
    fewest, most = (max(frames + beyond, 1) for beyond in _HOPS_BEYOND_FRAMES)
    centred = samples / max(frames + _USUAL_HOPS_BEYOND, 1)
    timed = timed_sizes(sr)

    def rank(hop: int) -> tuple[bool, bool, float]:
        is_usual = is_power_of_two(hop) or hop in timed
        is_round = any(hop % step == 0 for step in _ROUND_HOP_STEPS)
        return not is_usual, not is_round, abs(hop - centred)

    possible = range(math.ceil(samples / most), min(int(samples / fewest), int(sr)) + 1)
    return min(possible, key=rank, default=max(round(centred), 1))


def _nearest_power_of_two(size: float) -> int:
    """Return the power of two whose ratio to a size is nearest to 1."""
    return 1 << max(round(math.log2(size)), 0)


class BankSearch:
    """The framing and the banks that a view's rows suggest, if they are mel bands."""

    def __init__(self, view: LayoutView, known: RequestedSettings) -> None:
        self.view = view
        self.known = known
        self.sr: float = known.said.get("sr", DEFAULT_SR)
        self._levels = levelled(view.values)
        if known.said.get("flip"):
            self._levels = self._levels[:, ::-1]

    @cached_property
    def _window_ratio(self) -> float:
        """The window's length over the hop."""
        change = measure_texture(self._levels).frame_change
        return float(np.interp(change, _FRAME_CHANGES, _WINDOW_RATIOS))

    @cached_property
    def hop(self) -> int:
        """The hop that is known, or that the duration gives, or else a usual one."""
        if isinstance(self.known.said.get("hop_length"), int):
            return int(self.known["hop_length"])
        if "duration" in self.known:
            return hop_for_duration(self.view.frames, self.known["duration"], self.sr)
        if self._window_ratio < _SPARSE_RATIO:
            return max(int(_TEN_MS * self.sr), 1)
        return _nearest_power_of_two(1.2 * _TEN_MS * self.sr)

    @cached_property
    def window(self) -> int:
        """The length of the window that is known, or else of the usual one that suits best."""
        for name in "win_length", "n_fft":
            if isinstance(self.known.said.get(name), int):
                return int(self.known[name])
        estimate = self._window_ratio * self.hop
        usual = [_nearest_power_of_two(estimate)]
        if not is_power_of_two(self.hop):
            usual += [4 * self.hop, *(int(self.sr * time) for time in _USUAL_WINDOW_SECONDS)]
        return min(usual, key=lambda size: abs(math.log(max(size, 1) / estimate)))

    @cached_property
    def banks(self) -> list[JudgedBank]:
        """Each usual bank that what is known allows, at the FFT's size that suits it best."""
        padded = 1 << (self.window - 1).bit_length()
        sizes = {self.sr / n_fft: n_fft for n_fft in (padded, self.window, 2 * padded)}
        given = {name: self.known[name] for name in Bank._fields if self.known.is_firm(name)}
        if given.get("fmax", 1) <= 0:  # it counts down from half of the rate
            given["fmax"] += self.sr / 2
        levels = BandLevels(self._levels)
        judged = []
        for bank in dict.fromkeys(usual._replace(**given) for usual in list_usual_banks(self.sr)):
            if bank.fmin < bank.fmax:
                shown, bin_hz = levels.judge(band_edges(levels.bands, *bank), list(sizes))
                judged.append(JudgedBank(bank, sizes[bin_hz], shown, note_rarity(bank, self.sr)))
        return judged

    def choose_banks(self, weights: Weights) -> list[JudgedBank]:
        """Return the likeliest few banks, the best first."""
        ranked = sorted(self.banks, key=lambda one: -log_odds(one.shown + one.rarity, weights))
        return ranked[:_MOST_BANKS]


def _propose_values(found: Hypothesis, view: LayoutView) -> Iterator[Hypothesis]:
    """Yield the hypothesis with each way in which the values may have been stored."""
    if view.is_skewed:
        yield found
        yield found.changed(power=2)
        return
    if view.own_rescale:
        yield found.noting("normalised").changed(scale="db", power=2, rescale=view.own_rescale)
        return
    if view.looks_normalised:
        yield found.noting("normalised").changed("stats", scale="ln", power=2, stats=OWN_STATS)
        return

    nepers_per_value = USUAL_SPREAD / max(measure_spread(view.values), 1e-30)
    for scale, power in product(LOGARITHMS, (1, 2)):
        ratio = nepers_per_unit(scale, power) / power / nepers_per_value
        if 1 / _MOST_SPREAD_RATIO < ratio < _MOST_SPREAD_RATIO:
            yield found.changed(scale=scale, power=power)
    value_scale = float(f"{nepers_per_unit('db', 1) / nepers_per_value:.3g}")
    mapping = {"value_scale": value_scale, "value_offset": float(f"{view.array.high:.4g}")}
    yield found.noting("unusual-scale").changed("value_scale", scale="db", **mapping, ref="max")


def _without_defaults(found: Hypothesis, sr: float) -> Hypothesis:
    """Leave out the settings that go without saying."""
    defaults = {"win_length": found.settings["n_fft"], "fmin": 0, "fmax": sr / 2, "htk": False}
    defaults |= {"norm": "slaney", "power": 1, "layout": FREQUENCY_FIRST}
    kept = {name: value for name, value in found.settings.items() if defaults.get(name) != value}
    return Hypothesis(kept, found.guessed, found.findings)


def propose_own_mels(search: BankSearch, weights: Weights) -> Iterator[Hypothesis]:
    """Yield each of the likeliest banks with each norm and each believable scale."""
    view = search.view
    base = Hypothesis({"sr": search.sr}, GUESSED_OF_BANKS).noting("no-preset")
    base = base.noting("odd-rows", view.rows not in MEL_COUNTS)
    for judged, norm in product(search.choose_banks(weights), ("slaney", "none")):
        found = base.changed(
            n_fft=judged.n_fft,
            win_length=search.window,
            hop_length=search.hop,
            n_mels=view.rows,
            **judged.bank._asdict(),
            norm=norm,
            layout=view.layout.layout,
        )
        found = found.with_findings(*judged.rarity)
        found = found.noting("mixed-norm", judged.bank.htk == (norm == "slaney"))
        for variant in _propose_values(found, view):
            yield _without_defaults(variant, search.sr)
