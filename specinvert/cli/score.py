"""The command `specinvert score`."""

from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, setting_options
from specinvert.settings.vocabulary import DESCRIPTIVE


@click.command(cls=GroupedCommand, params=setting_options([*DESCRIPTIVE, "dtype", "json", "quiet"]))
@click.argument("reference", type=PATH)
@click.argument("estimate", type=PATH)
@click.option("--stoi", is_flag=True, help="Also measure intelligibility (needs pystoi).")
def score(reference: Path, estimate: Path, config: Path | None, stoi: bool, **flags: Any) -> None:
    """Measure SC, SSNR and SNR between two audio files.

    SC and SSNR depend on the transform: give the one that was inverted, or -c with the run
    record.
    """
    from specinvert.files.reports.records import to_json
    from specinvert.jobs.configuring import request_for_any
    from specinvert.jobs.score import score_files

    request = request_for_any(config, given_flags(flags))
    console.obey_quiet(request.given)
    metrics = score_files(reference, estimate, request, stoi)
    if request.given.get("json"):
        click.echo(to_json(metrics))
    else:
        click.echo(console.describe_metrics(metrics))
