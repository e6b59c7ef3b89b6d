"""Matching a pair by trying each preset, at the array's number of rows."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from specinvert.checks.shapes import MEL_COUNTS, is_power_of_two
from specinvert.errors import InputError
from specinvert.identify.matching.pair import (
    CLOSE_CORRELATION,
    EXACT_ERROR,
    NEGLIGIBLE_ERROR,
    NO_FIT,
    Pair,
    PairFit,
    vary_ends,
)
from specinvert.identify.matching.row_steps import propose_stats
from specinvert.identify.matching.values import Option, propose_gain
from specinvert.intake.guesses.durations import USUAL_RATES
from specinvert.settings.presets import is_constant_q, preset_names, preset_settings, preset_traits

_TRIED_RATES = USUAL_RATES[:4]  # beside the recording's, for a preset that has no rate
_SEMITONES = 12
_DEFAULT_CQT_BINS = 84

# A change is taken if it leaves under this share of the error.
_GAIN_SHARE = 0.999
_ENDS_SHARE = 0.99


def _adapt_rows(pair: Pair, name: str) -> Option | None:
    """Return the changes that give a preset the array's rows; None if none are believable."""
    own = preset_settings(name)
    rows = pair.rows
    if is_constant_q(name):
        if rows % _SEMITONES:
            return None
        return {} if rows == _DEFAULT_CQT_BINS else {"n_bins": rows}
    if not own.get("n_mels"):
        return {"n_fft": pair.view.layout.n_fft or 2 * rows - 2}
    if own.get("n_mfcc"):
        if rows == own["n_mfcc"]:
            return {}
        return {"n_mfcc": rows, "n_mels": max(rows, own["n_mels"])}
    if rows == own["n_mels"]:
        return {}
    # Programs that map a mel spectrogram to a range do the same to a linear one.
    if "clip" in own and is_power_of_two(rows - 1):
        return {"n_mels": 0, "n_fft": 2 * rows - 2}
    return {"n_mels": rows} if rows in MEL_COUNTS else None


def _list_options(pair: Pair, name: str, sizes: Mapping[str, Any]) -> list[Option]:
    """List a preset in the array's shape, at each rate that it may have been run at."""
    changes = _adapt_rows(pair, name)
    if changes is None:
        return []
    own = preset_settings(name)
    arrangement = {key: value for key, value in pair.arrangement.items() if own.get(key) != value}
    base = {"preset": name, **sizes, **arrangement, **changes}
    if sizes:
        rates = [sizes["sr"]]
    elif "sr" in own:
        rates = [own["sr"], pair.recording.sr]
    else:
        rates = [pair.recording.sr, *_TRIED_RATES]
    return [base if sr == own.get("sr") else base | {"sr": sr} for sr in dict.fromkeys(rates)]


def _has_close_rows(pair: Pair, settings: Option) -> bool:
    """Say whether the rows that some settings give rise and fall with the array's."""
    made = pair.make_values(settings)
    if made.shape != pair.values.shape:
        return False
    return bool(abs(np.median(pair.correlate_rows(made))) >= CLOSE_CORRELATION)


def _try_option(pair: Pair, settings: Option, best: PairFit) -> PairFit:
    """Return the closest of `best`, a preset's settings, and what its users often add to them."""
    own = preset_settings(settings["preset"])
    variants = [settings]
    if "scale" not in own:
        variants += [settings | {"scale": "db"}, settings | {"power": 1}]
    if "n_mfcc" in own and preset_traits(settings["preset"]).may_add_energy_and_pitch:
        variants.append(settings | {"energy": True})

    with suppress(InputError):
        if not _has_close_rows(pair, settings):
            return best
        best = pair.pick_closest(variants, best)
        if best.error > EXACT_ERROR and "n_mfcc" not in own:
            best = pair.pick_closest(propose_gain(pair, settings), best, _GAIN_SHARE)
        if pair.view.looks_normalised and "scale" in own and "stats" not in own:
            best = pair.pick_closest(propose_stats(pair, settings), best)
    return best


def fit_presets(pair: Pair, sizes: Mapping[str, Any]) -> PairFit:
    """Return the closest preset, with statistics where only those part it from the array.

    `sizes`, unless it is empty, holds a rate and sizes that replace each preset's own.
    """
    common_first = sorted(preset_names(), key=lambda name: not preset_traits(name).is_common)
    options = [option for name in common_first for option in _list_options(pair, name, sizes)]
    best = NO_FIT
    # A preset as it stands, at any rate, comes before a changed one.
    for settings in sorted(options, key=lambda option: len(option.keys() - {"sr"})):
        best = _try_option(pair, settings, best)
        if best.error < NEGLIGIBLE_ERROR:
            return best
    if best.error > EXACT_ERROR:
        return pair.pick_closest(vary_ends(best.settings), best, _ENDS_SHARE)
    return best
