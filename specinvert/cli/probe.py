"""The command `specinvert probe`."""

from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import GroupedCommand, given_flags, setting_options


@click.command(
    cls=GroupedCommand,
    params=setting_options(["sr", "output", "subtype", "quiet"], takes_config=False),
)
def probe(**flags: Any) -> None:
    """Write a signal that shows how another program makes its features.

    Run the program on it, as on any recording. `specinvert match FEATURES probe.wav -o NAME.yaml`
    then measures its settings. --sr is the rate of the audio that the program takes.
    """
    from specinvert.jobs.configuring import Request
    from specinvert.jobs.probe import write_probe

    given = given_flags(flags)
    path = write_probe(Request(given))
    if not given.get("quiet"):
        advice = "run your program on it, and give its features and this file to `specinvert match`"
        click.echo(console.printable(f"{path}: {advice}."))
