"""The command `specinvert inspect`."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, listen_option, setting_options
from specinvert.settings.vocabulary import OF_INPUT


def _describe_candidates(candidates: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Yield the lines that list the candidates."""
    yield "Candidates, the likeliest first:"
    tied = []
    for number, candidate in enumerate(candidates, 1):
        yield f"{number}. {candidate['command']}"
        yield "   {seconds:.2f} s at {sr:g} Hz, hop {hop_length}".format_map(candidate)
        if candidate["evidence"]:
            yield f"   Evidence: {'; '.join(candidate['evidence'])}"
        if candidate["guessed"]:
            yield f"   Guesses: {', '.join(candidate['guessed'])}"
        if candidate["tied"]:
            tied.append(str(number))
    if len(tied) > 1:
        yield f"Candidates {', '.join(tied[:-1])} and {tied[-1]} cannot be told apart by the data."
    if "sr" in candidates[0]["guessed"]:
        yield "No array shows its sample rate: give --sr or --duration, or judge by ear (--listen)."


def _describe_sure_ways(report: Mapping[str, Any]) -> Iterator[str]:
    """Yield the lines that say what a mel cannot show, and how to find that out."""
    best = report["candidates"][0]
    rate = "RATE" if "sr" in best["guessed"] else f"{best['sr']:g}"
    yield "A mel's settings cannot be known from its values, so what follows are estimates."
    yield "To be sure, use what made it:"
    yield f"  Its function: specinvert.inverse_of(function, sr={rate}), in Python"
    yield f"  Its program:  specinvert probe --sr {rate} -o probe.wav, run the program on that, and"
    yield "                specinvert match FEATURES probe.wav -o NAME.yaml"
    yield "  Its config:   specinvert invert FEATURES --settings-from CONFIG"


def _describe_report(report: Mapping[str, Any]) -> Iterator[str]:
    """Yield the lines of a report."""
    low, high = report["range"]
    yield f"{report['file']}: {report['kind']}, shape {report['shape']}, {report['dtype']}"
    yield f"Values from {low:.4g} to {high:.4g}."
    if report["stored"]:
        stored = ", ".join(f"{name} {value}" for name, value in report["stored"].items())
        yield f"It stores: {stored}"
    if report["looks_like"]:
        yield f"It looks like {report['looks_like']}."
    if report["unknowable"]:
        yield from _describe_sure_ways(report)
    if report["presets"]:
        yield "Presets that fit, the likeliest first:"
        for name, reason in report["presets"].items():
            yield f"  {name}: {reason}"
    for remark in report["remarks"]:
        yield f"As it is: {remark}"
    if report["candidates"]:
        yield from _describe_candidates(report["candidates"])
    if report["command"]:
        yield f"Try: {report['command']}"


@click.command(cls=GroupedCommand, params=setting_options([*OF_INPUT, "json"]))
@click.argument("path", metavar="INPUT", type=PATH)
@listen_option("candidate")
def inspect(path: Path, listen: Path | None, config: Path | None, **flags: Any) -> None:
    """Measure how a spectrogram was made, and say how to invert it.

    Give whatever you know, such as --sr or --duration. Candidates are ranked by the evidence in
    the array, and each names its guesses. - is stdin.
    """
    from specinvert.cli.pipes import pipes_as_files
    from specinvert.files.reports.records import to_json
    from specinvert.jobs.candidate_page import CandidatePage
    from specinvert.jobs.configuring import request_for_any
    from specinvert.jobs.inspect import inspect_file

    request = request_for_any(config, given_flags(flags))
    with pipes_as_files(path, output="", suffix="") as pipes:  # only the input can be a pipe
        path = pipes.input or path
        page = CandidatePage(listen, path, request) if listen else None
        inspection = inspect_file(path, request)
        if page:
            page.write(inspection)

    if request.given.get("json"):
        click.echo(console.apply_aliases(to_json(inspection.report)))
    else:
        click.echo(console.printable("\n".join(_describe_report(inspection.report))))
