"""Our own files of settings: YAML configs, sidecars, and run records."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from specinvert.errors import InputError
from specinvert.files.common import (
    FORMAT_VERSION,
    FileError,
    check_format_version,
    read_text,
    record_path,
    sha256,
)
from specinvert.files.configs.yaml_text import parse_entries
from specinvert.files.output import marks
from specinvert.settings.kinds import File
from specinvert.settings.vocabulary import DECLARED, read_settings


class Config(NamedTuple):
    """What a file of settings holds. Only a run record has more than the `settings`.

    Attributes
    ----------
    input, input_sha256
        The path and the hash of the recorded run's input.
    output
        The path of its output.
    """

    settings: dict[str, Any]
    input: Path | None = None
    input_sha256: str | None = None
    output: Path | None = None
    is_record: bool = False


def _settings_naming_files(settings: Mapping[str, Any]) -> list[str]:
    """Return the names of the settings whose value is the name of a file."""
    return [name for name, value in settings.items() if DECLARED[name].kind.names_file(value)]


def settings_from(values: Mapping[str, Any], path: Path, where: str = "") -> dict[str, Any]:
    """Return checked settings, with the files that they name found from the folder of `path`.

    `where` follows the path in an error, as ", line 3" does.
    """
    try:
        settings = read_settings(values)
    except InputError as error:
        raise FileError(f"{path}{where}: {error}", path) from None
    for name in _settings_naming_files(settings):
        written = settings[name]
        # Path.expanduser would raise on a name such as ~draft.wav.
        found = path.parent / os.path.expanduser(written)  # noqa: PTH111
        ending = os.sep if written.endswith("/") else ""  # a folder keeps its slash
        settings[name] = f"{found}{ending}"
    return settings


def _follow_move(
    file: Path, old_folder: Path, new_folder: Path, wanted_hash: object = None
) -> Path:
    """Return where a file that a record names lies, now that the record's folder has moved.

    It has moved too if it is at the same place relative to the new folder. Where the old one is
    still there, the new one must also have the `wanted_hash`, if there is one.
    """
    with suppress(ValueError, OSError, InputError):  # another drive, or no such file
        moved = Path(os.path.normpath(new_folder / os.path.relpath(file, old_folder)))
        if moved.is_file() and (not file.is_file() or wanted_hash in (None, sha256(moved))):
            return moved
    return file


def _recorded_path(name: object, record_path: Path) -> Path | None:
    """Return the path of a record's input or output, or None if `name` cannot be one."""
    if not isinstance(name, str) or not name or "\0" in name:
        return None
    return Path(record_path.parent / File().read(name))


def _parse_record(text: str, path: Path) -> Config | None:
    """Return what a run record holds, or None if the text is not one."""
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or not isinstance(record.get("settings"), dict):
        return None
    check_format_version(record.get("format_version"), path)
    settings = settings_from(record["settings"], path)
    input_hash = record.get("input_sha256")
    source = _recorded_path(record.get("input"), path)
    output = _recorded_path(record.get("output"), path)

    # A record that is named after its output was written beside it, which shows where it was.
    if output and output.name and record_path(output).name == path.name:
        old_folder = output.parent
        new_folder = path.parent.absolute()
        output = path.with_name(output.name)
        if old_folder.absolute() != new_folder:
            if source:
                source = _follow_move(source, old_folder, new_folder, input_hash)
            for name in _settings_naming_files(settings):
                settings[name] = str(_follow_move(Path(settings[name]), old_folder, new_folder))
    return Config(settings, source, input_hash, output, is_record=True)


def read_config(path: Path) -> Config:
    """Read a YAML config or a run record, and check its settings."""
    text = read_text(path)
    record = _parse_record(text, path)
    if record is not None:
        return record
    entries = parse_entries(text, path)
    if "format_version" in entries:
        check_format_version(entries.pop("format_version").value, path)
    settings: dict[str, Any] = {}
    for name, entry in entries.items():
        settings |= settings_from({name: entry.value}, path, f", line {entry.line}")
    return Config(settings)


def write_config(path: Path, settings: Mapping[str, Any]) -> None:
    """Write settings as YAML, and mark the file as ours."""
    document = {"format_version": FORMAT_VERSION, **settings}
    text = yaml.safe_dump(document, sort_keys=False)
    path.write_text(f"{text}# {marks.placeholder('source')}\n", encoding="utf-8")
    marks.seal(path)
