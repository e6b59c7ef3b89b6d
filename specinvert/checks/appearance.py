"""What an array looks like from its shape and its range alone."""

from typing import Any, NamedTuple

from specinvert.checks.shapes import likely_mel_bands
from specinvert.frontend.arrays import InputArray

SAMPLES = "audio samples, not a spectrogram"

# Audio has a few long rows, which swing to both sides of zero about equally.
_MOST_CHANNELS = 8
_FEWEST_SAMPLES = 1000
_LEAST_SWING = 0.2  # the smaller side, as a share of the larger
_MOST_OFFSET = 0.1  # the mean, as a share of the smaller side

#: Linear magnitudes of real sound have a mean far under this share of their peak.
_NORMALISED_MEAN = 0.2
#: What a filter or a model leaves below zero, as a share of the peak.
STRAY_SHARE = 0.05

# A logarithm with a wider span, or a lower value, than these is in decibels or else in nepers.
_DECIBEL_SPAN = 30
_DECIBEL_LOW = -24
_NEPER_SPAN = 8.5
_NEPER_LOW = -5.5


class Appearance(NamedTuple):
    """What an array looks like in words, and the settings that say so."""

    words: str
    settings: dict[str, Any]


def looks_like_samples(array: InputArray) -> bool:
    """Say whether an array holds a few long rows that swing about zero."""
    channels, samples = sorted(array.shape[-2:]) if array.ndim > 1 else (1, array.size)
    if channels > _MOST_CHANNELS or samples < _FEWEST_SAMPLES:
        return False
    smaller_side, larger_side = sorted([-array.low, array.high])
    swings = smaller_side > _LEAST_SWING * larger_side
    return swings and abs(array.mean()) < _MOST_OFFSET * smaller_side


def looks_normalised(array: InputArray) -> bool:
    """Say whether values fill the range from 0 to 1, as mapped decibels do."""
    spans_the_unit = 0 <= array.low < 0.5 < array.high <= 1
    return spans_the_unit and array.mean() > _NORMALISED_MEAN * array.high


def is_barely_negative(array: InputArray) -> bool:
    """Say whether magnitudes dip below zero only as far as a filter or a model takes them."""
    return -STRAY_SHARE * array.high < array.low < 0


def _judge_scale(array: InputArray) -> Appearance:
    """Name the scale that the values' range suggests."""
    span = array.high - array.low
    if array.is_picture:
        return Appearance("picture of a", {"scale": "db", "value_range": "-80:0"})
    if array.is_complex:
        return Appearance("complex", {})
    if looks_normalised(array):
        return Appearance("normalised log", {})
    if array.low >= 0 or is_barely_negative(array):
        return Appearance("linear", {})
    if span > _DECIBEL_SPAN or array.low < _DECIBEL_LOW:
        return Appearance("decibel", {"scale": "db"})
    if span > _NEPER_SPAN or array.low < _NEPER_LOW:
        return Appearance("natural-log", {"scale": "ln"})
    return Appearance("log10 or normalised log", {"scale": "log10"})


def judge_appearance(array: InputArray, shape: tuple[int, ...]) -> Appearance:
    """Say what kind of spectrogram an array looks like."""
    scale = _judge_scale(array)
    bands = likely_mel_bands(shape)
    if not bands:
        return Appearance(f"a {scale.words} spectrogram", scale.settings)
    settings = {**scale.settings, "n_mels": bands}
    if settings.get("scale") == "db":  # most often power_to_db of librosa's mel
        settings = {"preset": "librosa-mel", **settings}
    return Appearance(f"a {scale.words} mel spectrogram", settings)


def describe_array(array: InputArray, shape: tuple[int, ...]) -> str:
    """Put an array's size and range into words."""
    size = f"{shape[-2]} rows, {shape[-1]} columns"
    return f"the array has {size} and values from {array.low:.4g} to {array.high:.4g}"
