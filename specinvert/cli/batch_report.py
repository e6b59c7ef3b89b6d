"""What `specinvert batch` prints once it has ended."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from specinvert.checks.assumptions import ASSUMED
from specinvert.cli import console
from specinvert.jobs.batch.rows import Failure, Status
from specinvert.jobs.batch.run import BatchJob
from specinvert.notes import Note

#: The most remarks, and the most warnings, that are printed. The summary has them all.
_MOST_NOTES = 10
#: The most ignored files that are named. Their table has them all.
_MOST_NAMES = 5


def _text_for_any_file(note: Note) -> str:
    """Word a note so that it is the same for files that differ only in length."""
    if note.kind == ASSUMED:
        return f"assuming {note.fields['settings']}"
    return note.text


def _tell_notes(label: str, notes_of_inputs: Iterable[tuple[Path, Sequence[Note]]]) -> None:
    """Print each wording once, for all the inputs that have it."""
    inputs_by_text: dict[str, list[Path]] = {}
    for path, notes in notes_of_inputs:
        for text in dict.fromkeys(map(_text_for_any_file, notes)):
            inputs_by_text.setdefault(text, []).append(path)
    for text in list(inputs_by_text)[:_MOST_NOTES]:
        first, *others = inputs_by_text[text]
        subject = f"{first} and {len(others)} more" if others else first
        console.tell(label, f"{subject}: {text}")
    if len(inputs_by_text) > _MOST_NOTES:
        console.tell(label, f"the summary has {len(inputs_by_text) - _MOST_NOTES} more.")


def tell_remarks(job: BatchJob) -> None:
    """Print what was assumed of the files that were solved."""
    done = [row for row in job.rows if row.outcome.status is Status.DONE]
    _tell_notes("note", [(row.input, row.outcome.remarks) for row in done])


def tell_warnings(job: BatchJob) -> None:
    """Print the warnings about the files that were solved."""
    done = [row for row in job.rows if row.outcome.status is Status.DONE]
    _tell_notes("warning", [(row.input, row.outcome.warnings) for row in done])


def tell_ignored(job: BatchJob) -> None:
    """Name the first of the files that were ignored."""
    names = ", ".join(str(path) for path in list(job.ignored)[:_MOST_NAMES])
    if len(job.ignored) > _MOST_NAMES:
        names += f" and {len(job.ignored) - _MOST_NAMES} more"
    console.tell("note", f"ignored {names}. {job.ignored_table} says why.")


def tell_failure(failure: Failure, given_name: Path) -> None:
    """Print why a file failed, under the name that the user gave it."""
    line = failure.message if failure.names_input else f"{given_name}: {failure.message}"
    with console.naming_as(failure.input, given_name):
        console.tell("error", line)


def describe_plan(job: BatchJob) -> str:
    """Return a line for each file of a dry run."""
    lines = [f"{row.outcome.status}: {row.input} -> {row.output}" for row in job.rows]
    lines += [f"ignored: {path} ({reason})" for path, reason in job.ignored.items()]
    return "\n".join(lines)


def describe_counts(job: BatchJob) -> str:
    """Say in one line how many files came to each end."""
    counts = Counter(row.outcome.status for row in job.rows)
    words = [f"{count} {status}" for status, count in counts.items()]
    if job.ignored:
        words.append(f"{len(job.ignored)} ignored")
    return f"{', '.join(words)}. See {job.summary}"
