"""What `inspect` says of an array, and which presets fit it."""

from collections.abc import Mapping
from typing import Any

from specinvert.checks import appearance
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import Trailing, shape_without
from specinvert.identify.candidates import Candidate, find_candidates
from specinvert.identify.ranking import TIE_ODDS
from specinvert.intake.guesses.axes import trailing_axis
from specinvert.intake.missing import spectrogram_array
from specinvert.settings.commands import command_for
from specinvert.settings.kinds import is_array, is_same
from specinvert.settings.merge import RequestedSettings, merge
from specinvert.settings.origins import Origin
from specinvert.settings.presets import preset_settings
from specinvert.settings.vocabulary import only

#: What a user says of the recording or the array, which holds whichever program made it.
_TRUE_OF_ANY_PRESET = ["sr", "duration", "layout", "n_frames", "batched", "missing"]
_LOGARITHMS_IN_WORDS = {"ln": "natural-log", "db": "decibel"}


def _describe_values(settings: Mapping[str, Any], is_complex: bool) -> str:
    """Put into words what the cells hold under some settings."""
    scale = settings.get("scale", "linear")
    if is_complex:
        words = "complex"
    elif settings.get("pcen"):
        words = "PCEN"
    elif scale == "linear":
        words = "power" if settings.get("power") == 2 else "magnitude"
    else:
        words = _LOGARITHMS_IN_WORDS.get(scale, scale)
    if settings.keys() & {"stats", "value_scale", "rescale"}:
        return f"normalised {words}"
    return words


def _describe_settings(settings: Mapping[str, Any], is_complex: bool, is_unproven: bool) -> str:
    """Put into words what kind of spectrogram some settings give."""
    if "preset" in settings:
        settings = {**preset_settings(settings["preset"]), **settings}
    if settings.get("n_mfcc"):
        return "mel cepstra (MFCCs)"
    values = _describe_values(settings, is_complex)
    if settings.get("transform") == "cqt":
        return f"a {values} constant-Q spectrogram"
    if settings.get("triangles") == "log":
        return f"a {values} spectrogram of log-spaced bins"
    if settings.get("n_mels"):
        return f"a {values} mel spectrogram"
    if is_unproven:
        return f"a {values} spectrogram whose rows may be an FFT's bins, though no trial proves it"
    return f"a linear {values} spectrogram"


def _describe_array(
    array: InputArray, known: RequestedSettings, candidates: list[Candidate]
) -> str:
    """Put into words what an array looks like, by its best candidate if it has one."""
    trailing = trailing_axis(array, known)
    if trailing is Trailing.PAIRS:
        return "a spectrogram of (real, imaginary) pairs"
    if candidates:
        best = candidates[0]
        settings = {**known.said, **best.settings}
        return _describe_settings(settings, array.is_complex, best.is_unproven)
    return appearance.judge_appearance(array, shape_without(array, trailing)).words


def _list_fitting_presets(candidates: list[Candidate]) -> dict[str, str]:
    """Return the presets of the best candidate and those tied with it, each with its evidence."""
    leading = candidates[:1] + [candidate for candidate in candidates[1:] if candidate.tied]
    presets: dict[str, str] = {}
    for candidate in leading:
        if "preset" in candidate.settings:
            evidence = "; ".join([candidate.rows, *candidate.evidence])
            presets.setdefault(candidate.settings["preset"], evidence)
    return presets


def _restate_stored(added: Mapping[str, Any], known: RequestedSettings) -> dict[str, Any]:
    """Return the stored settings that a command must repeat, since its preset would beat them."""
    if "preset" not in added:
        return {}
    stored = known.coming_from(Origin.STORED)
    merged = merge(added, stored=stored)
    return {
        name: value
        for name, value in stored.items()
        if not is_array(value) and not is_same(value, merged.get(name))
    }


def _report_candidate(
    candidate: Candidate, known: RequestedSettings, given: Mapping[str, Any], file: object
) -> dict[str, Any]:
    """Return a candidate as `inspect` gives it, with what the user gave and a command."""
    keywords = {name: value for name, value in given.items() if name != "config"}
    added = {**candidate.settings, **_restate_stored(candidate.settings, known)}
    return {
        "settings": {**keywords, **added},
        "sr": candidate.sr,
        "hop_length": candidate.hop_length,
        "seconds": candidate.seconds,
        "guessed": candidate.guessed,
        "evidence": candidate.evidence,
        "tied": candidate.tied,
        "command": command_for(file, {**given, **added}),
    }


def survey(
    values: Any, known: RequestedSettings, given: Mapping[str, Any], file: object
) -> dict[str, Any]:
    """Return `looks_like`, `unknowable`, `presets`, and `candidates` that invert `file`."""
    array = spectrogram_array(values, known)
    if array.ndim < 2 or appearance.looks_like_samples(array):
        return {"looks_like": appearance.SAMPLES, "unknowable": [], "presets": {}, "candidates": []}
    candidates = find_candidates(values, known)
    return {
        "looks_like": _describe_array(array, known, candidates),
        "unknowable": candidates[0].unknowable if candidates else [],
        "presets": _list_fitting_presets(candidates),
        "candidates": [_report_candidate(one, known, given, file) for one in candidates],
    }


def rank_presets(values: Any, requested: RequestedSettings) -> list[str]:
    """Name the presets that `inspect` finds for an array, but for the one that was tried.

    What that preset says is left out, since it is in doubt.
    """
    firm = requested.coming_from(Origin.STORED, Origin.GIVEN)
    candidates = find_candidates(values, merge(only(firm, _TRUE_OF_ANY_PRESET)), TIE_ODDS)
    return [name for name in _list_fitting_presets(candidates) if name != requested["preset"]]
