"""`-` and other pipes, as files. Readers seek and read twice, so a pipe is saved first."""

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
    with suppress(OSError, ValueError):
        return stat.S_ISFIFO(path.stat().st_mode)
    return False


def standard(name: str, otherwise: str) -> BinaryIO:
    stream = getattr(sys, name)
    if stream is None or stream.isatty():
        state = "closed" if stream is None else "a terminal"
        raise InputError(f"{name} is {state}. Connect a pipe, or {otherwise}.")
    binary: BinaryIO = stream.buffer
    return binary


@dataclass(frozen=True)
class Pipes:
    """What a job is given in place of the pipes. None where there is no pipe."""

    input: Path | None = None
    output: Path | None = None

    def configure(
        self, path: Path | None, config: Path | None, flags: "Values"
    ) -> tuple[Path, "Request"]:
        from specinvert.jobs.configuring import configure

        flags = {**flags, "output": str(self.output)} if self.output else flags
        path, request = configure(self.input or path, config, flags)
        return path, replace(request, piped=frozenset(k for k, v in vars(self).items() if v))

    def send(self) -> None:
        """Once the output is complete."""
        if self.output:
            with self.output.open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()


@contextmanager
def piped(path: Path | None, output: str | None, suffix: str) -> Iterator[Pipes]:
    """What comes from a pipe goes to stdout, unless an `output` is named."""
    reads = path is not None and (str(path) == DASH or _is_pipe(path))
    writes = output in (DASH, "/dev/stdout") or (reads and output is None)
    if not (reads or writes):
        yield Pipes()
        return
    if writes:
        standard("stdout", "name a file with -o")
    with tempfile.TemporaryDirectory(prefix="specinvert-") as folder:
        source, sink = Path(folder, "stdin"), Path(folder, f"stdout{suffix}")
        # Messages name the pipes. They keep doing so while an error is on its way out.
        for verb in "invert", "inspect", "analyze":
            console.add_alias(f"specinvert {verb} {source}", f"specinvert {verb} -")
        console.add_alias(str(sink), "stdout")
        console.add_alias(f"{folder}{os.sep}", "")
        if path and reads:
            stream = standard("stdin", "name a file") if str(path) == DASH else path.open("rb")
            with stream, source.open("wb") as file:
                shutil.copyfileobj(stream, file)
        yield Pipes(source if reads else None, sink if writes else None)
