"""What an array shows for or against a hypothesis. Each piece of evidence gives log odds.

Constants that end in `_ODDS` are such log odds, and those that end in `_WEIGHT` multiply them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from specinvert.checks.excerpts import are_skewed, blurred, logarithm
from specinvert.checks.ranges import is_possible, silence_and_loudest
from specinvert.checks.spectrum import mean_spectrum, tilt_db
from specinvert.frontend.specs import UNLIMITED, StftSpec
from specinvert.identify.decoding import DecodedExcerpt
from specinvert.operators.mel import MelBank
from specinvert.types import Array

# Floors and ranges.
_EXACT_TOLERANCE = 1e-3  # in dB for a range, and in the values' own units for a floor
_RANGE_SLACK_DB = 1
_FEWEST_PILED = 4  # so many cells on the lowest value show a floor
_IMPOSSIBLE_RANGE_ODDS = -10
_EXACT_RANGE_ODDS = 6
_TOO_WIDE_ODDS = -6
_EXACT_FLOOR_ODDS = 5
_ZERO_FLOOR_ODDS = 2
_UNDER_FLOOR_ODDS = -3  # and no less, since a model's prediction may dip under it
_OTHER_FLOOR_ODDS = -3

# The level, as RMS from full scale, and its spread on each side.
_USUAL_LEVEL_DB = -22
_LOUD_SPREAD_DB = 6
_QUIET_SPREAD_DB = 9
_LEVEL_WEIGHT = 1.5
_LOST_LEVEL_ODDS = -0.5

# How far the spectrum falls from its bottom to its top.
_LEAST_USUAL_FALL_DB = 8
_FALL_SPREAD_DB = 4

# Values that do not look like their scale, or rows that do not look like their kind.
_AMBIGUOUS_SKEW_ODDS = -2  # under log1p or a clip
_SKEWED_LOGARITHM_ODDS = -8
_EVEN_MAGNITUDES_ODDS = -4
_WRONG_KIND_ODDS = -6

# The fine contrast, in nepers over that of noise.
_FEWEST_FRAMES = 8
_FEWEST_STEPS = 12  # from which a band's roughness is taken, unless there are fewer in all
_FEWEST_CONTRAST_BANDS = 4
_CONTRAST_QUANTILES = (0.25, 0.6, 0.85)  # over the bands: the low, the middle and the high
_HIGHEST_USUAL_LOW = 0.05
_LOW_SPREAD = 0.13
_MIDDLE_SPREAD = 0.5
_HIGH_SPREAD = 0.2
_CONTRAST_WEIGHT = 1.5

# What shows the bank.
_SAME_EMPTY_BANDS_ODDS = 5
_FILLED_EMPTY_BANDS_ODDS = -8
_FEWEST_PATTERN_STEPS = 9
_PATTERN_SOFTENING = 0.02  # added to each roughness before their ratio is taken
_SAME_PATTERN_ODDS = 3
_PATTERN_MISFIT_ODDS = -20  # for each neper
_FEWEST_HARMONY_BANDS = 40
_PITCHES = np.geomspace(90, 700, 160)  # Hz
_ENVELOPE_BANDS = 2  # the deviation of the blur that parts the envelope from the ripple


class Finding(NamedTuple):
    """One piece of evidence."""

    #: A fixed name for what was found, such as "exact-floor".
    kind: str
    #: Log odds.
    score: float
    #: The finding in words, if it is worth showing.
    reason: str = ""
    #: The settings that it settles.
    supports: tuple[str, ...] = ()


def _distance_odds(spreads: float) -> float:
    """Return the log odds of lying so many spreads from what is usual.

    This is Student's t with 7 degrees of freedom, whose tails are heavy enough for unusual sound.
    """
    return -4 * math.log1p(spreads**2 / 7)


def _weigh_floor(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Compare the array's lowest value with the floor of its logarithms."""
    lowest = decoded.view.array.low
    floor, _ = silence_and_loudest(decoded.front)
    if abs(lowest - floor) < _EXACT_TOLERANCE:
        reason = f"its lowest value is the floor, {floor:.4g}"
        if floor:
            yield Finding("exact-floor", _EXACT_FLOOR_ODDS, reason, ("scale",))
        else:
            yield Finding("zero-floor", _ZERO_FLOOR_ODDS, reason)
    elif lowest < floor:
        yield Finding("under-floor", _UNDER_FLOOR_ODDS)
    elif np.count_nonzero(decoded.view.values == lowest) >= _FEWEST_PILED:
        yield Finding("other-floor", _OTHER_FLOOR_ODDS)


