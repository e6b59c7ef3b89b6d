"""From a search's best trial to a window and a hop in samples: measured, or else guessed."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.linear.search import (
    CLEAR_NOTCH_DB,
    CLEARLY_BETTER_DB,
    CONSISTENT_DB,
    FAINT_NOTCH_DB,
    WINDOW_HANDICAPS_DB,
    TrialSearch,
)
from specinvert.identify.linear.sizes import (
    SPEECH_RATE,
    USUAL_WINDOWS,
    Sizes,
    snap_size,
    usual_sizes,
)
from specinvert.intake.guesses.trials import DEEP, EQUIVALENT_WIDTHS, QUICK, Patch, Trial

#: The settings that are guesses where the trials measured nothing.
_UNMEASURED_SETTINGS = ("win_length", "hop_length", "window", "scale", "power")

# Measuring, on a larger patch.
_LARGE_FRAMES = 96
_LARGE_FFT = 1024
_MEASURING_STEP = 1.04  # the ratio by which descents step
_WIDTH_SPREAD = 0.03  # the error that a measured width is taken to have, as a share of it
_HOP_SPREAD = 0.015  # and a measured hop
_MOST_USUAL_TRIED = 4  # of the usual sizes, the nearest first
_FARTHEST_USUAL = 0.3  # from the trial, in `Sizes.distance`

# Sizes that people choose need less support than others. These are added to a cost.
_ANY_HOP_DB = 1.9
_ROUND_HOP_DB = 1.4
_RARE_WINDOW_DB = 0.6  # for usual sizes, with a window that has no handicap of its own
_QUARTER_HOP_DB = -0.6  # most programs have a hop of a quarter

_CONVINCING_DB = CONSISTENT_DB - 3  # under this fit, a notch proves that the rows are bins
_DEEPEST_COUNTED_NOTCH_DB = 5
_MISFIT_UNIT_DB = 3

# Guessing.
_GUESSING_WIDTHS = (1, 0.7, 0.48)  # of the grid
_GUESSING_STEP = 1.08  # the ratio by which the width steps
_GUESS_SPREAD = 0.08  # the error that a quick trial's sizes are taken to have
_SPARSE_STRIDE = 0.27  # above it, the true hop may be any longer one
_TEN_MS_STRIDES = (0.35, 0.48)  # where a hop of 10 ms is offered. In a window of 25 ms it is 0.4

# The logarithm of the true factor over the likely one is taken to be normally distributed.
_FACTOR_MEAN = 0.1
_FACTOR_SPREAD = 0.2


class _Measurement(NamedTuple):
    """The best sizes at one factor. Measurements sort by their cost."""

    cost: float
    sizes: Sizes
    factor: float


def _list_whole_sizes(search: TrialSearch, trial: Trial) -> dict[Sizes, float]:
    """Return the sizes in samples that a trial may stand for, each with its handicap in dB."""
    n_fft = search.n_fft
    width = snap_size(trial.width * n_fft, _WIDTH_SPREAD, n_fft, search.sr)
    hop = trial.hop * n_fft
    as_measured = Sizes(width, round(hop), trial.window)
    with_round_hop = as_measured._replace(hop=snap_size(hop, _HOP_SPREAD, width, search.sr))
    # Where two of the options are the same sizes, the later handicap holds.
    handicaps = {as_measured: _ANY_HOP_DB, with_round_hop: _ROUND_HOP_DB}

    nearest = sorted(usual_sizes(n_fft, search.sr), key=lambda sizes: sizes.distance(trial, n_fft))
    for sizes in nearest[:_MOST_USUAL_TRIED]:
        if sizes.distance(trial, n_fft) < _FARTHEST_USUAL:
            handicaps[sizes] = WINDOW_HANDICAPS_DB.get(sizes.window, _RARE_WINDOW_DB)
    for sizes in [as_measured, *nearest[:1]]:
        of_window = WINDOW_HANDICAPS_DB.get(sizes.window, _RARE_WINDOW_DB)
        handicaps[sizes._replace(hop=sizes.width // 4)] = of_window + _QUARTER_HOP_DB
    return handicaps


def _measure_at_factor(search: TrialSearch, trial: Trial, factor: float) -> _Measurement:
    """Find the likeliest sizes in samples, near a trial that is moved to `factor`."""
    patch = search.patch
    trial = search.apply_given(trial.change_factor(factor))
    trial = patch.descend(trial, search.free_sizes, _MEASURING_STEP, DEEP)
    trial = trial._replace(hop=patch.interpolate_hop(trial))
    measurements = []
    for sizes, handicap in _list_whole_sizes(search, trial).items():
        option = search.apply_given(sizes.to_trial(factor, search.n_fft))
        measurements.append(_Measurement(patch.final_cost(option, trial) + handicap, sizes, factor))
    return min(measurements)


def _try_usual_windows(search: TrialSearch) -> Trial:
    """Return the search's trial with the best of its own window and the usual ones."""
    trial = search.trial
    alike = [
        trial._replace(window=window, width=trial.hann_width * EQUIVALENT_WIDTHS[window])
        for window in USUAL_WINDOWS
    ]
    as_wide = [trial._replace(window=window) for window in ("hann", "hamming")]
    options = [search.apply_given(option) for option in alike + as_wide]
    return search.patch.pick_best([trial, *options])


