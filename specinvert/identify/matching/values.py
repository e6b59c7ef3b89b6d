"""How a pair's values are stored, by regression on the powers that its geometry gives.

Here every row is stored alike. `row_steps.py` has the steps that treat each in its own way.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from specinvert.frontend.codec import nepers_per_unit
from specinvert.identify.matching.pair import Pair
from specinvert.settings.presets import preset_settings
from specinvert.types import Array

#: Settings to try on a pair.
Option = dict[str, Any]

#: The gain of a program that takes 16-bit samples as they are.
INTEGER_GAIN = 32768
#: The `amin` that stands for no floor.
NO_AMIN = 1e-30
_DEFAULT_FLOOR = 1e-5  # as a magnitude
_NORMALISATIONS = ("window-sum", "window", "frame-length", "spectrum", "density", "root-density")
_LOG_OFFSETS = (1e-10, 1e-9, 1e-8, 2**-24, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1.0)

# The cells that a line is fitted to.
_MOST_CELLS = 2**14
_TOO_FEW_CELLS = 16
_TOO_FEW_POSITIVE_CELLS = 8
_KEPT_SHARE = 0.7  # in the second pass
_FEWEST_PILED = 4  # so many cells on an extreme show a floor or a ceiling

# How near a measured number must lie to a usual one to be taken for it, as a share of it.
_ROUND_TOLERANCE = 2e-3
_ROUND_GAIN_TOLERANCE = 1e-4  # a gain's error is in every cell, and would hide a wrong padding's
_USUAL_GAIN_TOLERANCE = 3e-3
_NORMALISATION_TOLERANCE = 0.02
_SCALE_TOLERANCE = 0.02
# And as a difference.
_WHOLE_POWER_TOLERANCE = 0.03
_ROUND_RANGE_TOLERANCE_DB = 0.02

_POWERS = (0.1, 5)  # the least and the greatest that are believed
_MOST_NEPERS = 70  # either way. A result is then never 0, and its tenth power is finite

# A logarithm with an offset must fit clearly better than a plain one.
_OFFSET_HANDICAP_RATIO = 1.3
_OFFSET_HANDICAP_SHARE = 1e-5  # of the values' spread


class _Line(NamedTuple):
    """A straight line through some cells, and their mean distance from it."""

    slope: float
    offset: float
    error: float


class _Regression(NamedTuple):
    """What some settings give for a pair, beside what its array holds."""

    pair: Pair
    #: The settings, which store plain powers.
    base: Option
    #: Their powers in every cell.
    powers: Array
    #: Their powers in a sample of the cells that lie on no floor or ceiling.
    made: Array
    #: The array's values in the same cells.
    stored: Array


def round_if_near(value: float, tolerance: float = _ROUND_TOLERANCE) -> float:
    """Round to two digits where that changes next to nothing, and otherwise to six."""
    short = float(f"{value:.2g}")
    if math.isclose(short, value, rel_tol=tolerance):
        return short
    return float(f"{value:.6g}")


def round_gain(gain: float) -> float:
    """Round a gain, which can bear less of it than other settings."""
    return round_if_near(gain, _ROUND_GAIN_TOLERANCE)


def bounded_exp(nepers: float) -> float:
    """Return the exponential, within bounds: a wrong hypothesis can give any number."""
    return math.exp(min(max(nepers, -_MOST_NEPERS), _MOST_NEPERS))


def units_per_neper(power: float) -> dict[str, float]:
    """Return what each logarithm gives for a neper of the powers."""
    return {scale: 1 / nepers_per_unit(scale, power) for scale in ("ln", "log10", "db")}


def _fit_line(x: Array, y: Array) -> _Line:
    """Fit y to x by least squares. A second pass leaves out the worst cells."""
    slope, offset = np.polyfit(x, y, 1)
    errors = np.abs(slope * x + offset - y)
    is_kept = errors <= np.quantile(errors, _KEPT_SHARE)
    slope, offset = np.polyfit(x[is_kept], y[is_kept], 1)
    return _Line(float(slope), float(offset), float(np.abs(slope * x + offset - y).mean()))


def _is_piled(values: Array, extreme: float) -> bool:
    """Say whether values pile up on one of their extremes."""
    return int(np.count_nonzero(values == extreme)) >= _FEWEST_PILED


def _between_extremes(values: Array) -> Array:
    """Mark the cells that can lie on no floor or ceiling."""
    return np.asarray((values > values.min()) & (values < values.max()))


def _propose_gains(pair: Pair, base: Option, powers: Array, ratio: float) -> Iterator[Option]:
    """Yield ways to multiply the powers that `base` gives by `ratio`, the plainest first."""
    gain = ratio ** (1 / base["power"])
    if math.isclose(gain, 1, rel_tol=_USUAL_GAIN_TOLERANCE):
        yield {}
    elif math.isclose(gain, INTEGER_GAIN, rel_tol=_USUAL_GAIN_TOLERANCE):
        yield {"gain": INTEGER_GAIN}
    elif math.isclose(ratio * powers.max(), 1, rel_tol=_USUAL_GAIN_TOLERANCE):
        yield {"ref": "max"}
    else:
        total = powers.sum()
        for name in _NORMALISATIONS:
            its_ratio = pair.make_values(base | {"normalize": name}).sum() / total
            if math.isclose(its_ratio, ratio, rel_tol=_NORMALISATION_TOLERANCE):
                yield {"normalize": name}
        yield {"gain": round_gain(gain)}


def _find_floor(pair: Pair, unit: float, power: float) -> Option:
    """Return the settings for the floor of logarithms that give `unit` for a neper."""
    least = bounded_exp(pair.values.min() / unit)
    peak = bounded_exp(pair.values.max() / unit)
    has_floor = _is_piled(pair.values, pair.values.min()) and pair.view.array.extent.all_finite
    if not has_floor:
        return {} if least > _DEFAULT_FLOOR**power else {"amin": NO_AMIN}
    range_db = 20 / power * math.log10(peak / least)
    round_range_db = round(range_db, -1)
    if abs(range_db - round_range_db) < _ROUND_RANGE_TOLERANCE_DB:
        return {"amin": NO_AMIN, "top_db": int(round_range_db)}
    return {"amin": round_if_near(least)}


def _fit_logarithm(regression: _Regression) -> tuple[float, _Line]:
    """Return the offset inside the logarithm that fits best, and the line that it gives."""
    lines = {
        log_offset: _fit_line(np.log(regression.made + log_offset), regression.stored)
        for log_offset in (0, *_LOG_OFFSETS)
    }
    margin = _OFFSET_HANDICAP_SHARE * regression.stored.std()

    def cost(log_offset: float) -> float:
        error = lines[log_offset].error
        if log_offset:
            return float(_OFFSET_HANDICAP_RATIO * error + margin)
        return error

    best = min(lines, key=cost)
    return best, lines[best]


def _propose_at_scale(
    regression: _Regression, scale: str, power: float, log_offset: float
) -> Iterator[Option]:
    """Yield the gains and the floor that go with one logarithm of one power."""
    pair, base, powers, made, stored = regression
    unit = units_per_neper(power)[scale]
    exponent = power / base["power"]
    ratio = bounded_exp(np.median(stored / unit - exponent * np.log(made + log_offset)))
    if log_offset:
        floor = {"log_offset": round_if_near(log_offset * ratio)}
    else:
        floor = _find_floor(pair, unit, power)
    base = base | {"power": power}
    for gain in _propose_gains(pair, base, powers**exponent, ratio):
        option = base | {"scale": scale} | gain | floor
        if "ref" in gain and "amin" in floor:  # the floor comes before the division by the peak
            option["amin"] = floor["amin"] / ratio
        yield option


def _find_clip(values: Array) -> Option:
    """Return the range that values are clipped to, if any. An end that is not reached is far."""
    low = float(values.min())
    high = float(values.max())
    has_floor = _is_piled(values, low)
    has_ceiling = _is_piled(values, high)
    if not has_floor and not has_ceiling:
        return {}
    span = high - low
    if not has_floor:
        low -= span
    if not has_ceiling:
        high += span
    return {"clip": [low, high]}


def _propose_logarithms(regression: _Regression) -> Iterator[Option]:
    """Yield the logarithms that have the values' slope, and last decibels mapped to that slope."""
    base = regression.base
    log_offset, line = _fit_logarithm(regression)
    # A power of bins is a factor on their logarithm, but not through a bank or an offset.
    for power in [base["power"]] if "n_mels" in base else [1, 2]:
        exponent = power / base["power"]
        if log_offset and exponent != 1:
            continue
        for scale, unit in units_per_neper(power).items():
            if math.isclose(line.slope / exponent, unit, rel_tol=_SCALE_TOLERANCE):
                yield from _propose_at_scale(regression, scale, power, log_offset)

    mapped = base | {
        "scale": "db",
        "value_scale": round_if_near(line.slope / units_per_neper(base["power"])["db"]),
        "value_offset": round_if_near(line.offset),
        "amin": NO_AMIN,
    }
    mapped |= _find_clip(regression.pair.values)
    if log_offset:
        mapped["log_offset"] = log_offset
    yield mapped


