"""Declared values: how a setting or a solver parameter is named, documented and checked."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from specinvert.errors import InputError, unknown
from specinvert.settings.kinds import Kind, canonical, plain
from specinvert.settings.other_names import SETTING_BY_OTHER_NAME, offer_setting

#: An error shows a bad value only if it is shorter than this, and otherwise names its type.
_LONGEST_SHOWN = 60


@dataclasses.dataclass(frozen=True)
class Declaration:
    """All that is said of one setting or solver parameter, but for its name.

    Attributes
    ----------
    kind
        The values that it takes.
    help
        Its meaning, for `--help`, the manual and the docstrings.
    default
        Its value where none is given. None means that it follows from the input or from other
        settings, and `help` then says how.
    group
        The heading that it is listed under.
    flags
        Its flags on the command line, where they are not just --the-name.
    aliases
        Other names that are accepted for it.
    transforms
        The transforms that it applies to. Empty means all.
    none_means
        What None stands for, where librosa takes that as a value rather than as "not given".
    """

    kind: Kind
    help: str
    default: Any = None
    group: str = ""
    flags: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    transforms: tuple[str, ...] = ()
    none_means: Any = None

    def read(self, name: str, value: Any) -> Any:
        """Return a value in its normal form, or refuse it under this name."""
        try:
            return self.kind.read(plain(value))
        except (ValueError, TypeError, OverflowError, RuntimeError):
            shown = repr(value)
            if len(shown) >= _LONGEST_SHOWN:
                shown = f"a {type(value).__name__}"
            raise InputError(f"{name} is {shown}, but must be {self.kind.expected}.") from None


def declare(default: Any, kind: Kind, help: str, **details: Any) -> Any:
    """Make a dataclass field that carries its own declaration."""
    declaration = Declaration(kind, help, default, **details)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


def declarations(cls: Any) -> dict[str, Declaration]:
    """Return the declarations of a dataclass whose fields were made by `declare`."""
    return {field.name: field.metadata["declaration"] for field in dataclasses.fields(cls)}


def spellings(declared: Mapping[str, Declaration]) -> dict[str, str]:
    """Map every accepted name to the declared one that it stands for."""
    return {alias: name for name, entry in declared.items() for alias in (name, *entry.aliases)}


def _explain_unknown(what: str, name: str, declared: Mapping[str, Declaration]) -> InputError:
    """Make the error for a name that is not declared. It may be another library's."""
    meant = SETTING_BY_OTHER_NAME.get(canonical(name), "")
    if meant in declared:
        return InputError(f"unknown {what} {name!r}. {offer_setting(canonical(name), meant)}")
    return unknown(what, name, declared)


def read_values(
    declared: Mapping[str, Declaration], given: Mapping[str, Any], what: str
) -> dict[str, Any]:
    """Check the given values, and return them under their declared names.

    A value of None counts as not given. `what` is the word for them in an error, such as "setting".
    """
    names = spellings(declared)
    values = {}
    for spelling, value in given.items():
        name = names.get(canonical(spelling))
        if name is None:
            raise _explain_unknown(what, str(spelling), declared)
        if value is None:
            value = declared[name].none_means
        if value is not None:
            values[name] = declared[name].read(name, value)
    return values
