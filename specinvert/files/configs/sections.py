"""Reading typed values from another project's config, where every value is text."""

import math
from collections.abc import Mapping
from typing import Any

from specinvert.errors import InputError

_TRUE_WORDS = ("true", "t", "1", "yes", "on")
_FALSE_WORDS = ("false", "f", "0", "no", "off")
FREQUENCY_LIMITS = ("fmin", "fmax")


class Section:
    """A mapping of text, read by the types that its program expects."""

    def __init__(self, entries: object) -> None:
        self._entries: Mapping[str, Any] = entries if isinstance(entries, dict) else {}

    def has(self, *names: str) -> bool:
        """Say whether all these entries are there, even if they are null."""
        return all(name in self._entries for name in names)

    def section(self, name: str) -> "Section":
        """Return a nested section, which is empty if there is none of that name."""
        return Section(self._entries.get(name))

    def text(self, name: str, default: str = "") -> str:
        """Return an entry's text, or the default if it is missing or null."""
        value = self._entries.get(name)
        if not isinstance(value, str) or value == "None":
            return default
        return value.strip()

    def flag(self, name: str, default: bool) -> bool:
        """Return an entry as true or false."""
        word = self.text(name, str(default)).lower()
        if word not in _TRUE_WORDS + _FALSE_WORDS:
            raise InputError(f"{name} is {word!r}, but must be true or false. Mend it.")
        return word in _TRUE_WORDS

    def number(self, name: str, default: float | None = None) -> Any:
        """Return an entry as a number, and as an int if it is whole. "16k" is 16000."""
        text = self.text(name)
        if not text:
            return default
        factor = 1000 if text.lower().endswith("k") else 1
        try:
            value = float(text.lower().removesuffix("k")) * factor
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{name} is {text!r}, but must be a number. Mend it.")
        return int(value) if value.is_integer() else value

    def numbers(self, **their_names: str) -> dict[str, Any]:
        """Return numbers under our names. Each keyword is ours, and its value their name for it.

        A null limit of frequency becomes 0, the whole range. Any other null is left out.
        """
        numbers = {}
        for ours, theirs in their_names.items():
            if not self.has(theirs):
                continue
            value = self.number(theirs, 0 if ours in FREQUENCY_LIMITS else None)
            if value is not None:
                numbers[ours] = value
        return numbers
