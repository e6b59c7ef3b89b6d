"""Naming a measured window, if it has a name."""

from collections.abc import Iterator
from functools import cache
from itertools import chain

import numpy as np

from specinvert.frontend.geometry import power_of_two
from specinvert.identify.linear.sizes import timed_sizes
from specinvert.identify.matching.bending import RowModel, measure_finely
from specinvert.identify.matching.descent import (
    CLEARLY_BETTER,
    Residuals,
    climb,
    error_of,
    pick_best,
)
from specinvert.identify.matching.frames import Frames
from specinvert.identify.matching.framings import find_filters, list_usual_starts
from specinvert.operators.windows import make_window
from specinvert.types import Array

_COMMON_SHAPES = ("hann", "hamming", "povey", "blackman", "sine", "boxcar")
#: These span most bells with a hard edge, and so find the edges of a window that has no name.
_KAISERS = tuple(f"kaiser:{beta}" for beta in (2, 3, 4, 5, 6, 7, 8, 10, 12, 14))
_RARE_SHAPES = ("bartlett", "blackmanharris", "nuttall", "tukey:0.25", "tukey:0.5", *_KAISERS)
_ALWAYS_SYMMETRIC = ("povey", "sine", "boxcar")
_SHAPE_SAMPLES = 256
_LENGTH_RATIOS = np.geomspace(0.6, 1.8, 160)  # to the measured window's width
_MOST_SHAPES = 3
_ROUND_UNITS = (128, 100, 10)  # samples
_ROUND_REACH = 0.06  # how far a round length may lie from the measured one, as a share of it
_EDGE_STEPS = (16, 4, 1)  # samples
_MOST_EDGE_STEP = 0.02  # of the length
#: No window that is merely like the true one leaves so little.
TRUE_NAME_ERROR = 1e-3
#: A window keeps its name unless a measured one leaves under this share of the error.
_CONVINCING = 0.7


@cache
def _sample_shape(shape: str) -> Array:
    """Return a named window from edge to edge."""
    return make_window(_symmetric(shape), _SHAPE_SAMPLES, 1)


def _symmetric(shape: str) -> str:
    """Name the form of a window that ends as it starts."""
    return shape if shape in _ALWAYS_SYMMETRIC else f"{shape}:symmetric"


def _fit_length(measured: Frames, shape: str) -> tuple[float, float]:
    """Return how unlike the measured window a shape is at its best length, and that length."""
    step = measured.length // _SHAPE_SAMPLES + 1
    offsets = (measured.start + np.arange(measured.length) - measured.centre)[::step]
    lengths = measured.width * _LENGTH_RATIOS
    places = np.linspace(-0.5, 0.5, _SHAPE_SAMPLES)
    shapes = np.interp(offsets / lengths[:, None], places, _sample_shape(shape), left=0, right=0)
    likeness = shapes @ measured.window[::step] / (np.linalg.norm(shapes, axis=1) + 1e-30)
    return -float(likeness.max()), float(lengths[likeness.argmax()])


