"""Which presets could have made an array, judged by its shape and its range."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from specinvert.encoding.arrays import InputArray
from specinvert.encoding.codec import Codec
from specinvert.encoding.geometry import stft_for_frames
from specinvert.encoding.layout import TIME_FIRST, looks_like_mel
from specinvert.errors import InputError, collected_warnings
from specinvert.operators.stft import Stft
from specinvert.settings.presets import preset_names, preset_settings
from specinvert.settings.vocabulary import Settings

# Audio peaks near full scale. These are the bounds of belief, in dB from a full-scale sine.
_LOUDEST_DB, _TYPICAL_DB, _QUIETEST_DB = 12, -20, -70
_UNDERSHOOT = 0.1  # of a preset's range: a model's prediction may dip under the floor


class Fit(NamedTuple):
    preset: str
    rows: int
    reason: str
    settings: dict[str, Any]  # the preset, and what must change in it


def white_of(array: InputArray) -> int:
    """The stored number that the top of `value_range` stands for."""
    dtype = array.stored_dtype
    return int(np.iinfo(dtype).max) if dtype.kind == "u" and dtype.itemsize <= 2 else 1


def power_range(array: InputArray, codec: Codec) -> tuple[float, float]:
    with np.errstate(over="ignore"):
        ends = codec.decode_powers(np.array([array.low, array.high]), white_of(array))
    return float(ends.min()), float(ends.max())


def bounds(codec: Codec, stft: Stft) -> tuple[float, float]:
    """The values of silence and of the loudest believable sound."""
    loudest = codec.full_scale(stft) * 10 ** (_LOUDEST_DB * codec.settings.power / 20)
    codec = codec.with_peak(loudest) if codec.settings.ref == "max" else codec
    silence, loud = codec.encode(np.array([0, loudest]))
    return float(silence), float(loud)


def is_possible(array: InputArray, codec: Codec, stft: Stft) -> bool:
    s, (low, high) = codec.settings, sorted(bounds(codec, stft))
    if s.scale == "linear" and not s.value_scale:
        return array.low >= 0  # any level is: the samples may have been integers
    slack = _UNDERSHOOT * (high - low)
    too_wide = (
        s.top_db
        and s.scale == "log10"
        and s.value_scale
        and (array.high - array.low > s.value_scale * s.top_db * s.power / 20 + slack)
    )
    return low - slack <= array.low and array.high <= high + slack * bool(s.clip) and not too_wide


def _adapted(name: str, shape: tuple[int, ...]) -> tuple[Settings, dict[str, Any]]:
    """The preset with the n_fft that the rows imply, where it may; and what a user must add."""
    settings = Settings(**preset_settings(name), dtype="float64")
    rows = shape[-1 if settings.layout == TIME_FIRST else -2]
    n_fft = 2 * rows - 2
    if looks_like_mel(shape) or n_fft % 32 or not (settings.win_length or 32) <= n_fft <= 2**16:
        return settings, {}
    if not settings.n_fft:
        return replace(settings, n_fft=n_fft), {}
    # Programs that normalise a mel to a range do the same to a linear spectrogram.
    if settings.clip and not settings.truncate and settings.n_mels not in shape[-2:]:
        return replace(settings, n_mels=0, n_fft=n_fft), {"n_mels": 0, "n_fft": n_fft}
    return settings, {}


def _judge(
    name: str, array: InputArray, shape: tuple[int, ...]
) -> tuple[tuple[float, ...], Fit] | None:
    """A rank, lowest first, if the preset fits."""
    settings, changes = _adapted(name, shape)
    rows = settings.n_mels or (settings.n_fft and settings.n_fft // 2 + 1)
    if not rows or rows not in shape[-2:] or bool(settings.truncate) != (white_of(array) == 255):
        return None
    try:
        settings, stft = stft_for_frames(settings, 1, None)
    except InputError:  # its hop is too long for so few rows
        return None
    codec = Codec.of(settings, stft, set())
    if not is_possible(array, codec, stft):
        return None
    reason = f"{rows} {'bands' if settings.n_mels else 'bins'}"
    level = float(_TYPICAL_DB)
    if settings.ref != "max":
        ratio = max(power_range(array, codec)[1] / codec.full_scale(stft), 1e-30)
        level = 20 / settings.power * math.log10(ratio)
        reason += f", peak at {level:.0f} dB from full scale"
    floor = bounds(codec, stft)[0]
    on_floor = settings.scale != "linear" and abs(array.low - floor) < 1e-2
    # Logarithms reach below zero, or else fill their range; linear values do neither.
    linear = (
        settings.scale != "linear"
        and array.low >= 0
        and (floor < 0 or array.mean() < 0.1 * array.high)
    )
    if level < _QUIETEST_DB or linear:
        return None
    reason += f", lowest value on its floor of {floor:.4g}" if on_floor else ""
    turned = shape[-1 if settings.layout == TIME_FIRST else -2] != rows
    # Among equals, the preset with the fewest peculiarities comes first.
    rank = (not on_floor, abs(level - _TYPICAL_DB) // 20, turned, len(preset_settings(name)))
    return rank, Fit(name, rows, reason, {"preset": name, **changes})


def fitting_presets(array: InputArray, shape: tuple[int, ...]) -> list[Fit]:
    """The likeliest first. Values alone cannot tell presets apart that differ only in framing."""
    with collected_warnings():  # about presets that the user has not chosen
        ranked = [fit for name in preset_names() if (fit := _judge(name, array, shape))]
    ranked.sort(key=lambda pair: pair[0])
    # Where both axes suit some preset, one of them is a length that happens to.
    return [fit for _, fit in ranked if fit.rows == ranked[0][1].rows]
