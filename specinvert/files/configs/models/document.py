"""A config as a flat list of sections, with the references that are only lookups followed."""

import math
import re
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from specinvert.errors import InputError
from specinvert.files.configs.models.parsing import CLASS
from specinvert.files.configs.yaml_text import MAX_DEPTH

#: The names of the sections that lead to one. The top level has none.
Place = tuple[str, ...]

#: Aliases can make a small file hold any number of entries. Real configs have a few thousand.
_MOST_ENTRIES = 2**18
_MOST_SECTIONS = 2**13
_LONGEST_NAME = 100
_LONGEST_TEXT = 500
_LONGEST_SHOWN = 60
#: The keys by which Hydra, Lightning and others name a class, and those of its arguments.
_CLASS_KEYS = ("_target_", "class_path", "target")
_ARGUMENT_KEYS = ("init_args", "params")
_A_LIST = "[...]"
#: How a tag, a reference, a list and OmegaConf's missing value start.
_UNRESOLVED_STARTS = ("!", "${", _A_LIST, "???")
#: OmegaConf's ${a.b} and ${..a}, and HyperPyYAML's !ref <a> and !ref <a[b]>.
_REFERENCE = re.compile(r"\$\{(?P<dots>\.*)(?P<omega>\w[\w.-]*)\}|!ref <(?P<hyper>[\w.\[\]-]+)>")
_TRUE_WORDS = ("true", "t", "1", "yes", "on")
_FALSE_WORDS = ("false", "f", "0", "no", "off")


@dataclass(frozen=True)
class ConfigKey:
    """One key of a config, and its value as text. A null is empty."""

    place: Place
    written_name: str
    text: str

    @property
    def name(self) -> str:
        """The name in lower case, with underscores."""
        return _plain_name(self.written_name)

    @property
    def word(self) -> str:
        """The value in lower case, as `true`, `false` or `null` if it is one of those."""
        word = self.text.lower()
        if word in _TRUE_WORDS:
            return "true"
        if word in _FALSE_WORDS:
            return "false"
        return word or "null"

    @property
    def is_unresolved(self) -> bool:
        """Whether the value is a list, or something that only the project's own code can give."""
        return self.text.startswith(_UNRESOLVED_STARTS)

    def __str__(self) -> str:
        """Show the key with its value, for a message."""
        text = self.text or "null"
        if len(text) > _LONGEST_SHOWN:
            text = f"...{text[-_LONGEST_SHOWN:]}"
        names = self.place if self.name == CLASS else (*self.place, self.written_name)
        return f"{'.'.join(names)}={text}".removeprefix("=")

    def flag(self) -> bool:
        """Return the value as true or false."""
        if self.word not in ("true", "false"):
            raise InputError(
                f"{self.written_name} is {self.text!r}, but must be true or false. Mend it."
            )
        return self.word == "true"

    def number(self) -> float:
        """Return the value as a number, and as an int if it is whole. "16k" is 16000."""
        text = self.text.lower()
        factor = 1000 if text.endswith("k") else 1
        try:
            value = float(text.removesuffix("k")) * factor
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(
                f"{self.written_name} is {self.text!r}, but must be a number. Mend it."
            )
        return int(value) if value.is_integer() else value


#: The keys of each section by their names, the shallowest sections first.
Document = dict[Place, dict[str, ConfigKey]]


def _plain_name(written: str) -> str:
    """Spell a name in lower case with underscores, and without an option's dashes."""
    return written.strip().lstrip("-").lower().replace("-", "_")


def _as_text(value: Any) -> str:
    """Return a scalar or a list as text. Python's None, written out, is a null too."""
    if isinstance(value, list):
        return _A_LIST
    if value is None or value == "None":
        return ""
    return str(value)[:_LONGEST_TEXT].strip()


def _with_class(entries: Mapping[str, Any]) -> Mapping[str, Any]:
    """Name a section's class in one way, and put its arguments beside that name."""
    class_keys = [name for name in _CLASS_KEYS if isinstance(entries.get(name), str)]
    if not class_keys:
        return entries
    joined = dict(entries)
    joined[CLASS] = joined.pop(class_keys[0])
    for name in _ARGUMENT_KEYS:
        if isinstance(entries.get(name), dict):
            joined |= joined.pop(name)
    return joined


def _list_sections(root: Mapping[str, Any]) -> Document:
    """List every section. One in a list is named by its index."""
    document: Document = {}
    waiting: deque[tuple[Place, Any]] = deque([((), root)])
    count = 0
    while waiting:
        place, data = waiting.popleft()
        if isinstance(data, list):
            entries = {str(at): item for at, item in enumerate(data) if isinstance(item, dict)}
        else:
            entries = dict(_with_class(data))
        count += 1 + max(len(data), len(entries))
        if count > _MOST_ENTRIES or len(document) > _MOST_SECTIONS:
            raise InputError(
                f"it has over {_MOST_ENTRIES} entries or {_MOST_SECTIONS} sections, aliases "
                "included. Copy the section on the features to a file of its own."
            )
        keys = document.setdefault(place, {})
        for written, value in entries.items():
            key = ConfigKey(place, written[:_LONGEST_NAME], "")
            if not isinstance(value, dict):
                keys[key.name] = replace(key, text=_as_text(value))
            if _may_hold_sections(value) and len(place) < MAX_DEPTH:
                waiting.append(((*place, key.name), value))
    return document


def _may_hold_sections(value: Any) -> bool:
    """Say whether a value is a section or a list of them. A vocabulary's long list is neither."""
    if isinstance(value, list):
        return bool(value) and isinstance(value[-1], dict)
    return isinstance(value, dict)


def key_at(document: Document, place: Place, dotted: str) -> ConfigKey | None:
    """Return the key at a path such as `a.b` below a section, or `/a.b` below the top level."""
    if dotted.startswith("/"):
        place = ()
    *sections, name = map(_plain_name, dotted.removeprefix("/").split("."))
    return document.get((*place, *sections), {}).get(name)


def _referred_key(document: Document, key: ConfigKey) -> ConfigKey | None:
    """Return the key that a value refers to, if it is a plain reference to one that is there."""
    reference = _REFERENCE.fullmatch(key.text)
    if not reference:
        return None
    if reference["hyper"]:
        return key_at(document, (), reference["hyper"].replace("[", ".").replace("]", ""))
    start: Place = ()
    if reference["dots"]:  # one dot is this section, and each further one goes up
        start = key.place[: len(key.place) + 1 - len(reference["dots"])]
    return key_at(document, start, reference["omega"])


def _follow(document: Document, key: ConfigKey) -> ConfigKey:
    """Give a key the value at the end of its references. A loop of them stays unresolved."""
    last = key
    for _ in range(MAX_DEPTH):
        referred = _referred_key(document, last)
        if referred is None:
            break
        last = referred
    return key if last.is_unresolved else replace(key, text=last.text)


def make_document(root: Mapping[str, Any]) -> Document:
    """Turn a parsed config into its sections."""
    document = _list_sections(root)
    for keys in document.values():
        for name, key in keys.items():
            if key.is_unresolved:
                keys[name] = _follow(document, key)
    return document
