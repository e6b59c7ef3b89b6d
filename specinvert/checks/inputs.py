"""Checks on an array's values, against what is said or assumed of it."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from specinvert.checks import appearance
from specinvert.checks.ranges import is_possible, overflows, power_range, silence_and_loudest
from specinvert.checks.shapes import likely_mel_bands
from specinvert.errors import InputError, SettingsNeeded
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.specs import ValueSpec
from specinvert.notes import Note, doubt
from specinvert.settings.kinds import is_word
from specinvert.settings.vocabulary import LOGARITHMS

OUTSIDE_PRESET_RANGE = "outside-preset-range"
_MAY_BE_DECIBELS = "may-be-decibels"
#: The doubts that the values are on the scale that is said.
RANGE_DOUBTS = (OUTSIDE_PRESET_RANGE, _MAY_BE_DECIBELS)
#: Seven octaves, at 12, 24 or 36 bins each.
_CQT_ROWS = (84, 168, 252)
#: No float32 spectrum spans more decibels, short of exact zeros.
_WIDEST_DB = 400
#: How far over the root of the largest float a power may lie, since solving scales it down first.
_OVERFLOW_MARGIN = 1e15
#: With any of these, values may be negative though their scale is linear.
_MAPPING_SETTINGS = {"value_scale", "value_offset", "value_range", "rescale", "stats", "n_mfcc"}
#: Any of these says what the rows are.
_SIZE_SETTINGS = {"n_fft", "n_mfcc", "n_mels", "mel_basis", "dropped", "two_sided"}
_MAY_BE_PLAIN = "None is negative, so they may be plain magnitudes (scale linear)."


class Unidentified(SettingsNeeded):
    """An array cannot hold what would be assumed of it.

    Its `fix` comes from the shape and the range alone. Measuring the array gives a better one,
    which is put after the same `description` and `cause`.
    """

    description = ""
    cause = ""


def _is_said_linear(said: Mapping[str, Any]) -> bool:
    """Say whether the values would be taken as plain magnitudes or powers."""
    mappings = [name for name in _MAPPING_SETTINGS if not is_word(said.get(name, "none"), "none")]
    return said.get("scale", "linear") == "linear" and not mappings


def check_assumptions(
    array: InputArray, shape: tuple[int, ...], said: Mapping[str, Any], bands: int | None
) -> list[Note]:
    """Refuse an array that cannot hold what would be assumed of it, and doubt an unlikely one.

    `bands` is the number of mel bands that its shape suggests in the layouts that are possible.
    """
    is_linear = _is_said_linear(said)
    if said.keys() & _SIZE_SETTINGS:
        bands = None
    if array.is_picture and "value_range" not in said and not said.get("truncate"):
        cause = (
            f"These are {array.stored_dtype} pixel levels, so value_range must say what black "
            "and white stand for. If low frequencies are in the last row of an array, add flip."
        )
        _refuse(array, shape, said, bands, cause)
    if is_linear and appearance.looks_like_samples(array):
        run = "Transpose it, and run" if shape[-1] < shape[-2] else "Run"
        raise InputError(
            f"{appearance.describe_array(array, shape)}: it looks like {appearance.SAMPLES}. "
            f"{run} `specinvert analyze` on it."
        )
    if is_linear and array.low < 0:
        cause = f"Magnitudes cannot be negative ({array.describe_cells(lambda v: v < 0)})."
        if appearance.is_barely_negative(array):
            cause += " If a model or a filter made them so, apply np.maximum(values, 0)."
        _refuse(array, shape, said, bands, cause)
    if bands and likely_mel_bands(shape):
        cause = f"{bands} rows suggest mel bands, not n_fft {2 * bands - 2}."
        _refuse(array, shape, said, bands, cause)
    return _doubt_assumptions(array, shape, said, bands)


def _refuse(
    array: InputArray,
    shape: tuple[int, ...],
    said: Mapping[str, Any],
    bands: int | None,
    cause: str,
) -> NoReturn:
    """Raise the error that says what the array looks like instead."""
    looks, fix = appearance.judge_appearance(array, shape)
    description = appearance.describe_array(array, shape)
    finding = f"{description}: it looks like {looks}.\n{cause}"
    if said.keys() & _SIZE_SETTINGS:
        fix.pop("n_mels", None)
    if bands in (256, 512):
        finding += f"\nIf it is n_fft {2 * bands} with a row left out, set dropped instead."
    if not fix:
        raise InputError(finding)
    unsaid = {name: value for name, value in fix.items() if name == "preset" or name not in said}
    error = Unidentified(finding, unsaid or fix)
    error.description = description
    error.cause = cause
    raise error


def _doubt_assumptions(
    array: InputArray, shape: tuple[int, ...], said: Mapping[str, Any], bands: int | None
) -> list[Note]:
    """Doubt a linear reading of an array whose shape or range suggests something else."""
    rows = shape[-2]
    is_bare = "preset" not in said
    if bands:
        template = (
            "{rows} rows are taken as n_fft {n_fft}, but suggest mel bands. "
            "If they are, set n_mels; n_fft silences this."
        )
        return [doubt("may-be-mel", template, rows=bands, n_fft=2 * bands - 2)]
    if is_bare and rows in _CQT_ROWS and not said.keys() & _SIZE_SETTINGS:
        template = (
            "{rows} rows are taken as n_fft {n_fft}, but suggest a constant-Q transform. "
            "If so, use the preset librosa-cqt."
        )
        return [doubt("may-be-constant-q", template, rows=rows, n_fft=2 * rows - 2)]
    is_assumed_linear = is_bare and "scale" not in said and _is_said_linear(said)
    if is_assumed_linear and appearance.looks_normalised(array):
        template = (
            "{array}, like normalised decibels, but is taken as linear. "
            "`specinvert inspect` names presets to try; scale linear silences this."
        )
        return [doubt("may-be-normalised", template, array=appearance.describe_array(array, shape))]
    return []


def require_finite_values(array: InputArray, values: ValueSpec, nan_is_missing: bool) -> None:
    """Refuse NaN and infinities, but for missing cells and the logarithm of zero."""
    array.require_finite(
        but_nan=nan_is_missing,
        but_minus_infinity=values.scale in LOGARITHMS and values.value_scale > 0,
        fix=". If NaN marks unknown cells, set missing to nan; if these are logarithms, set scale",
    )


def _may_be_plain(array: InputArray, values: ValueSpec) -> bool:
    """Say whether values that are taken as logarithms could be magnitudes as they stand."""
    return values.scale in LOGARITHMS and not values.value_range and array.low >= 0


def explain_impossible_scale(
    array: InputArray, shape: tuple[int, ...], values: ValueSpec
) -> InputError:
    """Make the error for values that decode to negative magnitudes, or to ones that overflow."""
    finding = f"{appearance.describe_array(array, shape)}, which cannot be on the scale "
    finding += values.scale
    if values.value_range:
        black, white = values.value_range
        return InputError(
            f"{finding} with value_range {black:g}:{white:g}. Check both: decibels most often have "
            "scale db and value_range -80:0."
        )
    if _may_be_plain(array, values):
        return SettingsNeeded(f"{finding}. {_MAY_BE_PLAIN}", {"scale": "linear"})
    return InputError(
        f"{finding} under these settings. `specinvert inspect` says what they look like."
    )


def check_range(
    array: InputArray, shape: tuple[int, ...], front: FrontEnd, preset: str
) -> list[Note]:
    """Refuse values that cannot be on their scale, and doubt those that the preset cannot give."""
    values = front.spec.values
    rows = front.spec.rows
    description = appearance.describe_array(array, shape)
    least, most = power_range(array, front.codec)
    largest_power = float(np.finfo(front.spec.dtype).max) ** 0.5 * _OVERFLOW_MARGIN
    if least < 0 or not most < largest_power or overflows(array, front.codec):
        raise explain_impossible_scale(array, shape, values)

    is_range_exact = not (
        values.value_range or values.own_rescale or rows.n_mfcc or rows.has_own_stats
    )
    if preset and is_range_exact and not is_possible(array, front):
        low, high = sorted(silence_and_loudest(front))
        template = "{array}, but {preset} gives about {low:.3g} to {high:.3g}."
        if _may_be_plain(array, values):
            template += f" {_MAY_BE_PLAIN}"
        fields: dict[str, Any] = {"array": description, "preset": preset, "low": low, "high": high}
        return [doubt(OUTSIDE_PRESET_RANGE, template, **fields)]

    is_small_unit = values.scale in ("ln", "log10") and not values.log_offset
    if is_small_unit and most > 10 ** (_WIDEST_DB * values.power / 20) * least:
        template = "{array}: over {widest} dB on the scale {scale}. Is it db?"
        fields = {"array": description, "widest": _WIDEST_DB, "scale": values.scale}
        return [doubt(_MAY_BE_DECIBELS, template, **fields)]
    return []


def require_magnitudes(array: InputArray, front: FrontEnd) -> None:
    """Refuse negative values where a short signal's magnitudes are expected."""
    least, _ = power_range(array, front.codec)
    if least < 0:
        cells = array.describe_cells(lambda values: values < 0)
        raise InputError(
            f"the magnitudes have negative values ({cells}). Set them to zero, or give their scale."
        )
