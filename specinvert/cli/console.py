"""Printing: results go to stdout, and notes, warnings and errors to stderr."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from specinvert.notes import Note, Severity
from specinvert.settings.commands import command_for

#: Where a command's `NotePrinter` lies, in the `meta` of click's context.
PRINTER_KEY = "specinvert.note_printer"
_aliases: dict[str, str] = {}


def add_alias(name: str, shown: str) -> None:
    """Show `shown` wherever `name` would be printed, until the command ends.

    This is for a name that the user never typed: that of the file in which a pipe is saved, or the
    absolute path by which a batch's worker opens an input. It works on finished text, because the
    name is no longer data by then. Each reader words its errors with the path that it opened, one
    of them in another process; libraries quote that path; and so do advised commands. Only what is
    shown changes, and nothing is decided by it.
    """
    _aliases[name] = shown


def add_command_aliases(path: Path, shown: Path) -> None:
    """Make suggested commands name `shown` for `path`. Each name needs its own quoting there."""
    for verb in "invert", "inspect", "analyze":
        add_alias(command_for(path, {}, verb), command_for(shown, {}, verb))


@contextmanager
def naming_as(path: Path, shown: Path) -> Iterator[None]:
    """Give a file another name in what is printed within the block."""
    earlier = dict(_aliases)
    add_command_aliases(path, shown)
    add_alias(str(path), str(shown))
    try:
        yield
    finally:
        _aliases.clear()
        _aliases.update(earlier)


def clear_aliases() -> None:
    """Forget the aliases of the command that has ended."""
    _aliases.clear()


def apply_aliases(text: str) -> str:
    """Return text with each aliased name as it is to be shown."""
    for name, shown in _aliases.items():
        text = text.replace(name, shown)
    return text


def _escape_control(character: str) -> str:
    """Return a character as it is, or as its escape if a terminal might obey it."""
    if character.isprintable() or character == "\n":
        return character
    return ascii(character)[1:-1]


def printable(text: object) -> str:
    """Return text that is safe for a terminal. File names may hold control characters."""
    return "".join(map(_escape_control, apply_aliases(str(text))))


def tell(label: str, message: object) -> None:
    """Print `label: message` on stderr, with any further lines aligned under the first."""
    prefix = f"{label}: "
    indent = " " * len(prefix)
    click.echo(prefix + printable(message).replace("\n", f"\n{indent}"), err=True)


class NotePrinter:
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
    printer = click.get_current_context().meta[PRINTER_KEY]
    printer.is_quiet = settings.get("quiet", False)


def describe_metrics(metrics: Mapping[str, Any]) -> str:
    """Put the metrics that were measured on one line."""
    words = [f"SC {metrics['sc_db']:.1f} dB", f"SSNR {metrics['ssnr_db']:.1f} dB"]
    if metrics.get("snr_db") is not None:
        words.append(f"SNR {metrics['snr_db']:.1f} dB")
    if metrics.get("relative_error") is not None:
        words.append(f"relative error {metrics['relative_error']:.1e}")
    if metrics.get("stoi") is not None:
        words.append(f"STOI {metrics['stoi']:.3f}")
    return ", ".join(words)
