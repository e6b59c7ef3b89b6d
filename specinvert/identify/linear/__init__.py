"""Measuring a linear spectrogram: its scale, power, window and hop, and a row that was dropped."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from specinvert.checks.excerpts import levelled, tilt
from specinvert.identify.hypotheses import Hypothesis, View
from specinvert.identify.linear.edges import find_real_edges, guess_padding, list_fft_sizes
from specinvert.identify.linear.sizes import (
    RATE_ODDS,
    USUAL_WINDOWS,
    Sizes,
    snap_size,
    timed_sizes,
    usual_sizes,
)
from specinvert.identify.scales import NEPERS, Family, at_levels, families, mapped
from specinvert.intake.guesses.pictures import is_negative
from specinvert.intake.guesses.trials import (
    DEEP,
    EQUIVALENT_WIDTHS,
    LONGEST_STRIDE,
    QUICK,
    Patch,
    Trial,
)
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.presets import preset_settings

FEWEST_ROWS, FEWEST_FRAMES = 33, 8
_CLEARLY_DB, _EXACT_DB = 2.5, -30
_WINDOW_DB = {"hann": 0, "hamming": 0.3}  # how much better than Hann's each must fit
_QUARTER_DB = 0.6  # and how much worse a hop of a quarter may, as most programs have it
_CONSISTENT_DB = -19
_NOTCH_DB = 2.0  # if a hop a fifth longer fits nearly as well, ours is a guess
_CLEAR_NOTCH_DB = 4.0
_LEAKAGE_DB = 1.0  # how much better Hamming's window must fit a raw patch
_LEAKAGE = 7.0  # nepers under the loudest bin. A band down there may hold nothing of its own
_BANDS = (0.1, 0.2, 0.35, 0.5)  # where other patches may begin, as shares of the bins
_SLOPE_DB = -1.7  # and if it fits this much better, there is no notch
_SPARSE_PRESETS = {"scipy-spectrogram": 256, "scipy-stft": 256, "torchaudio": 400}
_GEOMETRY = ("win_length", "hop_length", "window")


@dataclass(frozen=True, eq=False)
class _Search:
    view: View
    known: RequestedSettings
    family: Family
    patch: Patch
    trial: Trial
    base: Hypothesis

    @property
    def n_fft(self) -> int:
        return int(self.base.settings["n_fft"])

    @property
    def fixed(self) -> dict[str, Any]:
        """The fields of a trial that the user has given."""
        said, fields = self.known.said, {"win_length": "width", "hop_length": "hop"}
        sizes = {f: said[n] / self.n_fft for n, f in fields.items() if isinstance(said.get(n), int)}
        window = said.get("window")
        return sizes | ({"window": window} if isinstance(window, str) else {})

    @property
    def free(self) -> list[str]:
        return [name for name in ("hop", "width") if name not in self.fixed]

    def _quickly(self, factor: float, widths: Iterable[float], window: str = "hann") -> Trial:
        """The sizes for a factor, from a grid."""
        grid = product(widths, (0.31, 0.23, 0.17, 0.12))
        trials = (Trial(factor, w, w * stride, window)._replace(**self.fixed) for w, stride in grid)
        t = self.patch.descend(self.patch.pick_best(trials, QUICK), self.free, 1.13, QUICK)
        return self.patch.descend(t, self.free, 1.06, QUICK)

    def started(self) -> "_Search":
        factor = self.patch.likely_factor
        if self._usual(factor, 0.7, 2.4):
            factor = min(self.family.usual, key=lambda f: abs(math.log(f / factor / 1.2)))
        return replace(self, trial=self._quickly(factor, (1, 0.7, 0.48, 0.3)))

    @property
    def misfit(self) -> float:
        return self.patch.cost(self.trial) - self.base.score + 6 * self._is_far_fetched

    def _usual(self, factor: float, least: float, most: float) -> list[float]:
        return [f for f in self.family.usual if least <= f / factor <= most]

    def _polished(self, t: Trial) -> Trial:
        return self.patch.descend(t, self.free[::-1], 1.035, DEEP)

    def _with_window(self, t: Trial) -> Trial:
        """And with a factor that lies too near to have been told from this one."""
        patch, factors = self.patch, self._usual(t.factor, 0.8, 1.25) or [t.factor]
        hann = t._replace(width=t.width / EQUIVALENT_WIDTHS.get(t.window, 1), window="hann")
        moved = [hann.change_factor(f)._replace(**self.fixed) for f in factors]
        starts = [patch.descend(s, self.free, 1.05, QUICK) for s in moved]
        trials = [
            start._replace(window=name, width=start.width * share)
            for start in starts
            for name, share in EQUIVALENT_WIDTHS.items()
            if start.width * share < 1.15
        ]
        trials += [
            t._replace(factor=f, window=name) for f in factors for name in ("hann", "hamming")
        ]
        trials += [Trial(f, 1, 0.25, "boxcar") for f in factors]
        rounded = dict.fromkeys(patch.round_trial(trial._replace(**self.fixed)) for trial in trials)

        def cost(trial: Trial) -> float:
            return patch.cost(trial) + _WINDOW_DB.get(trial.window, 1.5)

        best = sorted(rounded, key=cost)
        close = [trial for trial in best[:3] if cost(trial) < cost(best[0]) + 2]
        return min(map(self._polished, close), key=cost)

    def refined(self) -> "_Search":
        """With a usual factor, unless another fits clearly better."""
        patch, trials = self.patch, [t := self.trial]
        for factor in self._usual(patch.likely_factor, 0.66, 2.5):
            if all(abs(math.log(factor / other.factor)) > 0.2 for other in trials):
                trials.append(self._quickly(factor, [min(t.change_factor(factor).width, 1)]))
        t = self._with_window(patch.pick_best(map(self._polished, trials)))
        search = replace(self, trial=t)
        is_usual_factor = t.factor in self.family.usual
        if search.depth < _SLOPE_DB or (is_usual_factor and patch.fit(t, DEEP) < _EXACT_DB):
            return search
        free = patch.descend(t, ["factor", *self.free], 1.1, DEEP)
        if is_usual_factor and patch.cost(free) > patch.cost(t) - _CLEARLY_DB:
            return search
        free = self._with_window(patch.descend(free, ["factor", *self.free], 1.04, DEEP))
        other = replace(self, trial=free)
        return other if other.depth > _NOTCH_DB or not is_usual_factor else search

    def with_leakage(self) -> "_Search":
        """Hamming's window spreads each loud bin over all others. Evening out the levels would
        part that leakage from its source, so it is judged on a raw patch.
        """
        is_clear = self.patch.fit(self.trial, DEEP) < _EXACT_DB and self.depth > _CLEAR_NOTCH_DB
        if is_clear or "window" in self.fixed or self.depth < _SLOPE_DB:
            return self
        raw = replace(self, patch=Patch(self.family.logs, is_raw=True))
        factors = self._usual(self.patch.likely_factor, 0.5, 2.5) or [self.trial.factor]
        trials = (raw._quickly(f, (1, 0.75, 0.55, 0.4, 0.28), "hamming") for f in factors)
        t = raw.patch.pick_best(map(raw._polished, trials))
        other = replace(raw, trial=raw._polished(raw._at_round_width(raw.patch, t)))
        cost = min(raw.patch.cost(self.trial) - _LEAKAGE_DB, self.patch.cost(self.trial))
        return other if raw.patch.cost(other.trial) < cost and other.is_measured else self

    def _at_round_width(self, patch: Patch, t: Trial) -> Trial:
        """Leakage shows the width so sharply that a descent steps over it."""
        widths = {s.width / self.n_fft for s in usual_sizes(self.n_fft, self.known.said.get("sr"))}
        near = [t._replace(width=w) for w in sorted(widths) if 0.85 < w / t.width < 1.15]
        return patch.pick_best([t, *near]) if "width" in self.free else t

    def above_the_tones(self) -> "_Search":
        """Where the lowest bins show no clear notch, a livelier band may."""
        if self.depth > _CLEAR_NOTCH_DB or self.patch.is_raw:
            return self
        logs, factor = self.family.logs, self.trial.factor
        levels = factor * logs.mean(axis=0)
        firsts = [int(share * logs.shape[1]) for share in _BANDS]
        patches = {
            k: Patch(logs[:, k:])
            for k in firsts
            if len(band := levels[k:]) >= 2 * FEWEST_ROWS
            and band[:FEWEST_ROWS].mean() > levels.max() - _LEAKAGE
        }
        if not patches:
            return self
        first = max(patches, key=lambda k: patches[k].liveliness(factor))
        family = self.family._replace(logs=logs[:, first:])
        other = replace(self, family=family, patch=patches[first]).started().refined()
        is_clearer = other.is_measured and other.depth > max(self.depth + 1, _NOTCH_DB)
        return other if is_clearer and other.trial.window in USUAL_WINDOWS else self

    @property
    def depth(self) -> float:
        """How much worse a hop a fifth longer fits. With little overlap, it fits better."""
        t = self.trial
        return self.patch.fit(t._replace(hop=1.2 * t.hop), DEEP) - self.patch.fit(t, DEEP)

    @property
    def _is_far_fetched(self) -> bool:
        """Some power of any array nearly fits, so an unusual one needs a deep notch."""
        return self.trial.factor not in self.family.usual and self.depth < 2 * _NOTCH_DB

    @property
    def is_measured(self) -> bool:
        is_short = self.depth > _SLOPE_DB and self.trial.stride < 0.92 * LONGEST_STRIDE
        fits = self.patch.fit(self.trial, DEEP) < _CONSISTENT_DB
        return fits and (is_short or "hop" in self.fixed)

    def _likeliest(self, patch: Patch, t: Trial) -> tuple[float, Sizes]:
        """With their cost. Sizes that people choose need less support than others."""
        n_fft, sr = self.n_fft, self.known.said.get("sr")
        width, hop = snap_size(t.width * n_fft, 0.03, n_fft, sr), t.hop * n_fft
        options = {Sizes(width, round(hop), t.window): 1.9}
        options[Sizes(width, snap_size(hop, 0.015, width, sr), t.window)] = 1.4
        near = sorted(usual_sizes(n_fft, sr), key=lambda sizes: sizes.distance(t, n_fft))[:4]
        options |= {s: _WINDOW_DB.get(s.window, 0.6) for s in near if s.distance(t, n_fft) < 0.3}
        for window, size in {(s.window, s.width) for s in [*options][:1] + near[:1]}:
            options[Sizes(size, size // 4, window)] = _WINDOW_DB.get(window, 0.6) - _QUARTER_DB

        def cost(sizes: Sizes) -> float:
            trial = sizes.to_trial(t.factor, n_fft)._replace(**self.fixed)
            return patch.final_cost(trial, t) + options[sizes]

        return min((cost(sizes), sizes) for sizes in options)

    def _measured(self) -> tuple[Hypothesis, float]:
        """The sizes and the factor, from a larger patch."""
        patch, t, n_fft = (
            Patch(self.family.logs, 96, 1024, self.patch.is_raw),
            self.trial,
            self.n_fft,
        )
        hann = t.width / EQUIVALENT_WIDTHS.get(t.window, 1)
        shapes = [t._replace(window=w, width=hann * EQUIVALENT_WIDTHS[w]) for w in USUAL_WINDOWS]
        shapes += [t._replace(window=w) for w in USUAL_WINDOWS[:2]]
        shapes = [shape._replace(**self.fixed) for shape in shapes]
        t = self._at_round_width(patch, t) if patch.is_raw else patch.pick_best([t, *shapes])
        t, ranked = patch.descend(t, self.free, 1.04, DEEP), []
        for f in self._usual(t.factor, 0.8, 1.25) or [t.factor]:  # ln, and log10 of powers
            near = patch.descend(t.change_factor(f)._replace(**self.fixed), self.free, 1.04, DEEP)
            ranked.append(
                (*self._likeliest(patch, near._replace(hop=patch.interpolate_hop(near))), f)
            )
        (least, sizes, factor), *others = sorted(ranked)
        fit = patch.fit(t := sizes.to_trial(factor, n_fft), DEEP)
        depth = patch.fit(t._replace(hop=1.2 * t.hop), DEEP) - fit
        is_sure = depth > 2 * _NOTCH_DB and sizes in usual_sizes(n_fft, self.known.said.get("sr"))
        base = self.base.changed(0, *["hop_length"] * (not is_sure), **sizes.to_settings(n_fft))
        score = 2 * min(max(depth, 0), 5) * (fit < _CONSISTENT_DB - 3)
        doubted = ["hop_length", "win_length", "scale", "power"] * (depth < _NOTCH_DB)
        doubted += ["scale", "power"] * any(cost < least + _CLEARLY_DB for cost, *_ in others)
        reason = (
            f"a trial fits to {fit:.0f} dB, and to {fit + depth:.0f} dB at a hop a fifth longer"
        )
        return replace(base.changed(score, *doubted), reasons=(reason,)), factor

    def _unmeasured(self, factor: float) -> Iterator[Hypothesis]:
        """Where there is little overlap, or no settings fit."""
        patch, sr = self.patch, self.known.said.get("sr")
        t = self._quickly(factor, (1, 0.7, 0.48))
        if is_sparse := t.stride > 0.27 and "hop" in self.free:
            free = [name for name in self.free if name == "width"]
            t = patch.descend(t._replace(hop=t.width / 2), free, 1.08, QUICK)
        fit = patch.fit(t, DEEP)
        reason = f"no trial fits better than {fit:.0f} dB, as with edited or predicted values"
        if fit < _CONSISTENT_DB:
            reason = "with so little overlap, any longer hop fits as well"
        width = snap_size(t.width * self.n_fft, 0.08, self.n_fft, sr)
        base = self.base.changed(0, **Sizes(width, 0, t.window).to_settings(self.n_fft))
        base = replace(base, reasons=(reason,)).changed(
            _factor_odds(factor, patch), *_GEOMETRY, "scale", "power"
        )
        if not is_sparse:
            yield base.changed(-1, hop_length=snap_size(t.hop * self.n_fft, 0.08, width, sr))
        yield base.changed(-2 * (not is_sparse), hop_length=width // 2)
        hop = int(sr or 16000) // 100
        if width < self.n_fft and 0.35 < hop / width < 0.48:
            yield base.changed(0.5, hop_length=hop)

    def _values(self, found: Hypothesis, factor: float) -> Iterator[Hypothesis]:
        array, is_log = self.view.array, self.family.is_log
        if self.known.said.keys() & {"value_range", "value_scale", "preset"}:
            is_unsaid = self.known.said.keys().isdisjoint({"scale", "preset"})
            yield found.changed(0, "scale", scale="db") if is_unsaid else found
        elif (usual := self.family.usual.get(factor)) is not None and (usual or not is_log):
            yield from at_levels(found.changed(0, **usual), array.high)
        else:
            yield from mapped(found, self.family, array, factor)

    def hypotheses(self) -> Iterator[Hypothesis]:
        if self.is_measured:
            found = list(self._values(*self._measured()))
        else:
            likely = self.patch.likely_factor
            factors = self._usual(likely, 0.55, 2.4) or [1.1 * likely]
            found = [h for f in factors for g in self._unmeasured(f) for h in self._values(g, f)]
        if self.depth < _NOTCH_DB:
            found += _of_presets(self)
        for hypothesis in found:
            is_said = self.known.said.keys() & {"center", "framing", "preset"}
            yield from _at_rates(
                hypothesis if is_said else guess_padding(hypothesis, self.view), self.known
            )


def _of_presets(search: _Search) -> Iterator[Hypothesis]:
    """Those with too little overlap to measure, at their own size."""
    for name, n_fft in _SPARSE_PRESETS.items():
        if "preset" not in search.known and (search.n_fft == n_fft or "scipy" in name):
            base = search.base.changed(
                1 if search.n_fft == n_fft else -3, *_GEOMETRY, "scale", "power"
            )
            is_db = search.view.array.low < 0
            factor = NEPERS["db"] if is_db else 1 / preset_settings(name)["power"]
            if factor in search.family.usual:
                odds = _factor_odds(factor, search.patch)
                yield base.changed(odds, preset=name, **({"scale": "db"} if is_db else {}))


def _factor_odds(factor: float, patch: Patch) -> float:
    """From the fine contrast alone."""
    return -min(0.5 * ((math.log(factor / patch.likely_factor) - 0.1) / 0.2) ** 2, 6)


def _at_rates(found: Hypothesis, known: RequestedSettings) -> Iterator[Hypothesis]:
    """Nothing shows the rate, but people choose sizes that are round in milliseconds."""
    if "sr" in known.said or "preset" in found.settings or "duration" in known:
        yield found
        return
    sizes = [found.settings.get(name, 1) for name in ("hop_length", "win_length")]
    for sr, odds in RATE_ODDS.items():
        timed = timed_sizes(sr)
        hints = sum(size in timed and size & (size - 1) > 0 for size in sizes)
        yield found.changed(odds + 0.6 * hints + 0.3 * (sizes[0] == sr // 100), sr=sr)


def _is_dark(view: View, known: RequestedSettings) -> bool:
    return bool(known["negative"] if "negative" in known else is_negative(view.values))


def _searches(view: View, known: RequestedSettings) -> Iterator[_Search]:
    """Not yet started. A spectrogram on its side is consistent too, so its edges must tell."""
    if view.rows < FEWEST_ROWS or len(view.values) < FEWEST_FRAMES:
        return
    values, is_dark = view.values, view.array.white > 1 and _is_dark(view, known)
    values = view.array.white - values if is_dark else values
    levels = values if view.array.white > 1 else levelled(values)
    rise = float(-tilt(levels) / levels.std())
    flip = known["flip"] if "flip" in known.said else rise > 0.3 * (view.array.white == 1)
    flip = flip and not view.layout.two_sided  # its order has been judged already
    edges = sum(find_real_edges(levels))
    for base, rows in list_fft_sizes(view, values[:, ::-1] if flip else values, known):
        base = base.changed(0, "negative", negative=True) if is_dark else base
        base = base.changed(2 * edges + 2 * min(abs(rise), 1.5) - flip)
        if flip or "flip" in known:
            base = base.changed(0, *["flip"] * (abs(rise) < 1), flip=bool(flip))
        for place, family in enumerate(families(view, rows, known)):
            likely = base.changed(-0.5 * place)
            yield _Search(view, known, family, Patch(family.logs), Trial(1, 1, 1), likely)


def measure(views: list[View], known: RequestedSettings) -> list[Hypothesis]:
    """What the trials favour, in the likeliest layout."""
    searches = [search for view in views for search in _searches(view, known)]
    searches.sort(key=lambda search: -search.base.score)
    started = [s.started() for s in searches[:4] if s.base.score > searches[0].base.score - 3]
    started.sort(key=lambda search: search.misfit)
    close = [s.refined() for s in started[:2] if s.misfit < started[0].misfit + 2]
    best = min(close, key=lambda s: s.misfit - 3 * s.is_measured, default=None)
    return list(best.with_leakage().above_the_tones().hypotheses()) if best else []
