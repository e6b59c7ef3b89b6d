"""Measuring a linear spectrogram: its scale, power, window and hop, and a row that was dropped.

Frames overlap, so the magnitudes are consistent only under the settings that made them. A trial
inverts a small patch under some settings, and sees how well the result fits
(`intake/guesses/trials.py`). Scale and power come down to one number, the *factor* that turns
the logarithms of the values into nepers of magnitude.

1. List the ways to read the array: its layout, which way is up, the FFT's size and the kind of
   scale. Each is the start of a search (`starts.py`, `edges.py`).
2. Give the likeliest few a grid of quick trials, and refine the factor, window and hop of the
   best two with deeper ones. One search goes on (`search.py`).
3. If its fit has no clear notch at the hop, look again: for the leakage of Hamming's window, and
   in a band with fewer steady tones (`second_looks.py`).
4. Turn the trial into whole samples, favouring the sizes that people choose. Where the trials
   measured nothing, offer the usual hops as guesses (`framings.py`, `sizes.py`), and the presets
   that overlap too little to be measured (`sparse_presets.py`).
5. Add what no trial can see: the gain, the padding and the rate (`proposals.py`).

Constants that end in `_ODDS` only order the searches, and the ranking of `inspect` takes their sum
as one piece of evidence. Those that end in `_DB` compare the fits or costs of trials.
"""

from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.linear.proposals import propose_hypotheses
from specinvert.identify.linear.search import TrialSearch
from specinvert.identify.linear.second_looks import try_hamming_leakage, try_livelier_band
from specinvert.identify.linear.starts import list_searches
from specinvert.identify.views import LayoutView
from specinvert.settings.merge import RequestedSettings

# Trials take time, so only so many searches go on, and only those so close to the best.
_MOST_STARTED = 4
_STARTED_WITHIN_ODDS = 3
_MOST_REFINED = 2
_REFINED_WITHIN_DB = 2
_MEASURED_BONUS_DB = 3  # for a search that measured the sizes, over one that must guess them


def _start_likeliest(searches: list[TrialSearch]) -> list[TrialSearch]:
    """Run quick trials for the searches that are likeliest before any trial."""
    ranked = sorted(searches, key=lambda search: -search.prior)
    return [
        search.start()
        for search in ranked[:_MOST_STARTED]
        if search.prior > ranked[0].prior - _STARTED_WITHIN_ODDS
    ]


def _refine_closest(searches: list[TrialSearch]) -> list[TrialSearch]:
    """Run deep trials for the searches whose quick trials fit best."""
    ranked = sorted(searches, key=lambda search: search.misfit)
    return [
        search.refine()
        for search in ranked[:_MOST_REFINED]
        if search.misfit < ranked[0].misfit + _REFINED_WITHIN_DB
    ]


def _final_misfit(search: TrialSearch) -> float:
    """Return the misfit by which refined searches are compared."""
    if search.is_measured:
        return search.misfit - _MEASURED_BONUS_DB
    return search.misfit


def measure(views: list[LayoutView], known: RequestedSettings) -> list[Hypothesis]:
    """Return the settings that the trials favour, all in the likeliest of the views' layouts."""
    searches = [search for view in views for search in list_searches(view, known)]
    refined = _refine_closest(_start_likeliest(searches))
    if not refined:
        return []
    best = min(refined, key=_final_misfit)
    best = try_hamming_leakage(best)
    best = try_livelier_band(best)
    return list(propose_hypotheses(best))
