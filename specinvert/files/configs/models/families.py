"""The projects whose conventions we know, as `families.yaml` lists them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any

import yaml

from specinvert.files.configs.models.document import Document, Place, key_at
from specinvert.files.configs.models.lookup import rank_sections

#: Keys by their paths, each with a pattern that its value must hold.
Signs = Mapping[str, str]


@dataclass(frozen=True)
class ConfigFamily:
    """What a project's config leaves unsaid. A key's path starts at the section on the features.

    Attributes
    ----------
    name
        The project. It is empty for the entry that serves all unknown ones.
    section
        A pattern for the dotted path of the section on the features. The top level's is empty.
    signs
        Ways to recognise that section. Any one is enough.
    proof
        For signs that other projects have copied: what only this one has. Without it the
        conventions are still taken, but are called guesses.
    settings
        Our settings, before the config's own.
    has_defaults
        Whether the program has those as its defaults, so that a config need not state its sizes.
        Those that the section leaves out are then not sought in others.
    names
        The project's own keys for settings of ours. They come before the usual names.
    in_milliseconds
        Whether it gives the window and the hop as times.
    options
        Keys that choose among words, each with our settings for it. A word that is not listed
        is not followed.
    required
        The options for which such a word is refused, since the features are then something else.
    formula
        A function in `formulas.py`, for what takes arithmetic.
    ignored
        Keys that look as if they bore on the features, and do not.
    only_features
        Whether every key in the section bears on the features, unless it is ignored.
    """

    name: str = ""
    section: str = ".*"
    signs: Sequence[Signs] = ({},)
    proof: Sequence[Signs] = ({},)
    settings: Mapping[str, Any] = field(default_factory=dict)
    has_defaults: bool = False
    names: Mapping[str, Sequence[str]] = field(default_factory=dict)
    in_milliseconds: bool = False
    options: Mapping[str, Mapping[str, Mapping[str, Any]]] = field(default_factory=dict)
    required: Sequence[str] = ()
    formula: str = ""
    ignored: Sequence[str] = ()
    only_features: bool = False


@cache
def list_families() -> list[ConfigFamily]:
    """List the families, in the order in which they are tried."""
    text = resources.files(__package__).joinpath("families.yaml").read_text(encoding="utf-8")
    return [ConfigFamily(**entry) for entry in yaml.safe_load(text)]


def _holds(document: Document, place: Place, path: str, pattern: str) -> bool:
    """Say whether a key is there, with the pattern in its value."""
    key = key_at(document, place, path)
    return key is not None and re.search(pattern, key.text, re.IGNORECASE) is not None


def shows_any(document: Document, place: Place, alternatives: Sequence[Signs]) -> bool:
    """Say whether a section shows all the signs of any of the alternatives."""
    return any(
        all(_holds(document, place, path, pattern) for path, pattern in signs.items())
        for signs in alternatives
    )


def recognise(document: Document) -> tuple[ConfigFamily, Place]:
    """Return a config's family, and its section on the features."""
    places = {".".join(place): place for place in rank_sections(document)}
    *known, unknown = list_families()
    for family in known:
        for dotted, place in places.items():
            if re.fullmatch(family.section, dotted) and shows_any(document, place, family.signs):
                return family, place
    return unknown, next(iter(places.values()))
