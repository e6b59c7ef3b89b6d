"""The settings to suggest for an array that is refused. Each fix is tried before it is offered.

A refusal knows only its own cause. The rest of a preset, or a second cause, may still stand in the
way, so the array is read under the fix until nothing does.
"""

from collections.abc import Mapping
from typing import Any

from specinvert.checks.inputs import RANGE_DOUBTS, Unidentified
from specinvert.errors import InputError, SettingsNeeded
from specinvert.identify.advice import survey
from specinvert.intake.missing import spectrogram_array
from specinvert.intake.spectrograms import read_spectrograms
from specinvert.notes import collected_notes
from specinvert.settings.merge import RequestedSettings, merge
from specinvert.settings.origins import Origin
from specinvert.settings.vocabulary import read_settings

#: Enough to mend the layout, the rows and the scale in turn, and to read the array once more.
_MOST_READINGS = 4


def _add_measurements(error: Unidentified, values: Any, known: RequestedSettings) -> SettingsNeeded:
    """Return the error with what measuring the array finds, or as it is if that finds nothing."""
    try:
        report = survey(values, known, given={}, file="")
    except InputError:
        return error
    if not report["candidates"]:
        return error
    best = report["candidates"][0]
    lines = [f"{error.description}: it looks like {report['looks_like']}.", error.cause]
    if report["presets"]:
        lines.append(f"Presets that fit: {', '.join(report['presets'])}.")
    if best["guessed"]:
        lines.append(
            f"This guesses {', '.join(best['guessed'])}, and gives {best['seconds']:.2f} s at "
            f"{best['sr']:g} Hz. `specinvert inspect` lists other candidates."
        )
    return SettingsNeeded("\n".join(lines), best["settings"] or error.fix)


def _with_fix(known: RequestedSettings, fix: Mapping[str, Any]) -> RequestedSettings:
    """Merge again, as a command with the fix among its flags would."""
    return merge(
        {**known.coming_from(Origin.GIVEN), **read_settings(fix)},
        stored=known.coming_from(Origin.STORED),
        fallback=known.coming_from(Origin.DEFAULT),
    )


def _mend_scale(values: Any, requested: RequestedSettings) -> Mapping[str, Any]:
    """Return the fix for values that are out of range, if they may be plain magnitudes."""
    is_logarithm = requested.get("scale", "linear") != "linear"
    if is_logarithm and spectrogram_array(values, requested).low >= 0:
        return {"scale": "linear"}
    return {}


def _find_next_fix(values: Any, requested: RequestedSettings) -> Mapping[str, Any] | None:
    """Read an array, and return what else it needs: None if nothing, and {} if that is unknown."""
    try:
        with collected_notes():
            notes = read_spectrograms(values, requested).notes
    except Unidentified as error:
        return _add_measurements(error, values, requested).fix
    except SettingsNeeded as error:
        return error.fix
    except InputError:
        return _mend_scale(values, requested)
    if any(note.kind in RANGE_DOUBTS for note in notes):
        return _mend_scale(values, requested)
    return None


def complete_fix(fix: Mapping[str, Any], values: Any, known: RequestedSettings) -> dict[str, Any]:
    """Return a fix with whatever else the array needs to be read, or {} if that is not found."""
    completed = dict(fix)
    for _ in range(_MOST_READINGS):
        try:
            more = _find_next_fix(values, _with_fix(known, completed))
        except InputError:
            break
        if more is None:
            return completed
        if not more:
            break
        completed.update(more)
    return {}


def explain_refusal(error: SettingsNeeded, values: Any, known: RequestedSettings) -> SettingsNeeded:
    """Return the error with what measuring the array finds, and with a fix that has been tried."""
    if isinstance(error, Unidentified):
        error = _add_measurements(error, values, known)
    return SettingsNeeded(error.finding, complete_fix(error.fix, values, known))
