"""What a file holds, and how to invert it."""

from pathlib import Path
from typing import Any

from specinvert.checks.inputs import SAMPLES
from specinvert.errors import InputError, SettingsNeeded, collected_warnings
from specinvert.files.sources import read_source
from specinvert.frontend.arrays import InputArray
from specinvert.identify.advice import survey
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import clips_of, settings_for
from specinvert.settings.commands import command_for
from specinvert.settings.kinds import is_array
from specinvert.settings.vocabulary import AUDIO, DESCRIPTIVE, OF_INPUT, only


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
    with collected_warnings() as caught:
        try:
            known = settings_for(source, request, lambda _: None)
            if source.kind != "audio" and array.ndim > 1 and known["transform"] in AUDIO:
                report |= survey(source.values, known, given, path)
            found = clips_of(path, source, request, (notes := list[str]()).append, advise=False)
            report["remarks"] = notes or [f"{found.clips[0].observation.seconds:.2f} s of audio"]
        except SettingsNeeded as error:
            fix = dict(error.fix)
            report["remarks"] = error.finding.splitlines()[1:2] or [error.finding]
        except InputError as error:
            fix, report["remarks"] = None, [str(error)]
    report["remarks"] += caught
    command = None if fix is None else command_for(path, {**given, **fix})
    if report["looks_like"] == SAMPLES:
        own = only(given, ["config", "key", *DESCRIPTIVE])
        command = command_for(
            path, own | {"output": path.with_suffix(".spectrogram.npz")}, "analyze"
        )
    best = next(iter(report["candidates"]), {"command": command})
    return report | {"command": best["command"]}
