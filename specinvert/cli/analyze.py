"""specinvert analyze"""

from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, setting_options
from specinvert.settings import DESCRIPTIVE


@click.command(
    cls=GroupedCommand, params=setting_options([*DESCRIPTIVE, "dtype", "output", "quiet"])
)
@click.argument("path", metavar="INPUT", type=PATH)
def analyze(path: Path, config: Path | None, **flags: Any) -> None:
    """Turn audio into a spectrogram file.

    The settings are stored in OUT.npz, or in OUT.spec.yaml beside OUT.npy, so that `invert`
    needs no flags.
    """
    from specinvert.jobs.analyze import analyze_file
    from specinvert.jobs.configuring import configure

    path, settings = configure(path, config, given_flags(flags))
    spectrogram = analyze_file(path, settings, console.noter(settings))
    if not settings.get("quiet"):
        stored = spectrogram.settings
        sizes = ", ".join(f"{k} {stored[k]}" for k in ("sr", "n_fft", "hop_length") if k in stored)
        click.echo(console.printable(f"{settings['output']}: shape {spectrogram.shape}, {sizes}"))
