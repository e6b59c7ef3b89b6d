"""Where each setting's value came from, and the record of those that a run used."""

from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from typing import Any, NamedTuple

from specinvert.settings.vocabulary import applies


class Origin(StrEnum):
    """The source of a value."""

    GIVEN = "given"  # a flag, a keyword or a config
    PRESET = "preset"
    STORED = "stored"  # by the input
    MEASURED = "measured"  # the array leaves no choice
    GUESSED = "guessed"  # the array suggests it
    DEFAULT = "default"


class Entry(NamedTuple):
    """A setting's value, with its origin."""

    value: Any
    origin: Origin


class Origins:
    """Named entries, and the questions that can be asked about their origins."""

    def __init__(self, entries: Mapping[str, Entry]) -> None:
        self.entries = entries

    def origin(self, name: str) -> Origin:
        """Return a setting's origin. One with no value counts as a default."""
        if name in self.entries:
            return self.entries[name].origin
        return Origin.DEFAULT

    def coming_from(self, *origins: Origin) -> dict[str, Any]:
        """Return the values that have one of these origins."""
        return {
            name: entry.value for name, entry in self.entries.items() if entry.origin in origins
        }

    @property
    def said(self) -> dict[str, Any]:
        """The values that the user, a preset or the input states."""
        return self.coming_from(Origin.GIVEN, Origin.PRESET, Origin.STORED)

    def is_firm(self, name: str) -> bool:
        """Say whether a value holds whatever the array suggests. A preset's does not."""
        return self.origin(name) in (Origin.GIVEN, Origin.STORED)


class OpenSettings(Origins, Mapping[str, Any]):
    """Settings by name, before they are resolved. A name that has no value yet is absent."""

    def __getitem__(self, name: str) -> Any:
        return self.entries[name].value

    def __contains__(self, name: object) -> bool:
        return name in self.entries

    def __iter__(self) -> Iterator[str]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)


class SettingsRecord(Origins):
    """The settings that were used, for results, run records and messages.

    Nothing is computed from a record: code that needs a value takes it from a typed spec.
    """

    def __init__(self, entries: Mapping[str, Entry], transform: str) -> None:
        super().__init__(entries)
        self._transform = transform

    def values_of(self, names: Iterable[str]) -> dict[str, Any]:
        """Return those of `names` that have a value and apply to the transform."""
        return {
            name: self.entries[name].value
            for name in names
            if name in self.entries and applies(name, self._transform)
        }

    def with_entries(self, entries: Mapping[str, Entry]) -> "SettingsRecord":
        """Return a record in which these entries are added or replaced."""
        return SettingsRecord({**self.entries, **entries}, self._transform)

    def with_value(self, name: str, value: Any) -> "SettingsRecord":
        """Return a record with another value for one setting, of the same origin."""
        return self.with_entries({name: Entry(value, self.origin(name))})
