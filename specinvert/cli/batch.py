"""specinvert batch"""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, setting_options
from specinvert.cli.program import FAILED
from specinvert.cli.progress import progress_bar
from specinvert.notes import Note, Severity
from specinvert.settings.vocabulary import DECLARED

_MOST_REMARKS, _MOST_NAMES = 10, 5


def _text_for_any_file(note: Note) -> str:
    """Word a note so that it is the same for files that differ only in length."""
    from specinvert.checks.assumptions import ASSUMED

    if note.kind == ASSUMED:
        return f"assuming {note.fields['settings']}"
    return note.text


def _tell_notes(rows: Sequence[Mapping[str, Any]], notes: Sequence[list[Note]], kind: str) -> None:
    """Print each remark, or each warning, once for all the files that have it."""
    files: dict[str, list[str]] = {}
    for row, own_notes in zip(rows, notes, strict=True):
        wanted = [n for n in own_notes if (n.severity is Severity.REMARK) == (kind == "note")]
        if row["status"] == "done":
            for text in dict.fromkeys(map(_text_for_any_file, wanted)):
                files.setdefault(text, []).append(row["input"])
    for text, (first, *more) in list(files.items())[:_MOST_REMARKS]:
        console.tell(kind, f"{first} and {len(more)} more: {text}" if more else f"{first}: {text}")
    if len(files) > _MOST_REMARKS:
        console.tell(kind, f"the summary has {len(files) - _MOST_REMARKS} more.")


def _tell_ignored(ignored: Mapping[Path, str], table: Path) -> None:
    first = ", ".join(map(str, list(ignored)[:_MOST_NAMES]))
    more = f" and {len(ignored) - _MOST_NAMES} more" if len(ignored) > _MOST_NAMES else ""
    console.tell("note", f"ignored {first}{more}. {table} says why.")


@click.command(
    cls=GroupedCommand,
    params=setting_options(name for name in DECLARED if name not in ("record", "reference")),
)
@click.argument("paths", metavar="INPUT...", type=PATH, nargs=-1)
@click.option(
    "--list",
    "lists",
    type=PATH,
    metavar="FILE",
    multiple=True,
    help="A file of names, one on each line.",
)
@click.option(
    "--include",
    multiple=True,
    metavar="PATTERN",
    help="Take only files that match, such as '*.npz'; repeat for more.",
)
@click.option(
    "--exclude", multiple=True, metavar="PATTERN", help="Leave out files or folders that match."
)
@click.option(
    "--format",
    "suffix",
    default="wav",
    metavar="EXT",
    help="wav (the default), flac, ogg, mp3 or npy.",
)
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(1),
    metavar="N",
    help="Processes; one for each core by default.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@click.option("--force", is_flag=True, help="Redo what is finished too.")
@click.option("--dry-run", is_flag=True, help="Say what would be done, and write nothing.")
def batch(
    paths: tuple[Path, ...],
    lists: tuple[Path, ...],
    include: tuple[str, ...],
    exclude: tuple[str, ...],
    suffix: str,
    jobs: int | None,
    scheduler: str | None,
    force: bool,
    dry_run: bool,
    config: Path | None,
    **flags: Any,
) -> None:
    """Invert many files, in parallel, into the folder -o.

    An INPUT is a file, a folder, whose tree is mirrored, or a list (.txt). A second run skips
    what is finished with the same input and settings. --log csv and --plot png write one beside
    each output.
    """
    from specinvert.files.reports.records import to_json
    from specinvert.jobs.batch.run import Batch
    from specinvert.jobs.batch.selection import Selection
    from specinvert.jobs.configuring import request_for_any

    request = request_for_any(config, given_flags(flags))
    settings = request.given
    work, quiet = (
        Batch(paths, lists, request, suffix, force, Selection(include, exclude)),
        settings.get("quiet", False),
    )
    if dry_run:
        work.rehearse()
    else:
        with progress_bar(len(work.items), quiet, "file") as advance:
            work.run(jobs, scheduler, advance)
    if not quiet:
        _tell_notes(work.rows, work.notes, "note")
        if work.ignored and not dry_run:
            _tell_ignored(work.ignored, work.ignored_table)
    _tell_notes(work.rows, work.notes, "warning")
    if settings.get("json"):
        click.echo(to_json(work.rows))
    elif dry_run:
        lines = ["{status}: {input} -> {output}".format(**row) for row in work.rows]
        lines += [f"ignored: {path} ({reason})" for path, reason in work.ignored.items()]
        click.echo(console.printable("\n".join(lines)))
    elif not quiet:
        counts = Counter(row["status"] for row in work.rows) + Counter(ignored=len(work.ignored))
        words = ", ".join(f"{count} {status}" for status, count in counts.items())
        click.echo(console.printable(f"{words}. See {work.summary}"))
    failed = [row for row in work.rows if row["status"] == "failed"]
    for row in failed:
        message = row["message"].replace(str(Path(row["input"]).absolute()), row["input"])
        console.tell("error", message if row["input"] in message else f"{row['input']}: {message}")
    if failed:
        raise SystemExit(FAILED)
