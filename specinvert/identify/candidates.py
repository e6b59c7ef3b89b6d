"""Ranking the settings that might have made an array."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from specinvert.checks.shapes import MEL_COUNTS
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.identify import linear
from specinvert.identify.evidence import DecodedExcerpt, Finding
from specinvert.identify.hypotheses import Hypothesis, LayoutView, of_presets
from specinvert.intake.guesses.axes import trailing_axis
from specinvert.intake.guesses.durations import changes_for_duration
from specinvert.intake.guesses.two_sides import guess_two_sides
from specinvert.intake.missing import spectrogram_array
from specinvert.intake.spectrograms import read_spectrograms
from specinvert.inversion.clip import Clip
from specinvert.resolve.shorthand import spell_out, with_precision
from specinvert.resolve.storage import resolve_layout
from specinvert.settings.findings import with_supposed
from specinvert.settings.kinds import is_same
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Origin
from specinvert.settings.vocabulary import DECLARED, FREQUENCY_FIRST, TIME_FIRST

MOST = 6
_CLOSE_LOOKS = 12
_TIE, _HOPELESS = 3.0, 9.0  # log odds behind the best
_HARMONY = 25  # log odds for the whole of the best bank's
_OF_VALUES = ("scale", "power", "value_scale", "value_offset", "gain", "normalize", "preemphasis")
_COMPARED = (*_OF_VALUES, "transform", "layout", "flip", "n_mfcc", "ref", "dropped")


@dataclass(frozen=True)
class Candidate:
    #: What to add to the settings that are known.
    settings: dict[str, Any]
    sr: float
    hop_length: int
    seconds: float
    #: The settings that nothing in the data supports.
    guessed: list[str]
    evidence: list[str]
    #: Whether the data cannot tell it from the first candidate. The first has it if any other does.
    tied: bool = False


@dataclass(eq=False)
class _Judged:
    hypothesis: Hypothesis
    reading: DecodedExcerpt
    layout: str
    findings: list[Finding] = field(default_factory=list)

    @property
    def score(self) -> float:
        return self.hypothesis.score + sum(finding.score for finding in self.findings)

    @property
    def supported(self) -> set[str]:
        return {name for finding in self.findings for name in finding.supports}

    def rivals(self, other: "_Judged", margin: float = _TIE) -> bool:
        """Whether the data leaves it beside the other. Mapping bands to 0 to 1 hides too much."""
        are_mapped = all(
            j.reading.is_bank
            and j.reading.view.is_within_unit
            and (j.value("value_scale") or 1) < 0.02
            for j in (self, other)
        )
        return self.score > other.score - margin or are_mapped

    def value(self, name: str) -> Any:
        if name == "ref":
            return self.reading.asked.get(name)
        return self.layout if name == "layout" else self.reading.settings.get(name) or None


def views_of(array: InputArray, known: RequestedSettings) -> list[LayoutView]:
    """The layouts that are possible."""
    trailing = trailing_axis(array, known)
    if not trailing:
        known = guess_two_sides(array, known)
    is_settled = ("two_sided" in known and "layout" in known) or known.is_firm("layout")
    is_settled = is_settled or (array.white > 1 and "layout" in known)
    layouts = [
        resolve_layout(known.without("flip").with_values(layout=name), trailing)
        for name in ([known["layout"]] if is_settled else [FREQUENCY_FIRST, TIME_FIRST])
    ]
    usable = [lay for lay in layouts if 2 <= array.shape[lay.row_axis] <= 2**15 + 1]
    return [view for lay in usable if len((view := LayoutView.of(array, lay)).values)]


def _may_be_linear(view: LayoutView, known: RequestedSettings) -> bool:
    rows, frames = view.rows, view.layout.frames(view.array)
    if known.said.keys() & {"n_mels", "dropped"} or view.layout.two_sided or view.array.is_complex:
        return True
    if (rows - 1).bit_count() == 1 or (rows >= 128 and rows.bit_count() == 1) or rows == 201:
        return not (view.looks_cepstral and rows <= 64)
    return not any(size <= 40 or size in (*MEL_COUNTS, 84) for size in (rows, frames))


def _hypotheses(
    views: list[LayoutView], known: RequestedSettings
) -> Iterator[tuple[LayoutView, Hypothesis]]:
    said = known.said
    is_banded = said.get("n_mels") or "mel_basis" in said or not known.transform_kind.has_fft_rows
    if not is_banded:
        plain = [view for view in views if _may_be_linear(view, known)]
        for found in linear.measure(plain, known):
            layout = found.settings.get("layout", FREQUENCY_FIRST)
            yield next(v for v in views if v.layout.layout == layout), found
    for view in views:
        if said.get("n_mels") != 0 and not view.layout.two_sided:
            yield from ((view, found) for found in of_presets(view, known))
        if "preset" in said or "mel_basis" in said:
            yield view, Hypothesis({}, -2, ("hop_length",) * ("preset" not in said))


def _timed(found: Hypothesis, view: LayoutView, known: RequestedSettings) -> Hypothesis:
    """With the rate or the hop that a known duration asks for."""
    if "duration" not in known:
        return found
    supposed = with_precision(spell_out(with_supposed(known, found.settings)), view.array)
    changes = changes_for_duration(supposed, view.layout.frames(view.array))
    if changes is None:
        return found.changed(-12 + 9 * ("hop_length" in found.guessed))
    return found.changed(-2.0 * ("sr" in changes) - 4 * ("hop_length" in changes), **changes)


def _best_first(judged: Iterable[_Judged]) -> list[_Judged]:
    return sorted(judged, key=lambda j: -round(j.score, 1))


def _judged(views: list[LayoutView], known: RequestedSettings) -> list[_Judged]:
    judged = []
    for view, found in _hypotheses(views, known):
        with suppress(InputError):
            found = _timed(found, view, known)
            reading = DecodedExcerpt(view, with_supposed(known, found.settings))
            one = _Judged(found, reading, view.layout.layout, reading.findings())
            judged += [one] * math.isfinite(one.score)
    judged = _best_first(judged)[:_CLOSE_LOOKS]
    for one in judged:
        with suppress(InputError):
            one.findings += one.reading.closer_findings()
    harmonies = [one.reading.harmony() for one in judged]
    for one, harmony in zip(judged, harmonies, strict=True):
        rivals = [h for j, h in zip(judged, harmonies, strict=True) if j.layout == one.layout]
        if harmony > 0:
            loss = _HARMONY * (harmony - np.nanmax(rivals))
            one.findings.append(Finding(max(float(loss), -_TIE)))
    return _best_first(judged)


def _guessed(one: _Judged, judged: list[_Judged], known: RequestedSettings) -> list[str]:
    """What no array shows; and what a rival that the data does not rule out has otherwise."""
    rivals = [j for j in judged if j.rivals(one)]
    differing = [n for n in _COMPARED if any(j.value(n) != one.value(n) for j in rivals)]
    lost = ["ref"] * (one.value("ref") == "max")
    names = dict.fromkeys(["sr", *one.hypothesis.guessed, *lost, *differing])
    settled = {*known.coming_from(Origin.GIVEN, Origin.STORED), *one.supported}
    if "duration" in known and len({"sr", "hop_length"} & names.keys() - settled) == 1:
        settled |= {"sr", "hop_length"}
    if "preset" in known.said:  # it leaves out what it shares with librosa
        settled |= {*known.said, *_COMPARED, "win_length", "window", "fmin", "fmax", "htk", "norm"}
    return [name for name in names if name not in settled]


def _longest(values: Any, settings: RequestedSettings) -> Clip:
    return read_spectrograms(values, settings.with_values(bounds=False)).longest_clip


def _as_known(values: Any, known: RequestedSettings) -> list[Candidate]:
    """For a file that describes itself, or a figure that the user has described."""
    clip = _longest(values, known)
    s, o = clip.record, clip.observation
    unsaid = [name for name in ("sr", "hop_length") if s.origin(name) is Origin.DEFAULT]
    guessed = [*unsaid, *s.coming_from(Origin.GUESSED)]
    return [Candidate({}, o.sr, o.transform.hop, o.seconds, guessed, [])]


def candidates(values: Any, known: RequestedSettings) -> list[Candidate]:
    """The likeliest first. Every one can be inverted."""
    found: list[Candidate] = []
    seen: list[dict[str, Any]] = []
    with np.errstate(all="ignore"):  # wrong settings may overflow
        if (
            Origin.STORED in (known.origin("scale"), known.origin("preset"))
            or "frequency_range" in known
        ):
            return _as_known(values, known)
        judged = _judged(views_of(spectrogram_array(values, known), known), known)
        for one in judged:
            if len(found) == MOST or not one.rivals(judged[0], _HOPELESS):
                continue
            added = {k: v for k, v in one.hypothesis.settings.items() if not known.is_firm(k)}
            try:
                clip = _longest(values, with_supposed(known, added))
            except InputError:
                continue
            s, o = clip.record.values_of(DECLARED), clip.observation
            if any(all(is_same(s.get(n), t.get(n)) for n in {*s, *t} - {"preset"}) for t in seen):
                continue
            seen.append(s)
            reasons = [*one.hypothesis.reasons, *(f.reason for f in one.findings if f.reason)]
            is_tied = any(j.rivals(judged[0]) for j in ([one] if found else judged[1:]))
            guessed = _guessed(one, judged, known)
            found.append(
                Candidate(added, o.sr, o.transform.hop, o.seconds, guessed, reasons, is_tied)
            )
    return found
