"""specinvert inspect"""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, listen_option, setting_options
from specinvert.settings.vocabulary import OF_INPUT


def _of_candidates(candidates: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    yield "Candidates, the likeliest first:"
    for number, c in enumerate(candidates, 1):
        yield f"{number}. {c['command']}"
        yield f"   {c['seconds']:.2f} s at {c['sr']:g} Hz, hop {c['hop_length']}"
        if c["evidence"]:
            yield f"   Evidence: {'; '.join(c['evidence'])}"
        if c["guessed"]:
            yield f"   Guesses: {', '.join(c['guessed'])}"
    if len(tied := [str(n) for n, c in enumerate(candidates, 1) if c["tied"]]) > 1:
        yield f"Candidates {', '.join(tied[:-1])} and {tied[-1]} cannot be told apart by the data."
    if "sr" in candidates[0]["guessed"]:
        yield "No array shows its sample rate: give --sr or --duration, or judge by ear (--listen)."


def _lines(report: Mapping[str, Any]) -> Iterator[str]:
    low, high = report["range"]
    yield f"{report['file']}: {report['kind']}, shape {report['shape']}, {report['dtype']}"
    yield f"Values from {low:.4g} to {high:.4g}."
    if report["stored"]:
        yield "It stores: " + ", ".join(f"{k} {v}" for k, v in report["stored"].items())
    if report["looks_like"]:
        yield f"It looks like {report['looks_like']}."
    if report["presets"]:
        yield "Presets that fit, the likeliest first:"
        yield from (f"  {name}: {reason}" for name, reason in report["presets"].items())
    yield from (f"As it is: {remark}" for remark in report["remarks"])
    if report["candidates"]:
        yield from _of_candidates(report["candidates"])
    if report["command"]:
        yield f"Try: {report['command']}"


@click.command(cls=GroupedCommand, params=setting_options([*OF_INPUT, "json"]))
@click.argument("path", metavar="INPUT", type=PATH)
@listen_option("candidate")
def inspect(path: Path, listen: Path | None, **flags: Any) -> None:
    """Measure how a spectrogram was made, and say how to invert it.

    Give whatever you know, such as --sr or --duration. Candidates are ranked by the evidence in
    the array, and each names its guesses. - is stdin.
    """
    from specinvert.cli.pipes import pipes_as_files
    from specinvert.files.reports.records import to_json
    from specinvert.jobs.configuring import request_for_any
    from specinvert.jobs.inspect import inspect_file

    request = request_for_any(flags.pop("config"), given_flags(flags))
    from specinvert.jobs.candidate_page import CandidatePage

    with pipes_as_files(path, "", "") as pipes:
        page = listen and CandidatePage(listen, pipes.input or path, request)
        report = inspect_file(pipes.input or path, request)
        if page:
            page.write(report["candidates"])
    as_json = request.given.get("json")
    click.echo(
        console.apply_aliases(to_json(report))
        if as_json
        else console.printable("\n".join(_lines(report)))
    )
