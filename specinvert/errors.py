"""The exceptions and the warning that users meet."""

import warnings
from collections.abc import Iterable


class SpecinvertError(Exception):
    """Base of every error that specinvert raises on purpose."""


class InputError(SpecinvertError, ValueError):
    """Bad input or settings. The message names the cause and the fix."""


class SpecinvertWarning(UserWarning):
    """The run goes on, but its result may not be what was meant."""


def warn(message: str) -> None:
    warnings.warn(message, SpecinvertWarning, stacklevel=2)


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one."""
    import difflib

    names = list(known)
    nearest = difflib.get_close_matches(name, names, n=1)
    if nearest:
        return InputError(f"unknown {what} {name!r}. Did you mean {nearest[0]!r}?")
    if not names:
        return InputError(f"unknown {what} {name!r}: there are none to set, so leave it out.")
    return InputError(f"unknown {what} {name!r}. Choose from: {', '.join(names)}.")
