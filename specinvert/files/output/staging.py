"""Writing files so that none is seen half-written, and none that we did not write is lost.

Each output has a temporary name, and a lock beside it. So what a killed run leaves is taken over
by the next, and two runs cannot write one output at once.
"""

import filecmp
import hashlib
import itertools
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from specinvert.errors import InputError, SpecinvertError, warn
from specinvert.files.output import ownership

Stage = Callable[[Path], Path]
_CREATE = os.O_WRONLY | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
_SLOTS = 4  # temporary names for one output


def _names(path: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(path.lstat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False


@contextmanager
def _locked(path: Path) -> Iterator[bool]:
    """False if another process has it. Where there are no locks, the name is simply taken.

    The lock is a file of its own: on SMB, one on the output would shut out its own writer.
    """
    if sys.platform == "win32":
        yield True
        return
    import fcntl

    descriptor, is_ours = os.open(path, _CREATE, 0o666), True
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            is_ours = not isinstance(error, BlockingIOError)
        is_ours = is_ours and _names(path, descriptor)
        yield is_ours
    finally:
        if is_ours:
            path.unlink(missing_ok=True)
        os.close(descriptor)


def _slot(real: Path, number: int) -> Path:
    digest = hashlib.sha256(os.fsencode(real.name)).hexdigest()[:16]
    return real.with_name(f".specinvert-{digest}{f'-{number}' if number else ''}.partial")


@contextmanager
def _temporary(path: Path, slots: Iterable[int] = (0,)) -> Iterator[Path]:
    """Beside the real file, so that renaming is atomic and a symbolic link is written through."""
    real = path.resolve()
    for temporary in (_slot(real, number) for number in slots):
        with _locked(temporary.with_suffix(".lock")) as is_free:
            if is_free:
                try:
                    temporary.unlink(missing_ok=True)
                    os.close(os.open(temporary, _CREATE, 0o666))
                    with suppress(OSError):  # there is no earlier file, or no modes on this disk
                        shutil.copymode(real, temporary)
                    yield temporary
                finally:
                    temporary.unlink(missing_ok=True)
                return
    raise InputError(f"another run is writing {path}. Wait for it, or choose another name.")


def _identity(path: Path) -> object:
    """Equal for every name of one file."""
    try:
        return (status := path.stat()).st_dev, status.st_ino
    except OSError:
        return os.path.realpath(path)


def backup_name(path: Path) -> Path:
    names = (path.with_suffix(f".backup{number}{path.suffix}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _back_up(path: Path) -> None:
    backup = backup_name(real := path.resolve())
    try:
        os.link(real, backup)  # so that its own name is never empty
    except OSError:
        real.rename(backup := backup_name(real))
    shown = path.with_name(backup.name) if not path.is_symlink() else backup
    warn(f"{path} is not just an earlier output of specinvert, so it is kept as {shown}.")


@dataclass(frozen=True)
class Outputs:
    """How one run treats the files that it writes."""

    #: Never written over.
    inputs: tuple[Path, ...] = ()
    #: Kept even if we wrote it: the run's config.
    config: Path | None = None
    #: Whether to write beside a run that holds the lock. A batch does: its holder may be a worker
    #: that froze, and whichever finishes last leaves a whole file.
    overtakes: bool = False

    @property
    def _slots(self) -> range:
        return range(_SLOTS if self.overtakes else 1)

    def check(self, paths: Iterable[Path]) -> None:
        """Refuses, before any work, outputs that cannot be written or would destroy an input.

        This also clears what a killed run left of them.
        """
        taken = set(map(_identity, self.inputs))
        for path in paths:
            try:
                if _identity(path) in taken:
                    raise InputError(
                        f"{path} is already used by this run. Choose another output name."
                    )
                self._check_place(path)
            except OSError as error:
                raise InputError(
                    f"cannot write {path}: {error.strerror}. Choose another place or name."
                ) from None
            taken.add(_identity(path))

    def _check_place(self, path: Path) -> None:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device. Name a file.")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}. Create it.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only. Choose another name.")
        with _temporary(path, self._slots):
            pass
        for number in range(1, _SLOTS):
            if _slot(path.resolve(), number).exists():
                with suppress(InputError), _temporary(path, [number]):
                    pass

    def would_back_up(self, path: Path) -> bool:
        """An empty file, as mktemp leaves, has nothing to lose."""
        if not (path.is_file() and path.stat().st_size):
            return False
        is_config = self.config and _identity(self.config) == _identity(path)
        return bool(is_config) or not ownership.kind_of(path)

    @contextmanager
    def staged(self) -> Iterator[Stage]:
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
                    temporaries[path] = stack.enter_context(_temporary(path, self._slots))
                    return temporaries[path]

                yield stage
                for current, temporary in temporaries.items():
                    if self.would_back_up(current) and not filecmp.cmp(current, temporary, False):
                        _back_up(current)
                for current, temporary in temporaries.items():
                    temporary.replace(current.resolve())
        except OSError as error:
            raise SpecinvertError(
                f"writing {current} failed: {error.strerror or error}. Check the free space."
            ) from None
