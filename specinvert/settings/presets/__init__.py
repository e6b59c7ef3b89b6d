"""Presets: each YAML file here is one program's settings, and its first line describes it."""

from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

from specinvert.errors import unknown, warn
from specinvert.settings.kinds import is_array
from specinvert.settings.vocabulary import read_settings

# Settings that say the same thing in two ways: a higher layer's choice replaces both.
_RIVALS = [{"hop_length", "overlap"}, {"center", "framing"}, {"n_mels", "mel_basis"}]


def preset_names() -> list[str]:
    files = (entry.name for entry in resources.files(__name__).iterdir())
    return sorted(name.removesuffix(".yaml") for name in files if name.endswith(".yaml"))


def preset_text(name: str) -> str:
    key = name.lower().replace("_", "-")
    if key not in preset_names():
        raise unknown("preset", name, preset_names())
    return resources.files(__name__).joinpath(f"{key}.yaml").read_text(encoding="utf-8")


@cache
def preset_settings(name: str) -> Mapping[str, Any]:
    import yaml

    return read_settings(yaml.safe_load(preset_text(name)))


def _over(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> dict[str, Any]:
    replaced = {name for rivals in _RIVALS if rivals & upper.keys() for name in rivals}
    if upper.keys() & {"center", "framing"} == {"center"} and upper["center"]:
        replaced.remove("framing")  # center is true beside every framing that pads
    return {name: value for name, value in lower.items() if name not in replaced} | dict(upper)


def _warn_of_changes(stored: Mapping[str, Any], given: Mapping[str, Any]) -> None:
    def comparable(value: Any) -> Any:
        return value.tolist() if is_array(value) else value

    def shown(value: Any) -> str:
        return "an array" if is_array(value) else str(value)

    changed = [n for n in stored if n in given and comparable(stored[n]) != comparable(given[n])]
    if changed:
        changes = "; ".join(f"{n} {shown(stored[n])} with {shown(given[n])}" for n in changed)
        warn(f"overriding what the spectrogram stores: {changes}.")


def layered(stored: Mapping[str, Any], given: Mapping[str, Any]) -> tuple[dict[str, Any], set[str]]:
    """`given` over its preset, over what a spectrogram stores, and what only a preset set.

    A spectrogram that was made with the same preset knows better than the preset. The stored
    length is left out, since it holds only while the frames are unchanged.
    """
    own, named = stored.get("preset"), given.get("preset")
    base = _over(preset_settings(own), stored) if own else dict(stored)
    above = _over(preset_settings(named), given) if named not in (None, own) else given
    _warn_of_changes(stored, above)
    base.pop("length", None)
    settings = _over(base, above)
    return settings, settings.keys() - given.keys() - stored.keys()
