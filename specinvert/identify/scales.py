"""The scales, powers and levels that a linear spectrogram may be stored at.

A *factor* turns the logarithms of the values into nepers of magnitude.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from specinvert.checks.excerpts import are_skewed, logarithm
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.codec import nepers_per_unit
from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.views import LayoutView
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.presets import preset_names, preset_settings
from specinvert.settings.vocabulary import LOGARITHMS
from specinvert.types import Array

#: Factors, each with the settings that it stands for.
Factors = dict[float, dict[str, Any]]

NEPERS = {scale: nepers_per_unit(scale, 1) for scale in LOGARITHMS}
_PICTURE_SPANS_DB = (80, 120)  # the usual ones, from black to white
_SPAN_STEP_DB = 5  # to which a measured span is rounded
_LOG1P_PEAKS = (0.7, 30)  # where the greatest value may lie, for the scale log1p
_POWERS = (0.1, 10)  # the least and the greatest that are offered
_ZERO_PEAK_DB = 1e-4  # a peak this near to 0 dB was the reference
_NEAR_NEPERS = 0.25  # a measured factor this near to a preset's may be that preset's


class ScaleFamily(NamedTuple):
    """Values that become nepers of magnitude by one function, and then a factor."""

    logs: Array
    #: The factors that are usual.
    usual: Factors
    #: Whether the values were logarithms already. Then a usual factor may be that of a mapping.
    is_log: bool = False


def _list_mapping_presets() -> dict[str, Mapping[str, Any]]:
    """Return the presets that map decibels to a range, as they do for a linear spectrogram too."""
    presets = {}
    for name in preset_names():
        own = preset_settings(name)
        is_mapped = own.get("scale") == "db" and "clip" in own and own.get("value_scale", 0) > 0
        if is_mapped and not own.get("truncate"):
            presets[name] = own
    return presets


def _list_picture_spans(known: RequestedSettings) -> tuple[float, ...]:
    """Return the decibels that a picture may span from black to white."""
    if known.get("value_range") and known["scale"] in ("db", "linear"):
        black, white = known["value_range"]
        return (abs(white - black),)
    return _PICTURE_SPANS_DB


def _list_mapped_factors(array: InputArray, known: RequestedSettings) -> Factors:
    """Return the factors of the usual mappings of decibels to the array's range."""
    if array.white > 1:
        return {NEPERS["db"] * span / array.white: {} for span in _list_picture_spans(known)}
    if known.said.keys() & {"scale", "value_range", "value_scale"}:
        return {}
    factors: Factors = {}
    for own in _list_mapping_presets().values():
        low, high = own["clip"]
        if low <= array.low and array.high <= high:
            factors[NEPERS["db"] / own["value_scale"]] = {}
    return factors


def _list_plain_factors(scale: str, known: RequestedSettings) -> Factors:
    """Return a scale's factor at each usual power, as far as what is known allows."""
    said = known.said
    if said.get("scale", scale) != scale:
        return {}
    if scale == "db":  # decibels are the same for every power
        return {NEPERS[scale]: {"scale": scale}}
    factors: Factors = {}
    for power in [said["power"]] if "power" in said else [1, 2]:
        settings: dict[str, Any] = {}
        if scale != "linear":
            settings["scale"] = scale
        if power != 1:
            settings["power"] = power
        factors[NEPERS.get(scale, 1) / power] = settings
    return factors


def list_families(view: LayoutView, values: Array, known: RequestedSettings) -> list[ScaleFamily]:
    """List the families of scales that a view's values may be on, the likeliest first."""
    array = view.array
    if view.is_complex:
        return [ScaleFamily(logarithm(values), {1.0: {}})]
    log_factors = _list_mapped_factors(array, known)
    if known.said.keys() & {"value_range", "value_scale"} or array.white > 1:
        return [ScaleFamily(values, log_factors, is_log=True)]

    families = []
    for scale in "ln", "log10", "db":
        log_factors |= _list_plain_factors(scale, known)
    if log_factors:
        families.append(ScaleFamily(values, log_factors, is_log=True))
    if array.low < 0:
        return families

    linear_factors = _list_plain_factors("linear", known)
    if linear_factors:
        place = 0 if are_skewed(values) else len(families)
        families.insert(place, ScaleFamily(logarithm(values), linear_factors))
    log1p_factors = _list_plain_factors("log1p", known)
    least, most = _LOG1P_PEAKS
    if log1p_factors and least < array.high < most:
        families.append(ScaleFamily(logarithm(np.expm1(values)), log1p_factors))
    return families


def propose_levels(found: Hypothesis, peak: float) -> Iterator[Hypothesis]:
    """Yield a hypothesis with each usual gain, since trials cannot see one."""
    if found.settings.get("scale") == "db" and abs(peak) < _ZERO_PEAK_DB:
        yield found.changed(ref="max")
        return
    yield found
    yield found.noting("common-gain").changed("normalize", normalize="window-sum")
    yield found.noting("common-gain").changed("gain", gain=32768)
    yield found.noting("rare-gain").changed("normalize", normalize="window")
    if found.settings.get("power") == 2:
        yield found.noting("rare-gain").changed("normalize", normalize="density")


def _propose_mappings(found: Hypothesis, peak: float, db_per_unit: float) -> Iterator[Hypothesis]:
    """Yield the presets that map decibels at about this slope, and then the slope as measured."""
    n_fft = found.settings["n_fft"]
    sizes = {"win_length": n_fft, **found.settings, "n_mels": 0}
    for name, own in _list_mapping_presets().items():
        if abs(math.log(db_per_unit * own["value_scale"])) < _NEAR_NEPERS:
            mapped = found.noting("own-fft", own.get("n_fft") == n_fft)
            yield mapped.changed("value_offset", "preemphasis", preset=name, **sizes)
    mapping = {"value_scale": float(f"{1 / db_per_unit:.3g}"), "value_offset": float(f"{peak:.4g}")}
    yield found.noting("unusual-scale").changed("ref", scale="db", **mapping, ref="max")


def explain_unusual_factor(
    found: Hypothesis, family: ScaleFamily, array: InputArray, factor: float
) -> Iterator[Hypothesis]:
    """Yield what a factor that no plain scale has may be: a power, or decibels in a range."""
    db_per_unit = factor / NEPERS["db"]
    if not family.is_log:
        least, most = _POWERS
        power = min(max(round(1 / factor, 2), least), most)
        of_family = next(iter(family.usual.values()))
        found = found.noting("unusual-scale").changed(**of_family).changed(power=power)
        yield from propose_levels(found, array.high)
    elif array.white > 1:
        steps = max(round(db_per_unit * array.white / _SPAN_STEP_DB), 1)
        value_range = [-steps * _SPAN_STEP_DB, 0]
        found = found.noting("unusual-scale")
        yield found.changed("ref", scale="db", value_range=value_range, ref="max")
    else:
        yield from _propose_mappings(found, array.high, db_per_unit)
