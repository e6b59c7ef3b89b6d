"""specinvert invert"""

import os
from pathlib import Path
from typing import Any, NoReturn

import click

from specinvert.cli import console
from specinvert.cli.options import PATH, GroupedCommand, given_flags, setting_options
from specinvert.cli.program import FAILED, INTERRUPTED, fail, seconds_since_start
from specinvert.cli.progress import progress_bar
from specinvert.errors import InputError
from specinvert.settings.commands import command_for
from specinvert.settings.vocabulary import DECLARED

_MOST_NEEDED = "output preset settings_from sr hop_length n_fft scale n_iter solver config"
_MOST_REPEATED = 10  # file names, in advice


def _shorten(path: str) -> str:
    """Return an absolute path from the working folder, if it lies there."""
    return path.removeprefix(f"{Path.cwd()}{os.sep}")


def _refuse_more(paths: list[str], given: dict[str, Any]) -> NoReturn:
    of_one = ("output", "log", "plot", "record", "reference")
    settings = {name: value for name, value in given.items() if name not in of_one}
    advice = "For several, use `specinvert batch`; -o names the output."
    if len(paths) <= _MOST_REPEATED and all(Path(path).exists() for path in paths):
        advice += f"\nTry: {command_for(paths, settings | {'output': 'inverted'}, 'batch')}"
    raise InputError(f"invert takes one input, but got {len(paths)}. {advice}")


@click.command(
    cls=GroupedCommand,
    params=setting_options(DECLARED),
    most_needed=_MOST_NEEDED.split(),
    context_settings={"allow_extra_args": True},
)
@click.argument("path", metavar="INPUT", type=PATH, required=False)
def invert(path: Path | None, config: Path | None, **flags: Any) -> None:
    """Turn a spectrogram into audio.

    \b
    specinvert invert mel.npy --preset tacotron2 -o speech.wav
    specinvert invert mel.pt --settings-from config.json
    specinvert invert S.npy --sr 16000 --hop-length 128 --scale db
    specinvert inspect S.npy      # if you do not know how it was made

    INPUT is a spectrogram (.npz, .npy, .pt, .mat, .h5, .ark, .csv, a picture), or audio, whose
    phase is dropped and rebuilt. The output is NAME.inverted.wav, unless -o names another audio
    file, a .npy or a folder. - is stdin, or as -o a WAV on stdout.
    """
    from specinvert.cli.pipes import pipes_as_files
    from specinvert.files.reports.records import to_json
    from specinvert.jobs.invert import InvertJob

    given, context = given_flags(flags), click.get_current_context()
    if context.args:
        _refuse_more([str(path), *context.args], given | ({"config": config} if config else {}))
    with pipes_as_files(path, given.get("output"), ".wav") as pipes:
        path, request = pipes.configure(path, config, given)
        settings = request.given
        quiet = settings.get("quiet", False)
        console.obey_quiet(settings)
        job = InvertJob(path, request)
        with progress_bar(job.steps, quiet) as advance:
            record = job.run(lambda step: advance(1))
        pipes.send_output()
    first, *more = (_shorten(clip["output"] or "stdout") for clip in record.get("clips", [record]))
    output = f"{first} to {more[-1]} ({1 + len(more)} clips)" if more else first
    if settings.get("json"):
        click.echo(to_json(record), err=bool(pipes.output))
    elif not quiet:
        click.echo(
            f"{console.printable(output)}: {console.describe_metrics(record)}; "
            f"{record['duration']:.2f} s at {record['sr']:g} Hz; "
            f"{record['iterations']} iterations in {seconds_since_start():.2f} s "
            f"({record['backend']}, stop: {record['stop']})",
            err=bool(pipes.output),
        )
    if record["stop"] == "interrupted":
        fail(f"interrupted. The estimate so far is in {output}.", INTERRUPTED)
    if record["stop"] == "diverged":
        raise SystemExit(FAILED)