def _propose_powers(regression: _Regression) -> Iterator[Option]:
    """Yield the settings under which the values are some power of the magnitudes."""
    pair, base, powers, made, stored = regression
    is_positive = stored > 0
    if is_positive.sum() <= _TOO_FEW_POSITIVE_CELLS or stored.min() < 0:
        return
    log_made = np.log(made[is_positive])
    log_stored = np.log(stored[is_positive])
    exponent = _fit_line(log_made, log_stored).slope
    least, most = _POWERS
    if not least <= exponent <= most:
        return
    if abs(exponent - round(exponent)) < _WHOLE_POWER_TOLERANCE:
        exponent = round(exponent)
    else:
        exponent = round_if_near(exponent)

    if "n_mels" in base and exponent != 1:  # it was applied after the bank
        ref = bounded_exp(-np.median(log_stored / exponent - log_made))
        yield base | {"exponent": exponent, "ref": round_if_near(ref)}
        return
    ratio = bounded_exp(np.median(log_stored - exponent * log_made))
    base = base | {"power": base["power"] * exponent}
    for gain in _propose_gains(pair, base, powers**exponent, ratio):
        yield base | gain


def propose_scales(pair: Pair, base: Option) -> Iterator[Option]:
    """Yield `base`, which stores plain powers, with each scale that may give the array."""
    powers = pair.make_values(base)
    if powers.shape != pair.values.shape:
        return
    is_usable = _between_extremes(pair.values) & (powers > 0)
    step = int(is_usable.sum()) // _MOST_CELLS + 1
    made = powers[is_usable][::step]
    stored = pair.values[is_usable][::step]
    if len(made) > _TOO_FEW_CELLS and made.std() > 0:
        regression = _Regression(pair, base, powers, made, stored)
        yield from _propose_powers(regression)
        yield from _propose_logarithms(regression)


def propose_preset_gain(pair: Pair, settings: Option) -> Iterator[Option]:
    """Yield a preset's settings at the array's level. Many programs scale a recording first."""
    codec = pair.analyse(settings).front.codec
    is_clear = _between_extremes(pair.values)
    stored = codec.decode(pair.values[is_clear])
    made = codec.decode(pair.make_values(settings)[is_clear])
    ratio = max(float(np.median(stored / made)), 0)
    gain = ratio ** (1 / codec.spec.power)
    if 0 < gain < math.inf:
        own_gain = preset_settings(settings["preset"]).get("gain", 1)
        yield settings | {"gain": round_gain(own_gain * gain)}
