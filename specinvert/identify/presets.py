"""Which presets could have made an array, judged by its shape and its range."""

import math
from functools import cache, lru_cache
from typing import Any, NamedTuple

from specinvert.checks.ranges import is_possible, power_range, silence_and_loudest
from specinvert.errors import InputError, collected_warnings
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.front_end import FrontEnd, front_end_for_frames
from specinvert.frontend.geometry import with_fft_size, with_times_in_samples
from specinvert.intake.guesses.axes import looks_like_mel
from specinvert.settings.merge import RequestedSettings, merge
from specinvert.settings.presets import preset_names, preset_settings
from specinvert.settings.vocabulary import TIME_FIRST

_TYPICAL_DB, _QUIETEST_DB = -20, -70  # of a peak, from a full-scale sine
# Shape and range cannot tell these from commoner ones, so they are named only if no other fits.
_SECOND_CHOICES = (
    "bigvgan-",
    "ast",
    "audio-diffusion",
    "matlab",
    "python-",
    "kaldi",
    "lhotse",
    "parallel-wavegan",
    "speecht5",
    "vggish",
)


class Fit(NamedTuple):
    preset: str
    rows: int
    reason: str
    settings: dict[str, Any]  # the preset, and what must change in it


def _rows(settings: RequestedSettings, shape: tuple[int, ...]) -> int:
    return shape[-1 if settings.get("layout") == TIME_FIRST else -2]


@cache
def _resolved(name: str) -> RequestedSettings:
    return with_fft_size(with_times_in_samples(merge({"preset": name, "dtype": "float64"})))


def _adapted(name: str, shape: tuple[int, ...]) -> tuple[RequestedSettings, dict[str, Any]]:
    """The preset with the n_fft that the rows imply, where it may; and what a user must add."""
    s = _resolved(name)
    n_fft = 2 * _rows(s, shape) - 2
    if looks_like_mel(shape) or n_fft % 32 or not s.get("win_length", 32) <= n_fft <= 2**16:
        return s, {}
    # Programs that normalise a mel to a range do the same to a linear spectrogram.
    if "clip" in s and not s.get("truncate") and s.get("n_mels") not in shape[-2:]:
        return s.restated(n_mels=0, n_fft=n_fft), {"n_mels": 0, "n_fft": n_fft}
    return s.with_defaults(n_fft=n_fft), {}


@lru_cache(maxsize=128)
def _front(name: str, rows: int, n_mels: int, n_fft: int) -> FrontEnd:
    return front_end_for_frames(_resolved(name).restated(n_mels=n_mels, n_fft=n_fft), 1, rows)


def _judge(
    name: str, array: InputArray, shape: tuple[int, ...]
) -> tuple[tuple[float, ...], Fit] | None:
    """A rank, lowest first, if the preset fits."""
    s, changes = _adapted(name, shape)
    if "n_mfcc" in s or "stats" in s or s["transform"] != "stft":  # a range says nothing of these
        return None
    if name == "kaldi" and shape[-1] in (40, 64, 80, 128):
        s = s.restated(n_mels=shape[-1])
    rows = s.get("n_mels") or ("n_fft" in s and s["n_fft"] // 2 + 1)
    if not rows or rows not in shape[-2:] or s.get("truncate", False) != (array.white == 255):
        return None
    try:
        front = _front(name, rows, s.get("n_mels", 0), s["n_fft"])
    except InputError:  # its hop is too long for so few rows
        return None
    if not is_possible(array, front):
        return None
    reason, level = f"{rows} {front.features.unit}s", float(_TYPICAL_DB)
    if s.get("ref") != "max":
        ratio = max(power_range(array, front)[1] / front.full_scale, 1e-30)
        level = 20 / s["power"] * math.log10(ratio)
        reason += f", peak at {level:.0f} dB from full scale"
    floor, is_log = silence_and_loudest(front)[0], s["scale"] != "linear"
    on_floor = is_log and abs(array.low - floor) < 1e-2
    # Logarithms reach below zero, or else fill their range; linear values do neither.
    looks_linear = array.low >= 0 and (floor < 0 or array.mean() < 0.1 * array.high)
    if "gain" in s and is_log:  # logarithms of 16-bit samples are positive too
        looks_linear = array.low >= 0 and array.mean() < 0.4 * array.high
    if level < _QUIETEST_DB or (is_log and looks_linear):
        return None
    reason += f", lowest value on its floor of {floor:.4g}" if on_floor else ""
    turned = _rows(s, shape) != rows
    # Among equals, the preset with the fewest peculiarities comes first.
    rank = (not on_floor, abs(level - _TYPICAL_DB) // 20, turned, len(preset_settings(name)))
    return rank, Fit(name, rows, reason, {"preset": name, **changes})


def fitting_presets(array: InputArray, shape: tuple[int, ...]) -> list[Fit]:
    """The likeliest first. Values alone cannot tell presets apart that differ only in framing."""
    with collected_warnings():  # about presets that the user has not chosen
        ranked = [fit for name in preset_names() if (fit := _judge(name, array, shape))]
    ranked = [pair for pair in ranked if not pair[1].preset.startswith(_SECOND_CHOICES)] or ranked
    ranked.sort(key=lambda pair: pair[0])
    # Where both axes suit some preset, one of them is a length that happens to.
    return [fit for _, fit in ranked if fit.rows == ranked[0][1].rows]
