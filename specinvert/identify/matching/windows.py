"""Measuring the window and the hop, and then naming the window if it has a name."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from specinvert.frontend.geometry import power_of_two
from specinvert.identify.linear.sizes import timed_sizes
from specinvert.identify.matching.descent import (
    CLEARLY_BETTER,
    Residuals,
    climb,
    descend,
    error_of,
    pick_best,
)
from specinvert.identify.matching.frames import Frames
from specinvert.identify.matching.framings import list_usual_starts
from specinvert.operators.windows import make_window
from specinvert.types import Array

#: A window is first measured over so many times its width, which leaves room for long tails.
_ROOM = 1.4
_BUMPS = 14
_BUMP_HEIGHT = 0.004  # of the window's peak
_HOP_STEP = 0.004  # of the window's width, by which the outer frames move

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
_SCANNED_MOVES = np.linspace(-0.08, 0.08, 33)  # of the length
_FLAT_SHAPES = ("boxcar", "sine")  # a measured window that is most like these may be a rectangle
#: No window that is merely like the true one leaves so little.
_TRUE_NAME_ERROR = 1e-3
#: A window keeps its name unless a measured one leaves under this share of the error.
_CONVINCING = 0.7


def _make_bumps(length: int) -> Array:
    """Return cubic B-splines of (bumps, length), which sum to any smooth curve."""
    distances = np.abs(np.linspace(1, _BUMPS - 2, length) - np.arange(_BUMPS)[:, None])
    return np.asarray(
        (np.maximum(2 - distances, 0) ** 3 - 4 * np.maximum(1 - distances, 0) ** 3) / 4
    )


def _bend_window(residuals: Residuals[Frames], frames: Frames, moves_hop: bool) -> Frames:
    """Add the smooth curve to a window that fits best, and perhaps change the hop."""
    bumps = _BUMP_HEIGHT * _make_bumps(frames.length)
    hop_step = max(_HOP_STEP * frames.width, 1) / max(np.ptp(frames.indices) / 2, 1)

    def move(steps: Array) -> Frames:
        bent = frames.changed(window=frames.window + steps[:_BUMPS] @ bumps, shape="")
        return bent.with_hop(frames.hop + steps[-1] * hop_step) if moves_hop else bent

    bent = descend(residuals, move, _BUMPS + 1 if moves_hop else _BUMPS)
    return bent.changed(window=bent.window / bent.window.max())


def measure_window(residuals: Residuals[Frames], frames: Frames, moves_hop: bool) -> Frames:
    """Measure the window's shape and place, and perhaps the hop, from rough ones."""
    margin = max(round((_ROOM * frames.width - frames.length) / 2), 0)
    roomy = frames.changed(
        window=np.pad(frames.window, margin), start=frames.start - margin, has_edges=False
    )
    return _bend_window(residuals, roomy, moves_hop)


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


def _cut_window(frames: Frames, first: int, last: int) -> Frames:
    """Cut samples off a window's two ends. A negative count repeats the sample at that end."""
    places = np.arange(first, frames.length - last).clip(0, frames.length - 1)
    return frames.changed(window=frames.window[places], shape="", start=frames.start + first)


def _cut_edges(frames: Frames, step: int) -> Iterator[Frames]:
    """Yield a window with one edge moved by a step, and the rest as it is."""
    for move in step, -step:
        yield _cut_window(frames, move, 0)
        yield _cut_window(frames, 0, move)


def _scan_edges(residuals: Residuals[Frames], frames: Frames) -> Frames:
    """Find a window's hard edges. The error dips only near each, so a wide range is tried."""
    moves = np.unique(np.round(_SCANNED_MOVES * frames.length).astype(int))
    for first, last in (1, 0), (0, 1):
        options = [_cut_window(frames, first * move, last * move) for move in moves]
        frames = pick_best(residuals, [frames, *options])
    return climb(residuals, frames, _cut_edges, _list_edge_steps(frames)[1:] or [1])


def _measure_within_edges(residuals: Residuals[Frames], nearest: Frames) -> Frames:
    """Measure a window with hard edges, which no smooth curve has, from the nearest named one."""
    frames = _bend_window(residuals, _scan_edges(residuals, nearest), moves_hop=False)
    moved = climb(residuals, frames, _cut_edges, _list_edge_steps(frames))
    return frames if moved is frames else _bend_window(residuals, moved, moves_hop=False)


def _fit_boxcar(residuals: Residuals[Frames], measured: Frames) -> Frames:
    """Place a rectangular window. A smooth curve tells its edges only roughly."""
    _, length = _fit_length(measured, "boxcar")
    boxcar = _scan_edges(residuals, measured.with_shape("boxcar", length, measured.centre))
    return boxcar.changed(shape="boxcar")


def name_window(residuals: Residuals[Frames], measured: Frames) -> Frames:
    """Return frames under a named window if one does as well as the measured, or else that."""
    named = _fit_shapes(residuals, measured, _COMMON_SHAPES)
    if error_of(residuals(named)) < _TRUE_NAME_ERROR:
        return named
    if min(_COMMON_SHAPES, key=lambda shape: _fit_length(measured, shape)) in _FLAT_SHAPES:
        named = pick_best(residuals, [named, _fit_boxcar(residuals, measured)])
    bent = _bend_window(residuals, named, moves_hop=False)
    smooth = _bend_window(residuals, measured, moves_hop=False)
    is_ahead = error_of(residuals(named)) < _CONVINCING * error_of(residuals(smooth))
    if is_ahead and pick_best(residuals, [named, bent], _CONVINCING) is named:
        return named
    rare = _fit_shapes(residuals, measured, _RARE_SHAPES)
    named = pick_best(residuals, [named, rare], CLEARLY_BETTER)
    if error_of(residuals(named)) < _TRUE_NAME_ERROR:
        return named
    unnamed = pick_best(residuals, [smooth, bent, _measure_within_edges(residuals, named)])
    return pick_best(residuals, [named, unnamed], _CONVINCING)
