"""Files of the statistics by which each row of a spectrogram was normalised."""

from pathlib import Path

import numpy as np

from specinvert.errors import InputError
from specinvert.files.arrays import hdf5, numpy_files
from specinvert.files.common import read_head, reporting_damage
from specinvert.files.members import Members
from specinvert.files.sources import read_source
from specinvert.types import Array

#: Enough bytes to recognise a .npz or an HDF5 file.
_HEAD_BYTES = 20
_DEVIATION_NAMES = ("scale", "std")


def _read_named_arrays(path: Path) -> dict[str, Array]:
    """Return the members of a .npz or an HDF5 file that could be statistics. Others have none."""
    head = read_head(path, _HEAD_BYTES)
    members: Members = {}
    if numpy_files.is_zip(path, head):
        members = numpy_files.read_npz(path)
    elif hdf5.is_hdf5(path, head):
        members = hdf5.read_hdf5(path)
    return {name: np.asarray(values) for name, values in members.items() if len(values.shape) <= 2}


def read_stats(path: Path) -> Array:
    """Return the statistics in a file as one array.

    - ESPnet's `count`, `sum` and `sum_square` become Kaldi's matrix: the sums and the count, over
      the sums of squares and a zero.
    - A `mean` and a `scale` or `std` become two rows.
    - Any other file must hold one array, which is returned as it is.
    """
    named = _read_named_arrays(path)
    with reporting_damage(path):
        if {"count", "sum", "sum_square"} <= named.keys():
            sums = np.append(named["sum"], named["count"])
            squares = np.append(named["sum_square"], 0)
            return np.array([sums, squares])
        for deviation in _DEVIATION_NAMES:
            if "mean" in named and deviation in named:
                return np.array([named["mean"].ravel(), named[deviation].ravel()])
    source = read_source(path, {})
    if source.utterances:
        raise InputError(f"{path} has statistics for several speakers. Give a file with one.")
    return np.asarray(source.values)
