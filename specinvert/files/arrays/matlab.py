"""MATLAB's .mat files, from version 4 to 7.

SciPy reads them, in a process of its own: its compiled reader can crash on a damaged file.
"""

import io
import math
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.files.common import blaming, check_decoded_size, damaged
from specinvert.types import Array

MAGIC = b"MATLAB"
_REFUSED = 2
_LARGEST_BETA = 30  # a number as `window` is Kaiser's beta in SciPy, and a length in MATLAB
_NOT_NUMERIC = ("cell", "struct", "object", "char", "sparse", "function", "opaque", "unknown")


def spectrogram_settings(variables: Mapping[str, Any]) -> dict[str, Any]:
    """From the arguments and axes of MATLAB's `spectrogram`, if they lie beside its result."""
    named = {
        k: np.asarray(variables[k])
        for k in ("window", "noverlap", "nfft", "fs", "f")
        if k in variables
    }
    window, found = named.get("window", np.zeros(0)), dict[str, Any]()
    is_length = window.size == 1 and window.item().real > _LARGEST_BETA
    if not (is_length or "noverlap" in named):
        return found
    if window.size:
        found["win_length"] = window.item() if window.size == 1 else window.size
        found["window"] = "hamming:symmetric" if window.size == 1 else window.ravel()
    if "nfft" in named and named["nfft"].size == 1:
        found["n_fft"] = named["nfft"].item()
    if "win_length" in found and "noverlap" in named and named["noverlap"].size == 1:
        found["hop_length"] = found["win_length"] - named["noverlap"].item()
    if "fs" not in named and "n_fft" in found and named.get("f", np.zeros(0)).size > 1:
        rate = round(float(np.diff(named["f"].ravel().real)[0] * found["n_fft"]), 3)
        found |= {"sr": rate} if rate > 7 else {}  # with no rate, MATLAB gives radians
    return {"preset": "matlab", **found}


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
