"""Steps that depend on the clip: a floor under its peak, its peak as the reference, statistics.

On one pair, fixed numbers can stand in for any of them. But those numbers are then round by no
accident, so each step that gives the array as well is taken to be the program's.
"""

import math
from collections.abc import Iterator

import numpy as np

from specinvert.identify.matching.pair import Pair, PairFit
from specinvert.identify.matching.values import NO_AMIN, Option, is_piled, round_gain
from specinvert.settings.vocabulary import LOGARITHMS, OWN_MEANS, OWN_STATS

#: How near a whole number of decibels the range from the floor to the peak must lie.
_RANGE_TOLERANCE_DB = 0.005
_TENS_TOLERANCE_DB = 0.1
_MOST_RANGE_DB = 200
#: The values that programs map a clip's extremes or its moments to.
_ROUND_VALUES = (0.0, 1.0, -1.0, 0.5, 2.0, 4.0, -4.0, 8.0, 100.0, 255.0)
_ROUND_TOLERANCE = 0.02  # of the values' spread. Dropped frames move the moments a little
_MOST_ROW_MEAN = 0.02  # of the values' spread, in rows that lost their own

# A step holds if it leaves no more than this ratio of the error, and a margin beyond it.
_HOLDING_RATIO = 1.2
_HOLDING_MARGIN = 1e-3


def _without(settings: Option, *names: str) -> Option:
    """Leave some settings out."""
    return {name: value for name, value in settings.items() if name not in names}


def _find_round(value: float, spread: float) -> float | None:
    """Return the round value that this one is, if any."""
    nearest = min(_ROUND_VALUES, key=lambda round_value: abs(round_value - value))
    return nearest if abs(nearest - value) < _ROUND_TOLERANCE * spread else None


def _vary_floor(pair: Pair, settings: Option) -> list[Option]:
    """List the settings as they are, and with their floor under the peak, the likelier first."""
    has_floor = "amin" in settings and is_piled(pair.values, pair.values.min())
    if not has_floor or settings.keys() & {"top_db", "log_offset"}:
        return [settings]
    front = pair.analyse(settings | {"ref": "max"}).front
    ratio = front.codec.calibration.peak / settings["amin"]
    range_db = 20 / front.spec.values.power * math.log10(max(ratio, 1))
    if not 1 < range_db < _MOST_RANGE_DB:
        return [settings]
    under_peak = settings | {"amin": NO_AMIN, "top_db": round(range_db)}
    is_whole = abs(range_db - round(range_db)) < _RANGE_TOLERANCE_DB
    is_tens = abs(range_db - round(range_db, -1)) < _TENS_TOLERANCE_DB
    return [under_peak, settings] if is_whole or is_tens else [settings, under_peak]


def _propose_row_stats(pair: Pair, settings: Option) -> Iterator[Option]:
    """Yield the settings with each row normalised by its own statistics, or by its own mean."""
    if np.abs(pair.values.mean(axis=0)).max() > _MOST_ROW_MEAN * pair.values.std():
        return
    plain = _without(settings, "stats", "value_offset")
    yield plain | {"stats": OWN_STATS}
    yield plain | {"stats": OWN_MEANS}
    if isinstance(settings.get("stats"), np.ndarray) and settings.get("scale") == "ln":
        slope = round_gain(1 / float(np.median(settings["stats"][1])))
        yield plain | {"stats": OWN_MEANS, "value_scale": slope}


def _propose_peak(pair: Pair, settings: Option) -> Iterator[Option]:
    """Yield the settings with the clip's peak as their reference."""
    top = _find_round(pair.values.max(), pair.values.std())
    if top is None or "clip" in settings:
        return
    relative = settings | {"ref": "max"}
    if "top_db" in settings:  # no floor depends on the level
        relative = _without(relative, "gain")
    if settings.get("scale") in LOGARITHMS:
        yield relative | {"value_offset": top}
    elif top != settings.get("value_offset", 0):
        yield relative | {"value_scale": top - settings.get("value_offset", 0)}


def _propose_rescaling(pair: Pair, settings: Option) -> Iterator[Option]:
    """Yield the settings with the clip's values normalised as a whole."""
    values = pair.values
    unmapped = _without(settings, "value_scale", "value_offset")
    if unmapped.get("log_offset") == 1:  # under that name, its least value gives the level back
        unmapped = _without(unmapped, "log_offset") | {"scale": "log1p"}
    centres_and_spreads = {
        "standard": (values.mean(), values.std()),
        "min-max": (values.min(), np.ptp(values)),
    }
    for name, measured in centres_and_spreads.items():
        centre, spread = (_find_round(value, values.std()) for value in measured)
        if centre is not None and spread:
            yield unmapped | {"rescale": name, "value_scale": spread, "value_offset": centre}
    if _find_round(values.mean(), values.std()) == 0:
        yield _without(settings, "value_offset") | {"rescale": "mean"}


def list_equal_fits(pair: Pair, fit: PairFit) -> list[PairFit]:
    """List the fits that are as close as one, those that depend most on the clip first."""
    options: list[Option] = []
    for floored in _vary_floor(pair, fit.settings):
        options += _propose_row_stats(pair, floored)
        if "stats" not in floored and "n_mfcc" not in floored:
            options += [*_propose_peak(pair, floored), *_propose_rescaling(pair, floored)]
        options.append(floored)
    fits = [pair.pick_closest([option]) for option in options]
    most_error = _HOLDING_RATIO * fit.error + _HOLDING_MARGIN
    return [other for other in fits if other.error <= most_error] or [fit]
