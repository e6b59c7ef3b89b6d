"""The exceptions and the warning that users meet."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_MOST_LISTED = 20  # names, in a message


class SpecinvertError(Exception):
    """Base of every error that specinvert raises on purpose."""


class InputError(SpecinvertError, ValueError):
    """Bad input or settings. The message names the cause and the fix."""


class SpecinvertWarning(UserWarning):
    """The run goes on, but its result may not be what was meant."""


_doubts: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def warn(message: str) -> None:
    from specinvert.notes import report, warning

    report(warning("text", "{message}", message=message))


def doubt(message: str, settings: Mapping[str, object]) -> None:
    """Of the settings: a warning, or under `strict` an error."""
    if settings.get("strict"):
        raise InputError(message)
    if not (drawn := _doubts.get()):
        warn(message)
    if drawn is not None:
        drawn.append(message)


@contextmanager
def first_doubt_only() -> Iterator[list[str]]:
    """Later ones most often have the same cause. Yields all that are drawn."""
    token = _doubts.set(drawn := list[str]())
    try:
        yield drawn
    finally:
        _doubts.reset(token)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keeps our warnings instead of showing them. Unlike `catch_warnings`, it is thread-safe."""
    from specinvert.notes import Note, listening, text_for_python

    messages: list[str] = []

    def keep(note: Note) -> None:
        if text_for_python(note) not in messages:
            messages.append(text_for_python(note))

    with listening(keep):
        yield messages


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> list[str]:
    """Up to three. Those that it begins come first, as `hop` does `hop_length`."""
    import difflib

    names = list(known)
    alike = difflib.get_close_matches(name, names, cutoff=cutoff)
    begun = [word for word in names if len(name.strip("-")) > 1 and word.startswith(name)]
    return list(dict.fromkeys(begun + alike))[:3]


def did_you_mean(names: list[str]) -> str:
    others = f" Or {' or '.join(map(repr, names[1:]))}?" if names[1:] else ""
    return f"Did you mean {names[0]!r}?{others}"


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`."""
    if not (names := list(known)):
        return InputError(f"unknown {what} {name!r}: there are none to set, so leave it out.")
    if close := nearest(name, names):
        fix = did_you_mean(close)
    elif len(names) <= _MOST_LISTED:
        fix = f"Choose from: {', '.join(names)}."
    else:
        fix = f"The nearest of the {len(names)} are: {', '.join(nearest(name, names, 0))}."
    return InputError(f"unknown {what} {name!r}. {fix}")


class SettingsNeeded(InputError):
    """An array cannot be what was assumed of it. `fix` holds the settings to try instead."""

    def __init__(self, finding: str, fix: Mapping[str, object]) -> None:
        super().__init__(finding, fix)
        self.finding, self.fix = finding, fix

    def __str__(self) -> str:
        return f"{self.finding}\nTry: {as_keywords(self.fix)}"


def as_keywords(settings: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in settings.items())
