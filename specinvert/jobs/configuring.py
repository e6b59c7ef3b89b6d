"""Joining a config file to the flags."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from specinvert.errors import InputError, warn
from specinvert.files.common import sha256
from specinvert.files.config import Config, read_config
from specinvert.settings.merge import Origin, Values, merge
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

    def adding(self, **values: Any) -> "Request":
        return replace(self, given={**self.given, **values})

    def only(self, names: Iterable[str]) -> "Request":
        return replace(self, given=only(self.given, list(names)))


def _request(path: Path | None, config: Config, flags: Values, is_foreign: bool) -> Request:
    """A record `is_foreign` to any input but its own."""
    settings, fallback = config.settings, {}
    if is_foreign:
        fallback = only(settings, ["sr"])
        settings = {k: v for k, v in settings.items() if k not in _OF_ONE_INPUT}
    return Request(
        merge(settings, flags).coming_from(Origin.GIVEN), fallback, None if config.input else path
    )


def configure(path: Path | None, config: Path | None, flags: Values) -> tuple[Path, Request]:
    """The input and its settings. A run record supplies the input when none is named."""
    found = read_config(config) if config else Config({})
    path = path or found.input
    if path is None:
        raise InputError("no input file is named. Try: specinvert invert song.wav")
    is_foreign = bool(found.input_sha256) and found.input_sha256 != sha256(path)
    if is_foreign:
        warn(
            f"{path} is not the input that {config} records, so it keeps its own length, and its "
            "own rate if it has one."
        )
    return path, _request(config, found, flags, is_foreign)


def request_for_any(config: Path | None, flags: Values) -> Request:
    """For files other than a run record's own input."""
    found = read_config(config) if config else Config({})
    return _request(config, found, flags, is_foreign=found.input is not None)
