"""Files of per-row statistics."""

from pathlib import Path

import numpy as np

from specinvert.errors import InputError
from specinvert.files.arrays import hdf5, numpy_files
from specinvert.files.common import blaming, open_input
from specinvert.files.sources import read_source
from specinvert.types import Array


def read_stats(path: Path) -> Array:
    """One array; or an archive of a mean and a deviation, or of sums as ESPnet saves them."""
    with open_input(path) as file:
        head = file.read(20)
    read = (
        numpy_files.read_npz
        if head.startswith(numpy_files.ZIP_MAGIC)
        else hdf5.read_hdf5
        if hdf5.is_hdf5(path, head)
        else None
    )
    named = {
        name: np.asarray(values)
        for name, values in (read(path) if read else {}).items()
        if len(values.shape) < 3
    }
    with blaming(path):
        if {"count", "sum", "sum_square"} <= named.keys():  # the same as Kaldi's
            return np.array(
                [np.append(named["sum"], named["count"]), np.append(named["sum_square"], 0)]
            )
        for name in "scale", "std":
            if {"mean", name} <= named.keys():
                return np.array([named["mean"].ravel(), named[name].ravel()])
    if (source := read_source(path, {})).utterances:
        raise InputError(f"{path} has statistics for several speakers. Give a file with one.")
    return np.asarray(source.values)
