"""From a pair to its settings: a preset if one gives it exactly, or else the search's."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, product
from typing import Any

import numpy as np

from specinvert.checks.excerpts import levelled
from specinvert.checks.shapes import MEL_COUNTS
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.identify.candidates import views_of
from specinvert.identify.hypotheses import COMMON_PRESETS, LayoutView
from specinvert.identify.matching import values
from specinvert.identify.matching.model import RankModel
from specinvert.identify.matching.pair import Pair, PairFit, Recording, correlation
from specinvert.identify.matching.search import EXACT, Geometry, Search
from specinvert.identify.matching.timing import Timing, timings
from specinvert.intake.guesses.durations import USUAL_RATES
from specinvert.intake.missing import spectrogram_array
from specinvert.notes import report, warning
from specinvert.settings.merge import merge
from specinvert.settings.presets import preset_names, preset_settings

_EXACT_ERROR, _GOOD = 2e-3, 0.999
_RELATED, _CLOSE = 0.6, 0.98  # scores
_FEWEST_FRAMES = 16
_HIGHPASSES = (20, 30, 40, 50, 60, 70, 80, 100)  # Hz
_SIZES = ("sr", "n_fft", "win_length", "hop_length")
_USUAL = {"power": 1, "window": "hann", "framing": "centered", "pad_mode": "constant", "fmin": 0}
_USUAL |= {"htk": False, "norm": "slaney", "triangles": "hz", "preemphasis": 0, "flip": False}
_NO_FIT = PairFit({}, 0.0, math.inf)


class Match(dict[str, Any]):
    """Settings that `invert` and `analyze` take as keywords."""

    #: Of the array with what `analyze` gives under these settings, over all cells.
    correlation: float
    #: The distance between the two, relative to the array's spread.
    error_db: float


def _best(
    pair: Pair, options: Iterable[Mapping[str, Any]], best: PairFit = _NO_FIT, margin: float = 0.9
) -> PairFit:
    """An earlier option stands unless a later one is clearly closer."""
    for settings in options:
        with suppress(InputError):
            if (fit := pair.fit(settings)).error < margin * best.error - 1e-5:
                best = fit
    return best


def _preset_options(pair: Pair, name: str, sizes: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    own, rows = preset_settings(name), pair.values.shape[1]
    base = {"preset": name, **sizes}
    base |= {k: v for k, v in pair.arrangement.items() if own.get(k) != v}
    if "n_mfcc" in own:
        base |= (
            {"n_mfcc": rows, "n_mels": max(rows, own["n_mels"])} if rows != own["n_mfcc"] else {}
        )
    elif "n_mels" in own and rows != own["n_mels"]:
        is_linear = "clip" in own and (rows - 1).bit_count() == 1
        if not is_linear and rows not in MEL_COUNTS:
            return
        base |= {"n_mels": 0, "n_fft": 2 * rows - 2} if is_linear else {"n_mels": rows}
    elif own.get("transform") == "cqt":
        if rows % 12:
            return
        base |= {"n_bins": rows} if rows != 84 else {}
    elif "n_mels" not in own:
        base |= {"n_fft": pair.view.layout.n_fft or 2 * rows - 2}
    rates = [
        own.get("sr", pair.recording.sr),
        pair.recording.sr,
        *USUAL_RATES[:4] * ("sr" not in own),
    ]
    for sr in [sizes["sr"]] if sizes else dict.fromkeys(rates):
        yield base if sr == own.get("sr") else base | {"sr": sr}


def _of_presets(pair: Pair, sizes: Mapping[str, Any]) -> PairFit:
    """The closest, with statistics where only those part it from the array."""
    best = _NO_FIT
    for name in sorted(preset_names(), key=lambda name: name not in COMMON_PRESETS):
        for settings in _preset_options(pair, name, sizes):
            if best.error < 1e-5:
                return best
            with suppress(InputError):
                if (made := pair.made(settings)).shape != pair.values.shape:
                    continue
                if abs(np.median(correlation(levelled(made), levelled(pair.values), 0))) < _CLOSE:
                    continue
                own = preset_settings(name)
                variants = [
                    settings,
                    *[settings | {"scale": "db"}, settings | {"power": 1}] * ("scale" not in own),
                ]
                variants += [settings | {"energy": True}] * (name == "kaldi-mfcc")
                best = _best(pair, variants, best)
                if best.error > _EXACT_ERROR and "n_mfcc" not in own:
                    best = _best(pair, values.with_gain(pair, settings), best, 0.999)
                if pair.view.looks_normalised and "scale" in own and "stats" not in own:
                    best = _best(pair, values.with_stats(pair, settings), best)
    return _best(pair, _with_ends(best.settings), best, 0.99) if best.error > _EXACT_ERROR else best


def _settings(pair: Pair, g: Geometry) -> dict[str, Any]:
    (f, r), rows = g, pair.values.shape[1]
    found = {k: v for k, v in f._asdict().items() if k != "middle"} | pair.arrangement
    found |= {"hop_length": round(f.hop_length), "power": r.power, "flip": r.flip}
    if r.n_mels:
        found |= {k: getattr(r, k) for k in ("n_mels", "fmin", "fmax", "htk", "triangles")}
    elif rows == f.n_fft // 2:
        found["dropped"] = "dc" if r.first_bin else "nyquist"
    if r.is_cepstral:
        found |= {"n_mfcc": rows, "scale": "ln", "amin": 1e-10}
        found |= {"top_db": r.top_db} if r.top_db < 200 else {}
    return found


def _of_geometry(pair: Pair, g: Geometry) -> PairFit:
    base = _settings(pair, g)
    norms: list[dict[str, Any]] = [{"norm": "slaney"}, {"norm": "none"}] if g.rows.n_mels else [{}]
    emphases = dict.fromkeys([base["preemphasis"], 0.0, 0.97])
    stored, best = values.cepstra if g.rows.is_cepstral else values.cellwise, _NO_FIT
    for a, norm in product(emphases, norms):
        if best.error > 0.05:
            with suppress(InputError):
                best = _best(pair, stored(pair, base | norm | {"preemphasis": a}), best)
    best = _best(pair, _with_ends(best.settings), best)
    if best.error > _EXACT_ERROR and g.rows.n_mels:
        for norm in norms:
            with suppress(InputError):
                logs = {"scale": "ln", "amin": 1e-30, **base, **norm}
                found = _best(
                    pair,
                    chain(*(values.with_stats(pair, s) for s in [logs, *_with_ends(logs)][:2])),
                )
                best = found if found.error < 0.4 * best.error else best
    return best


def _with_ends(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """What only the frames at the ends, or the lowest bins, can show."""
    changes = [("pad_mode", mode) for mode in ("reflect", "symmetric", "edge")]
    return [{**settings, k: v} for k, v in [*changes, ("detrend", True)]] if settings else []


def _of_constant_q(pair: Pair, timing: Timing) -> PairFit:
    rows, best = pair.values.shape[1], _NO_FIT
    for sr, per_octave in product(
        dict.fromkeys([pair.recording.sr, 22050, 16000]), (12, 24, 36, 48)
    ):
        hop = 32 * round(timing.hop * sr / 32)
        if (
            rows % per_octave
            or rows > 9 * per_octave
            or not math.isclose(hop, timing.hop * sr, rel_tol=0.02)
        ):
            continue
        base = {"transform": "cqt", "sr": sr, "hop_length": hop, "n_bins": rows, "power": 1}
        base |= {"bins_per_octave": per_octave, **pair.arrangement}
        for low in {}, {"fmin": 27.5}, {"fmin": 55}, {"fmin": 65.406}:
            with suppress(InputError):
                if (made := pair.made(base | low)).shape == pair.values.shape and (
                    correlation(levelled(made), levelled(pair.values), 0).mean() > _RELATED
                ):
                    options = chain([base | low], values.cellwise(pair, base | low))
                    best = _best(pair, options, best)
    return best


def _searched(pairs: list[Pair]) -> PairFit:
    timed = sorted(((t, p) for p in pairs for t in timings(p)), key=lambda x: -x[0].score)
    searches, found = {id(pair): Search(RankModel(pair)) for pair in pairs}, []
    for timing, pair in timed[:3]:
        search = searches[id(pair)]
        kinds = [list(search.of_bins(timing)), list(search.of_bands(timing))]
        if starts := max(kinds, key=lambda starts: max(map(search.score, starts), default=0)):
            g = search.approximate(starts)
            found.append((search.score(g), g, pair, timing))
            if found[-1][0] > _CLOSE - 0.03:
                break
    if not found:
        return _NO_FIT
    score, g, pair, timing = max(found, key=lambda entry: entry[0])
    best = _NO_FIT
    if score > _RELATED:
        g = searches[id(pair)].exact(g)
        score, best = searches[id(pair)].score(g), _of_geometry(pair, g)
        named = _of_presets(pair, {k: _settings(pair, g)[k] for k in _SIZES})
        best = named if named.error < 1.3 * best.error + 1e-4 else best
    if score < _CLOSE and (constant_q := _of_constant_q(pair, timing)).correlation > 0.99:
        return constant_q
    return best


def _plainly(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Without what goes without saying."""
    implied = preset_settings(settings["preset"]) if "preset" in settings else {}
    usual = {**_USUAL, "win_length": settings.get("n_fft"), **implied}
    return {k: v for k, v in settings.items() if isinstance(v, np.ndarray) or usual.get(k) != v}


