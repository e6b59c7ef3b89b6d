"""What a file holds, and how to invert it."""

from pathlib import Path
from typing import Any

from specinvert.checks.appearance import SAMPLES
from specinvert.checks.inputs import Unidentified
from specinvert.errors import InputError, SettingsNeeded
from specinvert.files.sources import read_source
from specinvert.frontend.arrays import InputArray
from specinvert.identify.advice import survey
from specinvert.intake.spectrograms import read_spectrograms
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import clips_of, settings_for
from specinvert.notes import Severity, collected_notes
from specinvert.settings.commands import command_for
from specinvert.settings.kinds import is_array
from specinvert.settings.vocabulary import DESCRIPTIVE, OF_INPUT, only


def inspect_file(path: Path, request: Request) -> dict[str, Any]:
    given, request = request.as_flags(OF_INPUT), request.only(OF_INPUT)
    source = read_source(path, request.given)
    array = InputArray(source.values, str(path), unknown=False)
    report: dict[str, Any] = {
        "file": str(path),
        "kind": source.kind,
        "shape": array.shape,
        "dtype": array.stored_dtype.name,
        "range": [array.low, array.high],
        "stored": {k: "an array" if is_array(v) else v for k, v in source.stored.items()},
        "looks_like": None,
        "presets": {},
        "candidates": [],
        "remarks": [],
    }
    fix: dict[str, Any] | None = {}
    with collected_notes() as notes:
        try:
            known = settings_for(source, request)
            if source.kind != "audio" and array.ndim > 1 and known.transform_kind.is_audio:
                report |= survey(source.values, known, given, path)
            intake, _ = clips_of(path, source, request, read=read_spectrograms)
            remarks = [note.text for note in notes if note.severity is Severity.REMARK]
            remarks = remarks or [f"{intake.clips[0].observation.seconds:.2f} s of audio"]
        except SettingsNeeded as error:
            fix = dict(error.fix)
            remarks = [error.cause if isinstance(error, Unidentified) else error.finding]
        except InputError as error:
            fix, remarks = None, [str(error)]
    remarks += [note.text for note in notes if note.severity is not Severity.REMARK]
    report["remarks"] = list(dict.fromkeys(remarks))
    command = None if fix is None else command_for(path, {**given, **fix})
    if report["looks_like"] == SAMPLES:
        own = only(given, ["config", "key", *DESCRIPTIVE])
        command = command_for(
            path, own | {"output": path.with_suffix(".spectrogram.npz")}, "analyze"
        )
    best = next(iter(report["candidates"]), {"command": command})
    return report | {"command": best["command"]}
