"""A stretch of an array that is short enough to judge many times over, and its plain statistics."""

import math
from collections.abc import Iterator

import numpy as np

from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import Layout, StoredArray
from specinvert.types import Array

# An excerpt has at most so many frames and cells, though never under the third.
_MOST_FRAMES = 768
_MOST_CELLS = 2**20
_FEWEST_FRAMES = 16
# It is the best of at most so many stretches, in so many channels.
_STRETCHES = 16
_CHANNELS = 8
#: Each row's statistics are taken from the first so many frames.
_SAMPLED_FRAMES = 4096
#: Quantiles are taken from about so many cells.
_SAMPLED_CELLS = 2**14
#: Magnitudes have their median within this share of their range from the bottom. Logarithms do not.
_SKEWED = 0.1
#: Normalised rows have means within these shares of the values' spread: overall, and among rows.
_MOST_LEVEL = 0.5
_MOST_TILT = 0.3


def _spread_stretches(frames: int, size: int) -> Iterator[tuple[int, int]]:
    """Yield ranges of `size` frames that lie evenly over the whole."""
    count = min(math.ceil(frames / size), _STRETCHES)
    for first in np.linspace(0, max(frames - size, 0), count):
        yield int(first), min(int(first) + size, frames)


def excerpt(array: InputArray, layout: Layout) -> Array:
    """Return (frames, rows) of the stretch with the most frames that are not constant.

    It holds only those frames, of one channel, and all its values are finite.
    """
    rows = array.shape[layout.row_axis]
    size = min(_MOST_FRAMES, max(_MOST_CELLS // rows, _FEWEST_FRAMES))
    stretches = []
    for first, stop in _spread_stretches(layout.frames(array), size):
        block = layout.read(array, first, stop)[:_CHANNELS]
        if np.iscomplexobj(block):
            block = np.abs(block)
        for channel in np.nan_to_num(block, nan=array.low, neginf=array.low, posinf=array.high):
            stretches.append(channel[channel.max(axis=1) > channel.min(axis=1)])
        stretches = [max(stretches, key=len)]
    return np.asarray(stretches[0].astype(float))


def sample_frames(stored: StoredArray) -> Array:
    """Return the first frames of every channel, as finite values of (frames, rows)."""
    frames = stored.read(0, min(stored.frames, _SAMPLED_FRAMES))
    return np.asarray(np.nan_to_num(frames.reshape(-1, frames.shape[-1]), neginf=0))


def logarithm(magnitudes: Array) -> Array:
    """Take logarithms, with the least positive value in place of zeros."""
    least = magnitudes.min(where=magnitudes > 0, initial=np.inf)
    if least == np.inf:
        least = 1
    return np.asarray(np.log(np.maximum(magnitudes, least)))


def are_skewed(values: Array) -> bool:
    """Say whether values crowd near zero, as magnitudes do and their logarithms do not."""
    low = values.min()
    odd_step = values.size // _SAMPLED_CELLS | 1  # so that it visits every row
    median, high = np.quantile(values.ravel()[::odd_step], [0.5, 0.99])
    return bool(low >= 0 and median - low < _SKEWED * (high - low))


def levelled(values: Array) -> Array:
    """Put values on a scale like a logarithm's, whichever they were stored on."""
    return logarithm(values) if are_skewed(values) else values


def blurred(values: Array, sigma: float, axis: int) -> Array:
    """Blur along a short axis, by a Gaussian."""
    places = np.arange(values.shape[axis])
    squares = ((places[:, None] - places) / sigma) ** 2
    kernel = np.exp(-0.5 * np.minimum(squares, 200))  # far tails would be slow subnormal numbers
    smooth: Array = np.moveaxis(values, axis, -1) @ (kernel / kernel.sum(axis=0))
    return np.moveaxis(smooth, -1, axis)


def tilt(levels: Array) -> float:
    """Return how far the lowest third of the rows lies above the highest."""
    means = levels.mean(axis=0)
    third = max(len(means) // 3, 1)
    return float(means[:third].mean() - means[-third:].mean())


def neighbour_correlation(values: Array) -> float:
    """Return the median correlation in time of neighbouring rows. It is low only for cepstra."""
    centred = values - values.mean(axis=0)
    unit = centred / (np.linalg.norm(centred, axis=0) + 1e-30)
    return float(np.median((unit[:, 1:] * unit[:, :-1]).sum(axis=0)))


def lie_around_zero(values: Array) -> bool:
    """Say whether all rows have a mean near zero, as normalised ones do."""
    means = values.mean(axis=0)
    spread = values.std()
    return bool(abs(means.mean()) < _MOST_LEVEL * spread and means.std() < _MOST_TILT * spread)
