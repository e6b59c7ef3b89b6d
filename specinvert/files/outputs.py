"""Writing files so that none is ever seen half-written under its own name.

Each output has one temporary name, which its writer locks. So what a killed run leaves is taken
over by the next, and two runs cannot write one output at once.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from specinvert.errors import InputError, SpecinvertError

Stage = Callable[[Path], Path]


def _names(temporary: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(temporary.lstat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False


def _lock(temporary: Path, descriptor: int) -> bool:
    """False if another process has it. Where there are no locks, the name is simply taken."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError:
            pass
    return _names(temporary, descriptor)


@contextmanager
def _temporary(path: Path) -> Iterator[Path]:
    """Beside the real file, so that renaming is atomic and a symbolic link is written through."""
    real = path.resolve()
    digest = hashlib.sha256(os.fsencode(real.name)).hexdigest()[:16]
    temporary = real.with_name(f".specinvert-{digest}.partial")
    descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
    with ExitStack() as cleanup:
        cleanup.callback(os.close, descriptor)
        if not _lock(temporary, descriptor):
            raise InputError(f"another run is writing {path}. Wait for it, or choose another name.")
        if sys.platform == "win32":  # it cannot rename an open file
            cleanup.close()
        try:
            yield temporary
        finally:
            if sys.platform == "win32" or _names(temporary, descriptor):
                temporary.unlink(missing_ok=True)


def _identity(path: Path) -> object:
    """Equal for every name of one file."""
    try:
        return (status := path.stat()).st_dev, status.st_ino
    except OSError:
        return os.path.realpath(path)


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before any work, outputs that cannot be written or would destroy an input.

    This also clears what a killed run left of them.
    """
    taken = set(map(_identity, inputs))
    for path in outputs:
        try:
            if _identity(path) in taken:
                raise InputError(f"{path} is already used by this run. Choose another output name.")
            if path.exists() and not path.is_file():
                raise InputError(f"cannot write {path}: it is a folder or a device. Name a file.")
            if not path.parent.is_dir():
                raise InputError(
                    f"cannot write {path}: there is no folder {path.parent}. Create it."
                )
            if path.exists() and not os.access(path, os.W_OK):
                raise InputError(f"cannot write {path}: it is read-only. Choose another name.")
            with _temporary(path):
                pass
        except OSError as error:
            raise InputError(
                f"cannot write {path}: {error.strerror}. Choose another place or name."
            ) from None
        taken.add(_identity(path))


@contextmanager
def staged_outputs() -> Iterator[Stage]:
    """Yields a function that gives each output its temporary name.

    All take their own names together, once the block ends with no error.
    """
    temporaries: dict[Path, Path] = {}
    current = None
    try:
        with ExitStack() as stack:

            def stage(path: Path) -> Path:
                nonlocal current
                current = path
                return temporaries.setdefault(path, stack.enter_context(_temporary(path)))

            yield stage
            for current, temporary in temporaries.items():
                temporary.replace(current.resolve())
    except OSError as error:
        raise SpecinvertError(
            f"writing {current} failed: {error.strerror or error}. Check the free space."
        ) from None
