"""Other patches to try, where the first shows no clear notch."""

from dataclasses import replace

from specinvert.identify.linear.search import (
    CLEAR_NOTCH_DB,
    EXACT_DB,
    FAINT_NOTCH_DB,
    FEWEST_ROWS,
    NO_NOTCH_DB,
    TrialSearch,
)
from specinvert.identify.linear.sizes import USUAL_WINDOWS
from specinvert.intake.guesses.trials import Patch

_LEAKAGE_FACTORS = (0.5, 2.5)  # the usual factors that are tried, over the likely one
_LEAKAGE_WIDTHS = (1, 0.75, 0.55, 0.4, 0.28)  # of the grid
_LEAKAGE_LEAD_DB = 1.0  # how much better Hamming's window must fit a raw patch

_BAND_STARTS = (0.1, 0.2, 0.35, 0.5)  # where other patches may begin, as shares of the bins
_FEWEST_BAND_ROWS = 2 * FEWEST_ROWS  # from a band's start to the top
_QUIETEST_BAND_NEPERS = 7.0  # under the loudest bin. A band down there may hold nothing of its own
_DEEPER_NOTCH_DB = 1  # how much deeper another band's notch must be


def try_hamming_leakage(search: TrialSearch) -> TrialSearch:
    """Return a search with Hamming's window if the leakage shows that, or else the same search.

    Hamming's window spreads each loud bin over all others. Evening out the levels would part that
    leakage from its source, so it is judged on a raw patch.
    """
    is_clear = search.fit_db < EXACT_DB and search.notch_db > CLEAR_NOTCH_DB
    if is_clear or "window" in search.given_fields or search.notch_db < NO_NOTCH_DB:
        return search
    factors = search.usual_factors_near(search.patch.likely_factor, _LEAKAGE_FACTORS)
    if not factors:
        factors = [search.trial.factor]

    raw = replace(search, patch=Patch(search.family.logs, is_raw=True))
    rough = [raw.search_grid(factor, _LEAKAGE_WIDTHS, "hamming") for factor in factors]
    best = raw.patch.pick_best([raw.polish(trial) for trial in rough])
    hamming = replace(raw, trial=raw.polish(raw.try_round_widths(best)))

    to_beat = min(raw.patch.cost(search.trial) - _LEAKAGE_LEAD_DB, search.patch.cost(search.trial))
    if raw.patch.cost(hamming.trial) < to_beat and hamming.is_measured:
        return hamming
    return search


def _list_higher_bands(search: TrialSearch) -> list[TrialSearch]:
    """Return the search moved to each higher band that is wide and loud enough."""
    logs = search.family.logs
    levels = search.trial.factor * logs.mean(axis=0)
    bands = []
    for share in _BAND_STARTS:
        first = int(share * len(levels))
        if len(levels) - first < _FEWEST_BAND_ROWS:
            continue
        if levels[first : first + FEWEST_ROWS].mean() > levels.max() - _QUIETEST_BAND_NEPERS:
            family = search.family._replace(logs=logs[:, first:])
            bands.append(replace(search, family=family, patch=Patch(family.logs)))
    return bands


def try_livelier_band(search: TrialSearch) -> TrialSearch:
    """Return a search in the liveliest higher band if its notch is deeper, or else the same search.

    Steady tones fit at any hop, and they may fill the lowest bins.
    """
    if search.notch_db > CLEAR_NOTCH_DB or search.patch.is_raw:
        return search
    bands = _list_higher_bands(search)
    if not bands:
        return search
    liveliest = max(bands, key=lambda band: band.patch.liveliness(search.trial.factor))
    other = liveliest.start().refine()
    to_beat = max(search.notch_db + _DEEPER_NOTCH_DB, FAINT_NOTCH_DB)
    if other.is_measured and other.notch_db > to_beat and other.trial.window in USUAL_WINDOWS:
        return other
    return search
