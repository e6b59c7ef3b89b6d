"""From the ranked hypotheses to candidates: distinct settings under which the whole array reads."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from heapq import nlargest
from itertools import islice
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.identify.own_mels import GUESSED_OF_BANKS
from specinvert.identify.ranking import WeighedHypothesis, weigh_hypotheses
from specinvert.identify.views import list_views
from specinvert.identify.weights import fitted_weights
from specinvert.intake.missing import spectrogram_array
from specinvert.intake.spectrograms import read_spectrograms
from specinvert.inversion.clip import Clip
from specinvert.settings.findings import with_supposed
from specinvert.settings.kinds import is_same
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Origin
from specinvert.settings.vocabulary import DECLARED

_MOST_CANDIDATES = 6
_MOST_RANKED = 16  # hypotheses, some of which may come to the same
_HOPELESS_ODDS = 9.0  # a hypothesis that lies so many log odds behind the best is not listed

#: Each of these is called a guess if a rival has another value for it.
_COMPARED_SETTINGS = (
    "scale",
    "power",
    "value_scale",
    "value_offset",
    "gain",
    "normalize",
    "preemphasis",
    "transform",
    "layout",
    "flip",
    "n_mfcc",
    "ref",
    "dropped",
)
#: A preset settles these even if it leaves them out, as it does what it shares with librosa.
_SETTLED_BY_PRESETS = (*_COMPARED_SETTINGS, "win_length", "window", "fmin", "fmax", "htk", "norm")


@dataclass(frozen=True)
class Candidate:
    """Settings that might have made an array, and the sound that they would give."""

    #: What to add to the settings that are known.
    settings: dict[str, Any]
    sr: float
    hop_length: int
    seconds: float
    #: What a frame holds, in words such as "80 bands".
    rows: str
    #: The settings that nothing in the data supports.
    guessed: list[str]
    evidence: list[str]
    #: Whether the data cannot tell it from the first candidate. The first has it if any other does.
    tied: bool = False
    #: Whether it takes the rows for an FFT's bins, though no trial proves them consistent.
    is_unproven: bool = False

    @property
    def unknowable(self) -> list[str]:
        """The guesses about a mel bank and its frames, which no array of bands can settle."""
        if {"fmax", "htk"}.isdisjoint(self.guessed):  # there is no bank, or it is known
            return []
        return [name for name in GUESSED_OF_BANKS if name in self.guessed]


def _compared_values(one: WeighedHypothesis) -> dict[str, Any]:
    """Return a hypothesis's value for each compared setting, with None for one that is off."""
    recorded = {name: entry.value for name, entry in one.decoded.record.entries.items()}
    values = {name: recorded.get(name) or None for name in _COMPARED_SETTINGS}
    # The record has the excerpt's layout, and the number that `max` was found to stand for.
    return values | {"layout": one.layout, "ref": one.decoded.requested.get("ref")}


def _list_guesses(
    one: WeighedHypothesis, ranked: list[WeighedHypothesis], known: RequestedSettings
) -> list[str]:
    """Name the settings that no array shows, and those in which a rival differs."""
    own = _compared_values(one)
    of_rivals = [_compared_values(other) for other in ranked if other.rivals(one)]
    doubtful = ["sr", *one.hypothesis.guessed]
    if own["ref"] == "max":  # the level is lost
        doubtful.append("ref")
    for name in _COMPARED_SETTINGS:
        if any(rival[name] != own[name] for rival in of_rivals):
            doubtful.append(name)

    settled = set(known.coming_from(Origin.GIVEN, Origin.STORED))
    for finding in one.hypothesis.findings:
        settled.update(finding.supports)
    open_timing = [name for name in ("sr", "hop_length") if name in set(doubtful) - settled]
    if "duration" in known and len(open_timing) == 1:  # it gives either from the other
        settled.update(open_timing)
    if "preset" in known.said:
        settled.update(known.said, _SETTLED_BY_PRESETS)
    return [name for name in dict.fromkeys(doubtful) if name not in settled]


