"""What every reader shares: opening a file, limits, versions, and blame for damage."""

import hashlib
import importlib
import io
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from specinvert.errors import InputError, SpecinvertError

FORMAT_VERSION = 1
MAX_DECODED_BYTES = 2**31  # unless the file itself is that large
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


def open_input(path: Path) -> io.BufferedReader:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save its content to a file first.")
        if path.stat().st_size == 0:
            raise InputError(f"{path} is empty (0 bytes). Make or copy it again.")
        return path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"cannot read {path}: {error.strerror}. Check its path and permissions."
        ) from None


def import_optional(library: str, path: Path) -> Any:
    """A library of the `files` extra."""
    try:
        return importlib.import_module(library)
    except ImportError:
        raise InputError(
            f'{path} needs {library} to be read. In the checkout, run: pip install ".[files]"'
        ) from None


def watch_for_changes(path: Path) -> Callable[[], None]:
    """For a file that is read a part at a time: a check that it is still the one that it was."""

    def state() -> tuple[int, ...]:
        with suppress(OSError):
            return (status := path.stat()).st_ino, status.st_size, status.st_mtime_ns
        return ()

    def require_unchanged() -> None:
        if state() != first:
            raise SpecinvertError(
                f"{path} changed while it was read. Run again once it is complete."
            )

    first = state()
    return require_unchanged


def sha256(path: Path) -> str:
    with open_input(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def record_of(output: Path) -> Path:
    return output.with_name(output.name + ".run.json")


def check_format_version(version: object, path: Path) -> None:
    if str(version) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(
            f"{path} has format_version {version}, but this specinvert reads up to "
            f"{FORMAT_VERSION}. Upgrade specinvert."
        )


def damaged(path: Path, detail: str) -> InputError:
    return InputError(f"{path} is truncated or damaged: {detail}. Make or copy it again.")


@contextmanager
def blaming(path: Path, *errors: type[Exception]) -> Iterator[None]:
    """Turns what parsers raise on a bad file into one message."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # their remarks on old or odd headers
            yield
    except InputError:
        raise
    except _SIGNS_OF_DAMAGE + errors as error:
        raise damaged(
            path, str(error).splitlines()[0][:200] if str(error) else "it ends early"
        ) from None


def check_decoded_size(path: Path, decoded: int, stored: int) -> None:
    if decoded > max(MAX_DECODED_BYTES, stored):
        raise InputError(
            f"{path} would expand to {decoded >> 20} MB; the limit is {MAX_DECODED_BYTES >> 20} "
            "MB. Save the array uncompressed, with np.save."
        )
