"""The command `specinvert match`."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, setting_options
from specinvert.settings.commands import command_for
from specinvert.settings.vocabulary import only

if TYPE_CHECKING:
    from specinvert.jobs.match import MatchReport

_SETTINGS = ["sr", "layout", "key", "output", "json"]


def _describe_match(report: "MatchReport", spectrogram: Path, given: Mapping[str, Any]) -> str:
    """List the settings that were found, how well they fit, and what to do next."""
    lines = [f"{name}: {value}" for name, value in report.settings.items()]
    if report.preset:
        changed = ", changed" if len(report.settings) > 1 else ""
        lines.append(f"That is the preset {report.preset}{changed}.")
    lines.append(
        f"With these, `analyze` gives the array to a correlation of {report.correlation:.5f}, "
        f"and an error of {report.error_db:.0f} dB."
    )
    if report.output:
        command = command_for(spectrogram, {"config": report.output, **only(given, ["key"])})
        lines.append(f"Try: {command}")
    else:
        lines.append("Add -o NAME.yaml to write them as a config.")
    return "\n".join(lines)


@click.command(cls=GroupedCommand, params=setting_options(_SETTINGS, takes_config=False))
@click.argument("spectrogram", type=PATH)
@click.argument("audio", type=PATH)
def match(spectrogram: Path, audio: Path, **flags: Any) -> None:
    """Find the settings that turn AUDIO into SPECTROGRAM.

    AUDIO is any recording, or best the file from `specinvert probe`.
    -o NAME.yaml writes them as a config, for every other spectrogram that was made the same way.
    --sr is the rate of AUDIO, if that is an array.
    """
    from specinvert.files.reports.records import to_json
    from specinvert.jobs.configuring import Request
    from specinvert.jobs.match import match_files

    given = given_flags(flags)
    report = match_files(spectrogram, audio, Request(given))
    if given.get("json"):
        click.echo(to_json(asdict(report)))
    else:
        click.echo(console.printable(_describe_match(report, spectrogram, given)))
