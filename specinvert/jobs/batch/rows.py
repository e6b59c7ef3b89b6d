"""What became of each file of a batch."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

from specinvert.notes import Note, Severity

#: The entries of a run record that the summary repeats.
METRICS = ["sc", "sc_db", "ssnr_db", "snr_db", "iterations", "seconds", "stop"]
COLUMNS = ["input", "output", "status", *METRICS, "message", "notes"]


class Status(StrEnum):
    """How far a file got, in the words of the summary."""

    NOT_RUN = "not run"
    DONE = "done"
    SKIPPED = "skipped"
    FAILED = "failed"
    WOULD_RUN = "would run"
    WOULD_SKIP = "would skip"


@dataclass(frozen=True)
class Failure:
    """Why a file failed."""

    #: As the worker opened it, which is by its absolute path.
    input: Path
    message: str
    #: Whether the message names the input, and so needs no name before it.
    names_input: bool


@dataclass(frozen=True)
class TaskOutcome:
    """What a worker sends back for one file."""

    status: Status
    #: Those of `METRICS`, by name. Empty unless there is an output.
    metrics: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[Note] = ()
    #: None unless the status is `FAILED`.
    failure: Failure | None = None

    @classmethod
    def of_failure(cls, failure: Failure) -> "TaskOutcome":
        """Make the outcome of a file that gave no output."""
        return cls(Status.FAILED, failure=failure)

    @property
    def remarks(self) -> list[Note]:
        """The notes of what was assumed or done."""
        return [note for note in self.notes if note.severity is Severity.REMARK]

    @property
    def warnings(self) -> list[Note]:
        """The notes that the result may not be what was meant."""
        return [note for note in self.notes if note.severity is not Severity.REMARK]


def join_notes(notes: Iterable[Note]) -> str:
    """Put notes into one cell of the summary, each wording once."""
    return " ".join(dict.fromkeys(note.text for note in notes))


@dataclass
class SummaryRow:
    """One file of a batch, under the names that the user gave, and its outcome so far."""

    input: Path
    output: Path
    outcome: TaskOutcome = field(default_factory=lambda: TaskOutcome(Status.NOT_RUN))

    def cells(self) -> dict[str, Any]:
        """Return those of `COLUMNS` that have a value."""
        outcome = self.outcome
        cells = {
            "input": str(self.input),
            "output": str(self.output),
            "status": outcome.status.value,
            **outcome.metrics,
        }
        if outcome.metrics:
            cells["message"] = join_notes(outcome.warnings)
            cells["notes"] = join_notes(outcome.remarks)
        elif outcome.failure:
            cells["message"] = outcome.failure.message
        return cells
