"""MATLAB's .mat files, from version 4 to 7.

SciPy reads them, in a process of its own: its compiled reader can crash on a damaged file.
"""

import io
import math
import subprocess
import sys
from pathlib import Path

import numpy as np

from specinvert.errors import InputError
from specinvert.files.common import blaming, check_decoded_size, damaged, open_input
from specinvert.types import Array

MAGIC = b"MATLAB"
_REFUSED = 2
_NOT_NUMERIC = ("cell", "struct", "object", "char", "sparse", "function", "opaque", "unknown")


def is_mat(path: Path, head: bytes) -> bool:
    """Version 4 has no signature. It starts with a small number, in either byte order."""
    first = min(int.from_bytes(head[:4], "little"), int.from_bytes(head[:4], "big"))
    return head.startswith(MAGIC) or (path.suffix.lower() == ".mat" and first < 1053)


def numeric_variables(path: Path) -> dict[str, Array]:
    from scipy.io import loadmat, whosmat

    with blaming(path, Exception):
        found = [
            (name, shape) for name, shape, kind in whosmat(path, False) if kind not in _NOT_NUMERIC
        ]
        check_decoded_size(
            path, sum(8 * math.prod(shape) for _, shape in found), path.stat().st_size
        )
        names = [name for name, _ in found]
        variables = loadmat(path, appendmat=False, variable_names=names) if names else {}
        # MATLAB has no scalars or vectors, and stores whole numbers in the smallest type.
        arrays = {name: np.asarray(variables[name]) for name in names}
        doubles = {name for name, _, kind in whosmat(path, False) if kind == "double"}
        arrays |= {name: 1.0 * arrays[name] for name in doubles}
        return {
            name: a.squeeze() if a.ndim == 2 and 1 in a.shape else a for name, a in arrays.items()
        }


def read_mat(path: Path) -> dict[str, Array]:
    with open_input(path) as file:
        head = file.read(20)
    if head.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path} is a MATLAB 7.3 (HDF5) file. Save it with save(name, '-v7').")
    command = [sys.executable, "-P", "-m", __name__, str(path.absolute())]
    done = subprocess.run(command, capture_output=True, check=False)
    if done.returncode == _REFUSED:
        raise InputError(done.stdout.decode(errors="replace"))
    if done.returncode:
        raise damaged(path, "SciPy's reader failed on it")
    with np.load(io.BytesIO(done.stdout), allow_pickle=False) as archive:
        return {name.removeprefix("_"): archive[name] for name in archive.files}


if __name__ == "__main__":
    try:
        packed, variables = io.BytesIO(), numeric_variables(Path(sys.argv[1]))
        np.savez(packed, **{f"_{name}": values for name, values in variables.items()})  # type: ignore[arg-type]
        sys.stdout.buffer.write(packed.getbuffer())
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(_REFUSED)
