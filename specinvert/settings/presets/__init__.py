"""Presets. Each YAML file here holds all that is known of one program.

Its first line describes it, and its settings follow. After a line of `---` it may list `traits`:
facts that are no settings, but bear on what is guessed about the program's arrays.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

from specinvert.errors import unknown
from specinvert.settings.vocabulary import read_settings

_DIVIDER = "---\n"


@dataclass(frozen=True)
class PresetTraits:
    """What is known of a program beyond its settings. Each default says nothing."""

    #: Whether recipes often store its rows normalised by their means and deviations.
    is_often_normalised: bool = False
    #: The window that it keeps when only a longer FFT is asked for, in samples.
    default_window: int = 0


def preset_names() -> list[str]:
    """List the presets in alphabetical order."""
    files = (entry.name for entry in resources.files(__name__).iterdir())
    return sorted(name.removesuffix(".yaml") for name in files if name.endswith(".yaml"))


@cache
def _read_parts(name: str) -> tuple[str, str]:
    """Return the text of a preset's settings, and that of its traits."""
    key = name.lower().replace("_", "-")
    if key not in preset_names():
        raise unknown("preset", name, preset_names())
    text = resources.files(__name__).joinpath(f"{key}.yaml").read_text(encoding="utf-8")
    settings, _, traits = text.partition(_DIVIDER)
    return settings, traits


def preset_text(name: str) -> str:
    """Return a preset's settings as a config file, with its comments."""
    return _read_parts(name)[0]


@cache
def preset_settings(name: str) -> Mapping[str, Any]:
    """Return a preset's settings, checked."""
    import yaml

    return read_settings(yaml.safe_load(preset_text(name)))


@cache
def preset_traits(name: str) -> PresetTraits:
    """Return what a preset's file says of its program beyond the settings."""
    import yaml

    traits = yaml.safe_load(_read_parts(name)[1])
    return PresetTraits(**traits or {})
