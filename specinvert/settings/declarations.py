"""Declared values: how a setting or a solver parameter is named, documented and checked."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from specinvert.errors import InputError, unknown
from specinvert.settings.kinds import Kind, canonical, plain


@dataclasses.dataclass(frozen=True)
class Declaration:
    kind: Kind
    help: str
    default: Any = None
    group: str = ""
    flags: tuple[str, ...] = ()  # where they are not just --the-name
    aliases: tuple[str, ...] = ()
    transforms: tuple[str, ...] = ()  # those that it applies to, if not all
    none_means: Any = None  # where None is a value in librosa, rather than "not given"

    def read(self, name: str, value: Any) -> Any:
        try:
            return self.kind.read(plain(value))
        except (ValueError, TypeError, OverflowError, RuntimeError):
            shown = repr(value) if len(repr(value)) < 60 else f"a {type(value).__name__}"
            raise InputError(f"{name} is {shown}, but must be {self.kind.expected}.") from None


def declare(default: Any, kind: Kind, help: str, **details: Any) -> Any:
    """A dataclass field that carries its own declaration."""
    declaration = Declaration(kind, help, default, **details)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


def declarations(cls: Any) -> dict[str, Declaration]:
    return {field.name: field.metadata["declaration"] for field in dataclasses.fields(cls)}


def spellings(declared: Mapping[str, Declaration]) -> dict[str, str]:
    """Every accepted name, with the declared one that it stands for."""
    return {alias: name for name, entry in declared.items() for alias in (name, *entry.aliases)}


def read_values(
    declared: Mapping[str, Declaration], given: Mapping[str, Any], what: str
) -> dict[str, Any]:
    """`given` under its declared names, checked. A value of None counts as not given."""
    names = spellings(declared)
    values = {}
    for spelling, value in given.items():
        name = names.get(canonical(spelling))
        if name is None:
            raise unknown(what, str(spelling), declared)
        value = declared[name].none_means if value is None else value
        if value is not None:
            values[name] = declared[name].read(name, value)
    return values