def _recordings(signal: InputArray, views: list[LayoutView], sr: float) -> Iterator[Recording]:
    """An array of one channel may be of a downmix, or of the first channel."""
    channels = signal.whole().reshape(-1, signal.shape[-1])
    if len(channels) > 1 and not views[0].layout.channel_shape(views[0].array):
        yield Recording(channels.mean(axis=0), sr)
    yield Recording(channels[0], sr)


def _with_highpass(pairs: list[Pair], fit: PairFit) -> PairFit:
    """Speech recipes often cut rumble first, which changes only the lowest rows."""
    if fit.error < _EXACT_ERROR or fit.correlation < _CLOSE or "stats" in fit.settings:
        return fit
    pair = min(pairs, key=lambda pair: pair.fit(fit.settings).error)
    plain = {k: v for k, v in fit.settings.items() if k != "detrend"}  # it only stood in for this
    found = _best(pair, (plain | {"highpass": hz} for hz in _HIGHPASSES), margin=1)
    return found if found.error < 0.7 * fit.error else fit


def _fit(views: list[LayoutView], recording: Recording) -> PairFit:
    pairs = [pair for view in views if (pair := Pair(view, recording)).frames >= _FEWEST_FRAMES]
    pairs = [pair for pair in pairs if pair.values.shape[1] <= 2**14 + 1]
    named = min((_of_presets(pair, {}) for pair in pairs), key=lambda f: f.error, default=_NO_FIT)
    if (named := _with_highpass(pairs, named)).error < _EXACT_ERROR or not pairs:
        return named
    searched = _with_highpass(pairs, _searched(pairs))
    return named if named.error < 1.3 * searched.error else searched


