"""Notes: what a run has to say beside its result.

A note is data. Code that finds something to say makes one, and either returns it or passes it to
`report`. Only the boundary turns it into text: the command line prints it, a batch puts it in its
summary, and Python gets a `SpecinvertWarning` that points at the caller's line.
"""

import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from types import FrameType
from typing import Any

from specinvert.errors import SpecinvertWarning, advise_in_python


class Severity(Enum):
    """How much a note matters."""

    #: What was assumed or done. The command line prints it; Python has it in the result.
    REMARK = auto()
    #: The result may not be what was meant.
    WARNING = auto()
    #: The settings look wrong. It is a warning, or under `strict` an error.
    DOUBT = auto()


@dataclass(frozen=True)
class Note:
    """One thing to say.

    Attributes
    ----------
    kind
        A fixed name for what it is about, such as "little-overlap". Code tests this and `fields`,
        and never the wording.
    template
        The wording, for `str.format`. It is always a literal: users' text goes in `fields`.
    subject
        The file or the clip that it is about, where a run has several.
    fix
        Settings that may mend it. An empty mapping says that the array has to be measured, and
        None that the wording holds all the advice that there is.
    """

    severity: Severity
    kind: str
    template: str
    fields: Mapping[str, Any] = field(default_factory=dict)
    subject: str = ""
    fix: Mapping[str, Any] | None = None

    @property
    def text(self) -> str:
        """The note in words, without its fix."""
        words = self.template.format_map(self.fields)
        return f"{self.subject}: {words}" if self.subject else words

    def followed_by(self, template: str, /, **fields: Any) -> "Note":
        """Return the note with more wording at its end."""
        return replace(self, template=self.template + template, fields={**self.fields, **fields})


def remark(kind: str, template: str, /, **fields: Any) -> Note:
    """Make a note of what was assumed or done."""
    return Note(Severity.REMARK, kind, template, fields)


def warning(kind: str, template: str, /, **fields: Any) -> Note:
    """Make a note that the result may not be what was meant."""
    return Note(Severity.WARNING, kind, template, fields)


def doubt(
    kind: str, template: str, /, *, fix: Mapping[str, Any] | None = None, **fields: Any
) -> Note:
    """Make a note that the settings look wrong."""
    return Note(Severity.DOUBT, kind, template, fields, fix=fix)


def text_for_python(note: Note) -> str:
    """Return the note in words, with its fix as keywords."""
    if note.fix is None:
        return note.text
    return f"{note.text}\nTry: {advise_in_python(note.fix)}"


def _is_library_frame(frame: FrameType) -> bool:
    """Say whether a frame is ours, or that of a library which only passed the call on."""
    module: str = frame.f_globals.get("__name__", "")
    return module.partition(".")[0] in ("specinvert", "contextlib", "functools", "torch")


def _warn_the_caller(note: Note) -> None:
    """Give a note to Python's warnings, at the first line outside this package."""
    if note.severity is Severity.REMARK:
        return
    frame = sys._getframe()
    stacklevel = 1
    while frame.f_back and _is_library_frame(frame):
        frame = frame.f_back
        stacklevel += 1
    warnings.warn(text_for_python(note), SpecinvertWarning, stacklevel=stacklevel)


Listener = Callable[[Note], None]
_listener: ContextVar[Listener] = ContextVar("listener", default=_warn_the_caller)


def report(*notes: Note) -> None:
    """Hand notes to whoever listens. By default that is Python's warnings."""
    listener = _listener.get()
    for note in notes:
        listener(note)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the notes that this thread reports to `listener`. Other threads keep their own."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def collected_notes() -> Iterator[list[Note]]:
    """Gather the reported notes in a list, for a boundary that shows them in its own way."""
    notes: list[Note] = []
    with listening(notes.append):
        yield notes
