"""specinvert compare"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, listen_option, setting_options
from specinvert.cli.program import FAILED, INTERRUPTED, fail
from specinvert.cli.progress import progress_bar
from specinvert.settings.vocabulary import OF_ARRAY, names_in

_DEFAULT_SOLVERS = ("gla", "fgla", "agla", "raar", "auto")
_SETTINGS = [*OF_ARRAY, *names_in("Solving"), "key", "plot", "json", "quiet"]
_COLUMNS = {
    "sc_db": ("SC dB", ".1f"),
    "ssnr_db": ("SSNR dB", ".1f"),
    "snr_db": ("SNR dB", ".1f"),
    "stoi": ("STOI", ".3f"),
    "iterations": ("iterations", ".0f"),
    "seconds": ("seconds", ".3f"),
}


def _means(rows: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    lines = [["solver", *(title for title, _ in _COLUMNS.values())]]
    for solver in dict.fromkeys(row["solver"] for row in rows):
        lines.append([solver])
        for name, (_, form) in _COLUMNS.items():
            values = [
                row[name] for row in rows if row["solver"] == solver and row[name] is not None
            ]
            lines[-1].append(format(sum(values) / len(values), form) if values else "-")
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

    named = {"solver": ",".join(solvers)} if solvers else {}
    request = request_for_any(config, given_flags(flags) | named)
    settings = request.given
    solvers = solvers or ((settings["solver"],) if "solver" in settings else _DEFAULT_SOLVERS)
    console.obey_quiet(settings)
    comparison = Comparison(paths, solvers, request, csv, listen)
    with progress_bar(comparison.runs, settings.get("quiet", False), "run") as advance:
        written = comparison.run(advance)
    rows = comparison.rows
    if settings.get("json"):
        click.echo(to_json(rows))
    elif not settings.get("quiet"):
        click.echo(_format_table(_means(rows[: comparison.comparable])))
    if len(rows) < comparison.runs:
        kept = f" They are in {', '.join(map(str, written))}." if written else ""
        message = f"interrupted after {len(rows)} of {comparison.runs} runs.{kept}"
        fail(message, INTERRUPTED)
    if any(row["stop"] == "diverged" for row in rows):
        raise SystemExit(FAILED)
