"""Matching a pair by search: its timing, then its geometry, then how its values are stored."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, product
from typing import NamedTuple

from specinvert.errors import InputError
from specinvert.identify.matching.by_preset import fit_presets
from specinvert.identify.matching.geometry import Geometry
from specinvert.identify.matching.model import NO_FLOOR_DB, RankModel
from specinvert.identify.matching.pair import (
    CLOSE_CORRELATION,
    EXACT_ERROR,
    NO_FIT,
    RELATED_CORRELATION,
    Pair,
    PairFit,
    vary_ends,
)
from specinvert.identify.matching.row_steps import propose_cepstra, propose_stats
from specinvert.identify.matching.search import Search
from specinvert.identify.matching.starts import starts_for_bands, starts_for_bins
from specinvert.identify.matching.timing import Timing, timings
from specinvert.identify.matching.values import NO_AMIN, Option, propose_scales

#: A preset is preferred to the search's settings while its error is under so many times theirs.
PRESET_PREFERENCE = 1.3
_PRESET_MARGIN = 1e-4  # beyond that, for a preset at the search's own sizes

_MOST_TIMINGS = 3  # that are climbed from
_PROMISING_SCORE = CLOSE_CORRELATION - 0.03  # above it, no other timing is tried
_NEAR_ERROR = 0.05  # under it, no other pre-emphasis or norm is tried
_USUAL_PREEMPHASIS = 0.97
_CEPSTRAL_AMIN = 1e-10
_STATS_SHARE = 0.4  # of the error, at most, must remain: statistics bring any settings closer

# The constant-Q transforms that are tried.
_CQT_RATES = (22050, 16000)  # beside the recording's
_CQT_BINS_PER_OCTAVE = (12, 24, 36, 48)
_CQT_FMINS = (27.5, 55, 65.406)  # Hz, beside the default: A0, A1 and C2
_CQT_MOST_OCTAVES = 9
_CQT_HOP_UNIT = 32  # samples
_CQT_HOP_TOLERANCE = 0.02  # as a share of the measured hop
_CQT_CONVINCING_CORRELATION = 0.99


class _RoughGeometry(NamedTuple):
    """The geometry that the climb from one timing has reached."""

    score: float
    geometry: Geometry
    model: RankModel
    timing: Timing


def _to_settings(pair: Pair, geometry: Geometry) -> Option:
    """State a geometry as settings. They store plain powers, or cepstra on the scale ln."""
    frames, rows = geometry
    settings = {
        "sr": frames.sr,
        "hop_length": round(frames.hop_length),
        "n_fft": frames.n_fft,
        "win_length": frames.win_length,
        "window": frames.window,
        "preemphasis": frames.preemphasis,
        "framing": frames.framing,
        **pair.arrangement,
        "power": rows.power,
        "flip": rows.flip,
    }
    if rows.n_mels:
        settings |= {"n_mels": rows.n_mels, "fmin": rows.fmin, "fmax": rows.fmax}
        settings |= {"htk": rows.htk, "triangles": rows.triangles}
    elif pair.rows == frames.n_fft // 2:
        settings["dropped"] = "dc" if rows.first_bin else "nyquist"
    if rows.is_cepstral:
        settings |= {"n_mfcc": pair.rows, "scale": "ln", "amin": _CEPSTRAL_AMIN}
        if rows.top_db < NO_FLOOR_DB:
            settings["top_db"] = rows.top_db
    return settings


def _try_stats(pair: Pair, bank: Option, best: PairFit) -> PairFit:
    """Return a bank's fit as logarithms with statistics if that is far closer, or else `best`."""
    logs = {"scale": "ln", "amin": NO_AMIN, **bank}
    reflected = logs | {"pad_mode": "reflect"}
    with suppress(InputError):
        found = pair.pick_closest(chain(propose_stats(pair, logs), propose_stats(pair, reflected)))
        if found.error < _STATS_SHARE * best.error:
            return found
    return best


