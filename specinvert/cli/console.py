"""What the terminal sees: results on stdout; notes, warnings, progress and errors on stderr."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import click

from specinvert.errors import InputError, SpecinvertError, SpecinvertWarning

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def printable(text: object) -> str:
    """File names are users' text: their control characters must not reach the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))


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


def noter(settings: Mapping[str, Any]) -> Callable[[str], None]:
    return lambda message: None if settings.get("quiet") else tell("note", message)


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
    """Yields a function that advances a bar, which only a terminal gets."""
    if quiet or not sys.stderr.isatty():
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=unit, leave=False, delay=0.2) as bar:

        def advance(_: Any) -> None:
            bar.update()

        yield advance


class Program(click.Group):
    """Turns every expected failure into one message and its exit status."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", SpecinvertWarning)
            warnings.showwarning = lambda message, *_, **__: tell("warning", message)
            try:
                sys.exit(super().main(*args, **{**kwargs, "standalone_mode": False}))
            except click.exceptions.NoArgsIsHelpError as error:
                error.show()
                sys.exit(BAD_INPUT)
            except click.UsageError as error:
                command = error.ctx.command_path if error.ctx else "specinvert"
                fail(f"{error.format_message()} See `{command} --help`.", BAD_INPUT)
            except click.Abort:
                fail("interrupted.", INTERRUPTED)
            except InputError as error:
                fail(error, BAD_INPUT)
            except SpecinvertError as error:
                fail(error, FAILED)
            except MemoryError:
                fail("out of memory. Use a shorter input or a longer hop.", FAILED)
