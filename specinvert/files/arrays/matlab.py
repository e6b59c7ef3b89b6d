"""MATLAB's .mat files, from version 4 to 7. Version 7.3 is HDF5.

SciPy reads them in a child process, because its compiled reader can crash on a damaged file. The
child runs this module, and prints either a .npz of the variables or the words of a refusal.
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
from specinvert.files.common import FileError, check_decoded_size, damaged, reporting_damage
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

#: The arguments of MATLAB's `spectrogram`, and its axis of frequencies.
_SPECTROGRAM_VARIABLES = ("window", "noverlap", "nfft", "fs", "f")
#: A number as `window` is Kaiser's beta in SciPy, and a length in MATLAB. This parts the two.
_LARGEST_BETA = 30
#: With no rate, MATLAB gives frequencies in radians, which imply a rate of 2 pi.
_HIGHEST_RATE_IN_RADIANS = 7


def _rate_from_frequencies(frequencies: Array, n_fft: int) -> float:
    """Return the sample rate at which an FFT's bins have these frequencies."""
    spacing = np.diff(frequencies.ravel().real)[0]
    return round(float(spacing * n_fft), 3)


def spectrogram_settings(variables: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings implied by the arguments and axes of MATLAB's `spectrogram`.

    There are none unless such variables were saved beside its result.
    """
    named = {
        name: np.asarray(variables[name]) for name in _SPECTROGRAM_VARIABLES if name in variables
    }
    absent = np.zeros(0)
    window = named.get("window", absent)
    overlap = named.get("noverlap", absent)
    n_fft = named.get("nfft", absent)
    frequencies = named.get("f", absent)

    window_is_length = window.size == 1 and window.item().real > _LARGEST_BETA
    if not window_is_length and "noverlap" not in named:
        return {}

    settings: dict[str, Any] = {"preset": "matlab"}
    if window.size == 1:
        settings["win_length"] = window.item()
        settings["window"] = "hamming:symmetric"
    elif window.size > 1:
        settings["win_length"] = window.size
        settings["window"] = window.ravel()
    if n_fft.size == 1:
        settings["n_fft"] = n_fft.item()
    if "win_length" in settings and overlap.size == 1:
        settings["hop_length"] = settings["win_length"] - overlap.item()
    if "fs" not in named and "n_fft" in settings and frequencies.size > 1:
        rate = _rate_from_frequencies(frequencies, settings["n_fft"])
        if rate > _HIGHEST_RATE_IN_RADIANS:
            settings["sr"] = rate
    return settings


def is_mat(path: Path, head: bytes) -> bool:
    """Say whether a file that starts with `head` is MATLAB's."""
    if head.startswith(_MAGIC):
        return True
    type_code = min(int.from_bytes(head[:4], "little"), int.from_bytes(head[:4], "big"))
    return path.suffix.lower() == ".mat" and type_code <= _HIGHEST_TYPE_CODE


def numeric_variables(path: Path) -> dict[str, Array]:
    """Return a file's numeric variables, read in this process."""
    from scipy.io import loadmat, whosmat

    with reporting_damage(path, Exception):
        listed = whosmat(path, appendmat=False)
        numeric = [(name, shape, kind) for name, shape, kind in listed if kind not in _NOT_NUMERIC]
        if not numeric:
            return {}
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
        return variables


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
        return {name.removeprefix(_NAME_PREFIX): archive[name] for name in archive.files}


def _print_variables(path: Path) -> None:
    """Do the child's work: write a file's variables, or the refusal, to standard output."""
    try:
        variables = numeric_variables(path)
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(_REFUSED)
    members: dict[str, Any] = {_NAME_PREFIX + name: values for name, values in variables.items()}
    archive = io.BytesIO()
    np.savez(archive, **members)
    sys.stdout.buffer.write(archive.getbuffer())


if __name__ == "__main__":
    _print_variables(Path(sys.argv[1]))
