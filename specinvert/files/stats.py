"""Files of per-row statistics."""

from pathlib import Path

import numpy as np

from specinvert.files import arrays
from specinvert.files.common import blaming, open_input
from specinvert.files.sources import read_source
from specinvert.types import Array


def read_stats(path: Path) -> Array:
    """One array; or an archive of a mean and a deviation, or of sums as ESPnet saves them."""
    with open_input(path) as file:
        is_archive = file.read(2) == arrays.ZIP_MAGIC
    named = {k: np.asarray(v) for k, v in arrays.read_npz(path).items()} if is_archive else {}
    with blaming(path):
        if {"count", "sum", "sum_square"} <= named.keys():  # the same as Kaldi's
            return np.array(
                [np.append(named["sum"], named["count"]), np.append(named["sum_square"], 0)]
            )
        for name in "scale", "std":
            if {"mean", name} <= named.keys():
                return np.array([named["mean"].ravel(), named[name].ravel()])
    return np.asarray(read_source(path, {}).values)
