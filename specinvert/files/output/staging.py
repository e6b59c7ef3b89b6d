"""Writing files so that none is seen half-written, and none that we did not write is lost.

Each output has a temporary name, and a lock beside it. So what a killed run leaves is taken over
by the next, and two runs cannot write one output at once.
"""

import filecmp
import hashlib
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from specinvert.errors import InputError, SpecinvertError
from specinvert.files.output import backups, locks, ownership

#: Takes an output's path, and returns the temporary one to write to.
Stage = Callable[[Path], Path]

#: The temporary names that one output has. Only a run that overtakes uses more than the first.
_SLOTS = 4


def _temporary_name(real: Path, slot: int) -> Path:
    """Return one of the temporary names of the file `real`."""
    digest = hashlib.sha256(os.fsencode(real.name)).hexdigest()[:16]
    number = f"-{slot}" if slot else ""
    return real.with_name(f".specinvert-{digest}{number}.partial")


@contextmanager
def _temporary(path: Path, slots: Iterable[int] = (0,)) -> Iterator[Path]:
    """Yield an empty file under the first free temporary name of `path`, and then remove it.

    It lies beside the real file, so that renaming is atomic and a symbolic link is written through.
    """
    real = path.resolve()
    for slot in slots:
        temporary = _temporary_name(real, slot)
        with locks.try_lock(temporary.with_suffix(".lock")) as is_ours:
            if not is_ours:
                continue
            try:
                temporary.unlink(missing_ok=True)
                os.close(locks.open_or_create(temporary))
                with suppress(OSError):  # there is no earlier file, or no modes on this disk
                    shutil.copymode(real, temporary)
                yield temporary
            finally:
                temporary.unlink(missing_ok=True)
            return
    raise InputError(f"another run is writing {path}. Wait for it, or choose another name.")


def _clear_spare_slots(path: Path) -> None:
    """Remove what killed runs left under an output's other temporary names."""
    for slot in range(1, _SLOTS):
        if _temporary_name(path.resolve(), slot).exists():
            with suppress(InputError), _temporary(path, [slot]):
                pass


def _file_identity(path: Path) -> object:
    """Return a value that is equal for every name of one file, even one that is yet to be made."""
    with suppress(OSError):
        status = path.stat()
        if status.st_ino:  # some drives on Windows give 0 for every file
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def _holding_advice(path: Path) -> str:
    """Say why Windows most often refuses to replace a file, and what to do."""
    return f"Another program, such as a player, may have {path.name} open. Close it"


def _require_not_held(path: Path) -> None:
    """Refuse a file that another program has open, where that would stop us replacing it."""
    if sys.platform != "win32" or not path.exists():
        return
    try:
        os.close(os.open(path, os.O_WRONLY))
    except PermissionError:
        raise InputError(
            f"cannot write {path}. {_holding_advice(path)}, or choose another name."
        ) from None


def _rescue(refused: Path, temporaries: Mapping[Path, Path]) -> SpecinvertError:
    """Give free names to finished files that could not take their own, and make the error."""
    names = []
    for path, temporary in temporaries.items():
        if temporary.exists():
            name = backups.free_name(path, "new")
            temporary.replace(name)
            names.append(str(name))
    return SpecinvertError(
        f"cannot replace {refused}, so the result is in {', '.join(names)}. "
        f"{_holding_advice(refused)} before the next run."
    )


def _explain_failure(path: Path | None, error: OSError) -> SpecinvertError:
    """Make the error for a file that could not be written."""
    advice = "Check the free space"
    if isinstance(error, PermissionError):
        advice = "Check the permissions of its folder"
    return SpecinvertError(f"writing {path} failed: {error.strerror or error}. {advice}.")


