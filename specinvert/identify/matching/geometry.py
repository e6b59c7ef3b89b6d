"""Measuring a pair's geometry: how frames are cut, and what each row sums.

1. The narrowest rows, with free weights, measure the window's shape and the hop.
2. Where the rows lie shows which stock rows they may be.
3. Stock rows, or else free ones, choose the rate, the FFT, the filters and the window's name.

Cepstra hide their bands, so their stock bank is found first, and serves every step.
"""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from specinvert.frontend.geometry import power_of_two
from specinvert.identify.matching.bank import MeasuredRows, measure_bank
from specinvert.identify.matching.bending import RowModel, measure_finely, measure_smoothly
from specinvert.identify.matching.cells import Cells, Curve
from specinvert.identify.matching.descent import (
    CLEARLY_BETTER,
    ROUNDING_ERROR,
    Residuals,
    climb,
    descend,
    error_of,
    pick_best,
)
from specinvert.identify.matching.frames import Frames, list_loud_frames, spread_indices
from specinvert.identify.matching.framings import (
    USUAL_PREEMPHASIS,
    find_filters,
    list_likely_ffts,
    list_other_ffts,
    list_rates,
    oversampled,
)
from specinvert.identify.matching.free_rows import FreeRows
from specinvert.identify.matching.pair import FITTED_SHARE
from specinvert.identify.matching.rough import RoughGeometry
from specinvert.identify.matching.stock_rows import (
    StockRows,
    find_smooth_bank,
    name_smooth_bank,
    propose_stock_rows,
    refine_bank,
)
from specinvert.identify.matching.windows import estimate_lengths, name_commonly, name_rarely
from specinvert.types import Array

_NARROW_ROWS = 10
_STRICT_ROWS = 14
_LOW_ROWS = 5
_FFT_STEPS = (8, 2, 1)
#: Under this error, a measured window shows well enough where the rows lie.
_CLEAR_ERROR = 0.01
#: No window that is merely like the true one leaves so little.
_TRUE_NAME_ERROR = 1e-3
#: A window keeps its name unless a measured one leaves under this share of the error.
_CONVINCING = 0.7
_POWER_STEP = 0.02
_POWER_RANGE = (0.5, 4)
_OTHER_POWER_SHARE = 0.65  # of the error, at most, must remain
_STOCK_ROUNDS = 3
_FREE_ROUNDS = 2
_BANK_FRAMES = 400
#: Free weights make up for much, so under them a plain choice stands until another is far better.
_FAR_BETTER = 0.5
_OTHER_RATE_SHARE = 0.7  # of the error, at most, must remain at a rate that is less likely
#: Stock rows are given up if they leave more than this, and so many times what free ones do.
_PLAUSIBLE_ERROR = 0.08
_PLAUSIBLE_RATIO = 1.5
_NEAR_BANK_ERROR = 0.35  # of rough cepstra. Over it, their usual bank is not followed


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


def _add_filters(residuals: Residuals[Frames], named: Frames) -> Frames:
    """Return frames under a named window, with the filters that go with it."""
    frames = find_filters(residuals, named)
    if not frames.preemphasis or frames.detrend:
        return frames
    # Kaldi filters within each frame, and a window that starts a sample late can pass for that.
    early = frames.with_shape(frames.shape, frames.length + 1, frames.centre - 0.5)
    return pick_best(residuals, [frames, early.changed(detrend=True)], CLEARLY_BETTER)


def _name_frames(plain: RowModel, strict: RowModel, indices: Array, frames: Frames) -> Frames:
    """Name the window and the filters, under a strict sample that has frames of its own.

    Where no common name is exact, the window is measured in detail, and every name is tried.
    """
    residuals = strict.residuals
    measured = frames.changed(indices=indices)
    best = _add_filters(residuals, name_commonly(residuals, measured))
    if error_of(residuals(best)) > _TRUE_NAME_ERROR:
        # In tonal frames, a hard edge fits only at its very sample. Plain ones lead up to it.
        plainly = name_commonly(plain.residuals, frames).changed(indices=indices)
        best = pick_best(residuals, [best, _add_filters(residuals, plainly)])
    if error_of(residuals(best)) > _TRUE_NAME_ERROR:
        frames = pick_best(plain.residuals, [frames, frames.changed(detrend=best.detrend)])
        measured = measure_finely(plain, frames).changed(indices=indices)
        measured = measure_finely(strict, measured)
        names = (name(residuals, measured) for name in (name_commonly, name_rarely))
        options = chain([best], (_add_filters(residuals, named) for named in names))
        best = pick_best(residuals, options, CLEARLY_BETTER)
        best = pick_best(residuals, [best, find_filters(residuals, measured)], _CONVINCING)
    return best.changed(indices=frames.indices)


def _choose_stock_curve(rough: RoughGeometry, rows: StockRows, frames: Frames) -> StockRows:
    """Give stock rows the curve under which they fit best."""
    if rows.is_cepstral:
        return rows
    options = [rows._replace(cells=rows.cells.changed(curve=curve)) for curve in rough.curves]
    return pick_best(lambda option: option.residuals(frames), [rows, *options], CLEARLY_BETTER)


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
    if rows.is_cepstral:  # in tonal frames a floor spoils every coefficient
        cells, indices = rows.cells, measured.indices
    for _ in range(_STOCK_ROUNDS):
        frames = _name_frames(rows, rows._replace(cells=cells), indices, measured)
        error = error_of(rows.residuals(frames))
        frames = _choose_stock_fft(rows, frames)
        rows = refine_bank(_choose_stock_curve(rough, rows, frames), frames)
        refined_error = error_of(rows.residuals(frames))
        if not ROUNDING_ERROR < refined_error < CLEARLY_BETTER * error:
            break
        cells = cells.changed(curve=rows.cells.curve)
        measured = frames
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


