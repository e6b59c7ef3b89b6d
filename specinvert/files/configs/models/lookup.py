"""Finding a config's keys from the section that describes the features, its home."""

from collections.abc import Iterable, Sequence

from specinvert.files.configs.models.document import ConfigKey, Document, Place, key_at
from specinvert.files.configs.models.names import (
    AMBIGUOUS_NAMES,
    USUAL_NAMES,
    describes_something_else,
    rank_name,
)


def _count_sizes(keys: dict[str, ConfigKey]) -> int:
    """Count the sizes, bands and limits that a section states. The rate stands in many."""
    stated = keys.keys() - set(AMBIGUOUS_NAMES)
    return sum(not stated.isdisjoint(USUAL_NAMES[name]) for name in USUAL_NAMES if name != "sr")


def rank_sections(document: Document) -> list[Place]:
    """List the sections that may describe the features, the likeliest first."""

    def likelihood(place: Place) -> tuple[int, int]:
        return _count_sizes(document[place]), rank_name(place)

    places = [place for place in document if not describes_something_else(place)]
    return sorted(places, key=likelihood, reverse=True)  # ties keep the shallowest first


def _distance(home: Place, place: Place) -> tuple[int, int]:
    """Return how far a section is from the home: the steps down a side branch, then those up."""
    shared = min(len(home), len(place))
    while home[:shared] != place[:shared]:
        shared -= 1
    return len(place) - shared, len(home) - shared


class Lookup:
    """Hands out a config's keys, and keeps track of what became of each.

    Attributes
    ----------
    taken
        The keys that were understood.
    unfollowed
        The keys that were asked for, but could not be followed.
    """

    def __init__(self, document: Document, home: Place) -> None:
        self.document = document
        self.home = home
        self.taken: set[ConfigKey] = set()
        self.unfollowed: list[ConfigKey] = []
        places = [place for place in document if not describes_something_else(place)]
        self._nearest_first = sorted(places, key=lambda place: _distance(home, place))

    def _take(self, key: ConfigKey) -> bool:
        """Mark a key as dealt with, and say whether its value can be used."""
        self.taken.add(key)
        if key.is_unresolved:
            self.unfollowed.append(key)
        return not key.is_unresolved

    def key(self, path: str) -> ConfigKey | None:
        """Return the key at a path from the home, if it is there and has a plain value."""
        key = key_at(self.document, self.home, path)
        if key and self._take(key):
            return key
        return None

    def leave(self, path: str) -> None:
        """Mark a key as not followed, if it is there."""
        key = self.key(path)
        if key:
            self.unfollowed.append(key)

    def number(self, path: str, default: float) -> float:
        """Return a number, or the default if it is missing or null."""
        key = self.key(path)
        return key.number() if key and key.text else default

    def flag(self, path: str, default: bool) -> bool:
        """Return true or false, or the default if the key is missing or null."""
        key = self.key(path)
        return key.flag() if key and key.text else default

    def word(self, path: str) -> str:
        """Return a value in lower case, or nothing if it is missing or null."""
        key = self.key(path)
        return key.word if key and key.text else ""

    def _list_usable(self, keys: Iterable[ConfigKey | None]) -> list[ConfigKey]:
        """Take the keys that are there, and list those with a value before the nulls."""
        usable = [key for key in keys if key and self._take(key)]
        switched_on = [key for key in usable if key.text.lower() != "false"]
        return sorted(switched_on, key=lambda key: not key.text)

    def first_at_home(self, paths: Sequence[str]) -> ConfigKey | None:
        """Return the first of these keys that the home has. A size of `false` counts as none."""
        usable = self._list_usable(key_at(self.document, self.home, path) for path in paths)
        return usable[0] if usable else None

    def nearest(self, names: Sequence[str]) -> ConfigKey | None:
        """Return the key of any of these names that lies nearest to the home.

        Those that lie as near and disagree with it are not followed.
        """
        at_home = self.first_at_home(names)
        if at_home:
            return at_home
        plain_names = [name for name in names if name not in AMBIGUOUS_NAMES]
        found: list[ConfigKey] = []
        for place in self._nearest_first:
            if found and _distance(self.home, place) > _distance(self.home, found[0].place):
                break
            keys = self._list_usable(map(self.document[place].get, plain_names))
            found += [key for key in keys[:1] if key.text[:1].isdigit()]
        self.unfollowed += [key for key in found if key.text != found[0].text]
        return found[0] if found else None