@dataclass(frozen=True)
class Outputs:
    """How one run treats the files that it writes.

    Attributes
    ----------
    inputs
        The files that are never written over.
    config
        The run's config, which is backed up even if we wrote it.
    overtakes
        Whether to write beside a run that holds the lock. A batch does: its holder may be a worker
        that froze, and whichever finishes last leaves a whole file.
    """

    inputs: tuple[Path, ...] = ()
    config: Path | None = None
    overtakes: bool = False

    @property
    def _slots(self) -> range:
        """The temporary names that this run may use for an output."""
        return range(_SLOTS if self.overtakes else 1)

    def check(self, paths: Iterable[Path]) -> None:
        """Refuse, before any work, outputs that cannot be written or would destroy an input.

        This also clears what a killed run left of them.
        """
        taken = {_file_identity(path) for path in self.inputs}
        for path in paths:
            try:
                if _file_identity(path) in taken:
                    raise InputError(
                        f"{path} is already used by this run. Choose another output name."
                    )
                self._check_writable(path)
                _clear_spare_slots(path)
            except OSError as error:
                raise InputError(
                    f"cannot write {path}: {error.strerror}. Choose another place or name."
                ) from None
            taken.add(_file_identity(path))

    def _check_writable(self, path: Path) -> None:
        """Refuse a place where no file can be written. The last test is to make a temporary one."""
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device. Name a file.")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}. Create it.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only. Choose another name.")
        _require_not_held(path)
        with _temporary(path, self._slots):
            pass

    def would_back_up(self, path: Path) -> bool:
        """Say whether what is at `path` must be kept before it is written over."""
        if not path.is_file() or path.stat().st_size == 0:  # as mktemp leaves: nothing to lose
            return False
        if self.config and _file_identity(self.config) == _file_identity(path):
            return True
        return ownership.kind_of(path) is None

    @contextmanager
    def staged(self) -> Iterator[Stage]:
        """Yield a function that gives each output its temporary name.

        All take their own names together, once the block ends with no error.
        """
        temporaries: dict[Path, Path] = {}
        current = None  # the output that an error is about
        try:
            with ExitStack() as stack:

                def stage(path: Path) -> Path:
                    nonlocal current
                    current = path
                    temporaries[path] = stack.enter_context(_temporary(path, self._slots))
                    return temporaries[path]

                yield stage
                self._put_in_place(temporaries)
        except OSError as error:
            raise _explain_failure(current, error) from None

    def _put_in_place(self, temporaries: Mapping[Path, Path]) -> None:
        """Give finished files their own names, once what must be kept is backed up."""
        # A sidecar goes with its spectrogram, and so do the arrays, whose names are longer.
        shortest_first = sorted(temporaries, key=lambda path: len(path.name))
        kept: list[Path] = []
        try:
            for path in shortest_first:
                if path not in kept and self._must_keep(path, temporaries):
                    kept += backups.back_up(path, temporaries.keys() - {path})
            for path, temporary in temporaries.items():
                temporary.replace(path.resolve())
        except PermissionError:
            raise _rescue(path, temporaries) from None
        self._remove_unused(path for path in kept if path not in temporaries)

    def _must_keep(self, path: Path, temporaries: Mapping[Path, Path]) -> bool:
        """Say whether a file would be lost, or the sidecar that is of use only beside it."""
        if self._would_lose(path, temporaries[path]):
            return True
        sidecar = backups.find_sidecar(path)
        if sidecar is None or sidecar not in temporaries or not path.is_file():
            return False
        return self._would_lose(sidecar, temporaries[sidecar])

    def _would_lose(self, path: Path, temporary: Path) -> bool:
        """Say whether putting a finished file in its place would lose something."""
        return self.would_back_up(path) and not filecmp.cmp(path, temporary, shallow=False)

    def _remove_unused(self, sidecars: Iterable[Path]) -> None:
        """Remove sidecars that have been copied to a backup, unless this run has read them."""
        used = {_file_identity(path) for path in (*self.inputs, self.config) if path}
        for sidecar in sidecars:
            if _file_identity(sidecar) not in used:
                sidecar.unlink()