def _choose_free_fft(rows: FreeRows, frames: Frames, count: int) -> Frames:
    """Choose the shortest FFT on whose bins the rows can be measured about as well as on any.

    The lowest rows decide: the bins of an FFT that is nearly right still lie near theirs.
    """
    cells = rows.cells.only(np.sort(rows.centres.argsort()[:_LOW_ROWS]))

    def residuals(option: Frames) -> Array:
        return measure_bank(cells, option, rows.power, count).errors[cells.rows, None]

    lengths = estimate_lengths(frames)
    best = pick_best(
        residuals, list_likely_ffts(frames.changed(n_fft=0), lengths, count), _FAR_BETTER
    )
    if error_of(residuals(best)) > _TRUE_NAME_ERROR:
        unpadded = climb(residuals, frames.changed(n_fft=lengths[-1]), _resize_fft, _FFT_STEPS)
        best = pick_best(residuals, [best, unpadded], CLEARLY_BETTER)
    return pick_best(residuals, [best, frames], _FAR_BETTER)


def _settle_free_rows(rough: RoughGeometry, free: FreeRows, measured: Frames) -> Geometry:
    """Name the frames under free rows. Those need no exact FFT, only one that is fine enough."""
    count = rough.pair.rows
    free = _measure_power(free, measured)
    narrow = free.best_fitted(measured, _NARROW_ROWS)
    options = list_rates(measured, least=2 * float(free.centres.max()))
    # Free weights make up for any higher rate, as long as the hop is whole at a lower one.
    options = [frames for frames in options if frames.sr <= options[0].sr]
    measured = oversampled(_choose_fft(narrow.residuals, options, count, _FAR_BETTER))

    spread = free.only(spread_indices(np.arange(len(free.centres)), _STRICT_ROWS))
    cells, indices = rough.sample_strictly(spread.cells)
    named = _name_frames(spread, spread.on(cells), indices, measured)
    spread = _measure_power(spread, named)
    frames = _choose_free_fft(spread, named, count)

    # Wide rows have too few knots to be exact, which hides small faults of the window.
    many = spread_indices(list_loud_frames(rough.pair, rough.timing, FITTED_SHARE), _BANK_FRAMES)
    many_cells = Cells.of(rough.pair, spread.cells.rows, many, spread.cells.curve)
    for _ in range(_FREE_ROUNDS):
        bank = measure_bank(many_cells, frames.changed(indices=many), spread.power, count)
        rows = _measure_power(MeasuredRows.of(spread, bank), frames)
        spread = spread.changed(power=rows.power, nepers=rows.nepers)
        strict = rows.on(cells)
        error = error_of(strict.residuals(frames.changed(indices=indices)))
        if error < _TRUE_NAME_ERROR:
            break
        named = _name_frames(rows, strict, indices, measured.changed(n_fft=frames.n_fft))
        named_error = error_of(strict.residuals(named.changed(indices=indices)))
        if named_error < error:
            frames = _choose_free_fft(spread, oversampled(named), count)
        if named_error > CLEARLY_BETTER * error:
            break
    return Geometry(frames, spread.cells.curve, spread.power, None)


def _measure_frames(rough: RoughGeometry) -> tuple[Frames, FreeRows]:
    """Measure the window, the hop and the filters under free rows, at the recording's own rate."""
    frames = oversampled(rough.frames)
    free = _locate_rows(rough, frames)
    narrow = free.best_fitted(frames, _NARROW_ROWS)
    frames = measure_smoothly(narrow, frames)
    frames = measure_finely(narrow, frames, moves_hop=True, enough=_CLEAR_ERROR)
    frames = pick_best(narrow.residuals, [frames.with_hop(max(round(frames.hop), 1)), frames])

    # The curve and the filters show only now, and may have bent the window.
    frames = find_filters(free.residuals, frames)
    free = _measure_power(_locate_rows(rough, frames), frames)
    narrow = free.best_fitted(frames, _NARROW_ROWS)
    return measure_finely(narrow, frames, moves_hop=True, enough=_CLEAR_ERROR), free


def _settle_cepstra(rough: RoughGeometry, rows: StockRows, measured: Frames) -> Geometry:
    """Go from measured frames and a bank that is about right to the exact geometry of cepstra."""
    frames, rows = _place_stock_rows(rough, refine_bank(rows, measured), measured)
    return _settle_stock_rows(rough, rows, frames)


def _list_cepstral_geometries(rough: RoughGeometry, rows: StockRows) -> Iterator[Geometry]:
    """Yield the geometry under the usual bank if that is near, and then under measured ones."""
    measured = oversampled(rough.frames)
    if rough.error < _NEAR_BANK_ERROR:
        measured = find_filters(rows.residuals, measure_smoothly(rows, rough.frames))
        yield _settle_cepstra(rough, rows, measured)
        measured = oversampled(measured)

    smooth = find_smooth_bank(rows, measured)
    measured = measure_smoothly(smooth, measured)
    smooth = refine_bank(smooth, measured)
    measured = find_filters(smooth.residuals, measure_finely(smooth, measured))
    named = name_smooth_bank(smooth, measured)
    if error_of(named.residuals(measured)) < _PLAUSIBLE_RATIO * error_of(
        smooth.residuals(measured)
    ):
        yield _settle_cepstra(rough, named, measured)
    yield _settle_cepstra(rough, smooth, measured)


def list_geometries(rough: RoughGeometry) -> Iterator[Geometry]:
    """Yield the exact geometry with stock rows if any fit, and then that with free ones."""
    if rough.cepstra:
        yield from _list_cepstral_geometries(rough, rough.cepstra)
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
    yield _settle_free_rows(rough, free, measured)
