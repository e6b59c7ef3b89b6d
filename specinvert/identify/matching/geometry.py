"""Measuring a pair's geometry: how frames are cut, and what each row sums.

1. The narrowest rows, with free weights, measure the window's shape and the hop.
2. Where the rows lie shows which stock rows they may be.
3. Stock rows, or else free ones, choose the rate, the FFT, the filters and the window's name.

Cepstra hide their bands, so their stock bank is found first, and serves every step.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from specinvert.frontend.geometry import power_of_two
from specinvert.identify.matching.cells import Curve
from specinvert.identify.matching.descent import (
    CLEARLY_BETTER,
    ROUNDING_ERROR,
    Residuals,
    climb,
    descend,
    error_of,
    pick_best,
)
from specinvert.identify.matching.frames import Frames, spread_indices
from specinvert.identify.matching.framings import (
    USUAL_PREEMPHASIS,
    find_filters,
    list_likely_ffts,
    list_other_ffts,
    list_rates,
    oversampled,
)
from specinvert.identify.matching.free_rows import FreeRows
from specinvert.identify.matching.rough import RoughGeometry
from specinvert.identify.matching.stock_rows import StockRows, propose_stock_rows, refine_bank
from specinvert.identify.matching.windows import estimate_lengths, measure_window, name_window
from specinvert.types import Array

_NARROW_ROWS = 10
_STRICT_ROWS = 14
_FFT_STEPS = (8, 2, 1)
_OTHER_PREEMPHASIS = 0.02  # a change by more has bent the window, which is then named anew
_POWER_STEP = 0.02
_POWER_RANGE = (0.5, 4)
_OTHER_POWER_SHARE = 0.65  # of the error, at most, must remain
_STOCK_ROUNDS = 3
#: Free weights make up for much, so under them a plain choice stands until another is far better.
_FAR_BETTER = 0.5
_OTHER_RATE_SHARE = 0.7  # of the error, at most, must remain at a rate that is less likely
#: Stock rows are given up if they leave more than this, and so many times what free ones do.
_PLAUSIBLE_ERROR = 0.08
_PLAUSIBLE_RATIO = 1.5


class Geometry(NamedTuple):
    """All that shapes an array, apart from how its values are stored."""

    frames: Frames
    curve: Curve
    #: The exponent of the magnitudes that the rows sum.
    power: float
    #: None if the rows' weights have to be measured.
    stock: StockRows | None


def _choose_fft(
    residuals: Residuals[Frames], options: list[Frames], rows: int, share: float
) -> Frames:
    """Choose among frames at several rates, and give them a likely FFT."""
    sized = [
        pick_best(residuals, list_likely_ffts(frames, estimate_lengths(frames), rows), share)
        for frames in options
    ]
    return pick_best(residuals, sized, min(share, _OTHER_RATE_SHARE))


def _resize_fft(frames: Frames, step: int) -> list[Frames]:
    """List the frames with an FFT that is a step shorter, and a step longer."""
    return [frames.changed(n_fft=frames.n_fft + move) for move in (-step, step)]


def _choose_stock_fft(rows: StockRows, frames: Frames) -> Frames:
    """Find the FFT's size under stock rows, for a window whose length is about known."""
    likely = _choose_fft(rows.residuals, [frames], rows.n_rows, CLEARLY_BETTER)
    best = pick_best(rows.residuals, [likely, *list_other_ffts(likely)], CLEARLY_BETTER)
    if not rows.n_mels or best.n_fft == power_of_two(best.n_fft):
        return best
    return pick_best(
        rows.residuals, [best, climb(rows.residuals, best, _resize_fft, _FFT_STEPS)], CLEARLY_BETTER
    )


