"""How a pair's values are stored, by regression on the powers that its geometry gives.

Here every row is stored alike, and every clip. `row_steps.py` has the steps that treat each row in
its own way, and `normalising.py` those that depend on the clip.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from specinvert.frontend.codec import nepers_per_unit
from specinvert.frontend.specs import StftSpec
from specinvert.identify.matching.pair import Pair
from specinvert.types import Array

#: Settings to try on a pair.
Option = dict[str, Any]

#: The gain of a program that takes 16-bit samples as they are.
INTEGER_GAIN = 32768
#: The `amin` that stands for no floor.
NO_AMIN = 1e-30
_DEFAULT_FLOOR = 1e-5  # as a magnitude
_NORMALISATIONS = ("window-sum", "window", "frame-length", "spectrum", "density", "root-density")
#: How far under the faintest cell an offset inside the logarithm is sought, in nepers.
_OFFSET_REACH = 5
_OFFSET_TRIALS = 12

# The cells that a line is fitted to.
_MOST_CELLS = 2**13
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
_ROUND_OFFSET_TOLERANCE = 1e-4  # of the values' spread

_POWERS = (0.1, 5)  # the least and the greatest that are believed
_MAPPED_EXPONENTS = (0.02, 2.2)
_MOST_NEPERS = 70  # either way. A result is then never 0, and its tenth power is finite

# A logarithm with an offset must fit clearly better than a plain one.
_OFFSET_HANDICAP_RATIO = 1.3
_OFFSET_HANDICAP_SHARE = 1e-5  # of the values' spread
#: A lowest power of so many times the offset shows a floor besides.
_CLEARLY_OVER_OFFSET = 1.1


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
    is_kept = np.ones(len(x), bool)
    for _ in range(2):
        centred = x[is_kept] - x[is_kept].mean()
        slope = centred @ y[is_kept] / (centred @ centred + 1e-300)
        offset = (y - slope * x)[is_kept].mean()
        errors = np.abs(slope * x + offset - y)
        is_kept = ~(errors > np.quantile(errors, _KEPT_SHARE))
    return _Line(float(slope), float(offset), float(errors.mean()))


def is_piled(values: Array, extreme: float) -> bool:
    """Say whether values pile up on one of their extremes."""
    return int(np.count_nonzero(values == extreme)) >= _FEWEST_PILED


def _has_bands(settings: Option) -> bool:
    """Say whether the rows are a bank's."""
    return "n_mels" in settings or "mel_basis" in settings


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
    else:
        total = powers.sum()
        for name in _NORMALISATIONS:
            its_ratio = pair.make_values(base | {"normalize": name}).sum() / total
            if math.isclose(its_ratio, ratio, rel_tol=_NORMALISATION_TOLERANCE):
                yield {"normalize": name}
        yield {"gain": round_gain(gain)}


def _find_floor(pair: Pair, least: float, power: float) -> Option:
    """Return the floor's settings, if the array's lowest value stands for the power `least`."""
    if is_piled(pair.values, pair.values.min()) and pair.view.array.extent.all_finite:
        return {"amin": round_if_near(least)}
    return {} if least > _DEFAULT_FLOOR**power else {"amin": NO_AMIN}


def _fit_logarithm(made: Array, stored: Array) -> tuple[float, _Line]:
    """Return the offset inside the logarithm that fits best, and the line that it gives."""

    def error(nepers: float) -> float:
        return _fit_line(np.log(made + math.exp(nepers)), stored).error

    trials = np.linspace(np.log(made.min()) - _OFFSET_REACH, np.log(made.max()), _OFFSET_TRIALS)
    nearest = min(trials, key=error)
    step = trials[1] - trials[0]
    found = minimize_scalar(error, bounds=(nearest - step, nearest + step), method="bounded")
    plain = _fit_line(np.log(made), stored)
    if plain.error <= _OFFSET_HANDICAP_RATIO * found.fun + _OFFSET_HANDICAP_SHARE * stored.std():
        return 0.0, plain
    log_offset = math.exp(found.x)
    return log_offset, _fit_line(np.log(made + log_offset), stored)


def _propose_at_scale(
    regression: _Regression, scale: str, power: float, log_offset: float
) -> Iterator[Option]:
    """Yield the gains and the floor that go with one logarithm of one power."""
    pair, base, powers, made, stored = regression
    unit = units_per_neper(power)[scale]
    exponent = power / base["power"]
    ratio = bounded_exp(np.median(stored / unit - exponent * np.log(made + log_offset)))
    least = bounded_exp(pair.values.min() / unit)
    floor = _state_floor_and_offset(pair, least, log_offset * ratio, power)
    base = base | {"power": power}
    for gain in _propose_gains(pair, base, powers**exponent, ratio):
        yield base | {"scale": scale} | gain | floor


