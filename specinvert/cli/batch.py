"""The command `specinvert batch`."""

from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, setting_options
from specinvert.cli.program import FAILED
from specinvert.cli.progress import progress_bar
from specinvert.settings.vocabulary import DECLARED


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
    from specinvert.cli import batch_report
    from specinvert.files.reports.records import to_json
    from specinvert.jobs.batch.run import BatchJob
    from specinvert.jobs.batch.selection import Selection
    from specinvert.jobs.configuring import request_for_any

    request = request_for_any(config, given_flags(flags))
    is_quiet = request.given.get("quiet", False)
    job = BatchJob(paths, lists, request, suffix, force, Selection(include, exclude))
    if dry_run:
        job.rehearse()
    else:
        with progress_bar(len(job.rows), is_quiet, "file") as advance:
            job.run(jobs, scheduler, advance)

    if not is_quiet:
        batch_report.tell_remarks(job)
        if job.ignored and not dry_run:
            batch_report.tell_ignored(job)
    batch_report.tell_warnings(job)

    if request.given.get("json"):
        click.echo(to_json([row.cells() for row in job.rows]))
    elif dry_run:
        click.echo(console.printable(batch_report.describe_plan(job)))
    elif not is_quiet:
        click.echo(console.printable(batch_report.describe_counts(job)))

    for row in job.rows:
        if row.outcome.failure:
            batch_report.tell_failure(row.outcome.failure, row.input)
    if any(row.outcome.failure for row in job.rows):
        raise SystemExit(FAILED)