def _name_frames(strict: Residuals[Frames], indices: Array, measured: Frames) -> Frames:
    """Find the filters and name the window, under a strict sample that has frames of its own."""
    measured_strictly = measured.changed(indices=indices)
    frames = name_window(strict, measured_strictly)
    if error_of(strict(frames)) > ROUNDING_ERROR:
        frames = find_filters(strict, frames)
    if (
        abs(frames.preemphasis - measured.preemphasis) > _OTHER_PREEMPHASIS
        or frames.detrend > measured.detrend
    ):
        filtered = measured_strictly.changed(preemphasis=frames.preemphasis, detrend=frames.detrend)
        frames = find_filters(strict, name_window(strict, filtered))
    if frames.shape and frames.preemphasis and not frames.detrend:
        # Kaldi filters within each frame, and a window that starts a sample late can pass for that.
        early = frames.with_shape(frames.shape, frames.length + 1, frames.centre - 0.5)
        frames = pick_best(strict, [frames, early.changed(detrend=True)], CLEARLY_BETTER)
    return frames.changed(indices=measured.indices)


def _choose_stock_curve(rough: RoughGeometry, rows: StockRows, frames: Frames) -> StockRows:
    """Give stock rows the curve under which they fit best."""
    if rows.is_cepstral:
        return rows
    options = [rows._replace(cells=rows.cells.changed(curve=curve)) for curve in rough.curves]
    return pick_best(lambda option: option.residuals(frames), [rows, *options])


def _residuals_of_both(option: tuple[Frames, StockRows]) -> Array:
    """Return what some stock rows leave under the frames that go with them."""
    frames, rows = option
    return rows.residuals(frames)


def _place_stock_rows(
    rough: RoughGeometry, rows: StockRows, measured: Frames
) -> tuple[Frames, StockRows]:
    """Find the rate and the FFT of stock rows, and refine them there."""
    frames = _choose_fft(rows.residuals, list_rates(measured), rows.n_rows, CLEARLY_BETTER)
    rows = refine_bank(_choose_stock_curve(rough, rows, frames), frames)
    if not rows.is_cepstral or frames.preemphasis:
        return frames, rows
    # A pre-emphasis tilts each band, and under cepstra another fmin can pass for that.
    emphasised = frames.changed(preemphasis=USUAL_PREEMPHASIS)
    options = [(frames, rows), (emphasised, refine_bank(rows, emphasised))]
    return pick_best(_residuals_of_both, options, CLEARLY_BETTER)


def _settle_stock_rows(rough: RoughGeometry, rows: StockRows, measured: Frames) -> Geometry:
    """Go over the frames under stock rows, and over the rows under those, while that helps."""
    cells, indices = rough.sample_strictly(rows.cells)
    for _ in range(_STOCK_ROUNDS):
        frames = _name_frames(rows._replace(cells=cells).residuals, indices, measured)
        error = error_of(rows.residuals(frames))
        frames = _choose_stock_fft(rows, frames)
        rows = refine_bank(_choose_stock_curve(rough, rows, frames), frames)
        refined_error = error_of(rows.residuals(frames))
        if not ROUNDING_ERROR < refined_error < CLEARLY_BETTER * error:
            break
        cells = cells.changed(curve=rows.cells.curve)
        measured = measure_window(rows.residuals, frames, moves_hop=False)
    return Geometry(frames, rows.cells.curve, rows.power, rows)


def _locate_rows(rough: RoughGeometry, frames: Frames) -> FreeRows:
    """Find the rows under the curve and the power that fit best."""

    def residuals(rows: FreeRows) -> Array:
        return rows.residuals(frames)

    options = []
    for curve in rough.curves:
        cells = rough.cells.changed(curve=curve)
        options.append(
            pick_best(residuals, [FreeRows.locate(cells, frames, power) for power in (2, 1)])
        )
    return pick_best(residuals, options, CLEARLY_BETTER)


def _measure_power(rows: FreeRows, frames: Frames) -> FreeRows:
    """Take another exponent than that of magnitudes or of powers, if it is far better."""

    def residuals(option: FreeRows) -> Array:
        return option.residuals(frames).reshape(1, -1)  # a row of one bin fits under any

    def move(steps: Array) -> FreeRows:
        return rows.changed(power=rows.power + _POWER_STEP * steps[0])

    measured = float(np.clip(descend(residuals, move, 1).power, *_POWER_RANGE))
    powers = dict.fromkeys([round(2 * measured) / 2, round(measured, 2)])
    options = [rows.changed(power=power).settled(frames) for power in powers if power != rows.power]
    return pick_best(residuals, [rows, *options], _OTHER_POWER_SHARE)


