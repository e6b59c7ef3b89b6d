"""The command line. Commands import what they need when they run, so `--help` is instant."""

import click

from specinvert import __version__
from specinvert.cli.analyze import analyze
from specinvert.cli.batch import batch
from specinvert.cli.compare import compare
from specinvert.cli.inspect import inspect
from specinvert.cli.invert import invert
from specinvert.cli.match import match
from specinvert.cli.options import HELP_WIDTH
from specinvert.cli.presets import presets
from specinvert.cli.probe import probe
from specinvert.cli.program import Program
from specinvert.cli.score import score
from specinvert.cli.solvers import solvers
from specinvert.cli.stream import stream


def _print_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    """Handle `--version`."""
    if not wanted:
        return
    from specinvert.engine import backend

    name = backend.selected()
    sweep = "NumPy sweep" if name == backend.NUMPY else "compiled C++ sweep"
    click.echo(f"specinvert {__version__} ({sweep}, backend {name})")
    context.exit()


@click.group(
    cls=Program,
    commands=[
        invert,
        analyze,
        batch,
        stream,
        compare,
        score,
        inspect,
        probe,
        match,
        solvers,
        presets,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": HELP_WIDTH},
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version and the sweep in use.",
)
def main() -> None:
    """Turn magnitude spectrograms back into audio.

    \b
    specinvert analyze song.wav -o song.npz
    specinvert invert song.npz -o rebuilt.wav
    """
