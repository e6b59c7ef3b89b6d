"""specinvert invert"""

from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, setting_options
from specinvert.settings.vocabulary import DECLARED


@click.command(cls=GroupedCommand, params=setting_options(DECLARED))
@click.argument("path", metavar="INPUT", type=PATH, required=False)
def invert(path: Path | None, config: Path | None, **flags: Any) -> None:
    """Turn a spectrogram into audio.

    INPUT is a spectrogram (.npz, .npy, .pt, .mat, .h5, .ark, .csv, a picture) or audio. From
    audio, the phase is dropped and rebuilt, and the result is scored against the original. The
    output is NAME.inverted.wav beside the input, unless -o names another audio file, a .npy or a
    folder. - is stdin, or as -o a WAV on stdout.
    """
    from specinvert.cli.pipes import piped
    from specinvert.files.reports import to_json
    from specinvert.jobs.invert import InvertJob

    given = given_flags(flags)
    with piped(path, given.get("output"), ".wav") as pipes:
        path, request = pipes.configure(path, config, given)
        settings = request.given
        quiet = settings.get("quiet", False)
        job = InvertJob(path, request, console.noter(settings))
        with console.progress(job.steps, quiet) as advance:
            record = job.run(advance)
        pipes.send()
    first, *more = (
        console.shortened(clip["output"] or "stdout") for clip in record.get("clips", [record])
    )
    output = f"{first} to {more[-1]} ({1 + len(more)} clips)" if more else first
    if settings.get("json"):
        click.echo(to_json(record), err=bool(pipes.output))
    elif not quiet:
        click.echo(
            f"{console.printable(output)}: {console.describe(record)}; "
            f"{record['duration']:.2f} s at {record['sr']:g} Hz; "
            f"{record['iterations']} iterations in {record['seconds']:.2f} s "
            f"({record['backend']}, stop: {record['stop']})",
            err=bool(pipes.output),
        )
    if record["stop"] == "interrupted":
        console.fail(f"interrupted. The estimate so far is in {output}.", console.INTERRUPTED)
    if record["stop"] == "diverged":
        raise SystemExit(console.FAILED)
