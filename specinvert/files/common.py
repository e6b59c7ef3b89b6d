"""What all readers share: opening a file, limits, the format's version, and errors for damage."""

import codecs
import hashlib
import importlib
import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from specinvert.errors import InputError, SpecinvertError

#: The version of the formats that we write: spectrograms, configs, records and tables.
FORMAT_VERSION = 1
#: The most that a file may expand to, unless the file itself is that large.
MAX_DECODED_BYTES = 2**31
#: The largest text file that is read whole.
_MAX_TEXT_BYTES = 2**25
#: UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What may pad the end of a file: the end-of-file character of DOS, and zeros.
_END_PADDING = "\x1a\0"
#: The most characters of a library's error that a message quotes.
_LONGEST_DETAIL = 200
#: What parsers raise on a bad file.
_SIGNS_OF_DAMAGE = (
    ValueError,
    TypeError,
    LookupError,
    OverflowError,
    EOFError,
    OSError,
    RuntimeError,
    struct.error,
    zipfile.BadZipFile,
    zlib.error,
)


class FileError(InputError):
    """Bad input, whose message names the file that it is about. `path` is that file."""

    def __init__(self, message: str, path: Path) -> None:
        super().__init__(message, path)
        self.message = message
        self.path = path

    def __str__(self) -> str:
        return self.message


def open_input(path: Path) -> io.BufferedReader:
    """Open a file to read its bytes. Refuse a folder, a pipe, a device or an empty file."""
    try:
        if path.is_dir():
            raise FileError(f"{path} is a folder. Name a file in it.", path)
        if path.exists() and not path.is_file():
            raise FileError(
                f"{path} is a pipe or a device. Save its content to a file first.", path
            )
        if path.stat().st_size == 0:
            raise FileError(f"{path} is empty (0 bytes). Make or copy it again.", path)
        return path.open("rb")
    except FileNotFoundError:
        raise FileError(f"{path} does not exist. Check the name and the folder.", path) from None
    except OSError as error:
        raise FileError(
            f"cannot read {path}: {error.strerror}. Check its path and permissions.", path
        ) from None


def read_head(path: Path, size: int) -> bytes:
    """Return the first `size` bytes of a file, or all of a shorter one."""
    with open_input(path) as file:
        return file.read(size)


def _detect_encoding(data: bytes) -> str:
    """Return the encoding of text, by its byte order mark or else by a zero in its first letter."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if data[:1] == b"\0":
        return "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-8-sig"


def _open_text(path: Path, most: int) -> io.TextIOWrapper:
    """Open a text file of at most `most` bytes, in any Unicode encoding.

    Bytes that do not decode are replaced, since comments may be in any code page.
    """
    encoding = _detect_encoding(read_head(path, len(codecs.BOM_UTF32)))
    if path.stat().st_size > most:
        raise FileError(
            f"{path} is over {most >> 20} MB, too large for such text. Check the name.", path
        )
    return io.TextIOWrapper(open_input(path), encoding, "replace")


def _tidy_text(text: str) -> str:
    """Return text without padding at its end, and with plain spaces for those that do not break."""
    return text.rstrip(_END_PADDING).replace("\N{NO-BREAK SPACE}", " ")


def read_text(path: Path) -> str:
    """Read a small text file."""
    with _open_text(path, _MAX_TEXT_BYTES) as file:
        return _tidy_text(file.read())


def read_lines(path: Path, most: int) -> Iterator[str]:
    """Yield the lines of a text file of at most `most` bytes, without their endings."""
    with _open_text(path, most) as file:
        for line in file:
            yield _tidy_text(line.rstrip("\n"))


def import_optional(library: str, path: Path) -> Any:
    """Import a library of the `files` extra, or say that `path` needs it."""
    try:
        return importlib.import_module(library)
    except ImportError:
        raise FileError(
            f'{path} needs {library} to be read. In the checkout, run: pip install ".[files]"', path
        ) from None


def _file_state(path: Path) -> tuple[int, int, int] | None:
    """Return what changes when a file is edited or replaced, or None if it is gone."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def watch_for_changes(path: Path) -> Callable[[], None]:
    """Return a function that raises if the file has changed since now.

    A file that is read a part at a time needs this, or the parts could be of two files.
    """
    first_state = _file_state(path)

    def require_unchanged() -> None:
        if _file_state(path) != first_state:
            raise SpecinvertError(
                f"{path} changed while it was read. Run again once it is complete."
            )

    return require_unchanged


def sha256(path: Path) -> str:
    """Return the SHA-256 of a file, in hexadecimal."""
    with open_input(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def record_path(output: Path) -> Path:
    """Return the path of the run record that lies beside an output."""
    return output.with_name(output.name + ".run.json")


def check_format_version(version: object, path: Path) -> None:
    """Refuse a file whose version, a number or its text, is not one that we read."""
    readable = [str(number) for number in range(1, FORMAT_VERSION + 1)]
    if str(version) not in readable:
        raise FileError(
            f"{path} has format_version {version}, but this specinvert reads up to "
            f"{FORMAT_VERSION}. Upgrade specinvert.",
            path,
        )


def damaged(path: Path, detail: str) -> InputError:
    """Make the error for a file that is cut short or corrupt."""
    return FileError(f"{path} is truncated or damaged: {detail}. Make or copy it again.", path)


@contextmanager
def reporting_damage(path: Path, *errors: type[Exception]) -> Iterator[None]:
    """Turn what a parser raises on a bad file into one message that names the file.

    `errors` are the signs of damage that this parser has beyond the usual ones.
    """
    try:
        yield
    except InputError:
        raise
    except _SIGNS_OF_DAMAGE + errors as error:
        lines = str(error).splitlines() or ["it ends early"]
        raise damaged(path, lines[0][:_LONGEST_DETAIL]) from None


def check_decoded_size(path: Path, decoded: int, stored: int) -> None:
    """Refuse a file whose `stored` bytes would expand to too many `decoded` ones."""
    if decoded > max(MAX_DECODED_BYTES, stored):
        raise FileError(
            f"{path} would expand to {decoded >> 20} MB; the limit is {MAX_DECODED_BYTES >> 20} "
            "MB. Save the array uncompressed, with np.save.",
            path,
        )