def _read_longest_clip(values: Any, requested: RequestedSettings) -> Clip:
    """Read the whole array, and return its longest clip."""
    return read_spectrograms(values, requested.with_values(bounds=False)).longest_clip


def _describe_rows(clip: Clip) -> str:
    """Put the number and the kind of a clip's rows into words."""
    spec = clip.front.spec
    if spec.rows.n_mfcc:
        return f"{spec.rows.n_mfcc} cepstra"
    if spec.features.n_mels:
        return f"{spec.features.n_mels} bands"
    return f"{clip.front.transform.bins} bins"


def _make_candidate(
    clip: Clip, added: dict[str, Any], guessed: list[str], evidence: list[str], tied: bool
) -> Candidate:
    """Make the candidate whose settings gave a clip."""
    return Candidate(
        settings=added,
        sr=clip.observation.sr,
        hop_length=clip.observation.transform.hop,
        seconds=clip.observation.seconds,
        rows=_describe_rows(clip),
        guessed=guessed,
        evidence=evidence,
        tied=tied,
    )


def _is_described(known: RequestedSettings) -> bool:
    """Say whether the input is a file that describes itself, or a plot that the user describes."""
    is_stored = Origin.STORED in (known.origin("scale"), known.origin("preset"))
    return is_stored or "frequency_range" in known


def _take_as_described(values: Any, known: RequestedSettings) -> Candidate:
    """Return the candidate that adds nothing to what is known."""
    clip = _read_longest_clip(values, known)
    unsaid = [name for name in ("sr", "hop_length") if clip.record.origin(name) is Origin.DEFAULT]
    guessed = [*unsaid, *clip.record.coming_from(Origin.GUESSED)]
    return _make_candidate(clip, {}, guessed, evidence=[], tied=False)


def _are_alike(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    """Say whether two runs have the same settings, whichever presets gave them."""
    names = {*first, *second} - {"preset"}
    return all(is_same(first.get(name), second.get(name)) for name in names)


def _read_candidates(
    values: Any, known: RequestedSettings, ranked: list[WeighedHypothesis], margin: float
) -> Iterator[Candidate]:
    """Yield a candidate for each hypothesis near the best that reads the array in a new way."""
    seen: list[dict[str, Any]] = []
    for one in ranked:
        best = ranked[0]
        if not one.rivals(best, margin):
            continue
        settings = one.hypothesis.settings
        added = {name: value for name, value in settings.items() if not known.is_firm(name)}
        try:
            clip = _read_longest_clip(values, with_supposed(known, added))
        except InputError:
            continue
        resolved = clip.record.values_of(DECLARED)
        if any(_are_alike(resolved, earlier) for earlier in seen):
            continue

        is_tied = one.rivals(best)
        if not seen:  # it is the first candidate
            is_tied = any(other.rivals(best) for other in ranked[1:])
        seen.append(resolved)
        evidence = [finding.reason for finding in one.hypothesis.findings if finding.reason]
        guessed = _list_guesses(one, ranked, known)
        candidate = _make_candidate(clip, added, guessed, evidence, is_tied)
        yield replace(candidate, is_unproven=one.hypothesis.amount_of("unproven") > 0)


def find_candidates(
    values: Any, known: RequestedSettings, margin: float = _HOPELESS_ODDS
) -> list[Candidate]:
    """List the settings that might have made an array, the likeliest first. Each can invert it.

    They lie within `margin` log odds of the best. Each costs a pass over the whole array.
    """
    with np.errstate(all="ignore"):  # wrong settings may overflow
        if _is_described(known):
            return [_take_as_described(values, known)]
        views = list_views(spectrogram_array(values, known), known)
        weighed = weigh_hypotheses(views, known, fitted_weights())
        ranked = nlargest(_MOST_RANKED, weighed, key=lambda one: one.score)
        return list(islice(_read_candidates(values, known, ranked, margin), _MOST_CANDIDATES))
