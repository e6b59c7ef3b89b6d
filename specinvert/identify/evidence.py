"""What an array shows for or against a hypothesis. `weights.py` declares each kind of finding."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from specinvert.checks.excerpts import logarithm
from specinvert.checks.ranges import is_possible, silence_and_loudest
from specinvert.checks.spectrum import mean_spectrum, tilt_db
from specinvert.frontend.codec import nepers_per_unit
from specinvert.frontend.specs import UNLIMITED, StftSpec, StockBankSpec
from specinvert.identify.banks import FEWEST_BANDS, FEWEST_FRAMES, BandLevels, edges_in_hz
from specinvert.identify.decoding import DecodedExcerpt, NoiseThrough
from specinvert.identify.hypotheses import Finding
from specinvert.identify.texture import Texture, measure_headroom_db, measure_magnitudes
from specinvert.operators.stft import Stft
from specinvert.settings.vocabulary import LOGARITHMS
from specinvert.types import Array

# Floors and ranges.
_EXACT_TOLERANCE = 1e-3  # in dB for a range, and in the values' own units for a floor
_RANGE_SLACK_DB = 1
_USUAL_TOP_DB = 80
_FEWEST_PILED = 4  # so many cells on the lowest value show a floor

# What is usual of sound. Each `_UNIT` is about how far sound strays from that.
_USUAL_LEVELS_DB = (-34, -22)  # RMS, from full scale
_LEVEL_UNIT_DB = 10
_LEAST_USUAL_FALL_DB = 8  # from the bottom of the spectrum to its top
_FALL_UNIT_DB = 8
USUAL_SPREAD = 1.4  # nepers, of a row's magnitude over time
_SPREAD_UNIT = 0.3  # of its logarithm

# The texture, beside that of noise.
_FEWEST_CONTRAST_ROWS = 4
_CONTRAST_QUANTILES = (0.25, 0.6, 0.85)  # over the rows: the low, the middle and the high
_CONTRAST_UNIT = 0.2  # nepers
_CHANGE_UNIT = 0.1
_HEADROOM_UNIT_DB = 5
_FEWEST_PATTERN_STEPS = 9
_PATTERN_SOFTENING = 0.02  # added to each roughness before their ratio is taken
_PATTERN_UNIT = 0.1  # nepers
_USUAL_PATTERN_MISFIT = 0.15  # under the true bank, so that other kinds of rows gain nothing


class _Drift(NamedTuple):
    """How a measure of sound's texture differs from that of noise under the same settings.

    Sound has partials and onsets under any settings, so they move it less than they move noise.
    """

    #: The value at which the two agree.
    pivot: float
    #: The share of the way from noise's value to the pivot that sound goes.
    share: float

    def at(self, of_noise: float) -> float:
        """Return what sound usually adds to the value of noise."""
        return self.share * (self.pivot - of_noise)


class _Drifts(NamedTuple):
    """The drift of each measure of a texture."""

    log_roughness: _Drift
    frame_change: _Drift
    row_change: _Drift


# Theil-Sen lines through the cases of `scripts/ranking_cases.py`, under their true settings.
_DRIFTS_OF_BANDS = _Drifts(_Drift(-1.06, 0.22), _Drift(0.48, 0.19), _Drift(0.87, 0.39))
_DRIFTS_OF_BINS = _Drifts(_Drift(-0.32, 0.11), _Drift(0.88, 0.29), _Drift(1.08, 0.08))
_NO_DRIFTS = _Drifts(_Drift(0, 0), _Drift(0, 0), _Drift(0, 0))


def _distance(units: float) -> float:
    """Return the evidence in lying so many units from what is usual.

    It grows slowly far out, as under Student's t, so that unusual sound is not ruled out.
    """
    return math.log1p(units**2)


def _has_pile(decoded: DecodedExcerpt) -> bool:
    """Say whether so many cells share the lowest value that it must be a floor."""
    view = decoded.view
    return bool(np.count_nonzero(view.values == view.array.low) >= _FEWEST_PILED)


def _check_floor(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Compare the array's lowest value with the floor of its logarithms."""
    lowest = decoded.view.array.low
    floor, _ = silence_and_loudest(decoded.front)
    if abs(lowest - floor) < _EXACT_TOLERANCE:
        reason = f"its lowest value is the floor, {floor:.4g}"
        if floor:
            yield Finding("exact-floor", reason=reason, supports=("scale",))
        else:
            yield Finding("zero-floor", reason=reason)
    elif lowest < floor:
        yield Finding("under-floor")
    elif _has_pile(decoded):
        yield Finding("other-floor")


