"""Matching a pair by measuring it: its geometry, and then how its values are stored."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.pcen import undo_pcen
from specinvert.identify.matching.bank import MeasuredBank, measure_bank
from specinvert.identify.matching.cells import Cells, Curve
from specinvert.identify.matching.constant_q import fit_constant_q
from specinvert.identify.matching.descent import error_of
from specinvert.identify.matching.frames import list_loud_frames, mark_clear_cells, spread_indices
from specinvert.identify.matching.framings import state_frames
from specinvert.identify.matching.free_geometry import measure_frames, settle_free_rows
from specinvert.identify.matching.free_rows import locate_rows
from specinvert.identify.matching.geometry import Geometry
from specinvert.identify.matching.layouts import take_frames_apart
from specinvert.identify.matching.pair import (
    EXACT_ERROR,
    FITTED_SHARE,
    NO_FIT,
    Pair,
    PairFit,
    vary_ends,
)
from specinvert.identify.matching.rough import RoughGeometry, find_rough_geometry
from specinvert.identify.matching.row_steps import propose_cepstra, propose_stats, with_one_line
from specinvert.identify.matching.stock_geometry import (
    list_cepstral_geometries,
    list_stock_geometries,
)
from specinvert.identify.matching.stock_rows import StockRows
from specinvert.identify.matching.timing import Timing, find_timings
from specinvert.identify.matching.values import NO_AMIN, Option, propose_scales
from specinvert.types import Array

_HOPELESS_ERROR = 0.8  # of a rough geometry
_HOPELESS_FREE_ERROR = 0.3  # of free rows, under the measured window
_STOCK_ERROR = 0.005  # under it, no bank is measured
_NEAR_ERROR = 0.05  # under it, no other norm is tried
_FAR_ERROR = 0.2  # over it, PCEN is tried
_CEPSTRAL_AMIN = 1e-10
_STATS_SHARE = 0.4  # of the error, at most, must remain: statistics bring any settings closer

_BANK_FRAMES = 600
_MOST_MEASURED_ROWS = 1024
_FEWEST_BANK_FRAMES = 48
_FEWEST_BANK_CELLS = 24  # of a row, off its floor and its ceiling
#: A measured bank is taken if it leaves under this share of a stock one's error.
_MEASURED_SHARE = 0.7
#: A row is no band if it leaves more than this of its spread, and so many times what the best do.
_NO_BAND_ERROR = 0.1
_NO_BAND_RATIO = 5


def _state_stock_rows(rows: StockRows, n_fft: int) -> Option:
    """State stock rows as settings. They store plain powers, or cepstra on the scale ln."""
    settings: Option = {"power": rows.power}
    if rows.flip:
        settings["flip"] = True
    if rows.n_mels:
        settings |= {"n_mels": rows.n_mels, "fmin": rows.fmin, "fmax": rows.fmax}
        settings |= {"htk": rows.htk, "triangles": rows.triangles}
    elif rows.n_rows == n_fft // 2:
        settings["dropped"] = "dc" if rows.first_bin else "nyquist"
    if rows.is_cepstral:
        settings |= {"n_mfcc": rows.n_rows, "scale": "ln", "amin": _CEPSTRAL_AMIN}
    return settings


def _fit_values(pair: Pair, options: list[Option]) -> PairFit:
    """Find how the values are stored, for the best of some settings that store plain powers."""
    best = NO_FIT
    for option in options:
        propose = propose_cepstra if "n_mfcc" in option else propose_scales
        if best.error > _NEAR_ERROR:
            with suppress(InputError):
                best = pair.pick_closest(propose(pair, option), best)
    best = pair.pick_closest(vary_ends(best.settings), best)
    for option in options:
        if best.error > EXACT_ERROR:
            best = _try_stats(pair, option, best)
    return best


def _try_stats(pair: Pair, plain: Option, best: PairFit) -> PairFit:
    """Return the fit as logarithms with statistics if that is far closer, or else `best`."""
    logs = {"scale": "ln", "amin": NO_AMIN, **plain}
    reflected = logs | {"pad_mode": "reflect"}
    with suppress(InputError):
        found = pair.pick_closest(chain(propose_stats(pair, logs), propose_stats(pair, reflected)))
        if found.error < _STATS_SHARE * best.error:
            alike = pair.pick_closest([with_one_line(found.settings)])
            return alike if alike.error < found.error + EXACT_ERROR else found
    return best


def _scale_rows(pair: Pair, bank: MeasuredBank, curve: Curve) -> Array:
    """Scale a bank's rows to one floor if all reach theirs, or else to one value for one power."""
    values = pair.values.T
    anchors = np.full(len(values), bank.offsets[bank.weights.any(axis=1)].mean())
    least = curve.apply(values).min(axis=1)
    is_floored = (~mark_clear_cells(values)).any(axis=1)
    if is_floored.all() and np.isnan(curve.zero):
        anchors = least
    nepers = np.where(bank.weights.any(axis=1), (bank.offsets - anchors) / bank.slopes, -np.inf)
    weights = bank.weights * np.exp(nepers - nepers.max())[:, None]
    return np.asarray(weights / weights.max(), np.float32)


