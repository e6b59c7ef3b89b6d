"""Presets: each YAML file here is one program's settings, and its first line describes it."""

from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

from specinvert.errors import unknown
from specinvert.settings.vocabulary import read_settings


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
