"""The scales, powers and levels that a linear spectrogram may be stored at."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from specinvert.checks.excerpts import levelled, logarithm
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.codec import nepers_per_unit
from specinvert.identify.hypotheses import Hypothesis, LayoutView
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.presets import preset_names, preset_settings
from specinvert.settings.vocabulary import LOGARITHMS
from specinvert.types import Array

NEPERS = {scale: nepers_per_unit(scale, 1) for scale in LOGARITHMS}
_NEAR = 0.25  # the logarithm of a measured factor over a preset's


class ScaleFamily(NamedTuple):
    """Values that become nepers of magnitude by one function, and then a factor."""

    logs: Array
    #: The settings for each factor that is usual.
    usual: dict[float, dict[str, Any]]
    #: Whether the values were logarithms already. Then a usual factor may be that of a mapping.
    is_log: bool = False


def _mapping_presets() -> dict[str, Mapping[str, Any]]:
    """Those that map decibels to a range, as they do for a linear spectrogram too."""
    owns = {name: preset_settings(name) for name in preset_names()}
    return {name: own for name, own in owns.items() if "clip" in own and not own.get("truncate")}


def _mapped_factors(view: LayoutView, known: RequestedSettings) -> dict[float, dict[str, Any]]:
    """For the ranges of decibels that are usual."""
    array, decibel = view.array, NEPERS["db"]
    if array.white > 1:
        span = known.get("value_range")
        spans = (
            [abs(span[1] - span[0])] if span and known["scale"] in ("db", "linear") else [80, 120]
        )
        return {decibel * span / array.white: {} for span in spans}
    if known.said.keys() & {"scale", "value_range", "value_scale"}:
        return {}
    owns = _mapping_presets().values()
    fitting = (own for own in owns if own["clip"][0] <= array.low and array.high <= own["clip"][1])
    return {decibel / own["value_scale"]: {} for own in fitting}


def families(view: LayoutView, values: Array, known: RequestedSettings) -> Iterator[ScaleFamily]:
    if view.array.is_complex or view.layout.trailing == 2:
        yield ScaleFamily(logarithm(values), {1.0: {}})
        return
    said = known.said
    powers = [said["power"]] if "power" in said else [1, 2]

    def usual(scale: str) -> dict[float, dict[str, Any]]:
        named = {"scale": scale} if scale != "linear" else {}
        if said.get("scale", scale) != scale:
            return {}
        if scale == "db":
            return {NEPERS[scale]: named}
        return {NEPERS.get(scale, 1) / p: named | ({"power": p} if p != 1 else {}) for p in powers}

    is_mapped = said.keys() & {"value_range", "value_scale"} or view.array.white > 1
    factors = {} if is_mapped else usual("ln") | usual("log10") | usual("db")
    factors = _mapped_factors(view, known) | factors
    found = [ScaleFamily(values, factors, is_log=True)] if factors or is_mapped else []
    if view.array.low >= 0 and not is_mapped:
        if factors := usual("linear"):
            found.insert(levelled(values) is values, ScaleFamily(logarithm(values), factors))
        if 0.7 < view.array.high < 30 and (factors := usual("log1p")):
            found.append(ScaleFamily(logarithm(np.expm1(values)), factors))
    yield from found


def at_levels(found: Hypothesis, high: float) -> Iterator[Hypothesis]:
    """Trials cannot see a gain."""
    if found.settings.get("scale") == "db" and abs(high) < 1e-4:
        yield found.changed(0, ref="max")
        return
    yield found
    # Quiet recordings are common, and a result that is too quiet does less harm than one too loud.
    yield found.changed(-2.5, "normalize", normalize="window-sum")
    yield found.changed(-1.5, "gain", gain=32768)
    yield found.changed(-5.5, "normalize", normalize="window")
    if found.settings.get("power") == 2:  # its own gain is guessed, so its level always suits
        yield found.changed(-5.5, "normalize", normalize="density")


def mapped(
    found: Hypothesis, family: ScaleFamily, array: InputArray, factor: float
) -> Iterator[Hypothesis]:
    """A factor that no plain scale has: an unusual power, or decibels mapped to a range."""
    if not family.is_log:
        named = next(iter(family.usual.values()))
        power = min(max(round(1 / factor, 2), 0.1), 10)
        yield from at_levels(found.changed(-2, **named | {"power": power}), array.high)
        return
    decibels = factor / NEPERS["db"]  # in a unit
    if array.white > 1:
        span = 5 * round(decibels * array.white / 5) or 5
        yield found.changed(-3, "ref", scale="db", value_range=[-span, 0], ref="max")
        return
    for name, own in _mapping_presets().items():
        if abs(math.log(decibels * own["value_scale"])) < _NEAR:
            sizes = {"win_length": found.settings["n_fft"], **found.settings, "n_mels": 0}
            odds = 1.0 * (own["n_fft"] == sizes["n_fft"])
            yield found.changed(odds, "value_offset", "preemphasis", preset=name, **sizes)
    scale, top = float(f"{1 / decibels:.3g}"), float(f"{array.high:.4g}")
    yield found.changed(-2, "ref", scale="db", value_scale=scale, value_offset=top, ref="max")
