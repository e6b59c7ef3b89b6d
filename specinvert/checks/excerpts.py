"""A stretch of an array that is short enough to judge many times over, and its plain statistics."""

from collections.abc import Iterator

import numpy as np

from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import Layout
from specinvert.types import Array

MOST_FRAMES, _MOST_CELLS, _PROBES = 768, 2**20, 16


def _stretches(frames: int, size: int) -> Iterator[tuple[int, int]]:
    firsts = np.linspace(0, max(frames - size, 0), min(-(-frames // size), _PROBES))
    return ((int(first), min(int(first) + size, frames)) for first in firsts)


def excerpt(array: InputArray, layout: Layout, most: int = MOST_FRAMES) -> Array:
    """(frames, rows) of one channel, where it varies most. All are finite, and none is constant."""
    read, rows, best = layout.reader(array), array.shape[layout.row_axis], np.zeros((0, 0))
    for first, stop in _stretches(layout.frames(array), min(most, max(_MOST_CELLS // rows, 16))):
        block = read(first, stop)
        block = np.abs(block) if np.iscomplexobj(block) else block
        for channel in np.nan_to_num(block[:8], nan=array.low, neginf=array.low, posinf=array.high):
            varied = channel[channel.max(axis=1) > channel.min(axis=1)]
            if len(varied) > len(best) or not best.shape[1]:
                best = varied
    return best.astype(float)


def logarithm(magnitudes: Array) -> Array:
    """Zeros take the least value above them."""
    least = magnitudes.min(where=magnitudes > 0, initial=np.inf)
    return np.log(np.maximum(magnitudes, least if least < np.inf else 1))


def levelled(values: Array) -> Array:
    """On a scale like a logarithm's, whichever they were stored on."""
    low, middle, high = (
        values.min(),
        *np.quantile(values.ravel()[:: values.size // 2**14 | 1], [0.5, 0.99]),
    )
    return logarithm(values) if low >= 0 and middle - low < 0.1 * (high - low) else values


def blurred(values: Array, sigma: float, axis: int) -> Array:
    """By a Gaussian, along a short axis."""
    n = np.arange(values.shape[axis])
    kernel = np.exp(-0.5 * np.minimum(((n[:, None] - n) / sigma) ** 2, 200))
    smooth: Array = np.moveaxis(values, axis, -1) @ (kernel / kernel.sum(axis=0))
    return np.moveaxis(smooth, -1, axis)


def tilt(levels: Array) -> float:
    """How far the lowest third of the rows lies above the highest."""
    means = levels.mean(axis=0)
    third = max(len(means) // 3, 1)
    return float(means[:third].mean() - means[-third:].mean())


def kinship(values: Array) -> float:
    """The usual correlation in time of neighbouring rows: high for bands, and low for cepstra."""
    centred = values - values.mean(axis=0)
    unit = centred / (np.linalg.norm(centred, axis=0) + 1e-30)
    return float(np.median((unit[:, 1:] * unit[:, :-1]).sum(axis=0)))


def lie_around_zero(values: Array) -> bool:
    """Whether all rows do, as normalised ones. A spectrum has a tilt and a level."""
    means, spread = values.mean(axis=0), values.std()
    return bool(abs(means.mean()) < 0.5 * spread and means.std() < 0.3 * spread)
