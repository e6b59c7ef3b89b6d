"""Files of settings: YAML configs, the sidecar of a .npy, and run records."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from specinvert.errors import InputError
from specinvert.files import marks
from specinvert.files.common import FORMAT_VERSION, check_format_version
from specinvert.files.yaml_text import parse_entries, read_text
from specinvert.settings.vocabulary import DECLARED, read_settings


class Config(NamedTuple):
    settings: dict[str, Any]
    #: From a run record only: the path and the SHA-256 of that run's input.
    input: Path | None = None
    input_sha256: str | None = None


def settings_from(values: Mapping[str, Any], path: Path, where: str = "") -> dict[str, Any]:
    """Checked settings, with the files that they name found from the folder of `path`."""
    try:
        settings = read_settings(values)
    except InputError as error:
        raise InputError(f"{path}{where}: {error}") from None
    for name, value in settings.items():
        if DECLARED[name].kind.names_file(value):
            # Path.expanduser would raise on a name such as ~draft.wav.
            settings[name] = str(path.parent / os.path.expanduser(value))  # noqa: PTH111
    return settings


def _as_record(text: str, path: Path) -> Config | None:
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or not isinstance(record.get("settings"), dict):
        return None
    check_format_version(record.get("format_version"), path)
    source = path.parent / str(record["input"]) if record.get("input") else None
    return Config(settings_from(record["settings"], path), source, record.get("input_sha256"))


def read_config(path: Path) -> Config:
    text = read_text(path)
    if record := _as_record(text, path):
        return record
    entries = parse_entries(text, path)
    if "format_version" in entries:
        check_format_version(entries.pop("format_version").value, path)
    settings: dict[str, Any] = {}
    for name, (line, value) in entries.items():
        settings |= settings_from({name: value}, path, f", line {line}")
    return Config(settings)


def write_config(path: Path, settings: Mapping[str, Any]) -> None:
    document = {"format_version": FORMAT_VERSION, **settings}
    text = yaml.safe_dump(document, sort_keys=False)
    path.write_text(f"{text}# {marks.placeholder('source')}\n", encoding="utf-8")
    marks.seal(path)
