"""What an array looks like, which presets fit it, and when it cannot be what is assumed."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from specinvert.conventions.arrays import Numbers
from specinvert.conventions.geometry import stft_for_frames
from specinvert.conventions.layout import TIME_FIRST, looks_like_mel
from specinvert.conventions.presets import preset_names, preset_settings
from specinvert.conventions.values import Codec
from specinvert.errors import InputError, SettingsNeeded, collected_warnings, warn
from specinvert.operators.stft import Stft
from specinvert.settings import Settings

# Audio peaks near full scale. These are the bounds of belief, in dB from a full-scale sine.
_LOUDEST_DB, _TYPICAL_DB, _QUIETEST_DB = 12, -20, -70
_WIDEST_DB = 400  # no float32 spectrum spans more, short of exact zeros
_UNDERSHOOT = 0.1  # of a preset's range: a model's prediction may dip under the floor


class Fit(NamedTuple):
    preset: str
    rows: int
    reason: str
    settings: dict[str, Any]  # the preset, and what must change in it


def white_of(numbers: Numbers) -> int:
    """The stored number that the top of `value_range` stands for."""
    dtype = numbers.stored_dtype
    return int(np.iinfo(dtype).max) if dtype.kind == "u" and dtype.itemsize <= 2 else 1


def power_range(numbers: Numbers, codec: Codec) -> tuple[float, float]:
    with np.errstate(over="ignore"):
        ends = codec.decode_powers(np.array([numbers.low, numbers.high]), white_of(numbers))
    return float(ends.min()), float(ends.max())


def _bounds(codec: Codec, stft: Stft) -> tuple[float, float]:
    """The values of silence and of the loudest believable sound."""
    loudest = codec.full_scale(stft) * 10 ** (_LOUDEST_DB * codec.settings.power / 20)
    codec = codec.with_peak(loudest) if codec.settings.ref == "max" else codec
    silence, loud = codec.encode(np.array([0, loudest]))
    return float(silence), float(loud)


def _is_possible(numbers: Numbers, codec: Codec, stft: Stft) -> bool:
    s, (low, high) = codec.settings, sorted(_bounds(codec, stft))
    if s.scale == "linear" and not s.value_scale:
        return numbers.low >= 0  # any level is: the samples may have been integers
    slack = _UNDERSHOOT * (high - low)
    too_wide = (
        s.top_db
        and s.scale == "log10"
        and s.value_scale
        and (numbers.high - numbers.low > s.value_scale * s.top_db * s.power / 20 + slack)
    )
    return (
        low - slack <= numbers.low and numbers.high <= high + slack * bool(s.clip) and not too_wide
    )


def _judge(
    name: str, numbers: Numbers, shape: tuple[int, ...]
) -> tuple[tuple[float, ...], Fit] | None:
    """A rank, lowest first, if the preset fits."""
    fix: dict[str, Any] = {"preset": name}
    settings = Settings(**preset_settings(name), dtype="float64")
    rows = settings.n_mels or (settings.n_fft and settings.n_fft // 2 + 1)
    # Programs that normalise a mel to a range do the same to a linear spectrogram.
    either = settings.clip and not settings.truncate and rows not in shape[-2:]
    if (rows is None or either) and not looks_like_mel(shape):
        rows = shape[-1 if settings.layout == TIME_FIRST else -2]
        if not (8 < rows < 2**15 and (rows - 1) % 16 == 0) or 2 * rows - 2 < (
            settings.win_length or 0
        ):
            return None
        fix |= {"n_mels": 0, "n_fft": 2 * rows - 2} if either else {}
        settings = replace(settings, n_mels=0, n_fft=2 * rows - 2)
    if not rows or rows not in shape[-2:] or bool(settings.truncate) != (white_of(numbers) == 255):
        return None
    try:
        settings, stft = stft_for_frames(settings, 1, None)
    except InputError:  # its hop is too long for so few rows
        return None
    codec = Codec.of(settings, stft, set())
    if not _is_possible(numbers, codec, stft):
        return None
    reason = f"{rows} {'bands' if settings.n_mels else 'bins'}"
    level = float(_TYPICAL_DB)
    if settings.ref != "max":
        ratio = max(power_range(numbers, codec)[1] / codec.full_scale(stft), 1e-30)
        level = 20 / settings.power * math.log10(ratio)
        reason += f", peak at {level:.0f} dB from full scale"
    floor = _bounds(codec, stft)[0]
    on_floor = settings.scale != "linear" and abs(numbers.low - floor) < 1e-2
    if level < _QUIETEST_DB or (numbers.low >= 0 > floor and not settings.clip):
        return None
    reason += f", lowest value on its floor of {floor:.4g}" if on_floor else ""
    turned = shape[-1 if settings.layout == TIME_FIRST else -2] != rows
    # Among equals, the preset with the fewest peculiarities comes first.
    rank = (not on_floor, abs(level - _TYPICAL_DB) // 20, turned, len(preset_settings(name)))
    return rank, Fit(name, rows, reason, fix)


def fitting_presets(numbers: Numbers, shape: tuple[int, ...]) -> list[Fit]:
    """The likeliest first. Values alone cannot tell presets apart that differ only in framing."""
    with collected_warnings():  # about presets that the user has not chosen
        ranked = [fit for name in preset_names() if (fit := _judge(name, numbers, shape))]
    ranked.sort(key=lambda pair: pair[0])
    # Where both axes suit some preset, one of them is a length that happens to.
    return [fit for _, fit in ranked if fit.rows == ranked[0][1].rows]


def looks_normalised(numbers: Numbers) -> bool:
    """Linear magnitudes of real sound are mostly far below their peak."""
    return 0 <= numbers.low < 0.5 < numbers.high <= 1 and numbers.mean() > 0.2 * numbers.high


def appearance(numbers: Numbers, shape: tuple[int, ...]) -> tuple[str, dict[str, Any]]:
    """What the array looks like, and the settings that say so."""
    span, fix = numbers.high - numbers.low, dict[str, Any]()
    if white_of(numbers) > 1:
        words, fix = "picture of a", {"scale": "db", "value_range": "-80:0"}
    elif numbers.is_complex:
        words = "complex"
    elif numbers.low >= 0:
        words = "normalised log" if looks_normalised(numbers) else "linear"
    elif span > 30 or numbers.low < -24:
        words, fix = "decibel", {"scale": "db"}
    elif numbers.low < -5.5 or span > 8.5:
        words, fix = "natural-log", {"scale": "ln"}
    else:
        words, fix = "log10 or normalised log", {"scale": "log10"}
    if bands := looks_like_mel(shape):
        words, fix = f"{words} mel", {**fix, "n_mels": bands}
    return f"a {words} spectrogram", fix


def _described(numbers: Numbers, shape: tuple[int, ...]) -> str:
    size = f"{shape[-2]} rows, {shape[-1]} columns"
    return f"the array has {size} and values from {numbers.low:.4g} to {numbers.high:.4g}"


def check_assumptions(numbers: Numbers, shape: tuple[int, ...], given: Mapping[str, Any]) -> None:
    """Stop where an array cannot hold what would be assumed of it."""
    mapped = given.keys() & {"value_scale", "value_offset", "value_range"}
    linear = given.get("scale", "linear") == "linear" and not mapped
    sized = given.keys() & {"n_fft", "n_mels", "mel_basis", "dropped"}
    bands = None if sized else looks_like_mel(shape)
    if white_of(numbers) > 1 and not ("value_range" in given or given.get("truncate")):
        cause = (
            f"These are {numbers.stored_dtype} pixel levels, so value_range must say what black "
            "and "
            "white stand for. If low frequencies are in the last row of an array, add flip."
        )
    elif linear and numbers.low < 0:
        cause = f"Magnitudes cannot be negative ({numbers.where(lambda v: v < 0)})."
    elif bands:
        cause = f"{bands} rows suggest mel bands, not n_fft {2 * bands - 2}."
    else:
        if "scale" not in given and "preset" not in given and linear and looks_normalised(numbers):
            warn(
                f"{_described(numbers, shape)}, like normalised decibels, but is taken as linear. "
                "`specinvert inspect` names presets to try; scale linear silences this."
            )
        return
    looks, fix = appearance(numbers, shape)
    finding = f"{_described(numbers, shape)}: it looks like {looks}.\n{cause}"
    if fits := [
        fit for fit in fitting_presets(numbers, shape) if fit.preset != given.get("preset")
    ]:
        finding += f"\nPresets that fit: {', '.join(fit.preset for fit in fits)}."
        fix = fits[0].settings
    elif sized:
        fix.pop("n_mels", None)
    if bands in (256, 512) and "preset" not in fix:
        finding += f"\nIf it is n_fft {2 * bands} with a row left out, set dropped instead."
    if not fix:
        raise InputError(finding)
    raise SettingsNeeded(
        finding,
        {
            name: given.get(name, value) if name == "scale" and not linear else value
            for name, value in fix.items()
        },
    )


def check_range(numbers: Numbers, shape: tuple[int, ...], codec: Codec, stft: Stft) -> None:
    """Warn of values that the chosen preset or scale cannot give."""
    s, (least, most) = codec.settings, power_range(numbers, codec)
    if least < 0 or not most < float(np.finfo(s.dtype or "float32").max) ** 0.5 * 1e15:
        raise InputError(
            f"{_described(numbers, shape)}, which cannot be on the scale {s.scale}. "
            "`specinvert inspect` says what they look like."
        )
    if s.preset and not s.value_range and not _is_possible(numbers, codec, stft):
        low, high = sorted(_bounds(codec, stft))
        fits = ", ".join(fit.preset for fit in fitting_presets(numbers, shape)) or "none"
        warn(
            f"{_described(numbers, shape)}, but {s.preset} gives about {low:.3g} to {high:.3g}. "
            f"Presets that fit: {fits}."
        )
    elif s.scale in ("ln", "log10") and most > 10 ** (_WIDEST_DB * s.power / 20) * least:
        warn(
            f"{_described(numbers, shape)}: over {_WIDEST_DB} dB on the scale {s.scale}. Is it db?"
        )
