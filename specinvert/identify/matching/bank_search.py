"""Finding the bins or the bank of stock rows, under frames that are about right."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from specinvert.identify.matching.cells import Cells
from specinvert.identify.matching.descent import (
    CLEARLY_BETTER,
    ROUNDING_ERROR,
    Residuals,
    climb,
    descend,
    error_of,
    pick_best,
)
from specinvert.identify.matching.frames import Frames
from specinvert.identify.matching.free_rows import FreeRows
from specinvert.identify.matching.smooth_banks import SmoothBank
from specinvert.identify.matching.stock_rows import BandFloor, StockRows
from specinvert.operators.mel import to_hz, to_mel
from specinvert.types import Array

MOST_BANDS = 512
_MOST_UNEVENNESS = 1.5  # rows, by which half of them may lie off their places

# The usual ends of a bank, in Hz.
_USUAL_FMINS = (0, 20, 30, 40, 50, 55, 60, 70, 80, 90, 100, 125, 150, 200, 300)
_USUAL_FMAXS = (3800, 4000, 7000, 7600, 8000, 10000, 11025, 12000, 16000, 22050)
_END_STEP = 0.02  # of the distance between two bands
_SPACINGS = ("slaney", "htk", "linear")
_TRIANGLES = ("hz", "mel", "bins")

# Cepstra hide their bands, so their search starts from each of these.
_CEPSTRAL_STARTS = (23, 40, 128)
_CEPSTRAL_BANDS = (20, 23, 24, 26, 30, 32, 40, 48, 64, 80, 96, 100, 128)
_CEPSTRAL_FMINS = (0, 100)
_FLOOR_DBS = (35, 50, 65)
_FLOOR_STEP_DB = 0.3
_KNEES_HZ = (700, 30, 20000)
_FIRST_ORDERS = 6
_SMOOTH_POWERS = (2, 1, 1.5)
_BIN_POWERS = (1, 2, 1.5)  # only an offset inside a logarithm tells them apart


def _fit_median_line(x: Array, y: Array) -> tuple[float, float]:
    """Return the slope and the offset of a line through points of which many may be wrong."""
    half = len(x) // 2
    slope = float(np.median((y[half : 2 * half] - y[:half]) / (x[half : 2 * half] - x[:half])))
    return slope, float(np.median(y - slope * x))


def _fit_places(rows: Array, places: Array) -> tuple[float, float] | None:
    """Return the line from rows to their places on some scale, if they lie evenly on it."""
    slope, offset = _fit_median_line(rows, places)
    if np.median(np.abs(slope * rows + offset - places)) < _MOST_UNEVENNESS * abs(slope):
        return slope, offset
    return None


def propose_stock_rows(free: FreeRows, count: int) -> Iterator[StockRows]:
    """Yield the bins, and the banks, whose rows lie about where free ones were found."""
    plain = StockRows(free.cells, count, free.power)
    line = _fit_places(free.cells.rows, free.centres)
    if line:
        yield plain._replace(flip=line[0] < 0)
        yield plain._replace(flip=line[0] < 0, first_bin=1)
    for spacing in "slaney", "htk":
        htk = spacing == "htk"
        line = _fit_places(free.cells.rows, np.array([to_mel(hz, htk) for hz in free.centres]))
        if line and count <= MOST_BANDS:
            slope, offset = line
            low, high = np.sort(to_hz(offset + slope * np.array([-1, count]), htk)).tolist()
            yield plain._replace(
                flip=slope < 0, n_mels=count, spacing=spacing, fmin=max(low, 0), fmax=high
            )


def propose_cepstral_banks(cells: Cells, frames: Frames, count: int) -> Iterator[StockRows]:
    """Yield on each scale the usual bank whose cepstra lie nearest to the rows."""
    band_counts = [bands for bands in _CEPSTRAL_STARTS if bands >= count] or [count]
    fmaxs = [frames.sr / 2, *(hz for hz in _USUAL_FMAXS if hz < frames.sr / 2)]
    for spacing in _SPACINGS:
        cepstra = StockRows(cells, count, power=2, spacing=spacing, is_cepstral=True)
        options = (
            cepstra._replace(n_mels=n_mels, fmin=fmin, fmax=fmax)
            for n_mels, fmin, fmax in product(band_counts, _CEPSTRAL_FMINS, fmaxs)
        )
        yield pick_best(lambda rows: rows.residuals(frames), options)


def _move_ends(rows: StockRows, steps: Array) -> StockRows:
    """Move a bank's two ends, each by so many steps."""
    ends = np.array([to_mel(rows.fmin, rows.htk), to_mel(rows.fmax, rows.htk)])
    moved = ends + steps * _END_STEP * (ends[1] - ends[0]) / rows.n_mels
    fmin, fmax = to_hz(np.maximum(moved, 0), rows.htk)
    return rows._replace(fmin=float(fmin), fmax=float(fmax))


def _list_round_ends(rows: StockRows, sr: float) -> list[StockRows]:
    """List a bank with the round ends near its own, the most usual first."""
    fmin = min(_USUAL_FMINS, key=lambda hz: abs(hz - rows.fmin))
    fmax = min([sr / 2, *_USUAL_FMAXS], key=lambda hz: abs(hz - rows.fmax))
    fmins = dict.fromkeys([fmin, round(rows.fmin), round(rows.fmin, 2)])
    fmaxs = dict.fromkeys([fmax, round(rows.fmax, -2), round(rows.fmax), round(rows.fmax, 2)])
    return [rows._replace(fmin=low, fmax=high) for low, high in product(fmins, fmaxs)]


