"""The steps that treat each of a pair's rows in its own way: statistics, and a lifter."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import scipy.fft

from specinvert.frontend.rows import lifter_weights
from specinvert.identify.matching.pair import Pair
from specinvert.identify.matching.values import (
    INTEGER_GAIN,
    NO_AMIN,
    Option,
    bounded_exp,
    is_piled,
    round_gain,
    round_if_near,
    units_per_neper,
)
from specinvert.types import Array

_LEAST_SLOPE = 1e-9  # a row with less shows nothing, and a deviation must be positive
_FEWEST_PILED = 3  # so many cells on a row's least value show a floor
_OFFSET_ROUNDS = 4
_USUAL_TOP_DB = 80
_MOST_GAIN_NEPERS = 40
_FEWEST_CEPSTRA = 3
_USUAL_LIFTER = 22  # sizes are tried up to this, plus twice the number of cepstra


def _fit_row_lines(made: Array, stored: Array, may_fall: bool = False) -> tuple[Array, Array]:
    """Return each row's slope and offset from `made` to `stored`, by the cells above its least."""
    is_clear = stored > stored.min(axis=0)

    def sum_clear(cells: Array) -> Array:
        return np.asarray(np.where(is_clear, cells, 0).sum(axis=0))

    counts = np.maximum(is_clear.sum(axis=0), 1)
    made_means = sum_clear(made) / counts
    stored_means = sum_clear(stored) / counts
    spreads = sum_clear((made - made_means) ** 2)
    slopes = sum_clear((made - made_means) * (stored - stored_means)) / (spreads + 1e-30)
    slopes = np.where((np.abs(slopes) if may_fall else slopes) > _LEAST_SLOPE, slopes, 1)
    offsets = stored_means - slopes * made_means
    of_constant_rows = stored[0] - made.mean(axis=0)
    return slopes, np.where(is_clear.any(axis=0), offsets, of_constant_rows)


def propose_stats(pair: Pair, settings: Option) -> Iterator[Option]:
    """Yield the settings with the statistics that turn what they give into the array."""
    made = pair.make_values(settings)
    stored = pair.values
    if made.shape != stored.shape:
        return
    slopes, offsets = _fit_row_lines(made, stored)
    stats = _state_stats(pair, slopes, offsets, settings)
    yield settings | {"stats": stats}

    least = stored.min(axis=0)
    has_floor = (stored == least).sum(axis=0) >= _FEWEST_PILED
    if has_floor.any() and settings.get("scale") == "ln" and "n_mfcc" not in settings:
        floors = (least - offsets) / slopes
        amin = round_if_near(bounded_exp(np.median(floors[has_floor])))
        yield settings | {"stats": stats, "amin": amin}
        yield from _propose_offset(pair, settings, amin)


def _propose_offset(pair: Pair, settings: Option, least: float) -> Iterator[Option]:
    """Yield statistics on a logarithm whose lowest power comes from an offset, not from a floor."""
    for _ in range(_OFFSET_ROUNDS):
        settings = settings | {"log_offset": least}
        slopes, offsets = _fit_row_lines(pair.make_values(settings), pair.values)
        least = round_if_near(bounded_exp(np.median((pair.values.min(axis=0) - offsets) / slopes)))
    yield settings | {"stats": _state_stats(pair, slopes, offsets, settings)}


def _state_stats(pair: Pair, slopes: Array, offsets: Array, settings: Option) -> Array:
    """Turn each row's line into its mean and deviation: stored = (made - mean) / deviation."""
    stats = np.array([-offsets / slopes, 1 / slopes])
    return pair.arrange(stats, settings.get("flip", False))


def with_one_line(settings: Option) -> Option:
    """Replace statistics by one line for all rows: that of their medians."""
    mean, deviation = np.median(settings["stats"], axis=1).tolist()
    line = {"value_scale": round_gain(1 / deviation), "value_offset": round_gain(-mean / deviation)}
    return {name: value for name, value in settings.items() if name != "stats"} | line


def _choose_scale_and_lifter(slopes: Array, power: float) -> Option:
    """Return the logarithm and the lifter whose weights lie nearest to the rows' slopes.

    The first row is left out, since it may hold an energy.
    """
    k = np.arange(1, len(slopes))
    sizes = range(2, 2 * len(slopes) + _USUAL_LIFTER + 1)
    options: list[Option] = []
    distances = []
    for scale, unit in units_per_neper(power).items():
        options.append({"scale": scale})
        distances.append(np.abs(unit - slopes[1:]).sum())
        for size, first in product(sizes, (0, 1)):
            weights = unit * (1 + size / 2 * np.sin(np.pi * (k + first) / size))
            options.append({"scale": scale, "lifter": size, "lifter_from": first})
            distances.append(np.abs(weights - slopes[1:]).sum())
    return options[int(np.argmin(distances))]


def _scale_bands(bank: Array, offsets: Array) -> Array:
    """Give a bank's bands the smoothest gains that move its cepstra by these offsets."""
    nepers = scipy.fft.idct(offsets, n=len(bank), norm="ortho")
    return np.asarray(bank * np.exp(nepers.clip(-_MOST_GAIN_NEPERS, _MOST_GAIN_NEPERS))[:, None])


def propose_cepstra(pair: Pair, base: Option) -> Iterator[Option]:
    """Yield `base`, which gives cepstra on the scale ln, with the array's scale and lifter."""
    made = pair.make_values(base)
    if made.shape != pair.values.shape or pair.rows < _FEWEST_CEPSTRA:
        return
    is_loud = made[:, 0] >= np.median(made[:, 0])  # the floor, which is not known yet, is far
    slopes, offsets = _fit_row_lines(made[is_loud], pair.values[is_loud], may_fall=True)
    found = base | _choose_scale_and_lifter(slopes, base["power"])
    bands = pair.analyse(base).front.spec.features.n_mels
    # A gain moves every band's logarithm alike, and so only the first coefficient.
    gain = bounded_exp(offsets[0] / slopes[0] / bands**0.5 / base["power"])
    may_hold_energy = found["scale"] == "ln" and base["power"] == 2
    lifter = found.get("lifter", 0)
    first_weight = units_per_neper(base["power"])[found["scale"]]
    first_weight *= lifter_weights(1, lifter, found.get("lifter_from", 1))[0][0]
    least = bounded_exp(pair.values[:, 0].min() / first_weight / bands**0.5)
    floors: list[Option] = [{}, {"top_db": _USUAL_TOP_DB}]
    if is_piled(pair.values[:, 0], pair.values[:, 0].min()):
        floor = round_if_near(least)  # silence has it in every band
        floors += [{"amin": floor}, {"amin": NO_AMIN, "log_offset": floor}]
    gains: list[Option] = [{}, {"gain": INTEGER_GAIN}, {"gain": round_gain(gain)}]
    if "mel_basis" in base:  # its bands' own gains are not known either
        gains.append({"mel_basis": _scale_bands(base["mel_basis"], offsets / slopes)})
    for option in (found | one_floor | one_gain for one_floor, one_gain in product(floors, gains)):
        yield option
        if may_hold_energy:
            yield option | {"energy": True}
