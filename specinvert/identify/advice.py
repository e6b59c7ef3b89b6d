"""What `inspect` says of an array, and what `invert` says of one that it cannot take as it is."""

from collections.abc import Mapping
from typing import Any

from specinvert.checks import appearance
from specinvert.checks.inputs import Unidentified
from specinvert.errors import InputError, SettingsNeeded
from specinvert.frontend.layout import Trailing, shape_without
from specinvert.identify.candidates import Candidate, candidates
from specinvert.intake.guesses.axes import trailing_axis
from specinvert.intake.missing import spectrogram_array
from specinvert.settings.commands import command_for
from specinvert.settings.merge import RequestedSettings, merge
from specinvert.settings.presets import preset_settings
from specinvert.settings.vocabulary import only


def _kind(settings: Mapping[str, Any], is_complex: bool) -> str:
    """In words."""
    s = {**(preset_settings(settings["preset"]) if "preset" in settings else {}), **settings}
    if s.get("n_mfcc"):
        return "mel cepstra (MFCCs)"
    scales = {"linear": "power" if s.get("power") == 2 else "magnitude", "ln": "natural-log"}
    scale = s.get("scale", "linear")
    words = "complex" if is_complex else (scales | {"db": "decibel"}).get(scale, scale)
    words = f"normalised {words}" if "stats" in s or "value_scale" in s else words
    rows = "constant-Q" if s.get("transform") == "cqt" else "mel" if s.get("n_mels") else "linear"
    return f"a {words} {rows} spectrogram" if rows != "linear" else f"a linear {words} spectrogram"


def _presets_among(found: list[Candidate]) -> dict[str, str]:
    """Return the candidates' presets in their order, each with its evidence."""
    presets: dict[str, str] = {}
    for candidate in found:
        if "preset" in candidate.settings:
            presets.setdefault(candidate.settings["preset"], "; ".join(candidate.evidence))
    return presets


def rank_presets(values: Any, requested: RequestedSettings) -> list[str]:
    """Name the presets that `inspect` finds for an array, but for the one that was tried."""
    found = candidates(values, merge(only(requested, ["missing"])))
    return [name for name in _presets_among(found) if name != requested["preset"]]


def survey(
    values: Any, known: RequestedSettings, given: Mapping[str, Any], name: object
) -> dict[str, Any]:
    """`looks_like`, `presets` and `candidates`, whose commands invert the file `name`."""
    array = spectrogram_array(values, known)
    if array.ndim < 2 or appearance.looks_like_samples(array):
        return {"looks_like": appearance.SAMPLES, "presets": {}, "candidates": []}
    trailing, found = trailing_axis(array, known), candidates(values, known)
    if trailing is Trailing.PAIRS:
        looks = "a spectrogram of (real, imaginary) pairs"
    elif found:
        looks = _kind({**known.said, **found[0].settings}, array.is_complex)
    else:
        looks = appearance.judge_appearance(array, shape_without(array, trailing)).words
    said = {key: value for key, value in given.items() if key != "config"}
    entries = [
        vars(c)
        | {
            "settings": {**said, **c.settings},
            "command": command_for(name, {**given, **c.settings}),
        }
        for c in found
    ]
    return {"looks_like": looks, "presets": _presets_among(found), "candidates": entries}


def explain_refusal(error: Unidentified, values: Any, known: RequestedSettings) -> SettingsNeeded:
    """Return the error with what measuring the array finds, or as it is if that finds nothing."""
    try:
        report = survey(values, known, {}, "")
    except InputError:
        return error
    if not report["candidates"]:
        return error
    best, presets = report["candidates"][0], report["presets"]
    lines = [f"{error.description}: it looks like {report['looks_like']}.", error.cause]
    if "preset" in best["settings"]:
        lines.append(f"Presets that fit: {', '.join(presets)}.")
    if best["guessed"]:
        lines.append(
            f"This guesses {', '.join(best['guessed'])}, and gives {best['seconds']:.2f} s at "
            f"{best['sr']:g} Hz. `specinvert inspect` lists other candidates."
        )
    return SettingsNeeded("\n".join(lines), best["settings"] or error.fix)
