"""How a pair's values are stored, by regression on the powers that its geometry gives."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np

from specinvert.frontend.codec import nepers_per_unit
from specinvert.identify.matching.pair import Pair
from specinvert.settings.presets import preset_settings
from specinvert.types import Array

Found = dict[str, Any]
_NORMALISATIONS = ("window-sum", "window", "frame-length", "spectrum", "density", "root-density")
_OFFSETS = (1e-10, 1e-9, 1e-8, 2**-24, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1.0)
_LEAST, _CELLS = 1e-30, 2**14


def _rounded(value: float, within: float = 2e-3) -> float:
    """To few digits, where that changes next to nothing."""
    short = float(f"{value:.2g}")
    return short if math.isclose(short, value, rel_tol=within) else float(f"{value:.6g}")


def _gain(value: float) -> Found:
    """A gain's error is in every cell, where it would hide that of a wrong padding."""
    return {"gain": _rounded(value, within=1e-4)}


def _exp(nepers: float) -> float:
    """A wrong hypothesis can give any number. This is never 0, and its tenth power is finite."""
    return math.exp(min(max(nepers, -70), 70))


def _line(x: Array, y: Array) -> tuple[float, float, float]:
    """Slope, offset and median error. A second pass leaves out the worst cells."""
    slope, offset = np.polyfit(x, y, 1)
    errors = np.abs(slope * x + offset - y)
    slope, offset = np.polyfit(x[kept := errors <= np.quantile(errors, 0.7)], y[kept], 1)
    return float(slope), float(offset), float(np.abs(slope * x + offset - y).mean())


def _units(power: float) -> dict[str, float]:
    """Each logarithm's value for a neper of the powers."""
    return {scale: 1 / nepers_per_unit(scale, power) for scale in ("ln", "log10", "db")}


def _is_piled(values: Array, extreme: float) -> bool:
    return int(np.count_nonzero(values == extreme)) >= 4


def _gains(pair: Pair, base: Found, powers: Array, ratio: float) -> Iterator[Found]:
    """Ways to multiply the powers by `ratio`, the plainest first."""
    gain, total = ratio ** (1 / base["power"]), powers.sum()
    usual = [g for g in (1, 32768) if math.isclose(gain, g, rel_tol=3e-3)]
    if usual:
        yield {"gain": 32768} if usual[0] > 1 else {}
        return
    if math.isclose(ratio * powers.max(), 1, rel_tol=3e-3):
        yield {"ref": "max"}
        return
    for name in _NORMALISATIONS:
        if math.isclose(pair.made(base | {"normalize": name}).sum() / total, ratio, rel_tol=0.02):
            yield {"normalize": name}
    yield _gain(gain)


def _floor(pair: Pair, least: float, peak: float, power: float) -> Found:
    """`least` and `peak` are the array's extremes, as powers."""
    if not _is_piled(pair.values, pair.values.min()) or not pair.view.array.extent.all_finite:
        return {} if least > 1e-5**power else {"amin": _LEAST}
    decibels = 20 / power * math.log10(peak / least)
    if abs(decibels - round(decibels, -1)) < 0.02:
        return {"amin": _LEAST, "top_db": int(round(decibels, -1))}
    return {"amin": _rounded(least)}


def _logarithms(pair: Pair, base: Found, powers: Array, x: Array, y: Array) -> Iterator[Found]:
    lines = {offset: _line(np.log(x + offset), y) for offset in (0, *_OFFSETS)}
    offset = min(lines, key=lambda o: lines[o][2] * (1.3 if o else 1) + 1e-5 * y.std() * bool(o))
    (a, b, _), values = lines[offset], pair.values
    added: Found = {"log_offset": offset} if offset else {}
    for power in [base["power"]] if "n_mels" in base else [1, 2]:
        p = power / base["power"]
        for scale, unit in _units(power).items():
            if math.isclose(a / p, unit, rel_tol=0.02) and (p == 1 or not offset):
                ratio = _exp(np.median(y / unit - p * np.log(x + offset)))
                least, peak = (_exp(v / unit) for v in (values.min(), values.max()))
                floor = (
                    {"log_offset": _rounded(offset * ratio)}
                    if offset
                    else _floor(pair, least, peak, power)
                )
                for gain in _gains(pair, base | {"power": power}, powers**p, ratio):
                    relative = {
                        k: v / ratio for k, v in floor.items() if "ref" in gain and k == "amin"
                    }
                    yield base | {"power": power, "scale": scale} | gain | floor | relative
    unit = _units(base["power"])["db"]
    mapped: Found = {"value_scale": _rounded(a / unit), "value_offset": _rounded(b), "amin": _LEAST}
    ends = [float(values.min()), float(values.max())]
    if any(piled := [_is_piled(values, end) for end in ends]):
        span = ends[1] - ends[0]
        mapped["clip"] = [ends[0] - span * (not piled[0]), ends[1] + span * (not piled[1])]
    yield base | {"scale": "db"} | mapped | added