def _state_free_rows(rough: RoughGeometry, frames: Frames) -> Geometry:
    """Return the geometry of free rows under some frames."""
    free = _measure_power(_locate_rows(rough, frames), frames)
    return Geometry(frames, free.cells.curve, free.power, None)


def _settle_free_rows(rough: RoughGeometry, free: FreeRows, measured: Frames) -> Iterator[Geometry]:
    """Name the frames under free rows, and yield them with a likely FFT, then with a finer one."""
    count = rough.pair.rows
    free = _measure_power(free, measured)
    narrow = free.best_fitted(measured, _NARROW_ROWS)
    options = list_rates(measured, least=2 * float(free.centres.max()))
    # Free weights make up for any higher rate, as long as the hop is whole at a lower one.
    options = [frames for frames in options if frames.sr <= options[0].sr]
    measured = oversampled(_choose_fft(narrow.residuals, options, count, _FAR_BETTER))

    spread = free.only(spread_indices(np.arange(len(free.centres)), _STRICT_ROWS))
    cells, indices = rough.sample_strictly(spread.cells)
    fine = _name_frames(spread.on(cells).residuals, indices, measured)

    frames = _choose_fft(
        narrow.residuals, [fine.changed(n_fft=power_of_two(fine.length))], count, _FAR_BETTER
    )
    yield _state_free_rows(rough, frames)
    if fine.n_fft > frames.n_fft:  # it can stand in for any other, through more weights
        yield _state_free_rows(rough, fine)


def _measure_frames(rough: RoughGeometry) -> tuple[Frames, FreeRows]:
    """Measure the window, the hop and the filters under free rows, at the recording's own rate."""
    frames = oversampled(rough.frames)
    free = _locate_rows(rough, frames)
    narrow = free.best_fitted(frames, _NARROW_ROWS)
    frames = measure_window(narrow.residuals, frames, moves_hop=True)
    frames = pick_best(narrow.residuals, [frames.with_hop(max(round(frames.hop), 1)), frames])

    # The curve and the filters show only now, and may have bent the window.
    frames = find_filters(free.residuals, frames)
    free = _measure_power(_locate_rows(rough, frames), frames)
    narrow = free.best_fitted(frames, _NARROW_ROWS)
    return measure_window(narrow.residuals, frames, moves_hop=True), free


def list_geometries(rough: RoughGeometry) -> Iterator[Geometry]:
    """Yield the exact geometry with stock rows if any fit, and then those with free ones."""
    if rough.cepstra:
        measured = measure_window(rough.cepstra.residuals, rough.frames, moves_hop=True)
        measured = find_filters(rough.cepstra.residuals, measured)
        frames, rows = _place_stock_rows(rough, refine_bank(rough.cepstra, measured), measured)
        yield _settle_stock_rows(rough, rows, frames)
        return

    measured, free = _measure_frames(rough)
    most_error = max(_PLAUSIBLE_ERROR, _PLAUSIBLE_RATIO * error_of(free.residuals(measured)))
    options = [refine_bank(rows, measured) for rows in propose_stock_rows(free, rough.pair.rows)]
    bins = [rows for rows in options if not rows.n_mels]
    banks = [rows for rows in options if rows.n_mels]
    banks.sort(key=lambda rows: error_of(rows.residuals(measured)))
    placed = [_place_stock_rows(rough, rows, measured) for rows in bins + banks[:1]]
    if placed:
        frames, rows = pick_best(_residuals_of_both, placed)
        if error_of(rows.residuals(frames)) < most_error:
            yield _settle_stock_rows(rough, rows, frames)
    yield from _settle_free_rows(rough, free, measured)
