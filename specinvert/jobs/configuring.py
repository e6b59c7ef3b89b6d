"""Joining a config file to the flags."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from specinvert.errors import InputError, warn
from specinvert.files.common import sha256
from specinvert.files.config import read_config
from specinvert.settings.kinds import canonical
from specinvert.settings.vocabulary import overlay


def _solver_names(settings: Mapping[str, Any]) -> set[str]:
    init = settings.get("init", "pghi")
    links = [*settings.get("solver", "auto").split(","), init if isinstance(init, str) else ""]
    return {canonical(link.partition(":")[0]) for link in links}


def _for_any_input(recorded: Mapping[str, Any]) -> dict[str, Any]:
    return {
        k: v for k, v in recorded.items() if k not in ("length", "sr", "reference", "phase_mask")
    }


def _under_flags(settings: dict[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    if ":" in flags.get("solver", ""):
        settings.pop("n_iter", None)  # the chain brings its own counts
    if "params" in settings:
        # Flags win: over `solver.name` too, and a solver that they replace takes its own along.
        replaced = _solver_names(settings) - _solver_names(overlay(settings, flags))
        settings["params"] = {
            key: value
            for key, value in settings["params"].items()
            if key.rpartition(".")[0] not in replaced
            and key.rpartition(".")[2] not in flags.get("params", {})
        }
    return overlay(settings, flags)


def configure(
    path: Path | None, config: Path | None, flags: Mapping[str, Any]
) -> tuple[Path, dict[str, Any]]:
    """The input and its settings. A run record supplies the input when none is named."""
    settings, recorded, recorded_hash = read_config(config) if config else ({}, None, None)
    path = path or recorded
    if path is None:
        raise InputError("no input file is named. Try: specinvert invert song.wav")
    if recorded_hash and recorded_hash != sha256(path):
        warn(f"{path} is not the input that {config} records, so it keeps its own length and rate.")
        settings = _for_any_input(settings)
    return path, _under_flags(settings, flags)


def merged_settings(config: Path | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """Settings for files other than a run record's own input."""
    settings, recorded, _ = read_config(config) if config else ({}, None, None)
    return _under_flags(_for_any_input(settings) if recorded else settings, flags)
