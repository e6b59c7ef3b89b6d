"""Settings while they are being resolved."""

from typing import Any, TypeVar

from specinvert.notes import Note
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Entry, OpenSettings, Origin, SettingsRecord

Value = TypeVar("Value")


class Draft(OpenSettings):
    """A working copy of a request. It keeps each decision, and ends as the record of the run."""

    entries: dict[str, Entry]

    def __init__(self, requested: RequestedSettings) -> None:
        super().__init__(dict(requested.entries))
        self.notes: list[Note] = []

    def fill(self, name: str, default: Value, origin: Origin = Origin.DEFAULT) -> Value:
        """Return a setting's value. If it has none, it gets `default`."""
        value: Value = self.entries.setdefault(name, Entry(default, origin)).value
        return value

    def replace(self, name: str, value: Any) -> None:
        """Write the same choice in its final form. It keeps its origin."""
        self.entries[name] = Entry(value, self.origin(name))

    def drop(self, name: str) -> None:
        """Take out a setting that another now says, or that does not hold."""
        self.entries.pop(name, None)

    def to_record(self) -> SettingsRecord:
        """Return the record of what was decided."""
        return SettingsRecord(self.entries, self["transform"])