def _state_floor_and_offset(pair: Pair, least: float, log_offset: float, power: float) -> Option:
    """State what keeps a logarithm finite. `least` is the lowest power, with the offset added."""
    if not log_offset:
        return _find_floor(pair, least, power)
    settings = {"log_offset": round_if_near(log_offset)}
    if least > _CLEARLY_OVER_OFFSET * log_offset and is_piled(pair.values, pair.values.min()):
        settings["amin"] = round_if_near(least - log_offset)
    return settings


def _state_line(line: _Line, unit: float, spread: float) -> Option:
    """State a line from values that give `unit` for each of its own, as the stored ones' map."""
    tolerance = _ROUND_OFFSET_TOLERANCE * spread / (abs(line.offset) + 1e-30)
    offset = 0.0 if tolerance > 1 else round_if_near(line.offset, tolerance)
    return {"value_scale": round_gain(line.slope / unit), "value_offset": offset}


def _find_clip(values: Array) -> Option:
    """Return the range that values are clipped to, if both ends are reached or the upper one."""
    low = float(values.min())
    high = float(values.max())
    if not is_piled(values, high):
        return {}
    if not is_piled(values, low):
        low -= high - low
    return {"clip": [low, high]}


def _propose_logarithms(regression: _Regression) -> Iterator[Option]:
    """Yield the logarithms that have the values' slope, and last decibels mapped to that slope."""
    base = regression.base
    log_offset, line = _fit_logarithm(regression.made, regression.stored)
    # A power of bins is a factor on their logarithm, but not through a bank or an offset.
    for power in [base["power"]] if _has_bands(base) else [1, 2]:
        exponent = power / base["power"]
        if log_offset and exponent != 1:
            continue
        for scale, unit in units_per_neper(power).items():
            if math.isclose(line.slope / exponent, unit, rel_tol=_SCALE_TOLERANCE):
                yield from _propose_at_scale(regression, scale, power, log_offset)

    values = regression.pair.values
    unit = units_per_neper(base["power"])["db"]
    mapped = base | {"scale": "db"} | _state_line(line, unit, values.std())
    faintest = values.min() if line.slope > 0 else values.max()
    least = bounded_exp((faintest - line.offset) / line.slope)
    if _find_clip(values):
        least = log_offset or NO_AMIN
    floor = _state_floor_and_offset(regression.pair, least, log_offset, base["power"])
    yield mapped | floor | _find_clip(values)


def _propose_mapped_powers(regression: _Regression) -> Iterator[Option]:
    """Yield the settings under which the values are a line through some power of the magnitudes."""
    pair, base, _, made, stored = regression
    logs = np.log(made / made.max())

    def error(exponent: float) -> float:
        return _fit_line(np.exp(exponent * logs), stored).error

    found = minimize_scalar(error, bounds=_MAPPED_EXPONENTS, method="bounded")
    exponent = round_gain(found.x)
    line = _fit_line(made**exponent, stored)
    if line.slope:
        mapped = base | {"exponent": exponent} | _state_line(line, 1, pair.values.std())
        yield mapped | _find_clip(pair.values)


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
        exponent = round_gain(exponent)

    if _has_bands(base) and exponent != 1:  # it was applied after the bank
        ref = bounded_exp(-np.median(log_stored / exponent - log_made))
        yield base | {"exponent": exponent, "ref": round_gain(ref)}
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
        yield from _propose_mapped_powers(regression)


def propose_gain(pair: Pair, settings: Option) -> Iterator[Option]:
    """Yield whole settings at the array's level. Many programs scale a recording first."""
    front = pair.analyse(settings).front
    made_rows = pair.make_values(settings)
    if made_rows.shape != pair.values.shape or not isinstance(front.spec.transform, StftSpec):
        return
    stored = front.rows.decode(pair.values)
    is_clear = _between_extremes(stored)
    ratios = front.codec.decode(stored[is_clear]) / front.codec.decode(
        front.rows.decode(made_rows)[is_clear]
    )
    gain = max(float(np.median(ratios)), 0) ** (1 / front.codec.spec.power)
    if 0 < gain < math.inf:
        yield settings | {"gain": round_gain(front.spec.transform.gain * gain)}
