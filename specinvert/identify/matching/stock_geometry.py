"""The exact geometry under rows that settings can name, and under cepstra.

Such rows choose the rate, the FFT, the filters and the window's name. Cepstra hide their bands, so
their bank is found first, and serves every step.
"""

from collections.abc import Iterator

from specinvert.frontend.geometry import power_of_two
from specinvert.identify.matching.bank_search import (
    count_bands,
    find_smooth_bank,
    name_smooth_bank,
    propose_stock_rows,
    refine_bank,
)
from specinvert.identify.matching.bending import measure_finely, measure_smoothly
from specinvert.identify.matching.descent import (
    CLEARLY_BETTER,
    ROUNDING_ERROR,
    error_of,
    pick_best,
)
from specinvert.identify.matching.frames import Frames
from specinvert.identify.matching.framings import (
    USUAL_PREEMPHASIS,
    find_filters,
    list_other_ffts,
    list_rates,
    oversampled,
)
from specinvert.identify.matching.free_rows import FreeRows
from specinvert.identify.matching.geometry import (
    Geometry,
    choose_fft,
    find_unpadded_fft,
    fit_fft_size,
)
from specinvert.identify.matching.rough import RoughGeometry
from specinvert.identify.matching.stock_rows import StockRows
from specinvert.identify.matching.windows import name_frames
from specinvert.types import Array

_STOCK_ROUNDS = 3
#: Stock rows are given up if they leave more than this, and so many times what free ones do.
_PLAUSIBLE_ERROR = 0.08
_PLAUSIBLE_RATIO = 1.5
_PLAUSIBLE_BINS_ERROR = 0.45  # single bins forgive far less
_NEAR_BANK_ERROR = 0.35  # of rough cepstra. Over it, their usual bank is not followed


def _choose_stock_fft(rows: StockRows, frames: Frames) -> Frames:
    """Find the FFT's size under stock rows, for a window whose length is about known."""
    likely = choose_fft(rows.residuals, [frames], rows.n_rows, CLEARLY_BETTER)
    best = pick_best(rows.residuals, [likely, *list_other_ffts(likely)], CLEARLY_BETTER)
    if not rows.n_mels:
        return best
    if best.n_fft != power_of_two(best.n_fft):
        best = pick_best(rows.residuals, [best, fit_fft_size(rows.residuals, best)], CLEARLY_BETTER)
    if error_of(rows.residuals(best)) < ROUNDING_ERROR:
        return best
    return pick_best(
        rows.residuals, [best, find_unpadded_fft(rows.residuals, best)], CLEARLY_BETTER
    )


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
    frames = choose_fft(rows.residuals, list_rates(measured), rows.n_rows, CLEARLY_BETTER)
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
        frames = name_frames(rows, rows._replace(cells=cells), indices, measured)
        error = error_of(rows.residuals(frames))
        frames = _choose_stock_fft(rows, frames)
        rows = refine_bank(_choose_stock_curve(rough, rows, frames), frames)
        refined_error = error_of(rows.residuals(frames))
        if not ROUNDING_ERROR < refined_error < CLEARLY_BETTER * error:
            break
        cells = cells.changed(curve=rows.cells.curve)
        measured = frames
    return Geometry(frames, rows.cells.curve, rows.power, rows)


def list_stock_geometries(
    rough: RoughGeometry, free: FreeRows, measured: Frames
) -> Iterator[Geometry]:
    """Yield the exact geometry with stock rows, if any lie where the free ones were found."""
    most_bank_error = max(_PLAUSIBLE_ERROR, _PLAUSIBLE_RATIO * error_of(free.residuals(measured)))
    options = list(propose_stock_rows(free, rough.pair.rows))
    bins = [rows for rows in options if not rows.n_mels]
    banks = [refine_bank(rows, measured) for rows in options if rows.n_mels]
    banks.sort(key=lambda rows: error_of(rows.residuals(measured)))
    placed = [_place_stock_rows(rough, rows, measured) for rows in bins + banks[:1]]
    if placed:
        frames, rows = pick_best(_residuals_of_both, placed)
        most_error = most_bank_error if rows.n_mels else _PLAUSIBLE_BINS_ERROR
        if error_of(rows.residuals(frames)) < most_error:
            yield _settle_stock_rows(rough, rows, frames)


def _settle_cepstra(rough: RoughGeometry, rows: StockRows, measured: Frames) -> Geometry:
    """Go from measured frames and a bank that is about right to the exact geometry of cepstra."""
    frames, rows = _place_stock_rows(rough, refine_bank(rows, measured), measured)
    return _settle_stock_rows(rough, rows, frames)


def list_cepstral_geometries(rough: RoughGeometry, rows: StockRows) -> Iterator[Geometry]:
    """Yield the geometry under the usual bank if that is near, and then under measured ones."""
    measured = oversampled(rough.frames)
    if rough.error < _NEAR_BANK_ERROR:
        measured = find_filters(rows.residuals, measure_smoothly(rows, rough.frames))
        yield _settle_cepstra(rough, rows, measured)
        measured = oversampled(measured)

    smooth = find_smooth_bank(rows, measured)
    measured = measure_smoothly(smooth, measured)
    smooth = count_bands(refine_bank(smooth, measured), measured)
    measured = find_filters(smooth.residuals, measure_finely(smooth, measured))
    named = name_smooth_bank(smooth, measured)
    smooth_error = error_of(smooth.residuals(measured))
    if error_of(named.residuals(measured)) < _PLAUSIBLE_RATIO * smooth_error:
        yield _settle_cepstra(rough, named, measured)
    yield _settle_cepstra(rough, smooth, measured)
