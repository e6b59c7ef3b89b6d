"""What an array shows for or against a hypothesis. Each piece of evidence gives log odds."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from specinvert.checks.excerpts import blurred, levelled, logarithm
from specinvert.checks.ranges import is_possible, silence_and_loudest
from specinvert.checks.spectrum import mean_spectrum, tilt_db
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.front_end import FrontEnd, build_front_end
from specinvert.identify.hypotheses import LayoutView
from specinvert.intake.signals import analyse_signal
from specinvert.intake.spectrograms import read_spectrograms
from specinvert.operators.mel import MelBank
from specinvert.settings.findings import with_supposed
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import TIME_FIRST
from specinvert.types import Array

_USUAL_DB, _LOUD_DB, _QUIET_DB = -22, 6, 9  # RMS from full scale, and its spread on each side
_NOISE_FRAMES = 96
_PATTERN = 20
_PITCHES = np.geomspace(90, 700, 160)


class Finding(NamedTuple):
    score: float
    reason: str = ""
    #: The settings that it settles.
    supports: tuple[str, ...] = ()


def _unlikely(distance: float) -> float:
    """The log odds of so many spreads, with tails heavy enough for unusual sound."""
    return -4 * math.log1p(distance**2 / 7)


def _roughness(magnitudes: Array, is_clear: Array) -> Array:
    """How much each band's ratio to the next changes from frame to frame, beyond a steady trend."""
    steps = np.abs(np.diff(np.diff(logarithm(magnitudes)), 2, axis=0))
    is_clear = is_clear[:, 1:] & is_clear[:, :-1]
    usable = is_clear[2:] & is_clear[1:-1] & is_clear[:-2]
    counts = usable.sum(axis=0)
    ordered = np.sort(np.where(usable, steps, np.inf), axis=0)
    medians = ordered[np.minimum(counts // 2, len(steps) - 1), np.arange(len(counts))]
    return np.where(counts >= min(12, len(steps)), medians, 0)


class DecodedExcerpt:
    """An excerpt as some settings decode it."""

    def __init__(self, view: LayoutView, settings: RequestedSettings) -> None:
        self.view, array = view, view.array
        values = view.values.astype(array.stored_dtype if array.white > 1 else np.float32)
        plain = ["length", "n_frames", "batched", "stack", "two_sided", "missing", "duration"]
        self.asked = with_supposed(settings.without(*plain, "layout"), {"layout": TIME_FIRST})
        self.asked = self.asked.without(*plain).with_values(bounds=False, dtype="float32")
        clip = read_spectrograms(values, self.asked).clips[0]
        self._spec, self.observation = clip.front.spec, clip.observation
        #: As they were resolved.
        self.settings = RequestedSettings(clip.record.entries)
        self.magnitudes = clip.observation.bounds(0, len(values)).low[0].astype(float)
        self.is_bank = isinstance(self.observation.features, MelBank)
        self.has_lost_stats = self._spec.rows.has_own_stats

    @cached_property
    def _front(self) -> FrontEnd:
        return build_front_end(self._spec)

    def _floors(self) -> Iterator[Finding]:
        array, s = self.view.array, self.settings
        if s.get("n_mfcc") or self._spec.rows.is_normalised or "value_range" in s:
            return
        if "preset" in self.asked and not is_possible(array, self._front):
            yield Finding(-10)
        if s["scale"] == "linear":
            return
        spec, (floor, _) = self._front.codec.spec, silence_and_loudest(self._front)
        on_floor = int(np.count_nonzero(self.view.values == array.low)) >= 4
        unit = {"db": 1, "log10": spec.power / 20}.get(spec.scale, math.nan) * abs(spec.value_scale)
        if abs(array.high - array.low - unit * spec.top_db) < 1e-3 * unit:
            yield Finding(
                6, f"its range is exactly {array.high - array.low:.4g}", ("scale", "power")
            )
        elif array.high - array.low > unit * (spec.top_db + 1):
            yield Finding(-6)
        elif spec.amin or spec.log_offset:
            if abs(array.low - floor) < 1e-3:
                reason = f"its lowest value is the floor, {floor:.4g}"
                yield Finding(5 if floor else 2, reason, ("scale",) if floor else ())
            elif array.low < floor:
                yield Finding(-3)  # a model's prediction may dip under it
            elif on_floor:
                yield Finding(-3)

    def _level(self) -> Iterator[Finding]:
        if self.asked.get("ref") == "max" or self.has_lost_stats:
            yield Finding(-0.5, "its level is lost")
            return
        a = self.observation.transform
        energy = (a.weights * mean_spectrum(self.observation, self.magnitudes)).sum()
        level = 10 * math.log10(energy / (a.hop * a.mean_gain()) + 1e-30)
        distance = (level - _USUAL_DB) / (_LOUD_DB if level > _USUAL_DB else _QUIET_DB)
        yield Finding(1.5 * _unlikely(distance), f"the level would be {level:.0f} dB")

    def _tilt(self) -> Iterator[Finding]:
        if not self.has_lost_stats and self.observation.transform.has_even_bins:
            fall = tilt_db(self.observation, self.magnitudes)
            yield Finding(_unlikely(max(8 - fall, 0) / 4))

    def _contrast(self) -> Iterator[Finding]:
        """Beside that of noise, through the same front end."""
        a, s = self.observation.transform, self.settings
        if self.has_lost_stats or len(self.magnitudes) < 8:
            return
        length, margin = (_NOISE_FRAMES + 2 * a.frames_per_span) * a.hop, a.frames_per_span
        noise = np.random.default_rng(0).standard_normal(length, np.float32) / 30
        s = s.without("length", "extra_rows", "ref")
        if "ref" in self.asked:
            s = s.with_values(ref=self.asked["ref"])
        if s.transform_kind.has_fft_rows and not s.get(
            "energy"
        ):  # so that one bank has one pattern
            s = s.with_values(framing="centered")
        found = analyse_signal(InputArray(noise, "noise"), s).observation()
        made = found.bounds(0, found.transform.frames).low[0, margin:-margin]
        wanted = _roughness(made, made > 0)
        across = _roughness(self.magnitudes, self.magnitudes > self.magnitudes.min())
        is_empty = np.ptp(self.magnitudes, axis=0) == 0
        if (unfed := np.ptp(made, axis=0) == 0).any() and self.is_bank and not s.get("n_mfcc"):
            agree = is_empty[unfed].all()
            yield Finding(5, "its empty bands are this bank's") if agree else Finding(-8)
        # Changes of level cancel between neighbours. Tones lower what is left, and onsets raise it.
        if (both := (wanted > 0) & (across > 0)).sum() >= 4:
            least, usual, most = np.quantile(np.log(across / wanted)[both], [0.25, 0.6, 0.85])
            distance = math.hypot(max(least - 0.05, 0) / 0.13, min(most, 0) / 0.2, usual / 0.5)
            reason = f"its fine contrast is {math.exp(usual):.2f} of noise's"
            yield Finding(1.5 * _unlikely(distance), reason)
        if self.is_bank and not s.get("n_mfcc"):
            # Narrow bands that share their bins move together, in a pattern that is the bank's own.
            both = (across > 0) & (wanted > 0)
            misfit = np.diff(np.log((across + 0.02) / (wanted + 0.02))[both])
            yield Finding(-_PATTERN * float(np.abs(misfit).mean()) + 3 if len(misfit) > 8 else 0)

    def harmony(self) -> float:
        """How well the ripple across the bands matches evenly spaced partials."""
        bank, s = self.observation.features, self.settings
        if not isinstance(bank, MelBank) or s.get("n_mfcc") or bank.bands < 40:
            return math.nan
        hz = np.fft.rfftfreq(s["n_fft"], 1 / s["sr"])
        shares = bank.matrix / (bank.matrix.sum(axis=1, keepdims=True) + 1e-30)
        used = np.flatnonzero(shares.any(axis=1))
        used = used[: len(used) * 3 // 4]
        combs = (shares[used] @ np.cos(2 * np.pi * hz[:, None] / _PITCHES)).T
        loud = np.argsort(self.magnitudes.sum(axis=1))[-max(len(self.magnitudes) // 2, 1) :]
        logs = logarithm(self.magnitudes[loud][:, used])
        ripple, combs = (x - blurred(x, 2, 1) for x in (logs, combs))
        ripple, combs = (x / (np.linalg.norm(x, axis=1)[:, None] + 1e-9) for x in (ripple, combs))
        return float(((ripple @ combs.T).max(axis=1) ** 2).mean() ** 0.5)

    def findings(self) -> list[Finding]:
        """Those that cost little."""
        found = [*self._floors(), *self._level(), *self._tilt()]
        s, is_skewed = self.settings, levelled(self.view.values) is not self.view.values
        if "value_range" not in s and "exponent" not in s and is_skewed != (s["scale"] == "linear"):
            found.append(
                Finding(-2 if s["scale"] == "log1p" or "clip" in s else -8 if is_skewed else -4)
            )
        if self.is_bank and bool(self.settings.get("n_mfcc")) != self.view.looks_cepstral:
            found.append(Finding(-6))
        return found

    def closer_findings(self) -> list[Finding]:
        is_linear = not self.is_bank and self.settings.transform_kind.has_fft_rows
        return [] if is_linear else list(self._contrast())
