"""Joining a config file to the flags."""

from collections.abc import Iterable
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

#: The settings in a run record that hold only for its own input.
_OF_ONE_INPUT = ("length", "sr", "reference", "phase_mask", "n_frames")


@dataclass(frozen=True)
class Request:
    """What the user asks for, before any input is read."""

    #: The flags, over the config.
    given: Values
    #: For an input that does not know its own: the rate in another input's run record.
    fallback: Values = field(default_factory=dict)
    #: The file that it came from, unless that is a run record.
    config: Path | None = None
    #: Whether the input is a temporary copy of a pipe.
    reads_pipe: bool = False
    #: Whether the output is a temporary file, to be copied to a pipe.
    writes_pipe: bool = False

    def adding(self, **values: Any) -> "Request":
        """Return the request with these settings added or replaced."""
        return replace(self, given={**self.given, **values})

    def only(self, names: Iterable[str]) -> "Request":
        """Return the request with no settings but these."""
        return replace(self, given=only(self.given, list(names)))

    def as_flags(self, names: Iterable[str]) -> dict[str, Any]:
        """Return these settings for `command_for`, with the config if no flag can spell one."""
        values = only(self.given, list(names))
        needs_config = any(as_flag_value(name, value) is None for name, value in values.items())
        if needs_config and self.config:
            return {"config": self.config, **values}
        return values


def _make_request(
    config_path: Path | None, config: Config, flags: Values, records_other_input: bool
) -> Request:
    """Lay the flags over a config. The record of another input loses what held only for that."""
    settings = config.settings
    fallback = {}
    if records_other_input:
        fallback = only(settings, ["sr"])
        settings = {name: value for name, value in settings.items() if name not in _OF_ONE_INPUT}
    given = merge(settings, flags).coming_from(Origin.GIVEN)
    return Request(given, fallback, None if config.is_record else config_path)


def configure(path: Path | None, config_path: Path | None, flags: Values) -> tuple[Path, Request]:
    """Return the input and its request. With no `path`, a run record names the input and output."""
    config = read_config(config_path) if config_path else Config({})
    if path is None and config.output:
        flags = {"output": str(config.output), **flags}
    path = path or config.input
    if path is None:
        raise InputError("no input file is named. Give one, as in `specinvert invert song.wav`.")
    records_other_input = bool(config.input_sha256) and config.input_sha256 != sha256(path)
    if records_other_input:
        template = (
            "{path} is not the input that {record} records, so it keeps its own length, and its "
            "own rate if it has one."
        )
        report(warning("other-input", template, path=path, record=config_path))
    return path, _make_request(config_path, config, flags, records_other_input)


def request_for_any(config_path: Path | None, flags: Values) -> Request:
    """Return a request for any files. A run record is taken to be of another input."""
    config = read_config(config_path) if config_path else Config({})
    return _make_request(config_path, config, flags, records_other_input=config.is_record)