def _plain(pair: Pair, base: Found, powers: Array, x: Array, y: Array) -> Iterator[Found]:
    if not (positive := y > 0).sum() > 8 or y.min() < 0:
        return
    x, y = np.log(x[positive]), np.log(y[positive])
    slope, _, _ = _line(x, y)
    if not 0.1 <= slope <= 5:
        return
    slope = round(slope) if abs(slope - round(slope)) < 0.03 else _rounded(slope)
    if "n_mels" in base and slope != 1:
        ref = _exp(-np.median(y / slope - x))
        yield base | {"exponent": slope, "ref": _rounded(ref)}
        return
    ratio, base = _exp(np.median(y - slope * x)), base | {"power": base["power"] * slope}
    yield from (base | gain for gain in _gains(pair, base, powers**slope, ratio))


def cellwise(pair: Pair, base: Found) -> Iterator[Found]:
    """Settings under which every row is stored alike."""
    powers, values = pair.made(base), pair.values
    if powers.shape != values.shape:
        return
    usable = (values > values.min()) & (values < values.max()) & (powers > 0)
    x, y = (cells[usable][:: int(usable.sum()) // _CELLS + 1] for cells in (powers, values))
    if len(x) > 16 and x.std() > 0:
        yield from _plain(pair, base, powers, x, y)
        yield from _logarithms(pair, base, powers, x, y)


def with_gain(pair: Pair, settings: Mapping[str, Any]) -> Iterator[Found]:
    """Many programs scale a recording first."""
    codec, values = pair.analysis(settings).front.codec, pair.values
    clear = (values > values.min()) & (values < values.max())
    ratio = np.median(codec.decode(values[clear]) / codec.decode(pair.made(settings)[clear]))
    if (
        "gain" not in settings
        and 0 < (gain := max(float(ratio), 0) ** (1 / codec.spec.power)) < math.inf
    ):
        own = preset_settings(settings["preset"]).get("gain", 1)
        yield {**settings, **_gain(own * gain)}


def _row_lines(made: Array, values: Array) -> tuple[Array, Array]:
    """Each row's slope and offset, from the cells above its least."""
    clear = values > values.min(axis=0)
    count = np.maximum(clear.sum(axis=0), 1)
    x, y = ((cells * clear).sum(axis=0) / count for cells in (made, values))
    spread = ((made - x) ** 2 * clear).sum(axis=0)
    slopes = ((made - x) * (values - y) * clear).sum(axis=0) / (spread + _LEAST)
    slopes = np.where(slopes > 1e-9, slopes, 1)
    return slopes, np.where(clear.any(axis=0), y - slopes * x, values[0] - made.mean(axis=0))


def with_stats(pair: Pair, settings: Mapping[str, Any]) -> Iterator[Found]:
    """The statistics that turn what these settings give into the array."""
    made, values = pair.made(settings), pair.values
    if made.shape != values.shape:
        return
    if np.abs(values.mean(axis=0)).max() < 0.02:
        yield {**settings, "stats": "own"}
    slopes, offsets = _row_lines(made, values)
    stats = np.array([-offsets / slopes, 1 / slopes])[:, :: -1 if settings.get("flip") else 1]
    yield (found := {**settings, "stats": stats})
    least = (values.min(axis=0) - offsets) / slopes
    piled = (values == values.min(axis=0)).sum(axis=0) >= 3
    if piled.any() and settings.get("scale") == "ln" and "n_mfcc" not in settings:
        yield found | {"amin": _rounded(_exp(np.median(least[piled])))}


def cepstra(pair: Pair, base: Found) -> Iterator[Found]:
    """`base` has `n_mfcc`, on the scale ln."""
    made, values = pair.made(base), pair.values
    if made.shape != values.shape or values.shape[1] < 3:
        return
    slopes, offsets = _row_lines(made, values)
    k, options = np.arange(1, len(slopes)), []
    lifters = [(0, 1), *product(range(1, 2 * len(slopes) + 23), (0, 1))]
    for (scale, unit), (size, first) in product(_units(base["power"]).items(), lifters):
        weights = unit * (1 + size / 2 * np.sin(np.pi * (k + first) / (size or 1)))
        lifter = {"lifter": size, "lifter_from": first} if size else {}
        options.append((float(np.abs(weights - slopes[1:]).sum()), {"scale": scale, **lifter}))
    found = base | min(options, key=lambda option: option[0])[1]
    gain = _exp(offsets[0] / slopes[0] / base["n_mels"] ** 0.5 / base["power"])
    for level in {}, {"gain": 32768}, _gain(gain):
        yield found | level
        if base["framing"].startswith("kaldi") and found["scale"] == "ln" and base["power"] == 2:
            yield found | level | {"energy": True}
