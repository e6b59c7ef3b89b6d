"""Gathering the hypotheses about an array, and ranking them by the evidence.

Constants that end in `_ODDS` are log odds.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from specinvert.checks.shapes import MEL_COUNTS, is_power_of_two
from specinvert.errors import InputError
from specinvert.identify import linear
from specinvert.identify.decoding import DecodedExcerpt
from specinvert.identify.evidence import (
    Finding,
    measure_harmony,
    weigh_against_noise,
    weigh_quickly,
)
from specinvert.identify.from_presets import propose_from_presets
from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.views import LayoutView
from specinvert.intake.guesses.durations import changes_for_duration
from specinvert.resolve.shorthand import spell_out, with_precision
from specinvert.settings.findings import with_supposed
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import FREQUENCY_FIRST

#: A hypothesis that lies less far behind another cannot be told from it.
TIE_ODDS = 3.0
_MOST_LOOKED_AT = 12  # hypotheses that get the findings which cost more

# Which shapes are worth trials as a linear spectrogram.
_FEWEST_ROWS_WITH_ONE_DROPPED = 128
_BINS_OF_25_MS = 201  # at 16 kHz
_MOST_CEPSTRA = 64
_FEWEST_ODD_BINS = 41  # for an FFT of no usual size
_OTHER_FEATURE_ROWS = (*MEL_COUNTS, 84)  # the last is seven octaves of semitones

_MAPPED_VALUE_SCALE = 0.02  # under it, over 50 dB lie between 0 and 1

_AS_GIVEN_ODDS = -2  # for a preset or a bank of the user's, with nothing added
_HARMONY_ODDS = 25  # for each unit of harmony. It costs at most `TIE_ODDS`
# What it costs to reach a known duration.
_CHANGED_RATE_ODDS = -2.0
_CHANGED_HOP_ODDS = -4.0
_WRONG_GUESSED_HOP_ODDS = -3  # where nothing that may change reaches it
_WRONG_MEASURED_HOP_ODDS = -12


@dataclass(eq=False)
class WeighedHypothesis:
    """A hypothesis, with the excerpt that it decodes and the evidence so far."""

    hypothesis: Hypothesis
    decoded: DecodedExcerpt
    findings: list[Finding]

    @property
    def score(self) -> float:
        """The log odds in all."""
        return self.hypothesis.score + sum(finding.score for finding in self.findings)

    @property
    def layout(self) -> str:
        """The name of the layout that it takes the array to have."""
        return self.decoded.view.layout.layout

    @property
    def maps_bands_to_unit(self) -> bool:
        """Whether it takes the values for bands in decibels, mapped to 0 to 1."""
        is_mapped = self.decoded.spec.values.value_scale < _MAPPED_VALUE_SCALE
        return is_mapped and self.decoded.has_bands and self.decoded.view.is_within_unit

    def rivals(self, other: "WeighedHypothesis", margin: float = TIE_ODDS) -> bool:
        """Say whether the data leaves it beside the other."""
        if self.maps_bands_to_unit and other.maps_bands_to_unit:  # that hides too much to choose
            return True
        return self.score > other.score - margin


def _may_be_linear(view: LayoutView, known: RequestedSettings) -> bool:
    """Say whether a view's rows may be the bins of an FFT."""
    if known.said.keys() & {"n_mels", "dropped"} or view.layout.two_sided or view.array.is_complex:
        return True
    rows = view.rows
    lacks_one_bin = rows >= _FEWEST_ROWS_WITH_ONE_DROPPED and is_power_of_two(rows)
    if is_power_of_two(rows - 1) or lacks_one_bin or rows == _BINS_OF_25_MS:
        return rows > _MOST_CEPSTRA or not view.looks_cepstral
    sizes = (rows, view.frames)
    return all(size >= _FEWEST_ODD_BINS and size not in _OTHER_FEATURE_ROWS for size in sizes)


def _propose_hypotheses(
    views: list[LayoutView], known: RequestedSettings
) -> Iterator[tuple[LayoutView, Hypothesis]]:
    """Yield every hypothesis that what is known allows, each with the view that it is about."""
    said = known.said
    if known.transform_kind.has_fft_rows and not known.has_bands:
        views_by_layout = {view.layout.layout: view for view in views}
        linear_views = [view for view in views if _may_be_linear(view, known)]
        for found in linear.measure(linear_views, known):
            yield views_by_layout[found.settings.get("layout", FREQUENCY_FIRST)], found
    for view in views:
        if said.get("n_mels") != 0 and not view.layout.two_sided:
            for found in propose_from_presets(view, known):
                yield view, found
        if "preset" in said:
            yield view, Hypothesis({}, _AS_GIVEN_ODDS)
        elif "mel_basis" in said:
            yield view, Hypothesis({}, _AS_GIVEN_ODDS, guessed=("hop_length",))


def _apply_duration(found: Hypothesis, view: LayoutView, known: RequestedSettings) -> Hypothesis:
    """Give a hypothesis the rate or the hop that a known duration asks for."""
    if "duration" not in known:
        return found
    supposed = with_precision(spell_out(with_supposed(known, found.settings)), view.array)
    changes = changes_for_duration(supposed, view.frames)
    if changes is None:
        if "hop_length" in found.guessed:
            return found.changed(_WRONG_GUESSED_HOP_ODDS)
        return found.changed(_WRONG_MEASURED_HOP_ODDS)
    if "sr" in changes:
        return found.changed(_CHANGED_RATE_ODDS, **changes)
    if "hop_length" in changes:
        return found.changed(_CHANGED_HOP_ODDS, **changes)
    return found


def _sort_best_first(weighed: list[WeighedHypothesis]) -> list[WeighedHypothesis]:
    """Sort by the score to one decimal, so that near ties keep their order."""
    return sorted(weighed, key=lambda one: -round(one.score, 1))


def _weigh_harmonies(weighed: list[WeighedHypothesis]) -> None:
    """Add a finding of how far each bank's harmony lies behind the best in its layout."""
    harmonies = {one: measure_harmony(one.decoded) for one in weighed}
    harmonies = {one: harmony for one, harmony in harmonies.items() if harmony > 0}
    for one, harmony in harmonies.items():
        best = max(harmonies[other] for other in harmonies if other.layout == one.layout)
        one.findings.append(Finding("harmony", max(_HARMONY_ODDS * (harmony - best), -TIE_ODDS)))


def rank_hypotheses(views: list[LayoutView], known: RequestedSettings) -> list[WeighedHypothesis]:
    """Return the likeliest few hypotheses about an array, the best first."""
    weighed = []
    for view, found in _propose_hypotheses(views, known):
        try:
            timed = _apply_duration(found, view, known)
            decoded = DecodedExcerpt(view, with_supposed(known, timed.settings))
            one = WeighedHypothesis(timed, decoded, weigh_quickly(decoded))
        except InputError:
            continue
        if math.isfinite(one.score):
            weighed.append(one)

    likeliest = _sort_best_first(weighed)[:_MOST_LOOKED_AT]
    for one in likeliest:
        with suppress(InputError):
            one.findings += weigh_against_noise(one.decoded)
    _weigh_harmonies(likeliest)
    return _sort_best_first(likeliest)
