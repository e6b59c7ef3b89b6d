"""Frames that are about right: a plain window is moved and resized until the rows follow it."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from specinvert.frontend.geometry import power_of_two
from specinvert.identify.matching.bank_search import MOST_BANDS, propose_cepstral_banks, refine_bank
from specinvert.identify.matching.cells import Cells, Curve, list_curves
from specinvert.identify.matching.descent import climb, error_of, pick_best
from specinvert.identify.matching.frames import Frames, split_frames, spread_indices
from specinvert.identify.matching.framings import USUAL_PREEMPHASIS
from specinvert.identify.matching.free_rows import locate_rows
from specinvert.identify.matching.pair import Pair
from specinvert.identify.matching.stock_rows import StockRows
from specinvert.identify.matching.timing import Timing
from specinvert.types import Array

# A trial must be quick, so it is made on so many frames and rows.
_SAMPLED_FRAMES = 128
_SAMPLED_ROWS = 32
_FEWEST_ROWS = 2
_LEAST_CLEAR_SHARE = 0.5
_TONAL_SHARE = 0.3  # of the frames of a strict sample

_FIRST_LENGTHS = (3.3, 1.5, 7, 15)  # in hops
#: Windows that leak ever more, and their widths over their lengths.
_ROUGH_SHAPES = {"hann": 1.0, "hamming": 1.1, "boxcar": 1.5}
_ROUGH_STEPS = (4, 2, 1)
_ROUGH_SHIFT = 1 / 16  # of the window, for a step of 1
_ROUGH_GROWTH = 1.1
_BEST_SHARE = 0.3  # of the rows, whose correlations judge a rough window

_FOLLOWED_SCALES = 2  # under cepstra, since a wrong one can mimic another at first
_DOUBTFUL_ERROR = 0.5  # over it, rows that look like bands are tried as cepstra too
_PROMISING_ERROR = 0.65  # under it, no other timing is tried


class RoughGeometry(NamedTuple):
    """Frames under a plain window that are about right."""

    pair: Pair
    timing: Timing
    frames: Frames
    cells: Cells
    #: The curves that the values may have, the likeliest first.
    curves: list[Curve]
    #: The bank, if the rows are cepstra.
    cepstra: StockRows | None
    #: What it leaves of the rows, from 0 to 1.
    error: float

    def sample_strictly(self, like: Cells) -> tuple[Cells, Array]:
        """Return the same rows on tonal frames too, with every error counting, and the frames."""
        plain, tonal = split_frames(self.pair, self.timing)
        tonal = spread_indices(tonal, round(_TONAL_SHARE * _SAMPLED_FRAMES))
        indices = np.union1d(spread_indices(plain, _SAMPLED_FRAMES - len(tonal)), tonal)
        return Cells.of(self.pair, like.rows, indices, like.curve).changed(is_strict=True), indices


def _reshape(frames: Frames, shape: str, length: float, centre: float) -> Frames:
    """Return the frames under a named window, with an FFT that holds it."""
    shaped = frames.with_shape(shape, length, centre)
    return shaped.changed(n_fft=power_of_two(shaped.length))


def _move_roughly(frames: Frames, step: int) -> Iterator[Frames]:
    """Yield the frames shifted, resized and with another hop, and otherwise varied."""
    yield frames.with_hop(max(round(frames.hop), 1))
    filtered = frames.changed(preemphasis=USUAL_PREEMPHASIS - frames.preemphasis)
    yield filtered
    for shape, width in _ROUGH_SHAPES.items():
        if shape != frames.shape:
            yield _reshape(frames, shape, frames.width / width, frames.centre)
            yield _reshape(filtered, shape, frames.width / width, frames.centre)
    for move in step, -step:
        shift = move * _ROUGH_SHIFT * frames.length
        yield frames.changed(start=frames.start + shift)
        yield _reshape(frames, frames.shape, frames.length * _ROUGH_GROWTH**move, frames.centre)
        yield frames.with_hop(frames.hop + shift / max(np.ptp(frames.indices) / 2, 1))


def _list_first_frames(pair: Pair, timing: Timing) -> list[Frames]:
    """List windows of several lengths where the timing puts them, and where programs mostly do."""
    sr = pair.recording.sr
    indices = spread_indices(split_frames(pair, timing)[0], _SAMPLED_FRAMES)
    timed = Frames(pair.recording, indices, sr, timing.hop * sr, 0, np.ones(1), "", 2)
    whole = timed.changed(hop=max(round(timed.hop), 1))
    options = []
    for hops in _FIRST_LENGTHS:
        length = hops * timed.hop
        options.append(_reshape(timed, "hann", length, timing.first * sr))
        options += [_reshape(whole, "hann", length, centre) for centre in (0, length / 2)]
    return options


def _sample_cells(pair: Pair, frames: Frames, curve: Curve) -> Cells:
    """Sample the rows that mostly lie off their floor and their ceiling."""
    cells = Cells.of(pair, pair.heeded_rows, frames.indices, curve)
    cells = cells.with_clear(_LEAST_CLEAR_SHARE * len(frames.indices))
    return cells.only(spread_indices(np.arange(len(cells.rows)), _SAMPLED_ROWS))


def _measure_unexplained(cells: Cells, frames: Frames) -> Array:
    """Return what the nearest run of bins leaves of each of the rows that it gives best."""
    correlations = np.sort(locate_rows(cells, frames).correlations)
    best = correlations[-round(_BEST_SHARE * len(correlations)) :, None]
    return np.asarray(np.sqrt(np.maximum(1 - best**2, 0)))


def _find_rough_bands(pair: Pair, timing: Timing) -> RoughGeometry | None:
    """Find frames that are about right, if enough rows lie off their floor."""
    options = _list_first_frames(pair, timing)
    cells = _sample_cells(pair, options[0], Curve(np.sign(timing.correlation) or 1))
    if len(cells.rows) < _FEWEST_ROWS:
        return None
    curves = list_curves(pair, cells, options[0])
    cells = cells.changed(curve=curves[0])

    unexplained = partial(_measure_unexplained, cells)
    frames = climb(unexplained, pick_best(unexplained, options), _move_roughly, _ROUGH_STEPS)
    error = error_of(unexplained(frames))
    return RoughGeometry(pair, timing, frames, cells, curves, None, error)


def _find_rough_cepstra(pair: Pair, timing: Timing) -> RoughGeometry | None:
    """Find frames and a bank whose cepstra are about right."""
    options = _list_first_frames(pair, timing)
    cells = _sample_cells(pair, options[0], Curve())
    if len(cells.rows) < _FEWEST_ROWS or pair.rows > MOST_BANDS:
        return None
    found = []
    starts = list(propose_cepstral_banks(cells, options[0], pair.rows))
    starts.sort(key=lambda rows: error_of(rows.residuals(options[0])))
    for start in starts[:_FOLLOWED_SCALES]:
        frames = pick_best(start.residuals, options)
        rows = refine_bank(start, frames)
        frames = climb(rows.residuals, frames, _move_roughly, _ROUGH_STEPS)
        rows = refine_bank(rows, frames)
        error = error_of(rows.residuals(frames))
        found.append(RoughGeometry(pair, timing, frames, cells, [Curve()], rows, error))
    return min(found, key=lambda rough: rough.error)


def _list_rough_geometries(pair: Pair, timing: Timing) -> list[RoughGeometry]:
    """List the geometry of the rows as bands, as cepstra, or as both if either may hold."""
    bands = _find_rough_bands(pair, timing)
    are_doubtful = bands is not None and bands.error > _DOUBTFUL_ERROR
    cepstra = None
    if pair.looks_cepstral or (are_doubtful and pair.values.min() < 0):
        cepstra = _find_rough_cepstra(pair, timing)
    if cepstra and are_doubtful and pair.looks_cepstral:  # their bank is not measured yet
        return [cepstra]
    return [rough for rough in (bands, cepstra) if rough]


def find_rough_geometry(timed: list[tuple[Timing, Pair]]) -> RoughGeometry | None:
    """Return the best geometry of the likeliest timings, which are tried until one is promising."""
    found: list[RoughGeometry] = []
    for timing, pair in timed:
        found += _list_rough_geometries(pair, timing)
        if any(rough.error < _PROMISING_ERROR for rough in found):
            break
    return min(found, key=lambda rough: rough.error, default=None)
