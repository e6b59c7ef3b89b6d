"""specinvert inspect"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, setting_options


def _lines(report: Mapping[str, Any]) -> Iterator[str]:
    low, high = report["range"]
    yield f"{report['file']}: {report['kind']}, shape {report['shape']}, {report['dtype']}"
    yield f"Values from {low:.4g} to {high:.4g}."
    if report["stored"]:
        yield "It stores: " + ", ".join(f"{k} {v}" for k, v in report["stored"].items())
    if report["looks_like"]:
        yield f"It looks like {report['looks_like']}."
        yield "Presets that fit, the likeliest first:" if report["presets"] else "No preset fits."
        yield from (f"  {name}: {reason}" for name, reason in report["presets"].items())
    yield from (f"With no settings: {remark}" for remark in report["remarks"])
    if report["command"]:
        yield f"Try: {report['command']}"


@click.command(cls=GroupedCommand, params=setting_options(["key", "json"], config=False))
@click.argument("path", metavar="INPUT", type=PATH)
def inspect(path: Path, **flags: Any) -> None:
    """Say what a file holds, which presets fit it and how to invert it."""
    from specinvert.files.reports import to_json
    from specinvert.jobs.inspect import inspect_file

    given = given_flags(flags)
    as_json = given.pop("json", False)
    report = inspect_file(path, given)
    click.echo(to_json(report) if as_json else console.printable("\n".join(_lines(report))))