def match(spectrogram: Any, signal: InputArray, sr: float, known: Mapping[str, Any]) -> Match:
    """Of what is `known`, the layout is used."""
    array, best = spectrogram_array(spectrogram, settings := merge(known)), _NO_FIT
    views = views_of(array, settings) if array.ndim > 1 else []
    if not any(view.layout.frames(array) >= _FEWEST_FRAMES for view in views):
        raise InputError(
            f"the spectrogram has shape {array.shape}, but matching takes at least "
            f"{_FEWEST_FRAMES} frames that differ. Give a pair with a second or more of sound."
        )
    if signal.is_complex or signal.shape[-1] < 256 or signal.low == signal.high:
        raise InputError(
            f"the recording has shape {signal.shape}, and is silent, complex or too short. Give "
            "the audio that the spectrogram was made from, with time as its last axis."
        )
    with np.errstate(all="ignore"):  # wrong settings may overflow
        for recording in _recordings(signal, views, sr):
            if best.correlation < EXACT and (fit := _fit(views, recording)).error < best.error:
                best = fit
    if best.correlation < 0.8:
        raise InputError(
            "no settings turn this recording into this spectrogram, so they do not seem to belong "
            "together. Give the very audio that it was made from, neither trimmed nor padded."
        )
    if best.correlation < _GOOD:
        template = (
            "the closest settings reach a correlation of only {correlation:.5f}, so some are "
            "guesses. The audio may have been filtered or made anew, or the features are of a "
            "kind that specinvert lacks."
        )
        report(warning("inexact-match", template, correlation=best.correlation))
    found = Match(_plainly(best.settings))
    found.correlation, found.error_db = best.correlation, 20 * math.log10(best.error + 1e-9)
    return found