def _measure_weights(rough: RoughGeometry, geometry: Geometry) -> Array | None:
    """Measure the bank on all frames but the last sixth. Rows that are no bands get no weights."""
    pair = rough.pair
    indices = spread_indices(list_loud_frames(pair, rough.timing, FITTED_SHARE), _BANK_FRAMES)
    cells = Cells.of(pair, np.arange(pair.rows), indices, geometry.curve).with_clear(
        _FEWEST_BANK_CELLS
    )
    if len(indices) < _FEWEST_BANK_FRAMES or not 0 < len(cells.rows) <= _MOST_MEASURED_ROWS:
        return None
    bank = measure_bank(cells, geometry.frames.changed(indices=indices), geometry.power, pair.rows)
    most_error = max(_NO_BAND_ERROR, _NO_BAND_RATIO * float(np.quantile(bank.errors, 0.2)))
    bank.weights[bank.errors > most_error] = 0
    if not bank.weights.any():
        return None
    return _scale_rows(pair, bank, geometry.curve)


def _list_row_options(rough: RoughGeometry, geometry: Geometry) -> list[Option]:
    """List the settings that may give a geometry's rows, as plain powers."""
    if geometry.stock is None:
        weights = _measure_weights(rough, geometry)
        return [] if weights is None else [{"power": geometry.power, "mel_basis": weights}]
    stock = _state_stock_rows(geometry.stock, geometry.frames.n_fft)
    if geometry.stock.smooth or geometry.stock.spacing == "linear":  # no setting names such a bank
        cepstral = {
            name: value
            for name, value in stock.items()
            if name not in ("fmin", "fmax", "htk", "triangles")
        }
        return [cepstral | {"mel_basis": geometry.stock.make_bank(geometry.frames)}]
    if geometry.stock.n_mels:
        return [stock | {"norm": "slaney"}, stock | {"norm": "none"}]
    return [stock]


def _fit_geometry(rough: RoughGeometry, geometry: Geometry) -> PairFit:
    """Return a geometry's whole settings."""
    base = state_frames(rough.pair, geometry.frames) | rough.pair.arrangement
    try:
        pair = rough.pair.within_recording(base)
    except InputError:  # no STFT has such frames
        return NO_FIT
    return _fit_values(pair, [base | rows for rows in _list_row_options(rough, geometry)])


def _list_geometries(rough: RoughGeometry) -> Iterator[Geometry]:
    """Yield the geometry with stock rows if any fit, and then that with measured ones."""
    if rough.cepstra:
        yield from list_cepstral_geometries(rough, rough.cepstra)
        return
    measured, free = measure_frames(rough)
    if error_of(free.residuals(measured)) > _HOPELESS_FREE_ERROR:
        return
    yield from list_stock_geometries(rough, free, measured)
    yield settle_free_rows(rough, free, measured)


def _fit_spectrogram(timed: list[tuple[Timing, Pair]]) -> PairFit:
    """Return the closest settings under which each frame stands alone."""
    rough = find_rough_geometry(timed)
    if rough is None or rough.error > _HOPELESS_ERROR:
        return NO_FIT
    if not rough.cepstra and "frame_stack" not in rough.pair.arrangement:
        centres = locate_rows(rough.cells, rough.frames).centres
        unstacked = take_frames_apart(rough.pair, rough.cells.rows, centres)
        if unstacked:
            return _fit_spectrogram(find_timings([unstacked]))
    best = NO_FIT
    for geometry in _list_geometries(rough):
        fit = _fit_geometry(rough, geometry)
        if fit.error < _MEASURED_SHARE * best.error:
            best = fit
        if best.error < _STOCK_ERROR:
            return best
    if best.error > _NEAR_ERROR:
        return min(best, fit_constant_q(rough.pair, rough.timing), key=lambda fit: fit.error)
    return best


def _fit_pcen(timing: Timing, pair: Pair) -> PairFit:
    """Undo a PCEN with the usual parameters, and measure what lies under it."""
    hop_length = max(round(timing.hop * pair.recording.sr), 1)
    spec = pair.analyse(
        {"pcen": True, "hop_length": hop_length, "n_fft": 4 * hop_length}
    ).front.spec
    assert spec.pcen is not None
    powers = undo_pcen(pair.values[None], spec.pcen)[0]
    if not np.isfinite(powers).all():
        return NO_FIT
    timed = find_timings([replace(pair, values=powers)])
    if not timed or timed[0][0].score < timing.score:  # the level would follow better
        return NO_FIT
    found = _fit_spectrogram(timed)
    if not found.pair:
        return NO_FIT
    compared = replace(found.pair, values=pair.values[: found.pair.frames])
    return compared.pick_closest([found.settings | {"pcen": True}])


def fit_by_measuring(timed: list[tuple[Timing, Pair]]) -> PairFit:
    """Return the closest settings that can be measured, from the likeliest timings."""
    best = _fit_spectrogram(timed)
    timing, pair = timed[0]
    if best.error > _FAR_ERROR and pair.values.min() >= 0:
        with suppress(InputError):
            return min(best, _fit_pcen(timing, pair), key=lambda fit: fit.error)
    return best
