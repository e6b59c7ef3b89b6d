"""What a file holds, and how to invert it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from specinvert.checks.appearance import SAMPLES
from specinvert.checks.inputs import RANGE_DOUBTS, Unidentified
from specinvert.errors import InputError, SettingsNeeded
from specinvert.files.sources import Source, read_source
from specinvert.frontend.arrays import InputArray
from specinvert.identify.advice import survey
from specinvert.identify.fixes import complete_fix
from specinvert.intake.readings import Intake
from specinvert.intake.spectrograms import read_spectrograms
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import SettingLayers, clips_of, merge_layers, named_files, read_layers
from specinvert.jobs.suggestions import has_doubtful_flags, suggest_command
from specinvert.notes import Note, Severity, collected_notes
from specinvert.settings.commands import command_for
from specinvert.settings.kinds import is_array
from specinvert.settings.merge import RequestedSettings, merge
from specinvert.settings.vocabulary import DESCRIPTIVE, OF_INPUT, only


class Inspection(NamedTuple):
    """What `inspect` has read and found."""

    #: What `--json` prints.
    report: dict[str, Any]
    source: Source
    #: For each of the report's candidates, the settings under which `source` can be read.
    candidate_settings: list[RequestedSettings]


class _Verdict(NamedTuple):
    """What comes of reading a file as it is, with no more settings."""

    #: What would be assumed, or why it cannot be read.
    remarks: list[str]
    #: The settings to add, so that it can be inverted. None if none would do.
    fix: Mapping[str, Any] | None
    #: Whether the settings that were given may be what stands in the way.
    doubts_settings: bool = False


def _describe_source(path: Path, source: Source) -> dict[str, Any]:
    """Return the part of the report that takes no measuring."""
    array = InputArray(source.values, str(path), unknown=False)
    stored = {
        name: "an array" if is_array(value) else value for name, value in source.stored.items()
    }
    return {
        "file": str(path),
        "kind": source.kind,
        "shape": array.shape,
        "dtype": array.stored_dtype.name,
        "range": [array.low, array.high],
        "stored": stored,
    }


def _can_survey(source: Source, known: RequestedSettings) -> bool:
    """Say whether a file may be a spectrogram of audio."""
    has_two_axes = len(source.values.shape) > 1
    return not source.is_signal and has_two_axes and known.transform_kind.is_audio


def _merge_candidate(
    candidate: Mapping[str, Any], source: Source, layers: SettingLayers
) -> RequestedSettings:
    """Merge a candidate's settings as its command would, from the files that have been read."""
    settings = candidate["settings"]
    arrays = only(layers.given, list(named_files(settings)))
    return merge({**settings, **arrays}, stored=layers.stored, fallback=source.habits)


def _accept(intake: Intake, notes: Sequence[Note]) -> _Verdict:
    """Make the verdict on a file that can be read as it is."""
    remarks = [note.text for note in notes if note.severity is Severity.REMARK]
    seconds = intake.clips[0].observation.seconds
    remarks = remarks or [f"{seconds:.2f} s of audio"]
    if any(note.kind in RANGE_DOUBTS for note in notes):
        return _Verdict(remarks, fix=None, doubts_settings=True)
    return _Verdict(remarks, fix={})


def _read_with_tried_fix(values: Any, requested: RequestedSettings) -> Intake:
    """Read a spectrogram. A refusal keeps its own words, and gets a fix that has been tried."""
    try:
        return read_spectrograms(values, requested)
    except SettingsNeeded as error:
        error.fix = complete_fix(error.fix, values, requested)
        raise


def _refuse(error: InputError) -> _Verdict:
    """Make the verdict on a file that cannot."""
    if not isinstance(error, SettingsNeeded):
        return _Verdict([str(error)], fix=None)
    cause = error.cause if isinstance(error, Unidentified) else error.finding
    return _Verdict([cause], error.fix or None, doubts_settings=not error.fix)


def _advise_command(
    path: Path, flags: Mapping[str, Any], surveyed: Mapping[str, Any], verdict: _Verdict
) -> str | None:
    """Return the command to try next, if there is one."""
    if surveyed["candidates"]:
        return str(surveyed["candidates"][0]["command"])
    if surveyed["looks_like"] == SAMPLES:
        settings = only(flags, ["config", "key", *DESCRIPTIVE])
        output = path.with_suffix(".spectrogram.npz")
        return command_for(path, {**settings, "output": output}, "analyze")
    if verdict.doubts_settings and has_doubtful_flags(flags):
        return suggest_command(path, flags, fix=None)
    if verdict.fix is None:
        return None
    return command_for(path, {**flags, **verdict.fix})


def inspect_file(path: Path, request: Request) -> Inspection:
    """Measure a file, and say how to invert it.

    What `invert` would say of the file, as notes or as an error, goes into the report's `remarks`.
    """
    flags = request.as_flags(OF_INPUT)
    request = request.only(OF_INPUT)
    source = read_source(path, request.given)
    description = _describe_source(path, source)

    surveyed: dict[str, Any] = {
        "looks_like": None,
        "unknowable": [],
        "presets": {},
        "candidates": [],
    }
    candidate_settings = []
    with collected_notes() as notes:
        try:
            layers = read_layers(source, request)
            known = merge_layers(layers)
            if _can_survey(source, known):
                surveyed |= survey(source.values, known, flags, path)
            for candidate in surveyed["candidates"]:
                candidate_settings.append(_merge_candidate(candidate, source, layers))
            intake, _ = clips_of(path, source, request, read=_read_with_tried_fix)
            verdict = _accept(intake, notes)
        except InputError as error:
            verdict = _refuse(error)

    warnings = [note.text for note in notes if note.severity is not Severity.REMARK]
    remarks = list(dict.fromkeys(verdict.remarks + warnings))
    command = _advise_command(path, flags, surveyed, verdict)
    report = {**description, **surveyed, "remarks": remarks, "command": command}
    return Inspection(report, source, candidate_settings)
