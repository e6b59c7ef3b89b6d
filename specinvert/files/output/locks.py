"""Locks between processes, which the system releases when their holder dies.

A lock is a file of its own: on Windows and on SMB, one on an output would shut out its own writer.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_CREATE_FLAGS = os.O_WRONLY | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
#: The usual permissions of a new file, before the user's umask.
_CREATE_MODE = 0o666


def open_or_create(path: Path) -> int:
    """Return a descriptor for writing a file, which is never reached through a symbolic link."""
    return os.open(path, _CREATE_FLAGS, _CREATE_MODE)


def _still_names(path: Path, descriptor: int) -> bool:
    """Say whether `path` is still the name of an open file."""
    try:
        return os.path.samestat(path.lstat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False


def _take_lock(descriptor: int) -> bool:
    """Lock an open file, or return False if another has it. With no locks, it is simply taken."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # this file system has no locks
        pass
    return True


def _release_lock(path: Path, descriptor: int) -> None:
    """Unlock, close and remove a lock file, so that it is never removed under its next holder."""
    if sys.platform == "win32":
        import msvcrt

        with suppress(OSError):
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
        os.close(descriptor)
        with suppress(OSError):  # Windows keeps a file that another run has opened since
            path.unlink()
    else:
        path.unlink(missing_ok=True)
        os.close(descriptor)


@contextmanager
def try_lock(path: Path) -> Iterator[bool]:
    """Hold the lock file `path` and yield True, or yield False if another process has it."""
    descriptor = open_or_create(path)
    # The last holder may have removed the file between our opening and our locking it.
    if not (_take_lock(descriptor) and _still_names(path, descriptor)):
        os.close(descriptor)
        yield False
        return
    try:
        yield True
    finally:
        _release_lock(path, descriptor)
