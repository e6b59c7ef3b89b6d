"""From a finished search to whole hypotheses, with a scale, a gain, padding and a rate."""

import math
from collections.abc import Iterator

from specinvert.checks.shapes import is_power_of_two
from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.linear.edges import guess_padding
from specinvert.identify.linear.framings import guess_framings, measure_framing
from specinvert.identify.linear.search import FAINT_NOTCH_DB, TrialSearch
from specinvert.identify.linear.sizes import COMMON_RATES, timed_sizes
from specinvert.identify.linear.sparse_presets import propose_sparse_presets
from specinvert.identify.scales import explain_unusual_factor, propose_levels
from specinvert.settings.merge import RequestedSettings

# Where no factor was measured, as ratios to the patch's likely factor.
_GUESSED_FACTORS = (0.55, 2.4)  # the usual ones that are offered
_FALLBACK_FACTOR = 1.1  # and the one that is offered if there is none


def _add_scales(search: TrialSearch, found: Hypothesis, factor: float) -> Iterator[Hypothesis]:
    """Yield the hypothesis with each scale, power and gain that a factor may stand for."""
    said = search.known.said
    is_mapping_given = "value_range" in said or "value_scale" in said
    if "preset" in said or (is_mapping_given and "scale" in said):
        yield found
        return
    if is_mapping_given:
        yield found.changed("scale", scale="db")
        return
    family = search.family
    settings = family.usual.get(factor)
    # For logarithms, a usual factor with no settings is that of decibels mapped to a range.
    if settings is None or (family.is_log and not settings):
        yield from explain_unusual_factor(found, family, search.view.array, factor)
    else:
        yield from propose_levels(found.changed(**settings), search.view.array.high)


def _add_rates(found: Hypothesis, known: RequestedSettings) -> Iterator[Hypothesis]:
    """Yield the hypothesis at each usual rate, unless something gives the rate.

    Nothing in the array shows it, but people choose sizes that are round in milliseconds.
    """
    if "sr" in known.said or "preset" in found.settings or "duration" in known:
        yield found
        return
    sizes = [found.settings.get(name, 1) for name in ("hop_length", "win_length")]
    telling = [size for size in sizes if not is_power_of_two(size)]
    for place, sr in enumerate(COMMON_RATES):
        timed = [size for size in telling if size in timed_sizes(sr)]
        has_ten_ms_hop = found.settings.get("hop_length") == sr // 100
        at_rate = found.noting("rare-rate", math.log1p(place)).changed(sr=sr)
        yield at_rate.noting("timed-size", len(timed) + has_ten_ms_hop)


def _propose_framings_and_scales(search: TrialSearch) -> Iterator[Hypothesis]:
    """Yield what the trials measured, or else guesses at each likely factor."""
    if search.is_measured:
        found, factor = measure_framing(search)
        yield from _add_scales(search, found, factor)
    else:
        likely = search.patch.likely_factor
        factors = search.usual_factors_near(likely, _GUESSED_FACTORS)
        for factor in factors or [_FALLBACK_FACTOR * likely]:
            for found in guess_framings(search, factor):
                yield from _add_scales(search, found, factor)
    if search.notch_db < FAINT_NOTCH_DB:
        yield from propose_sparse_presets(search)


def propose_hypotheses(search: TrialSearch) -> Iterator[Hypothesis]:
    """Yield every set of settings that a finished search leaves open."""
    is_padding_known = search.known.said.keys() & {"center", "framing", "preset"}
    for found in _propose_framings_and_scales(search):
        if not is_padding_known:
            found = guess_padding(found, search.view)
        yield from _add_rates(found, search.known)
