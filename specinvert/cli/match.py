"""specinvert match"""

from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, setting_options

_SETTINGS = ["sr", "layout", "key", "output", "json"]


@click.command(cls=GroupedCommand, params=setting_options(_SETTINGS, takes_config=False))
@click.argument("spectrogram", type=PATH)
@click.argument("audio", type=PATH)
def match(spectrogram: Path, audio: Path, **flags: Any) -> None:
    """Find the settings that turn AUDIO into SPECTROGRAM.

    -o NAME.yaml writes them as a config, for every other spectrogram that was made the same way.
    --sr is the rate of AUDIO, if that is an array.
    """
    from specinvert.files.reports.records import to_json
    from specinvert.jobs.configuring import Request
    from specinvert.jobs.match import match_files
    from specinvert.settings.commands import command_for

    given = given_flags(flags)
    report = match_files(spectrogram, audio, Request(given))
    if given.get("json"):
        click.echo(to_json(report))
        return
    lines = [f"{name}: {value}" for name, value in report["settings"].items()]
    if report["preset"]:
        lines.append(f"That is the preset {report['preset']}{', changed' * (len(lines) > 1)}.")
    lines.append(
        f"With these, `analyze` gives the array to a correlation of {report['correlation']:.5f}, "
        f"and an error of {report['error_db']:.0f} dB."
    )
    key = {name: given[name] for name in ("key",) if name in given}
    if report["output"]:
        lines.append(f"Try: {command_for(spectrogram, {'config': report['output'], **key})}")
    else:
        lines.append("Add -o NAME.yaml to write them as a config.")
    click.echo(console.printable("\n".join(lines)))
