"""The EXIF tags in which riffusion stores a picture's settings."""

from collections.abc import Mapping
from typing import Any

_RATE_TAG = 11000
_STEREO_TAG = 11005
#: Sizes, which riffusion stores in milliseconds and we give in samples.
_MILLISECOND_TAGS = {11010: "hop_length", 11020: "win_length", 11030: "n_fft"}
_PLAIN_TAGS = {11040: "n_mels", 11050: "fmin", 11060: "fmax", 11070: "exponent", 11080: "ref"}


def tags_to_settings(tags: Mapping[int, Any]) -> dict[str, Any]:
    """Return the settings in a picture's EXIF tags, or none if those are not riffusion's."""
    if _RATE_TAG not in tags:
        return {}
    sr = int(tags[_RATE_TAG])
    settings: dict[str, Any] = {"preset": "riffusion", "sr": sr}
    for tag, name in _MILLISECOND_TAGS.items():
        if tag in tags:
            settings[name] = int(float(tags[tag]) / 1000 * sr)
    for tag, name in _PLAIN_TAGS.items():
        if tag in tags:
            settings[name] = float(tags[tag])
    return settings


def settings_to_tags(settings: Mapping[str, Any], is_stereo: bool) -> dict[int, Any]:
    """Return the EXIF tags from which riffusion reads these settings."""
    sr = settings["sr"]
    tags = {_RATE_TAG: sr, _STEREO_TAG: int(is_stereo)}
    for tag, name in _MILLISECOND_TAGS.items():
        tags[tag] = round(1000 * settings[name] / sr)
    for tag, name in _PLAIN_TAGS.items():
        if name in settings:
            tags[tag] = settings[name]
    return tags