def _vary_band_count(rows: StockRows, step: int) -> list[StockRows]:
    """List the cepstra of a few more bands, and of a few less."""
    counts = (rows.n_mels - step, rows.n_mels + step)
    return [rows._replace(n_mels=count) for count in counts if count >= rows.n_rows]


def _fit_floor(residuals: Residuals[StockRows], rows: StockRows) -> StockRows:
    """Find the floor under cepstra, if there is one."""
    floors = [BandFloor(*values) for values in product(_FLOOR_DBS, (False, True), (False, True))]
    best = pick_best(
        residuals, [rows._replace(floor=floor) for floor in [rows.floor, BandFloor(), *floors]]
    )

    def move(steps: Array) -> StockRows:
        db = float(np.clip(best.floor.db + _FLOOR_STEP_DB * steps[0], 0, BandFloor().db))
        return best._replace(floor=best.floor._replace(db=db))

    return descend(residuals, move, 1)


def _bend_scale(rows: StockRows, frames: Frames) -> StockRows:
    """Fit the scale and the width of a smooth bank."""
    bank = rows.smooth or SmoothBank.between(rows.fmin, rows.fmax, _KNEES_HZ[0])

    def move(steps: Array) -> StockRows:
        return rows._replace(smooth=bank.moved(steps))

    return descend(lambda option: option.residuals(frames), move, bank.step_count)


def _refine_smooth_bank(rows: StockRows, frames: Frames) -> StockRows:
    """Go once over a smooth bank's power, bands, floor and scale."""

    def residuals(option: StockRows) -> Array:
        return option.residuals(frames)

    assert rows.smooth
    counts = [count for count in (rows.n_rows, *_CEPSTRAL_BANDS) if count >= rows.n_rows]
    forms = [rows.smooth._replace(width=1, has_bells=has_bells) for has_bells in (False, True)]
    options = [
        rows._replace(n_mels=count, smooth=form, power=power)
        for count, form, power in product(counts, forms, _SMOOTH_POWERS)
    ]
    rows = _bend_scale(pick_best(residuals, [rows, *options]), frames)
    rows = climb(residuals, rows, _vary_band_count, steps=(2, 1))
    return _bend_scale(_fit_floor(residuals, rows), frames)


def find_smooth_bank(rows: StockRows, frames: Frames) -> StockRows:
    """Find a bank on any scale under cepstra. Low coefficients come first: they forgive most."""
    cells = rows.cells
    low = rows._replace(cells=cells.only(cells.rows < _FIRST_ORDERS), floor=BandFloor())
    starts = [
        _bend_scale(low._replace(smooth=SmoothBank.between(50, 0.45 * frames.sr, knee)), frames)
        for knee in _KNEES_HZ
    ]
    rows = pick_best(lambda option: option.residuals(frames), starts)
    orders = _FIRST_ORDERS
    while True:
        rows = _refine_smooth_bank(rows._replace(cells=cells.only(cells.rows < orders)), frames)
        if orders >= rows.n_rows:
            return rows
        orders *= 2


def count_bands(rows: StockRows, frames: Frames) -> StockRows:
    """Try a few bands more and less in a smooth bank, each time with its scale fitted anew."""

    def list_bent(option: StockRows, step: int) -> list[StockRows]:
        return [_bend_scale(other, frames) for other in _vary_band_count(option, step)]

    return climb(lambda option: option.residuals(frames), rows, list_bent, steps=(2, 1))


def name_smooth_bank(rows: StockRows, frames: Frames) -> StockRows:
    """Return the mel triangles that are nearest to a smooth bank."""
    assert rows.smooth
    low, *_, high = rows.smooth.frequencies
    options = []
    for spacing in _SPACINGS:
        ends = np.array([to_mel(max(hz, 0), spacing == "htk") for hz in (low, high)])
        ends += np.array([-0.5, 0.5]) * np.ptp(ends) / rows.n_mels  # out to the triangles' feet
        fmin, fmax = to_hz(np.maximum(ends, 0), spacing == "htk").tolist()
        options.append(rows._replace(smooth=None, spacing=spacing, fmin=fmin, fmax=fmax))
    return refine_bank(pick_best(lambda option: option.residuals(frames), options), frames)


def refine_bank(rows: StockRows, frames: Frames) -> StockRows:
    """Go once over a bank's settings."""

    def residuals(option: StockRows) -> Array:
        return option.residuals(frames)

    def fit_ends(option: StockRows) -> StockRows:
        return descend(residuals, lambda steps: _move_ends(option, steps), 2)

    if rows.smooth:
        return _refine_smooth_bank(rows, frames)
    if not rows.n_mels:
        return pick_best(
            residuals, [rows._replace(power=power) for power in _BIN_POWERS], CLEARLY_BETTER
        )
    if error_of(residuals(rows)) < ROUNDING_ERROR and rows.fmax == round(rows.fmax):
        return rows
    if rows.is_cepstral:
        counts = [count for count in (rows.n_rows, *_CEPSTRAL_BANDS) if count >= rows.n_rows]
        banks = product(counts, _TRIANGLES)
        usual = [rows._replace(n_mels=count, triangles=shape) for count, shape in banks]
        rows = pick_best(residuals, [rows, *usual])
        rows = climb(residuals, fit_ends(rows), _vary_band_count, steps=(2, 1))
        rows = _fit_floor(residuals, rows)
    rows = fit_ends(pick_best(residuals, [rows, rows._replace(power=1), rows._replace(power=2)]))
    rounded = _list_round_ends(rows, frames.sr)
    options = [option._replace(triangles=shape) for shape in _TRIANGLES for option in rounded]
    return pick_best(residuals, options, CLEARLY_BETTER)
