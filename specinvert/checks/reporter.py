"""Which of a run's doubts are said, and when one ends the run."""

from collections.abc import Iterable

from specinvert.checks.results import TOO_LOUD
from specinvert.errors import InputError
from specinvert.notes import Note, Severity, report, text_for_python


class Reporter:
    """Reports the notes of one run, over all of its clips.

    Only the first doubt is said, since later ones most often have the same cause. A result far
    above full scale is said whatever came before it. Under `strict`, a doubt is an error.
    """

    def __init__(self, is_strict: bool) -> None:
        self._is_strict = is_strict
        self._kinds_said: set[str] = set()

    @property
    def has_doubted(self) -> bool:
        """Whether any doubt has been said."""
        return bool(self._kinds_said)

    def report(self, notes: Iterable[Note]) -> None:
        """Report the notes in order, but for doubts that would only repeat another."""
        for note in notes:
            if note.severity is not Severity.DOUBT:
                report(note)
            elif self._is_strict:
                raise InputError(text_for_python(note))
            elif self._is_news(note):
                self._kinds_said.add(note.kind)
                report(note)

    def _is_news(self, doubt: Note) -> bool:
        """Say whether a doubt adds to those that have been said."""
        if doubt.kind == TOO_LOUD:
            return TOO_LOUD not in self._kinds_said
        return not self.has_doubted
