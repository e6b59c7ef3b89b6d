"""The command that a message suggests, for a fix or for measuring the array."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from specinvert.settings.commands import command_for
from specinvert.settings.vocabulary import only

#: The settings that are not in doubt when the others are, and so are passed on to `inspect`.
_SURELY_KNOWN = [
    "key",
    "sr",
    "duration",
    "frequency_range",
    "frequency_scale",
    "value_range",
    "missing",
    "batched",
]


def has_doubtful_flags(flags: Mapping[str, Any]) -> bool:
    """Say whether a suggested `inspect` would leave any of these flags out."""
    return bool(flags.keys() - set(_SURELY_KNOWN))


def suggest_command(path: Path, flags: Mapping[str, Any], fix: Mapping[str, Any] | None) -> str:
    """Write the command that inverts a file with a fix; or with none, the one that measures it."""
    if fix:
        return command_for(path, {**flags, **fix})
    return command_for(path, only(flags, _SURELY_KNOWN), "inspect")
