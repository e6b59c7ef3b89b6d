"""What surrounds every command: signals, and one message and an exit status for each failure."""

import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, NoReturn

import click

from specinvert.cli import console
from specinvert.errors import InputError, SpecinvertError
from specinvert.notes import listening

# Exit statuses. That of a signal is 128 plus its number, as in a shell.
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
TERMINATED = 143


class Terminated(BaseException):
    """SIGTERM, raised so that a command can clear up, and a batch write its summary."""


def fail(message: object, status: int) -> NoReturn:
    """Print an error, and exit."""
    console.tell("error", message)
    sys.exit(status)


def seconds_since_start() -> float:
    """Return how long the program has run, with its imports, reading and writing."""
    start: float = click.get_current_context().obj
    return time.perf_counter() - start


def discard_writes(stream: IO[Any]) -> None:
    """Point a broken stream at the null device, or Python fails on it again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _raise_terminated(*_: object) -> NoReturn:
    """Handle SIGTERM."""
    raise Terminated


@contextmanager
def _prepared_process() -> Iterator[None]:
    """Set up stdout and SIGTERM for one command, and clear up after it."""
    with suppress(AttributeError):  # a name that the locale cannot encode is shown escaped
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    earlier_handler = None
    with suppress(ValueError):  # only the main thread has signals
        earlier_handler = signal.signal(signal.SIGTERM, _raise_terminated)
    try:
        yield
    finally:
        console.clear_aliases()
        if earlier_handler is not None:
            signal.signal(signal.SIGTERM, earlier_handler)


@contextmanager
def _naming_system_errors() -> Iterator[None]:
    """Turn an OSError into one of ours before click sees it: it ends on a closed pipe silently."""
    try:
        yield
    except OSError as error:
        if error.filename:
            raise SpecinvertError(f"{error.filename}: {error.strerror}. Check its path.") from None
        with suppress(OSError, ValueError, AttributeError):
            discard_writes(sys.stdout)
        raise SpecinvertError(
            f"writing to stdout or a temporary file failed: {error.strerror or error}. Check the "
            "program that reads it, and the free space."
        ) from None


class Program(click.Group):
    """The group of commands. It turns every expected failure into one message and its status."""

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        """Parse the command line, which for `--help` also writes to stdout."""
        with _naming_system_errors():
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        """Run the command, and print the notes that it reports."""
        printer = console.NotePrinter()
        ctx.meta[console.PRINTER_KEY] = printer
        with _naming_system_errors(), listening(printer.show):
            return super().invoke(ctx)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        """Run the program, and exit. The keyword `obj` is its start, by `time.perf_counter`."""
        options: dict[str, Any] = {"obj": time.perf_counter(), **kwargs, "standalone_mode": False}
        with _prepared_process():
            try:
                sys.exit(super().main(*args, **options))
            except click.exceptions.NoArgsIsHelpError as error:
                error.show()
                sys.exit(BAD_INPUT)
            except click.UsageError as error:
                command = error.ctx.command_path if error.ctx else "specinvert"
                fail(f"{error.format_message()} See `{command} --help`.", BAD_INPUT)
            except click.Abort:
                fail("interrupted.", INTERRUPTED)
            except Terminated:
                fail("terminated.", TERMINATED)
            except InputError as error:
                fail(error, BAD_INPUT)
            except SpecinvertError as error:
                fail(error, FAILED)
            except MemoryError:
                fail("out of memory. Use a shorter input or a longer hop.", FAILED)