def _check_unstated_floor(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Look for a floor that people choose, where the settings name none."""
    array = decoded.view.array
    values = decoded.spec.values
    if values.is_mapped or values.scale not in LOGARITHMS or not _has_pile(decoded):
        return
    nepers = nepers_per_unit(values.scale, values.power)
    span_db = (array.high - array.low) * nepers / nepers_per_unit("db", values.power)
    decades = array.low * nepers / math.log(10)
    if abs(span_db - _USUAL_TOP_DB) < _EXACT_TOLERANCE:
        yield Finding("round-floor", reason=f"its range is exactly {_USUAL_TOP_DB} dB")
    elif decades < 0 and abs(decades - np.round(decades)) < _EXACT_TOLERANCE:
        yield Finding("round-floor", reason=f"its floor is exactly 1e{decades:.0f}")


def _check_range(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Compare the array's range of values with what the settings can give."""
    array = decoded.view.array
    values = decoded.spec.values
    is_normalised = decoded.spec.rows.is_normalised or values.own_rescale
    if is_normalised or decoded.is_cepstral or values.value_range:
        return
    if "preset" in decoded.requested and not is_possible(array, decoded.front):
        yield Finding("impossible-range")
    if values.scale == "linear":
        return

    span = array.high - array.low
    units_per_db = {"db": 1, "log10": values.power / 20}
    if values.scale in units_per_db:
        decibel = units_per_db[values.scale] * abs(values.value_scale)
        if abs(span - decibel * values.top_db) < _EXACT_TOLERANCE * decibel:
            reason = f"its range is exactly {span:.4g}"
            yield Finding("exact-range", reason=reason, supports=("scale", "power"))
            return
        if span > decibel * (values.top_db + _RANGE_SLACK_DB):
            yield Finding("impossible-range")
            return
    if values.amin or values.log_offset:
        yield from _check_floor(decoded)
    else:
        yield from _check_unstated_floor(decoded)


def measure_level_db(decoded: DecodedExcerpt) -> float:
    """Return the RMS that the sound would have, from full scale."""
    transform = decoded.observation.transform
    energy = (transform.weights * mean_spectrum(decoded.observation, decoded.magnitudes)).sum()
    return 10 * math.log10(energy / (transform.hop * transform.mean_gain()) + 1e-30)


def _check_level(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Judge how loud the sound would be."""
    if decoded.has_lost_level:
        yield Finding("lost-level", reason="its level is lost")
        return
    level_db = measure_level_db(decoded)
    quietest, loudest = _USUAL_LEVELS_DB
    reason = f"the level would be {level_db:.0f} dB"
    yield Finding("too-loud", _distance(max(level_db - loudest, 0) / _LEVEL_UNIT_DB), reason)
    yield Finding("too-quiet", _distance(min(level_db - quietest, 0) / _LEVEL_UNIT_DB))


def _check_tilt(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Judge whether the spectrum would fall towards its top, as that of most sound does."""
    if decoded.spec.rows.has_own_stats or not decoded.observation.transform.has_even_bins:
        return
    shortfall_db = max(_LEAST_USUAL_FALL_DB - tilt_db(decoded.observation, decoded.magnitudes), 0)
    yield Finding("rising-spectrum", _distance(shortfall_db / _FALL_UNIT_DB))


def measure_spread(levels: Array) -> float:
    """Return the mean deviation of the rows over time."""
    return float(levels.std(axis=0).mean())


def _check_spread(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Judge how much the levels would vary over time."""
    spread = measure_spread(logarithm(decoded.magnitudes))
    yield Finding(
        "unusual-spread", _distance(math.log(spread / USUAL_SPREAD + 1e-3) / _SPREAD_UNIT)
    )


def _check_skew(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Count it against a scale if the values are not spread as they would be on it."""
    values = decoded.spec.values
    should_be_skewed = values.scale == "linear"
    is_compressed = values.value_range or values.exponent != 1 or decoded.requested.get("pcen")
    if is_compressed or decoded.view.is_skewed == should_be_skewed:
        return
    if values.scale == "log1p" or values.clip != UNLIMITED:
        yield Finding("ambiguous-skew")
    else:
        yield Finding("wrong-skew")


def check_values(decoded: DecodedExcerpt) -> list[Finding]:
    """Return what the values' range, level and distribution show."""
    findings = [
        *_check_range(decoded),
        *_check_level(decoded),
        *_check_tilt(decoded),
        *_check_spread(decoded),
        *_check_skew(decoded),
    ]
    if decoded.has_bands and decoded.is_cepstral != decoded.view.looks_cepstral:
        findings.append(Finding("wrong-kind-of-rows"))
    return findings


def _check_empty_bands(magnitudes: Array, is_unfed: Array) -> Iterator[Finding]:
    """Check that the bands which no bin feeds are constant in the array too."""
    if not is_unfed.any():
        return
    if np.ptp(magnitudes[:, is_unfed], axis=0).any():
        yield Finding("filled-empty-bands")
    else:
        yield Finding("same-empty-bands", reason="its empty bands are this bank's")


def _check_contrast(roughness: Array, of_noise: Array, drift: _Drift) -> Iterator[Finding]:
    """Compare the rows' roughness with that of noise. Tones lower it, and onsets raise it."""
    if len(roughness) < _FEWEST_CONTRAST_ROWS:
        return
    low, middle, high = np.quantile(np.log(roughness / of_noise), _CONTRAST_QUANTILES)
    reason = f"its fine contrast is {math.exp(middle):.2f} of noise's"
    usual = drift.at(float(np.median(np.log(of_noise))))
    yield Finding("contrast-misfit", _distance((middle - usual) / _CONTRAST_UNIT), reason)
    yield Finding("rougher-than-noise", _distance(max(low, 0) / _CONTRAST_UNIT))
    yield Finding("smoother-than-noise", _distance(min(high, 0) / _CONTRAST_UNIT))


def _check_pattern(roughness: Array, of_noise: Array) -> Iterator[Finding]:
    """Compare how the roughness varies across the bands.

    Narrow bands that share their bins move together, in a pattern that is the bank's own.
    """
    misfits = np.diff(np.log((roughness + _PATTERN_SOFTENING) / (of_noise + _PATTERN_SOFTENING)))
    if len(misfits) >= _FEWEST_PATTERN_STEPS:
        misfit = float(np.abs(misfits).mean())
        yield Finding("pattern-misfit", (misfit - _USUAL_PATTERN_MISFIT) / _PATTERN_UNIT)


def _check_neighbours(texture: Texture, of_noise: Texture, drifts: _Drifts) -> Iterator[Finding]:
    """Compare how alike neighbouring frames are, and neighbouring rows, with those of noise."""
    usual_frame_change = of_noise.frame_change + drifts.frame_change.at(of_noise.frame_change)
    usual_row_change = of_noise.row_change + drifts.row_change.at(of_noise.row_change)
    overlap_misfit = texture.frame_change - usual_frame_change
    yield Finding("overlap-misfit", _distance(overlap_misfit / _CHANGE_UNIT))
    # Sound may be smoother across its rows than noise is, but hardly sharper.
    sharpness = (texture.row_change - usual_row_change) / _CHANGE_UNIT
    yield Finding("sharper-than-noise", _distance(max(sharpness, 0)))
    yield Finding("blurrier-than-noise", _distance(min(sharpness, 0)))


def _choose_drifts(decoded: DecodedExcerpt) -> _Drifts:
    """Return the drifts for a kind of rows. None were measured for cepstra."""
    if decoded.is_cepstral:
        return _NO_DRIFTS
    if decoded.has_bands:
        return _DRIFTS_OF_BANDS
    return _DRIFTS_OF_BINS


def _check_leakage(decoded: DecodedExcerpt) -> Iterator[Finding]:
    """Compare the emptiest bins with what a preset's window would leak into them."""
    transform = decoded.observation.transform
    if "preset" in decoded.requested and isinstance(transform, Stft) and not decoded.has_bands:
        headroom_db = measure_headroom_db(decoded.magnitudes, transform.window)
        yield Finding("leakage-misfit", _distance(headroom_db / _HEADROOM_UNIT_DB))


def check_texture(decoded: DecodedExcerpt, noise_through: NoiseThrough) -> list[Finding]:
    """Return what noise through the same front end shows."""
    if min(decoded.magnitudes.shape) < FEWEST_FRAMES:
        return []
    noise = noise_through.analyse(decoded)
    texture = measure_magnitudes(decoded.magnitudes)
    is_measured = (texture.roughness > 0) & (noise.texture.roughness > 0)
    roughness = texture.roughness[is_measured]
    of_noise = noise.texture.roughness[is_measured]

    drifts = _choose_drifts(decoded)
    findings = list(_check_neighbours(texture, noise.texture, drifts))
    findings += _check_leakage(decoded)
    if not decoded.spec.rows.has_own_stats:  # which have taken the contrast away
        findings += _check_contrast(roughness, of_noise, drifts.log_roughness)
    if decoded.has_bands and not decoded.is_cepstral:
        findings += _check_empty_bands(decoded.magnitudes, noise.is_unfed)
        findings += _check_pattern(roughness, of_noise)
    return findings


def check_bank(decoded: DecodedExcerpt) -> list[Finding]:
    """Return what the partials and the bands' means show of a stock bank."""
    bank = decoded.spec.features
    stft = decoded.spec.transform
    if not isinstance(bank, StockBankSpec) or not isinstance(stft, StftSpec) or decoded.is_cepstral:
        return []
    if bank.n_mels < FEWEST_BANDS or len(decoded.magnitudes) < FEWEST_FRAMES:
        return []
    levels = BandLevels(logarithm(decoded.magnitudes))
    edges = edges_in_hz(bank, decoded.spec.sr)
    findings, _ = levels.judge(edges, [decoded.spec.sr / stft.framing.n_fft])
    return findings
