"""`-` and other pipes, as files. Readers seek and read twice, so a pipe is saved first."""

import atexit
import gc
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from specinvert.cli import console
from specinvert.errors import InputError

if TYPE_CHECKING:
    from specinvert.jobs.configuring import Request
    from specinvert.settings.merge import Values

DASH = "-"


def _is_pipe(path: Path) -> bool:
    """Say whether a name is `-` or that of a pipe, such as a shell's `<(...)` gives."""
    if str(path) == DASH:
        return True
    with suppress(OSError, ValueError):
        return stat.S_ISFIFO(path.stat().st_mode)
    return False


def require_stream(name: str, otherwise: str) -> BinaryIO:
    """Return "stdin" or "stdout" for bytes. `otherwise` is the advice if it cannot carry any."""
    stream = getattr(sys, name)
    if stream is None or stream.isatty():
        state = "closed" if stream is None else "a terminal"
        raise InputError(f"{name} is {state}. Connect a pipe, or {otherwise}.")
    binary: BinaryIO = stream.buffer
    return binary


@dataclass(frozen=True)
class Pipes:
    """The temporary files that a job is given in place of pipes. None where there is no pipe."""

    input: Path | None = None
    output: Path | None = None

    def configure(
        self, path: Path | None, config: Path | None, flags: "Values"
    ) -> tuple[Path, "Request"]:
        """Return the input and the request, with these files in place of the pipes."""
        from specinvert.jobs.configuring import configure

        if self.output:
            flags = {**flags, "output": str(self.output)}
        path, request = configure(self.input or path, config, flags)
        return path, replace(request, reads_pipe=bool(self.input), writes_pipe=bool(self.output))

    def send_output(self) -> None:
        """Copy the finished output to stdout, if it goes there."""
        if self.output:
            with self.output.open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()


def _save_pipe(pipe: Path, copy: Path) -> None:
    """Read a pipe to its end, into a file."""
    stream = require_stream("stdin", "name a file") if str(pipe) == DASH else pipe.open("rb")
    with stream, copy.open("wb") as file:
        shutil.copyfileobj(stream, file)


def _hide_temporary_names(input_copy: Path, output_copy: Path) -> None:
    """Make messages name the pipes. This outlasts the files, for an error that is on its way."""
    console.add_command_aliases(input_copy, Path(DASH))
    console.add_alias(str(output_copy), "stdout")
    console.add_alias(f"{input_copy.parent}{os.sep}", "")


def _remove_at_exit(folder: Path) -> None:
    """Remove a folder, once the readers that nothing uses any more have closed their files."""
    gc.unfreeze()
    gc.collect()
    shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _temporary_folder() -> Iterator[Path]:
    """Yield a new folder, and remove it. Windows keeps it while a decoder has a file open there."""
    folder = Path(tempfile.mkdtemp(prefix="specinvert-"))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        if folder.exists():
            atexit.register(_remove_at_exit, folder)


@contextmanager
def pipes_as_files(path: Path | None, output: str | None, suffix: str) -> Iterator[Pipes]:
    """Yield the files that stand in for an input or an output that is a pipe.

    What comes from a pipe goes to stdout if `output` is None. `suffix` sets the format of stdout.
    """
    reads_pipe = path is not None and _is_pipe(path)
    writes_pipe = output in (DASH, "/dev/stdout") or (reads_pipe and output is None)
    if not (reads_pipe or writes_pipe):
        yield Pipes()
        return
    if writes_pipe:
        require_stream("stdout", "name a file with -o")
    with _temporary_folder() as folder:
        input_copy = Path(folder, "stdin")
        output_copy = Path(folder, f"stdout{suffix}")
        _hide_temporary_names(input_copy, output_copy)
        if path and reads_pipe:
            _save_pipe(path, input_copy)
        yield Pipes(input_copy if reads_pipe else None, output_copy if writes_pipe else None)
