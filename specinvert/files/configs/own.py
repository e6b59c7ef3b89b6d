"""Files of settings: YAML configs, the sidecar of a .npy, and run records."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from specinvert.errors import InputError
from specinvert.files.common import FORMAT_VERSION, check_format_version, record_of, sha256
from specinvert.files.configs.yaml_text import parse_entries, read_text
from specinvert.files.output import marks
from specinvert.settings.kinds import File
from specinvert.settings.vocabulary import DECLARED, read_settings


class Config(NamedTuple):
    settings: dict[str, Any]
    #: From a run record only: the path and the SHA-256 of that run's input.
    input: Path | None = None
    input_sha256: str | None = None
    output: Path | None = None
    is_record: bool = False


def settings_from(values: Mapping[str, Any], path: Path, where: str = "") -> dict[str, Any]:
    """Checked settings, with the files that they name found from the folder of `path`."""
    try:
        settings = read_settings(values)
    except InputError as error:
        raise InputError(f"{path}{where}: {error}") from None
    for name, value in settings.items():
        if DECLARED[name].kind.names_file(value):
            # Path.expanduser would raise on a name such as ~draft.wav.
            found = path.parent / os.path.expanduser(value)  # noqa: PTH111
            settings[name] = f"{found}{os.sep * value.endswith('/')}"  # a folder keeps its slash
    return settings


def _followed(file: Path, old: Path, new: Path, wanted_hash: object = None) -> Path:
    """A file that a record names, if it has moved with the record's folder from `old` to `new`."""
    with suppress(ValueError, OSError, InputError):  # another drive, or no such file
        moved = Path(os.path.normpath(new / os.path.relpath(file, old)))
        if moved.is_file() and (not file.is_file() or wanted_hash in (None, sha256(moved))):
            return moved
    return file


def _as_record(text: str, path: Path) -> Config | None:
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or not isinstance(record.get("settings"), dict):
        return None
    check_format_version(record.get("format_version"), path)
    settings, digest = settings_from(record["settings"], path), record.get("input_sha256")
    source, output = (
        path.parent / File().read(name)
        if isinstance(name, str) and name and "\0" not in name
        else None
        for name in (record.get("input"), record.get("output"))
    )
    if output and output.name and record_of(output).name == path.name:  # it lies beside its output
        old, output = output.parent, path.with_name(output.name)
        if old.absolute() != (new := path.parent.absolute()):
            source = source and _followed(source, old, new, digest)
            files = (
                name for name, value in settings.items() if DECLARED[name].kind.names_file(value)
            )
            settings |= {name: str(_followed(Path(settings[name]), old, new)) for name in files}
    return Config(settings, source, digest, output, is_record=True)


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