def _weigh_range(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Compare the array's range of values with what the settings can give."""
    array = decoded.view.array
    values = decoded.spec.values
    if decoded.is_cepstral or decoded.spec.rows.is_normalised or values.value_range:
        return
    if "preset" in decoded.requested and not is_possible(array, decoded.front):
        yield Finding("impossible-range", _IMPOSSIBLE_RANGE_ODDS)
    if values.scale == "linear":
        return

    span = array.high - array.low
    units_per_db = {"db": 1, "log10": values.power / 20}
    if values.scale in units_per_db:
        decibel = units_per_db[values.scale] * abs(values.value_scale)
        if abs(span - decibel * values.top_db) < _EXACT_TOLERANCE * decibel:
            reason = f"its range is exactly {span:.4g}"
            yield Finding("exact-range", _EXACT_RANGE_ODDS, reason, ("scale", "power"))
            return
        if span > decibel * (values.top_db + _RANGE_SLACK_DB):
            yield Finding("too-wide", _TOO_WIDE_ODDS)
            return
    if values.amin or values.log_offset:
        yield from _weigh_floor(decoded)


def _weigh_level(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Judge how loud the sound would be."""
    if decoded.requested.get("ref") == "max" or decoded.spec.rows.has_own_stats:
        yield Finding("lost-level", _LOST_LEVEL_ODDS, "its level is lost")
        return
    transform = decoded.observation.transform
    energy = (transform.weights * mean_spectrum(decoded.observation, decoded.magnitudes)).sum()
    level_db = 10 * math.log10(energy / (transform.hop * transform.mean_gain()) + 1e-30)
    spread_db = _LOUD_SPREAD_DB if level_db > _USUAL_LEVEL_DB else _QUIET_SPREAD_DB
    odds = _LEVEL_WEIGHT * _distance_odds((level_db - _USUAL_LEVEL_DB) / spread_db)
    yield Finding("level", odds, f"the level would be {level_db:.0f} dB")


def _weigh_tilt(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Judge whether the spectrum would fall towards its top, as that of most sound does."""
    if decoded.spec.rows.has_own_stats or not decoded.observation.transform.has_even_bins:
        return
    shortfall_db = max(_LEAST_USUAL_FALL_DB - tilt_db(decoded.observation, decoded.magnitudes), 0)
    yield Finding("tilt", _distance_odds(shortfall_db / _FALL_SPREAD_DB))


def _weigh_skew(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Count it against a scale if the values are not spread as they would be on it."""
    values = decoded.spec.values
    is_skewed = are_skewed(decoded.view.values)
    should_be_skewed = values.scale == "linear"
    if is_skewed == should_be_skewed or values.value_range or values.exponent != 1:
        return
    if values.scale == "log1p" or values.clip != UNLIMITED:
        yield Finding("ambiguous-skew", _AMBIGUOUS_SKEW_ODDS)
    elif is_skewed:
        yield Finding("skewed-logarithm", _SKEWED_LOGARITHM_ODDS)
    else:
        yield Finding("even-magnitudes", _EVEN_MAGNITUDES_ODDS)


def weigh_quickly(decoded: DecodedExcerpt) -> list[Finding]:
    """Return the findings that cost little."""
    findings = [
        *_weigh_range(decoded),
        *_weigh_level(decoded),
        *_weigh_tilt(decoded),
        *_weigh_skew(decoded),
    ]
    if decoded.has_bands and decoded.is_cepstral != decoded.view.looks_cepstral:
        findings.append(Finding("wrong-kind-of-rows", _WRONG_KIND_ODDS))
    return findings


def _measure_roughness(magnitudes: Array, floor: float) -> Array:
    """Return how much each band's ratio to the next changes from frame to frame, beyond a trend.

    Changes of level cancel between neighbours. A band that is seldom above `floor` gets 0.
    """
    ratios = np.diff(logarithm(magnitudes))
    steps = np.abs(np.diff(ratios, 2, axis=0))
    is_clear = magnitudes > floor
    is_clear_ratio = is_clear[:, 1:] & is_clear[:, :-1]
    is_clear_step = is_clear_ratio[2:] & is_clear_ratio[1:-1] & is_clear_ratio[:-2]
    counts = is_clear_step.sum(axis=0)
    ordered = np.sort(np.where(is_clear_step, steps, np.inf), axis=0)
    medians = ordered[np.minimum(counts // 2, len(steps) - 1), np.arange(len(counts))]
    return np.where(counts >= min(_FEWEST_STEPS, len(steps)), medians, 0)


def _weigh_empty_bands(magnitudes: Array, of_noise: Array) -> Iterator[Finding]:
    """Check that the bands which no bin feeds are constant in the array too."""
    is_unfed = np.ptp(of_noise, axis=0) == 0
    if not is_unfed.any():
        return
    is_empty = np.ptp(magnitudes, axis=0) == 0
    if is_empty[is_unfed].all():
        yield Finding("same-empty-bands", _SAME_EMPTY_BANDS_ODDS, "its empty bands are this bank's")
    else:
        yield Finding("filled-empty-bands", _FILLED_EMPTY_BANDS_ODDS)


def _weigh_contrast(roughness: Array, of_noise: Array) -> Iterator[Finding]:
    """Compare the bands' roughness with that of noise. Tones lower it, and onsets raise it."""
    if len(roughness) < _FEWEST_CONTRAST_BANDS:
        return
    low, middle, high = np.quantile(np.log(roughness / of_noise), _CONTRAST_QUANTILES)
    spreads = math.hypot(
        max(low - _HIGHEST_USUAL_LOW, 0) / _LOW_SPREAD,
        min(high, 0) / _HIGH_SPREAD,
        middle / _MIDDLE_SPREAD,
    )
    reason = f"its fine contrast is {math.exp(middle):.2f} of noise's"
    yield Finding("contrast", _CONTRAST_WEIGHT * _distance_odds(spreads), reason)


def _weigh_pattern(roughness: Array, of_noise: Array) -> Iterator[Finding]:
    """Compare how the roughness varies across the bands.

    Narrow bands that share their bins move together, in a pattern that is the bank's own.
    """
    misfits = np.diff(np.log((roughness + _PATTERN_SOFTENING) / (of_noise + _PATTERN_SOFTENING)))
    if len(misfits) >= _FEWEST_PATTERN_STEPS:
        misfit = float(np.abs(misfits).mean())
        yield Finding("bank-pattern", _SAME_PATTERN_ODDS + _PATTERN_MISFIT_ODDS * misfit)


def weigh_against_noise(decoded: DecodedExcerpt) -> list[Finding]:
    """Return the findings that need noise through the same front end. Bins have had trials."""
    magnitudes = decoded.magnitudes
    if decoded.is_linear or decoded.spec.rows.has_own_stats or len(magnitudes) < _FEWEST_FRAMES:
        return []
    noise = decoded.analyse_noise()
    of_array = _measure_roughness(magnitudes, floor=magnitudes.min())
    of_noise = _measure_roughness(noise, floor=0)
    is_measured = (of_array > 0) & (of_noise > 0)
    of_array = of_array[is_measured]
    of_noise = of_noise[is_measured]
    if not decoded.has_bands or decoded.is_cepstral:
        return list(_weigh_contrast(of_array, of_noise))
    return [
        *_weigh_empty_bands(magnitudes, noise),
        *_weigh_contrast(of_array, of_noise),
        *_weigh_pattern(of_array, of_noise),
    ]


def _unit_ripple(levels: Array) -> Array:
    """Take the envelope off each of some spectra, and scale what is left to a norm of 1."""
    ripple = levels - blurred(levels, _ENVELOPE_BANDS, axis=1)
    return np.asarray(ripple / (np.linalg.norm(ripple, axis=1)[:, None] + 1e-9))


def measure_harmony(decoded: DecodedExcerpt) -> float:
    """Return how well the ripple across the bands matches evenly spaced partials, up to 1.

    It is taken from the lower three quarters of the bands, in the louder half of the frames. Rows
    that cannot show partials give 0.
    """
    bank = decoded.observation.features
    stft = decoded.spec.transform
    if not isinstance(bank, MelBank) or not isinstance(stft, StftSpec):
        return 0.0
    if decoded.is_cepstral or bank.bands < _FEWEST_HARMONY_BANDS:
        return 0.0
    hz = np.fft.rfftfreq(stft.framing.n_fft, 1 / decoded.spec.sr)
    shares = bank.matrix / (bank.matrix.sum(axis=1, keepdims=True) + 1e-30)
    fed_bands = np.flatnonzero(shares.any(axis=1))
    bands = fed_bands[: len(fed_bands) * 3 // 4]
    combs = (shares[bands] @ np.cos(2 * np.pi * hz[:, None] / _PITCHES)).T

    by_loudness = np.argsort(decoded.magnitudes.sum(axis=1))
    loud_frames = by_loudness[-max(len(by_loudness) // 2, 1) :]
    levels = logarithm(decoded.magnitudes[loud_frames][:, bands])
    at_best_pitch = (_unit_ripple(levels) @ _unit_ripple(combs).T).max(axis=1)
    return float((at_best_pitch**2).mean() ** 0.5)
