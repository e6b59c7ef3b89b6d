"""The command `specinvert compare`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, listen_option, setting_options
from specinvert.cli.program import FAILED, INTERRUPTED, fail
from specinvert.cli.progress import progress_bar
from specinvert.settings.vocabulary import OF_ARRAY, names_in

if TYPE_CHECKING:
    from specinvert.jobs.compare import ComparisonRow

_DEFAULT_SOLVERS = ("gla", "fgla", "agla", "raar", "auto")
_SETTINGS = [*OF_ARRAY, *names_in("Solving"), "key", "plot", "json", "quiet"]


class _Column(NamedTuple):
    """A column of the printed table."""

    #: The field of `ComparisonRow` whose mean it shows.
    field: str
    title: str
    number_format: str


_COLUMNS = (
    _Column("sc_db", "SC dB", ".1f"),
    _Column("ssnr_db", "SSNR dB", ".1f"),
    _Column("snr_db", "SNR dB", ".1f"),
    _Column("stoi", "STOI", ".3f"),
    _Column("iterations", "iterations", ".0f"),
    _Column("seconds", "seconds", ".3f"),
)


def _format_mean(rows: Sequence["ComparisonRow"], column: _Column) -> str:
    """Return a column's mean over the rows that have a value, or a dash."""
    values = [getattr(row, column.field) for row in rows]
    measured = [value for value in values if value is not None]
    if not measured:
        return "-"
    return format(sum(measured) / len(measured), column.number_format)


def _tabulate_means(rows: Sequence["ComparisonRow"]) -> list[list[str]]:
    """Return a line of titles, and a line of means for each solver."""
    rows_by_solver: dict[str, list[ComparisonRow]] = {}
    for row in rows:
        rows_by_solver.setdefault(row.solver, []).append(row)
    lines = [["solver", *(column.title for column in _COLUMNS)]]
    for solver, own_rows in rows_by_solver.items():
        lines.append([solver, *(_format_mean(own_rows, column) for column in _COLUMNS)])
    return lines


def _format_table(lines: Sequence[Sequence[str]]) -> str:
    """Align the first column to the left, and the others to the right."""
    name_width, *widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    texts = []
    for name, *cells in lines:
        numbers = [cell.rjust(width) for cell, width in zip(cells, widths, strict=True)]
        texts.append("  ".join([console.printable(name).ljust(name_width), *numbers]))
    return "\n".join(texts)


@click.command(
    cls=GroupedCommand,
    params=setting_options(name for name in _SETTINGS if name not in ("solver", "trace", "strict")),
)
@click.argument("paths", metavar="INPUT...", type=PATH, nargs=-1, required=True)
@click.option(
    "-s",
    "--solver",
    "solvers",
    multiple=True,
    metavar="NAME",
    help=f"A solver or a chain; repeat for more.  [default: {', '.join(_DEFAULT_SOLVERS)}]",
)
@click.option("--csv", type=PATH, metavar="FILE", help="Write a row for each input and solver.")
@listen_option("solver")
def compare(
    paths: tuple[Path, ...],
    solvers: tuple[str, ...],
    csv: Path | None,
    listen: Path | None,
    config: Path | None,
    **flags: Any,
) -> None:
    """Run solvers side by side, from the same start.

    The table shows means over the inputs. SNR needs audio or --reference; so does STOI, with
    the pystoi package. --plot draws convergence by iteration and by time.
    """
    from specinvert.files.reports.records import to_json
    from specinvert.jobs.compare import Comparison
    from specinvert.jobs.configuring import request_for_any

    given = given_flags(flags)
    if solvers:
        given["solver"] = ",".join(solvers)  # the merge drops the params of any other solver
    request = request_for_any(config, given)
    settings = request.given
    if not solvers:
        solvers = (settings["solver"],) if "solver" in settings else _DEFAULT_SOLVERS
    is_quiet = settings.get("quiet", False)
    console.obey_quiet(settings)

    comparison = Comparison(paths, solvers, request, csv, listen)
    with progress_bar(comparison.planned_runs, is_quiet, "run") as advance:
        written = comparison.run(advance)

    rows = comparison.rows
    if settings.get("json"):
        click.echo(to_json([asdict(row) for row in rows]))
    elif not is_quiet:
        click.echo(_format_table(_tabulate_means(comparison.comparable_rows)))
    if not comparison.is_complete:
        message = f"interrupted after {len(rows)} of {comparison.planned_runs} runs."
        if written:
            message += f" They are in {', '.join(map(str, written))}."
        fail(message, INTERRUPTED)
    if any(row.stop == "diverged" for row in rows):
        raise SystemExit(FAILED)
