"""The command `specinvert stream`."""

from pathlib import Path
from typing import Any

import click

from specinvert.cli import console
from specinvert.cli.options import GroupedCommand, given_flags, setting_options
from specinvert.cli.program import discard_writes
from specinvert.settings.vocabulary import LOOKAHEAD, OF_STREAM

_SETTINGS = [*(name for name in OF_STREAM if name != "layout"), "subtype", "quiet"]


@click.command(cls=GroupedCommand, params=setting_options(_SETTINGS))
@click.option(
    "--lookahead", default=LOOKAHEAD.default, show_default=True, metavar="N", help=LOOKAHEAD.help
)
@click.option(
    "--channels", type=click.IntRange(1, 1024), default=1, metavar="N", help="In each frame."
)
@click.option("--raw", is_flag=True, help="Write bare PCM, with no WAV header.")
def stream(config: Path | None, lookahead: int, channels: int, raw: bool, **flags: Any) -> None:
    """Turn frames on stdin into audio on stdout, as they come.

    A frame is each channel's rows in turn, as little-endian float32. -n counts the iterations for
    each frame: by default 8, or 12 for mels and cepstra, or 16 with no look-ahead.

    \b
    model | specinvert stream --preset tacotron2 | ffplay -nodisp -autoexit -
    """
    from specinvert.cli.pipes import require_stream
    from specinvert.cli.stream_pipes import StreamJob
    from specinvert.jobs.configuring import request_for_any

    request = request_for_any(config, given_flags(flags))
    source = require_stream("stdin", "redirect a file with <")
    sink = require_stream("stdout", "redirect it to a file with >")
    console.obey_quiet(request.given)
    job = StreamJob(request, lookahead, channels)
    try:
        job.run(source, sink, raw)
    except BrokenPipeError:  # the listener has left
        discard_writes(sink)
