"""The command `specinvert invert`."""

import os
from collections.abc import Mapping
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
#: The most file names that an advised command repeats.
_MOST_REPEATED = 10
#: The settings that cannot be passed on to a batch as they are.
_OF_ONE_FILE = ("output", "log", "plot", "record", "reference")


def _refuse_several(paths: list[str], given: Mapping[str, Any], config: Path | None) -> NoReturn:
    """Refuse more than one input, and advise the batch that takes them."""
    advice = "For several, use `specinvert batch`; -o names the output."
    if len(paths) <= _MOST_REPEATED and all(Path(path).exists() for path in paths):
        settings = {name: value for name, value in given.items() if name not in _OF_ONE_FILE}
        if config:
            settings["config"] = config
        settings["output"] = "inverted"
        advice += f"\nTry: {command_for(paths, settings, 'batch')}"
    raise InputError(f"invert takes one input, but got {len(paths)}. {advice}")


def _shorten(output: str | None) -> str:
    """Name a record's output, from the working folder if it lies there."""
    if output is None:
        return "stdout"
    return output.removeprefix(f"{Path.cwd()}{os.sep}")


def _name_outputs(record: Mapping[str, Any]) -> str:
    """Name a run's output, or the first and the last of several clips."""
    names = [_shorten(clip["output"]) for clip in record.get("clips", [record])]
    if len(names) == 1:
        return names[0]
    return f"{names[0]} to {names[-1]} ({len(names)} clips)"


def _describe_run(record: Mapping[str, Any]) -> str:
    """Sum up a run record in one line."""
    return (
        f"{console.printable(_name_outputs(record))}: {console.describe_metrics(record)}; "
        f"{record['duration']:.2f} s at {record['sr']:g} Hz; "
        f"{record['iterations']} iterations in {seconds_since_start():.2f} s "
        f"({record['backend']}, stop: {record['stop']})"
    )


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

    given = given_flags(flags)
    more_paths = click.get_current_context().args
    if more_paths:
        _refuse_several([str(path), *more_paths], given, config)

    with pipes_as_files(path, given.get("output"), ".wav") as pipes:
        path, request = pipes.configure(path, config, given)
        is_quiet = request.given.get("quiet", False)
        console.obey_quiet(request.given)
        job = InvertJob(path, request)
        with progress_bar(job.steps, is_quiet) as advance:
            record = job.run(lambda step: advance(1))
        pipes.send_output()

    if request.given.get("json"):
        click.echo(to_json(record), err=request.writes_pipe)
    elif not is_quiet:
        click.echo(_describe_run(record), err=request.writes_pipe)
    if record["stop"] == "interrupted":
        fail(f"interrupted. The estimate so far is in {_name_outputs(record)}.", INTERRUPTED)
    if record["stop"] == "diverged":
        raise SystemExit(FAILED)
