"""Writing files so that none is ever seen half-written under its own name."""

import os
import secrets
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from specinvert.errors import InputError, SpecinvertError

Writer = Callable[[Path], object]


def _temporary(path: Path) -> Path:
    """Beside the real file, so that renaming is atomic and a symbolic link is written through."""
    return path.resolve().with_name(f".specinvert-{secrets.token_hex(6)}.partial")


def _same_file(a: Path, b: Path) -> bool:
    return a.resolve() == b.resolve() or (a.exists() and b.exists() and a.samefile(b))


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before any work, outputs that cannot be written or would destroy an input."""
    taken = list(inputs)
    for path in outputs:
        try:
            if any(_same_file(path, other) for other in taken):
                raise InputError(f"{path} is already used by this run. Choose another output name.")
            if path.exists() and not path.is_file():
                raise InputError(f"cannot write {path}: it is a folder or a device. Name a file.")
            if not path.parent.is_dir():
                raise InputError(
                    f"cannot write {path}: there is no folder {path.parent}. Create it."
                )
            if path.exists() and not os.access(path, os.W_OK):
                raise InputError(f"cannot write {path}: it is read-only. Choose another name.")
            probe = _temporary(path)
            probe.touch(exist_ok=False)
            probe.unlink()
        except OSError as error:
            raise InputError(
                f"cannot write {path}: {error.strerror}. Choose another place or name."
            ) from None
        taken.append(path)


def write_outputs(writers: Mapping[Path, Writer]) -> None:
    """Write each under a temporary name, in order, and rename them once all are complete."""
    temporaries = {path: _temporary(path) for path in writers}
    try:
        for path, write in writers.items():
            write(temporaries[path])
        for path, temporary in temporaries.items():
            temporary.replace(path.resolve())
    except OSError as error:
        raise SpecinvertError(
            f"writing {path} failed: {error.strerror or error}. Check the free space."
        ) from None
    finally:
        for temporary in temporaries.values():
            temporary.unlink(missing_ok=True)
