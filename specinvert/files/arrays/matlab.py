"""MATLAB's .mat files, from version 4 to 7. Version 7.3 is HDF5.

SciPy reads them in a child process, because its compiled reader can crash on a damaged file. The
child runs this module, and prints either a .npz of the variables or the words of a refusal.
"""

import io
import math
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.files.common import FileError, check_decoded_size, damaged, reporting_damage
from specinvert.files.members import report_unread
from specinvert.types import Array

_MAGIC = b"MATLAB"
#: Version 4 has no magic. It starts with a type code, whose decimal digits give the byte order,
#: a zero, the precision and the kind of matrix.
_HIGHEST_TYPE_CODE = 1052
_NOT_NUMERIC = ("cell", "struct", "object", "char", "sparse", "function", "opaque", "unknown")
_DOUBLE_BYTES = 8
#: The child's exit status when it refuses the file.
_REFUSED = 2
#: Goes before each variable's name in the child's .npz, or `file` would clash in `np.savez`.
_NAME_PREFIX = "_"
#: The member of the child's .npz that names the variables which are not numeric.
_UNREAD = "unread"


def is_mat(path: Path, head: bytes) -> bool:
    """Say whether a file that starts with `head` is MATLAB's."""
    if head.startswith(_MAGIC):
        return True
    type_code = min(int.from_bytes(head[:4], "little"), int.from_bytes(head[:4], "big"))
    return path.suffix.lower() == ".mat" and type_code <= _HIGHEST_TYPE_CODE


def read_variables(path: Path) -> tuple[dict[str, Array], list[str]]:
    """Return a file's numeric variables and the names of the others, read in this process."""
    from scipy.io import loadmat, whosmat

    with reporting_damage(path, Exception):
        listed = whosmat(path, appendmat=False)
        numeric = [(name, shape, kind) for name, shape, kind in listed if kind not in _NOT_NUMERIC]
        unread = [name for name, _, kind in listed if kind in _NOT_NUMERIC]
        if not numeric:
            return {}, unread
        cells = sum(math.prod(shape) for _, shape, _ in numeric)
        check_decoded_size(path, _DOUBLE_BYTES * cells, path.stat().st_size)
        loaded = loadmat(path, appendmat=False, variable_names=[name for name, _, _ in numeric])
        variables = {}
        for name, _, kind in numeric:
            values = np.asarray(loaded[name])
            if kind == "double":  # MATLAB stores whole numbers in the smallest type
                values = 1.0 * values
            if values.ndim == 2 and 1 in values.shape:  # it has no scalars or vectors
                values = values.squeeze()
            variables[name] = values
        return variables, unread


def read_mat(path: Path) -> dict[str, Array]:
    """Return a file's numeric variables, read in a child process."""
    # The child inherits PYTHONWARNINGS, which could make errors of SciPy's remarks on old files.
    command = [sys.executable, "-P", "-W", "ignore", "-m", __name__, str(path.absolute())]
    child = subprocess.run(command, capture_output=True, check=False)
    if child.returncode == _REFUSED:
        raise FileError(child.stdout.decode(errors="replace"), path)
    if child.returncode:
        raise damaged(path, "SciPy's reader failed on it")
    with np.load(io.BytesIO(child.stdout), allow_pickle=False) as archive:
        members = dict(archive)
    report_unread(path, members.pop(_UNREAD).tolist())
    return {name.removeprefix(_NAME_PREFIX): values for name, values in members.items()}


def _print_variables(path: Path) -> None:
    """Do the child's work: write a file's variables, or the refusal, to standard output."""
    try:
        variables, unread = read_variables(path)
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(_REFUSED)
    members: dict[str, Any] = {_NAME_PREFIX + name: values for name, values in variables.items()}
    members[_UNREAD] = np.array(unread, str)
    archive = io.BytesIO()
    np.savez(archive, **members)
    sys.stdout.buffer.write(archive.getbuffer())


if __name__ == "__main__":
    _print_variables(Path(sys.argv[1]))
