"""Gathering the hypotheses about an array and their evidence, and ranking them by it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from specinvert.checks.shapes import MEL_COUNTS, are_usual_bins, is_power_of_two
from specinvert.errors import InputError
from specinvert.identify import linear
from specinvert.identify.banks import FEWEST_BANDS, FEWEST_FRAMES
from specinvert.identify.decoding import DecodedExcerpt, NoiseThrough
from specinvert.identify.evidence import check_bank, check_texture, check_values
from specinvert.identify.from_presets import MOST_BANDS, propose_from_presets
from specinvert.identify.hypotheses import Finding, Hypothesis
from specinvert.identify.own_mels import BankSearch, hop_for_duration, propose_own_mels
from specinvert.identify.views import LayoutView
from specinvert.identify.weights import Weights, log_odds
from specinvert.intake.guesses.durations import changes_for_duration
from specinvert.resolve.front_end import try_front_end
from specinvert.resolve.shorthand import spell_out, with_precision
from specinvert.resolve.sizes import ArraySize
from specinvert.settings.findings import with_supposed
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import FREQUENCY_FIRST

#: A hypothesis that lies fewer log odds behind another cannot be told from it.
TIE_ODDS = 3.0

# Which shapes are worth trials as a linear spectrogram.
_FEWEST_ROWS_WITH_ONE_DROPPED = 128
_BINS_OF_25_MS = 201  # at 16 kHz
_MOST_CEPSTRA = 64
_FEWEST_ODD_BINS = 41  # for an FFT of no usual size
_OTHER_FEATURE_ROWS = (*MEL_COUNTS, 84)  # the last is seven octaves of semitones

_MAPPED_VALUE_SCALE = 0.02  # under it, over 50 dB lie between 0 and 1


@dataclass(frozen=True, eq=False)
class WeighedHypothesis:
    """A hypothesis with all of its evidence, and the excerpt that it decodes."""

    hypothesis: Hypothesis
    decoded: DecodedExcerpt
    #: Log odds.
    score: float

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


def _may_be_bands(view: LayoutView, known: RequestedSettings) -> bool:
    """Say whether a view's rows are worth a search for their bank."""
    if view.is_complex or view.layout.two_sided or not known.transform_kind.has_fft_rows:
        return False
    if not FEWEST_BANDS <= view.rows <= MOST_BANDS or len(view.values) < FEWEST_FRAMES:
        return False
    if "n_mels" in known.said:
        return bool(known["n_mels"] == view.rows)
    if view.rows in MEL_COUNTS:
        return True
    return view.may_be_odd_bands and not are_usual_bins(view.rows)


def _may_be_own_mel(view: LayoutView, known: RequestedSettings) -> bool:
    """Say whether the bank and the scale of a view's bands are still to be found."""
    is_described = known.said.keys() & {"preset", "mel_basis", "n_mfcc", "value_range"}
    return not is_described and view.array.white == 1 and not view.looks_cepstral


def _apply_duration(found: Hypothesis, view: LayoutView, known: RequestedSettings) -> Hypothesis:
    """Give a hypothesis the rate or the hop that a known duration asks for."""
    if "duration" not in known:
        return found
    supposed = with_precision(spell_out(with_supposed(known, found.settings)), view.array)
    frames = view.frames * supposed.get("frame_stack", 1)
    changes = changes_for_duration(supposed, frames)
    if changes is None:
        return found.noting("wrong-duration")
    if "sr" in changes:
        return found.noting("other-model-rate", "preset" in found.settings).changed(**changes)
    front = try_front_end(supposed.without("length"), ArraySize(frames))
    if "hop_length" in changes:
        hop = hop_for_duration(frames, known["duration"], front.spec.sr)
        return found.noting("other-hop").changed(hop_length=hop)
    # Whatever the framing, the last samples of a recording may make no frame.
    hops_off = abs(known["duration"] * front.spec.sr - front.transform.length) / front.transform.hop
    return found.noting("duration-misfit", math.log(max(hops_off, 1)))


def _soften(difference: float) -> float:
    """Shrink a large difference between banks, since a tone may favour a wrong one by chance."""
    return math.copysign(math.log1p(abs(difference)), difference)


class _ViewJudge:
    """Gathers the evidence on the hypotheses about one view."""

    def __init__(self, view: LayoutView, known: RequestedSettings, weights: Weights) -> None:
        self._view = view
        self._known = known
        self._weights = weights
        self._noise_through = NoiseThrough()
        self._search = BankSearch(view, known)
        self._best_banks = []
        if _may_be_bands(view, known):
            self._best_banks = self._search.choose_banks(weights)

    def propose_bands(self) -> Iterator[Hypothesis]:
        """Yield the hypotheses that need no trials: presets, and banks that were measured."""
        said = self._known.said
        if said.get("n_mels") != 0 and not self._view.layout.two_sided:
            yield from propose_from_presets(self._view, self._known)
        if self._best_banks and _may_be_own_mel(self._view, self._known):
            yield from propose_own_mels(self._search, self._weights)
        if "preset" in said:
            yield Hypothesis({}).noting("no-preset")
        elif "mel_basis" in said:
            yield Hypothesis({}, ("hop_length",)).noting("no-preset")

    def _compare_bank(self, decoded: DecodedExcerpt) -> list[Finding]:
        """Return a bank's evidence, less that of the likeliest, since other rows have none."""
        findings = check_bank(decoded)
        if not findings or not self._best_banks:
            return []
        of_best = {finding.kind: finding.amount for finding in self._best_banks[0].shown}
        compared = [Finding(one.kind, _soften(one.amount - of_best[one.kind])) for one in findings]
        return [*compared, Finding("shows-partials", math.log1p(of_best["harmony"]))]

    def weigh(self, found: Hypothesis) -> WeighedHypothesis:
        """Decode the view under a hypothesis, and add what that shows. It may be refused."""
        found = _apply_duration(found, self._view, self._known)
        decoded = DecodedExcerpt(self._view, with_supposed(self._known, found.settings))
        found = found.with_findings(*check_values(decoded), *self._compare_bank(decoded))
        if not found.amount_of("notch"):  # which says more than any texture
            found = found.with_findings(*check_texture(decoded, self._noise_through))
        return WeighedHypothesis(found, decoded, log_odds(found.findings, self._weights))


def _propose_linear(views: list[LayoutView], known: RequestedSettings) -> list[Hypothesis]:
    """Return what trials find in the views whose rows may be bins."""
    if not known.transform_kind.has_fft_rows or known.has_bands:
        return []
    return linear.measure([view for view in views if _may_be_linear(view, known)], known)


def weigh_hypotheses(
    views: list[LayoutView], known: RequestedSettings, weights: Weights
) -> Iterator[WeighedHypothesis]:
    """Yield every hypothesis that what is known allows, and under which its view can be read."""
    of_bins = _propose_linear(views, known)
    for view in views:
        judge = _ViewJudge(view, known, weights)
        layout = view.layout.layout
        own = [one for one in of_bins if one.settings.get("layout", FREQUENCY_FIRST) == layout]
        for found in *own, *judge.propose_bands():
            try:
                weighed = judge.weigh(found)
            except InputError:
                continue
            if math.isfinite(weighed.score):
                yield weighed