def _weigh_measurement(
    search: TrialSearch, best: _Measurement, rivals: list[_Measurement]
) -> Hypothesis:
    """Return a measurement as a hypothesis, with its evidence and what it leaves open."""
    trial = best.sizes.to_trial(best.factor, search.n_fft)
    fit_db = search.patch.fit(trial, DEEP)
    notch_db = search.patch.notch_db(trial)

    guessed = []
    is_hop_sure = notch_db > CLEAR_NOTCH_DB and best.sizes in usual_sizes(search.n_fft, search.sr)
    if not is_hop_sure:
        guessed += ["hop_length"]
    if notch_db < FAINT_NOTCH_DB:
        guessed += ["hop_length", "win_length", "scale", "power"]
    if any(rival.cost < best.cost + CLEARLY_BETTER_DB for rival in rivals):
        guessed += ["scale", "power"]

    found = search.base.changed(*guessed, **best.sizes.to_settings(search.n_fft))
    longer_db = fit_db + notch_db
    reason = f"a trial fits to {fit_db:.0f} dB, and to {longer_db:.0f} dB at a hop a fifth longer"
    is_hop_given = "hop" in search.given_fields
    if fit_db < _CONVINCING_DB and (notch_db > 0 or is_hop_given):
        return found.noting("notch", min(max(notch_db, 1), _DEEPEST_COUNTED_NOTCH_DB), reason)
    return found.noting("unproven", reason=reason)


def measure_framing(search: TrialSearch) -> tuple[Hypothesis, float]:
    """Return the window and the hop, and beside them the factor, as a larger patch shows them."""
    patch = Patch(search.family.logs, _LARGE_FRAMES, _LARGE_FFT, search.patch.is_raw)
    search = replace(search, patch=patch)
    trial = search.try_round_widths(search.trial) if patch.is_raw else _try_usual_windows(search)
    trial = patch.descend(trial, search.free_sizes, _MEASURING_STEP, DEEP)
    factors = search.factors_alike(trial.factor)
    best, *rivals = sorted(_measure_at_factor(search, trial, factor) for factor in factors)
    return _weigh_measurement(search, best, rivals), best.factor


def note_unproven(
    found: Hypothesis, search: TrialSearch, factor: float, reason: str = ""
) -> Hypothesis:
    """Add the guesses and the evidence of settings that no trial has measured."""
    spreads = (math.log(factor / search.patch.likely_factor) - _FACTOR_MEAN) / _FACTOR_SPREAD
    misfit_db = max(search.fit_db - _CONVINCING_DB, 0)
    found = found.changed(*_UNMEASURED_SETTINGS).noting("unproven", reason=reason)
    found = found.noting("inconsistent", math.log1p(misfit_db / _MISFIT_UNIT_DB))
    return found.noting("factor-misfit", math.log1p(spreads**2))


def _guess_hops(
    search: TrialSearch, trial: Trial, width: int, is_sparse: bool
) -> Iterator[Hypothesis]:
    """Yield the hops that may go with a window of `width` samples."""

    def with_hop(hop: int) -> Hypothesis:
        return search.base.changed(**Sizes(width, hop, trial.window).to_settings(search.n_fft))

    if is_sparse:
        yield with_hop(width // 2)
    else:
        rough = snap_size(trial.hop * search.n_fft, _GUESS_SPREAD, width, search.sr)
        yield with_hop(rough).noting("unlikely-hop")
        yield with_hop(width // 2).noting("unlikely-hop", 2)
    ten_ms = int(search.sr or SPEECH_RATE) // 100
    least, most = _TEN_MS_STRIDES
    if width < search.n_fft and least < ten_ms / width < most:
        yield with_hop(ten_ms).noting("timed-size")


def guess_framings(search: TrialSearch, factor: float) -> Iterator[Hypothesis]:
    """Yield likely windows and hops at a factor, where there is little overlap or nothing fits."""
    patch = search.patch
    trial = search.search_grid(factor, _GUESSING_WIDTHS)
    is_sparse = trial.stride > _SPARSE_STRIDE and "hop" in search.free_sizes
    if is_sparse:
        free = ["width"] if "width" in search.free_sizes else []
        trial = patch.descend(trial._replace(hop=trial.width / 2), free, _GUESSING_STEP, QUICK)

    fit_db = patch.fit(trial, DEEP)
    if fit_db < CONSISTENT_DB:
        reason = "with so little overlap, any longer hop fits as well"
    else:
        reason = f"no trial fits better than {fit_db:.0f} dB, as with edited or predicted values"

    width = snap_size(trial.width * search.n_fft, _GUESS_SPREAD, search.n_fft, search.sr)
    for found in _guess_hops(search, trial, width, is_sparse):
        yield note_unproven(found, search, factor, reason)
