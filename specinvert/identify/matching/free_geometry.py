"""The geometry under free rows, of which neither the scale nor the weights are known.

They measure the window and the hop of every spectrogram. Where no stock rows fit, they also choose
the rate, the FFT, the filters and the window's name.
"""

import numpy as np

from specinvert.identify.matching.bank import MeasuredRows, measure_bank
from specinvert.identify.matching.bending import measure_finely, measure_smoothly
from specinvert.identify.matching.cells import Cells
from specinvert.identify.matching.descent import (
    CLEARLY_BETTER,
    descend,
    error_of,
    pick_best,
)
from specinvert.identify.matching.frames import Frames, list_loud_frames, spread_indices
from specinvert.identify.matching.framings import (
    find_filters,
    list_likely_ffts,
    list_rates,
    oversampled,
)
from specinvert.identify.matching.free_rows import FreeRows
from specinvert.identify.matching.geometry import Geometry, choose_fft, find_unpadded_fft
from specinvert.identify.matching.pair import FITTED_SHARE
from specinvert.identify.matching.rough import RoughGeometry
from specinvert.identify.matching.windows import TRUE_NAME_ERROR, estimate_lengths, name_frames
from specinvert.types import Array

_NARROW_ROWS = 10
_STRICT_ROWS = 14
_LOW_ROWS = 5
#: Under this error, a measured window shows well enough where the rows lie.
_CLEAR_ERROR = 0.01
_POWER_STEP = 0.02
_POWER_RANGE = (0.5, 4)
_OTHER_POWER_SHARE = 0.65  # of the error, at most, must remain
_FREE_ROUNDS = 2
_BANK_FRAMES = 400
#: Free weights make up for much, so under them a plain choice stands until another is far better.
_FAR_BETTER = 0.5


def _find_free_rows(rough: RoughGeometry, frames: Frames) -> FreeRows:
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


def measure_frames(rough: RoughGeometry) -> tuple[Frames, FreeRows]:
    """Measure the window, the hop and the filters under free rows, at the recording's own rate."""
    frames = oversampled(rough.frames)
    free = _find_free_rows(rough, frames)
    narrow = free.best_fitted(frames, _NARROW_ROWS)
    frames = measure_smoothly(narrow, frames)
    frames = measure_finely(narrow, frames, moves_hop=True, enough=_CLEAR_ERROR)
    frames = pick_best(narrow.residuals, [frames.with_hop(max(round(frames.hop), 1)), frames])

    # The curve and the filters show only now, and may have bent the window.
    frames = find_filters(free.residuals, frames)
    free = _measure_power(_find_free_rows(rough, frames), frames)
    narrow = free.best_fitted(frames, _NARROW_ROWS)
    return measure_finely(narrow, frames, moves_hop=True, enough=_CLEAR_ERROR), free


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
    if error_of(residuals(best)) > TRUE_NAME_ERROR:
        unpadded = find_unpadded_fft(residuals, frames)
        best = pick_best(residuals, [best, unpadded], CLEARLY_BETTER)
    return pick_best(residuals, [best, frames], _FAR_BETTER)


def _refine_under_measured_rows(
    rough: RoughGeometry, spread: FreeRows, frames: Frames, measured: Frames
) -> Geometry:
    """Measure some rows' weights, and name the `measured` window anew under those.

    Wide free rows have too few knots to be exact, which hides small faults of the named `frames`.
    """
    count = rough.pair.rows
    cells, indices = rough.sample_strictly(spread.cells)
    many = spread_indices(list_loud_frames(rough.pair, rough.timing, FITTED_SHARE), _BANK_FRAMES)
    many_cells = Cells.of(rough.pair, spread.cells.rows, many, spread.cells.curve)
    for _ in range(_FREE_ROUNDS):
        bank = measure_bank(many_cells, frames.changed(indices=many), spread.power, count)
        rows = _measure_power(MeasuredRows.of(spread, bank), frames)
        spread = spread.changed(power=rows.power, nepers=rows.nepers)
        strict = rows.on(cells)
        error = error_of(strict.residuals(frames.changed(indices=indices)))
        if error < TRUE_NAME_ERROR:
            break
        named = name_frames(rows, strict, indices, measured.changed(n_fft=frames.n_fft))
        named_error = error_of(strict.residuals(named.changed(indices=indices)))
        if named_error < error:
            frames = _choose_free_fft(spread, oversampled(named), count)
        if named_error > CLEARLY_BETTER * error:
            break
    return Geometry(frames, spread.cells.curve, spread.power, None)


def settle_free_rows(rough: RoughGeometry, free: FreeRows, measured: Frames) -> Geometry:
    """Name the frames under free rows. Those need no exact FFT, only one that is fine enough."""
    count = rough.pair.rows
    free = _measure_power(free, measured)
    narrow = free.best_fitted(measured, _NARROW_ROWS)
    options = list_rates(measured, least=2 * float(free.centres.max()))
    # Free weights make up for any higher rate, as long as the hop is whole at a lower one.
    options = [frames for frames in options if frames.sr <= options[0].sr]
    measured = oversampled(choose_fft(narrow.residuals, options, count, _FAR_BETTER))

    spread = free.only(spread_indices(np.arange(len(free.centres)), _STRICT_ROWS))
    cells, indices = rough.sample_strictly(spread.cells)
    named = name_frames(spread, spread.on(cells), indices, measured)
    spread = _measure_power(spread, named)
    return _refine_under_measured_rows(
        rough, spread, _choose_free_fft(spread, named, count), measured
    )
