"""The exceptions and the warning that users meet."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar


class SpecinvertError(Exception):
    """Base of every error that specinvert raises on purpose."""


class InputError(SpecinvertError, ValueError):
    """Bad input or settings. The message names the cause and the fix."""


class SpecinvertWarning(UserWarning):
    """The run goes on, but its result may not be what was meant."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    if (messages := _collected.get()) is None:
        warnings.warn(message, SpecinvertWarning, stacklevel=2)
    elif message not in messages:
        messages.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keeps our warnings instead of showing them. Unlike `catch_warnings`, it is thread-safe."""
    token = _collected.set(messages := list[str]())
    try:
        yield messages
    finally:
        _collected.reset(token)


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


class SettingsNeeded(InputError):
    """An array cannot be what was assumed of it. `fix` holds the settings to try instead."""

    def __init__(self, finding: str, fix: Mapping[str, object]) -> None:
        super().__init__(finding, fix)
        self.finding, self.fix = finding, fix

    def __str__(self) -> str:
        return f"{self.finding}\nTry: " + ", ".join(f"{k}={v!r}" for k, v in self.fix.items())
