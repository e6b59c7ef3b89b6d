"""Joining a config file to the flags."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.common import sha256
from specinvert.files.configs.own import Config, read_config
from specinvert.notes import report, warning
from specinvert.settings.commands import as_flag_value
from specinvert.settings.merge import Values, merge
from specinvert.settings.origins import Origin
from specinvert.settings.vocabulary import only

_OF_ONE_INPUT = ("length", "sr", "reference", "phase_mask", "n_frames")


@dataclass(frozen=True)
class Request:
    """What the user asks for, before any input is read."""

    given: Values
    #: For an input that does not know its own: the rate in another input's run record.
    fallback: Values = field(default_factory=dict)
    #: The file that it came from, unless that is a run record.
    config: Path | None = None

    #: Which of "input" and "output" stand in for a pipe.
    piped: frozenset[str] = frozenset()

    def adding(self, **values: Any) -> "Request":
        return replace(self, given={**self.given, **values})

    def as_flags(self, names: Iterable[str]) -> dict[str, Any]:
        """For `command_for`. The config is named too where no flag can spell one of its values."""
        values = only(self.given, list(names))
        needs_config = any(as_flag_value(*setting) is None for setting in values.items())
        return ({"config": self.config} if needs_config and self.config else {}) | values

    def only(self, names: Iterable[str]) -> "Request":
        return replace(self, given=only(self.given, list(names)))


def _request(path: Path | None, config: Config, flags: Values, is_foreign: bool) -> Request:
    """A record `is_foreign` to any input but its own."""
    settings, fallback = config.settings, {}
    if is_foreign:
        fallback = only(settings, ["sr"])
        settings = {k: v for k, v in settings.items() if k not in _OF_ONE_INPUT}
    return Request(
        merge(settings, flags).coming_from(Origin.GIVEN),
        fallback,
        None if config.is_record else path,
    )


def configure(path: Path | None, config: Path | None, flags: Values) -> tuple[Path, Request]:
    """The input and its settings. Where none is named, a run record supplies it and its output."""
    found = read_config(config) if config else Config({})
    if path is None and found.output:
        flags = {"output": str(found.output), **flags}
    path = path or found.input
    if path is None:
        raise InputError("no input file is named. Give one, as in `specinvert invert song.wav`.")
    is_foreign = bool(found.input_sha256) and found.input_sha256 != sha256(path)
    if is_foreign:
        template = (
            "{path} is not the input that {record} records, so it keeps its own length, and its "
            "own rate if it has one."
        )
        report(warning("other-input", template, path=path, record=config))
    return path, _request(config, found, flags, is_foreign)


def request_for_any(config: Path | None, flags: Values) -> Request:
    """For files other than a run record's own input."""
    found = read_config(config) if config else Config({})
    return _request(config, found, flags, is_foreign=found.is_record)


def output_path(request: Request, default: Path) -> Path:
    """A folder takes the default's name. One that ends in a slash need not exist yet."""
    name = request.given.get("output")
    if name and (name.endswith(("/", os.sep)) or os.path.isdir(name)):  # noqa: PTH112
        return Path(name, default.name)
    return Path(name or default)


def make_output_folder(request: Request) -> None:
    if (name := request.given.get("output", "")).endswith(("/", os.sep)):
        with suppress(OSError):  # the check of the outputs names it
            Path(name).mkdir(parents=True, exist_ok=True)