def _fit_values(pair: Pair, geometry: Geometry) -> PairFit:
    """Find how the values are stored, and the settings that hardly change a rank."""
    base = _to_settings(pair, geometry)
    options = [base]
    if geometry.rows.n_mels:
        options = [base | {"norm": "slaney"}, base | {"norm": "none"}]
    preemphases = dict.fromkeys([base["preemphasis"], 0.0, _USUAL_PREEMPHASIS])
    propose = propose_cepstra if geometry.rows.is_cepstral else propose_scales

    best = NO_FIT
    for preemphasis, option in product(preemphases, options):
        if best.error <= _NEAR_ERROR:
            break
        with suppress(InputError):
            best = pair.pick_closest(propose(pair, option | {"preemphasis": preemphasis}), best)
    best = pair.pick_closest(vary_ends(best.settings), best)
    if best.error > EXACT_ERROR and geometry.rows.n_mels:
        for option in options:
            best = _try_stats(pair, option, best)
    return best


def _fit_geometry(pair: Pair, geometry: Geometry) -> PairFit:
    """Return a geometry's whole settings, or a preset at its sizes if that is about as close."""
    found = _fit_values(pair, geometry)
    settings = _to_settings(pair, geometry)
    sizes = {name: settings[name] for name in ("sr", "n_fft", "win_length", "hop_length")}
    named = fit_presets(pair, sizes)
    if named.error < PRESET_PREFERENCE * found.error + _PRESET_MARGIN:
        return named
    return found


def _list_constant_qs(pair: Pair, timing: Timing) -> Iterator[Option]:
    """Yield the usual constant-Q transforms that have the array's rows and this timing."""
    rates = dict.fromkeys([pair.recording.sr, *_CQT_RATES])
    for sr, bins_per_octave in product(rates, _CQT_BINS_PER_OCTAVE):
        if pair.rows % bins_per_octave or pair.rows > _CQT_MOST_OCTAVES * bins_per_octave:
            continue
        hop_length = _CQT_HOP_UNIT * round(timing.hop * sr / _CQT_HOP_UNIT)
        if not math.isclose(hop_length, timing.hop * sr, rel_tol=_CQT_HOP_TOLERANCE):
            continue
        base = {
            "transform": "cqt",
            "sr": sr,
            "hop_length": hop_length,
            "n_bins": pair.rows,
            "power": 1,
            "bins_per_octave": bins_per_octave,
            **pair.arrangement,
        }
        yield base
        for fmin in _CQT_FMINS:
            yield base | {"fmin": fmin}


def _fit_constant_q(pair: Pair, timing: Timing) -> PairFit:
    """Return the closest of the usual constant-Q transforms."""
    best = NO_FIT
    for option in _list_constant_qs(pair, timing):
        with suppress(InputError):
            made = pair.make_values(option)
            if made.shape != pair.values.shape:
                continue
            if pair.correlate_rows(made).mean() > RELATED_CORRELATION:
                best = pair.pick_closest(chain([option], propose_scales(pair, option)), best)
    return best


def _choose_starts(model: RankModel, timing: Timing) -> list[Geometry]:
    """Return the starts for bins or those for bands, whichever hold the best one."""

    def best_score(starts: list[Geometry]) -> float:
        return max((model.score(start.frames, start.rows) for start in starts), default=0)

    for_bins = list(starts_for_bins(model, timing))
    for_bands = list(starts_for_bands(model, timing))
    return max(for_bins, for_bands, key=best_score)


def _climb_from_timings(pairs: list[Pair]) -> list[_RoughGeometry]:
    """Find a rough geometry for each of the likeliest timings, until one is promising."""
    models = [RankModel(pair) for pair in pairs]
    timed = [(timing, model) for model in models for timing in timings(model.pair)]
    timed.sort(key=lambda entry: -entry[0].score)
    found = []
    for timing, model in timed[:_MOST_TIMINGS]:
        starts = _choose_starts(model, timing)
        if not starts:
            continue
        search = Search(model)
        geometry = search.approximate(starts)
        score = search.score(geometry)
        found.append(_RoughGeometry(score, geometry, model, timing))
        if score > _PROMISING_SCORE:
            break
    return found


def fit_by_search(pairs: list[Pair]) -> PairFit:
    """Return the closest settings that a search finds, among an array's pairs in each layout."""
    found = _climb_from_timings(pairs)
    if not found:
        return NO_FIT
    score, geometry, model, timing = max(found, key=lambda rough: rough.score)
    best = NO_FIT
    if score > RELATED_CORRELATION:
        search = Search(model)
        geometry = search.exact(geometry)
        score = search.score(geometry)
        best = _fit_geometry(model.pair, geometry)
    if score < CLOSE_CORRELATION:
        constant_q = _fit_constant_q(model.pair, timing)
        if constant_q.correlation > _CQT_CONVINCING_CORRELATION:
            return constant_q
    return best