def list_round_lengths(frames: Frames, length: float) -> list[int]:
    """Return the round lengths near one, the roundest first."""
    next_power = power_of_two(round(length))
    lengths = [next_power, next_power // 2, 4 * round(frames.hop)]
    lengths += [*timed_sizes(frames.sr), frames.n_fft]
    lengths += [round(length / unit) * unit for unit in _ROUND_UNITS]
    return [one for one in dict.fromkeys(lengths) if abs(one / length - 1) < _ROUND_REACH]


def estimate_lengths(frames: Frames) -> list[int]:
    """Return the lengths that a window is likely to have between its edges, the likeliest first."""
    if frames.has_edges:
        return [frames.length]
    _, length = min(_fit_length(frames, shape) for shape in _COMMON_SHAPES)
    return [*list_round_lengths(frames, length)[:2], round(length)]


def _list_edge_steps(frames: Frames) -> list[int]:
    """List the steps by which a window's edges are moved, from coarse to fine."""
    return [step for step in _EDGE_STEPS if step == 1 or step < _MOST_EDGE_STEP * frames.length]


def _move_edges(frames: Frames, step: int) -> Iterator[Frames]:
    """Yield a named window with one edge or both moved by a step."""
    for first, last in (1, 1), (1, -1), (1, 0), (0, 1):
        for move in step, -step:
            resized = frames.with_shape(frames.shape, frames.length + (last - first) * move, 0)
            yield resized.changed(start=frames.start + first * move)


def _list_tidy_forms(frames: Frames) -> Iterator[Frames]:
    """Yield a named window at the round lengths near its own, where a usual framing puts it."""
    periodic = frames.shape.removesuffix(":symmetric")
    for length in [*list_round_lengths(frames, frames.length), frames.length]:
        for shape in dict.fromkeys([periodic, _symmetric(periodic)]):
            option = frames.with_shape(shape, length, frames.centre)
            for start in list_usual_starts(option):
                yield option.changed(start=start)


def _fit_shapes(residuals: Residuals[Frames], measured: Frames, shapes: tuple[str, ...]) -> Frames:
    """Return the best of some named windows, with its edges placed to the sample."""
    fits = {shape: _fit_length(measured, shape) for shape in shapes}
    options = []
    for shape in sorted(shapes, key=lambda shape: fits[shape])[:_MOST_SHAPES]:
        _, length = fits[shape]
        for size in [*list_round_lengths(measured, length)[:2], length]:
            options.append(measured.with_shape(shape, size, measured.centre))
    best = pick_best(residuals, options)
    best = pick_best(residuals, [best, *_list_tidy_forms(best)])
    best = climb(residuals, best, _move_edges, _list_edge_steps(best))
    other_form = best.with_shape(_symmetric(best.shape.removesuffix(":symmetric")), best.length, 0)
    options = [*_list_tidy_forms(best), best, other_form.changed(start=best.start)]
    return pick_best(residuals, options, CLEARLY_BETTER)


def _add_filters(residuals: Residuals[Frames], named: Frames) -> Frames:
    """Return frames under a named window, with the filters that go with it."""
    frames = find_filters(residuals, named)
    if not frames.preemphasis or frames.detrend:
        return frames
    # Kaldi filters within each frame, and a window that starts a sample late can pass for that.
    early = frames.with_shape(frames.shape, frames.length + 1, frames.centre - 0.5)
    return pick_best(residuals, [frames, early.changed(detrend=True)], CLEARLY_BETTER)


def name_frames(plain: RowModel, strict: RowModel, indices: Array, frames: Frames) -> Frames:
    """Name the window and the filters, under a strict sample that has frames of its own.

    Where no common name is exact, the window is measured in detail, and every name is tried.
    """
    residuals = strict.residuals
    measured = frames.changed(indices=indices)
    best = _add_filters(residuals, _fit_shapes(residuals, measured, _COMMON_SHAPES))
    if error_of(residuals(best)) > TRUE_NAME_ERROR:
        # In tonal frames, a hard edge fits only at its very sample. Plain ones lead up to it.
        plainly = _fit_shapes(plain.residuals, frames, _COMMON_SHAPES).changed(indices=indices)
        best = pick_best(residuals, [best, _add_filters(residuals, plainly)])
    if error_of(residuals(best)) > TRUE_NAME_ERROR:
        frames = pick_best(plain.residuals, [frames, frames.changed(detrend=best.detrend)])
        measured = measure_finely(plain, frames).changed(indices=indices)
        measured = measure_finely(strict, measured)
        names = (
            _fit_shapes(residuals, measured, shapes) for shapes in (_COMMON_SHAPES, _RARE_SHAPES)
        )
        options = chain([best], (_add_filters(residuals, named) for named in names))
        best = pick_best(residuals, options, CLEARLY_BETTER)
        best = pick_best(residuals, [best, find_filters(residuals, measured)], _CONVINCING)
    return best.changed(indices=frames.indices)
