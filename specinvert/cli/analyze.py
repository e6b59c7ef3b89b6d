"""The command `specinvert analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, setting_options
from specinvert.settings.vocabulary import DESCRIPTIVE

if TYPE_CHECKING:
    from specinvert.frontend.analysis import Analysis


def _describe_sizes(analysis: "Analysis") -> str:
    """Put a spectrogram's shape, rate and framing in words."""
    front = analysis.front
    rows = front.spec.features.n_mels or front.transform.bins
    stored = analysis.record.values_of(["sr", "n_fft", "hop_length"])
    settings = ", ".join(f"{name} {value}" for name, value in stored.items())
    return f"{rows} {front.features.unit}s, {front.transform.frames} frames, {settings}"


@click.command(
    cls=GroupedCommand, params=setting_options([*DESCRIPTIVE, "dtype", "key", "output", "quiet"])
)
@click.argument("path", metavar="INPUT", type=PATH)
def analyze(path: Path, config: Path | None, **flags: Any) -> None:
    """Turn audio into a spectrogram file.

    The settings are stored in OUT.npz, in OUT.spec.yaml beside OUT.npy, or both in OUT.png and
    in OUT.png.spec.yaml, so that `invert` needs no flags. - is stdin, or as -o a .npz on
    stdout.
    """
    from specinvert.cli.pipes import pipes_as_files
    from specinvert.jobs.analyze import analyze_file

    given = given_flags(flags)
    with pipes_as_files(path, given.get("output"), ".npz") as pipes:
        path, request = pipes.configure(path, config, given)
        console.obey_quiet(request.given)
        analysis, files = analyze_file(path, request)
        pipes.send_output()
    if not request.given.get("quiet"):
        line = f"{', '.join(map(str, files))}: {_describe_sizes(analysis)}"
        click.echo(console.printable(line), err=request.writes_pipe)
