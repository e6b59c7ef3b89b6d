"""What the terminal sees: results on stdout; notes, warnings, progress and errors on stderr."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

import click

from specinvert.errors import InputError, SpecinvertError
from specinvert.notes import Note, Severity, listening

FAILED, BAD_INPUT, INTERRUPTED, TERMINATED = 1, 2, 130, 143
_PRINTER = "specinvert.note_printer"
_aliases: dict[str, str] = {}


class Terminated(BaseException):
    """SIGTERM, raised so that a command can clear up, and a batch write its summary."""


def alias(text: str, shown: str) -> None:
    """What messages show in place of a temporary name, until the command ends."""
    _aliases[text] = shown


def aliased(text: str) -> str:
    for name, shown in _aliases.items():
        text = text.replace(name, shown)
    return text


def printable(text: object) -> str:
    """File names are users' text: their control characters must not reach the terminal."""
    return "".join(
        c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in aliased(str(text))
    )


def waited() -> float:
    """Seconds since the program began, with its imports, reading and writing."""
    return float(time.perf_counter() - click.get_current_context().obj)


def shortened(path: str) -> str:
    """An absolute path, from the working folder if it lies there."""
    return path.removeprefix(f"{Path.cwd()}{os.sep}")


def tell(kind: str, message: object) -> None:
    click.echo(
        f"{kind}: {printable(message)}".replace("\n", "\n" + " " * (len(kind) + 2)), err=True
    )


def fail(message: object, status: int) -> NoReturn:
    tell("error", message)
    sys.exit(status)


class _NotePrinter:
    """Prints a command's notes, each wording once."""

    def __init__(self) -> None:
        self.is_quiet = False
        self._printed: set[str] = set()

    def show(self, note: Note) -> None:
        """Print a note, unless it is a remark and the command is quiet."""
        is_remark = note.severity is Severity.REMARK
        if note.text in self._printed or (is_remark and self.is_quiet):
            return
        self._printed.add(note.text)
        tell("note" if is_remark else "warning", note.text)


def obey_quiet(settings: Mapping[str, Any]) -> None:
    """Leave out the remarks from here on, if the settings say `quiet`."""
    click.get_current_context().meta[_PRINTER].is_quiet = settings.get("quiet", False)


def describe(figures: Mapping[str, Any]) -> str:
    words = [f"SC {figures['sc_db']:.1f} dB", f"SSNR {figures['ssnr_db']:.1f} dB"]
    if figures.get("snr_db") is not None:
        words.append(f"SNR {figures['snr_db']:.1f} dB")
    if figures.get("relative_error") is not None:
        words.append(f"relative error {figures['relative_error']:.1e}")
    if figures.get("stoi") is not None:
        words.append(f"STOI {figures['stoi']:.3f}")
    return ", ".join(words)


def table(lines: Sequence[Sequence[str]]) -> str:
    """The first column to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        "  ".join([printable(name).ljust(first), *map(str.rjust, cells, widths)])
        for name, *cells in lines
    )


@contextmanager
def progress(total: int, quiet: bool, unit: str = "it") -> Iterator[Callable[[Any], None]]:
    """Yields a function that advances a bar by a float, or else by 1. Only a terminal gets it."""
    if quiet or not (sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from tqdm import tqdm

    shape = (
        "{l_bar}{bar}| {n:.4g}/{total} {unit}s [{elapsed}<{remaining}]" if unit == "file" else None
    )
    with tqdm(total=total, unit=unit, leave=False, delay=0.2, bar_format=shape, miniters=0) as bar:

        def advance(step: Any) -> None:
            bar.update(min(step, total - bar.n) if isinstance(step, float) else 1)

        yield advance


@contextmanager
def _as_a_program() -> Iterator[None]:
    def terminate(*_: object) -> None:
        raise Terminated

    with suppress(AttributeError):  # a name that the locale cannot encode is shown escaped
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    before = None
    with suppress(ValueError):  # only the main thread has signals
        before = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        _aliases.clear()
        if before is not None:
            signal.signal(signal.SIGTERM, before)


@contextmanager
def _naming_system_errors() -> Iterator[None]:
    """Before click sees them: it would end on a closed pipe with no word."""
    try:
        yield
    except OSError as error:
        if error.filename:
            raise SpecinvertError(f"{error.filename}: {error.strerror}. Check its path.") from None
        with suppress(OSError, ValueError, AttributeError):  # or Python fails again as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SpecinvertError(
            f"writing to stdout or a temporary file failed: {error.strerror or error}. Check the "
            "program that reads it, and the free space."
        ) from None


class Program(click.Group):
    """Turns every expected failure into one message and its exit status."""

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        with _naming_system_errors():
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        printer = ctx.meta[_PRINTER] = _NotePrinter()
        with _naming_system_errors(), listening(printer.show):
            return super().invoke(ctx)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        """`obj` is when the program began, by `time.perf_counter`."""
        options: dict[str, Any] = {"obj": time.perf_counter(), **kwargs, "standalone_mode": False}
        with _as_a_program():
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
