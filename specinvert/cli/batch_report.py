"""What `specinvert batch` prints once it has ended."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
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


def _word_note(note: Note, given_name: Path) -> str:
    """Word a note to follow its file's name, and alike for files that differ only in length."""
    if note.kind == ASSUMED:
        return f"assuming {note.fields['settings']}"
    with console.naming_as(given_name.absolute(), given_name):  # a worker opens the absolute path
        text = console.apply_aliases(note.text)
    return text.removeprefix(f"{given_name}: ")


def _tell_notes(label: str, notes_of_inputs: Iterable[tuple[Path, Sequence[Note]]]) -> None:
    """Print each finding once, for all the inputs that have it, with the first one's command."""
    findings: dict[str, dict[Path, str]] = {}  # for each, the whole text of each input
    for path, notes in notes_of_inputs:
        for note in notes:
            without_command = replace(note, fields={**note.fields, "command": ""})
            texts = findings.setdefault(_word_note(without_command, path), {})
            texts.setdefault(path, _word_note(note, path))
    for texts in list(findings.values())[:_MOST_NOTES]:
        first, *others = texts
        subject = f"{first} and {len(others)} more" if others else first
        console.tell(label, f"{subject}: {texts[first]}")
    if len(findings) > _MOST_NOTES:
        console.tell(label, f"the summary has {len(findings) - _MOST_NOTES} more.")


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
