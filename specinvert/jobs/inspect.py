"""What a file holds, and how to invert it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from specinvert.encoding.arrays import InputArray
from specinvert.errors import InputError, SettingsNeeded, collected_warnings
from specinvert.files.sources import read_source
from specinvert.identify import diagnosis
from specinvert.identify.axes import trailing_axis
from specinvert.identify.presets import fitting_presets
from specinvert.jobs.configuring import Request
from specinvert.jobs.loading import clips_of, command_for
from specinvert.settings.kinds import is_array
from specinvert.settings.merge import merge


def inspect_file(path: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    source = read_source(path, given)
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
        "remarks": [],
    }
    fix: dict[str, Any] | None = {}
    if source.kind != "audio" and array.ndim > 1 and not source.stored.keys() & {"scale", "preset"}:
        trailing = trailing_axis(array, merge())
        shape = array.shape[: array.ndim - bool(trailing)]
        fits = fitting_presets(array, shape)
        report["looks_like"] = (
            "a spectrogram of (real, imaginary) pairs"
            if trailing == 2
            else diagnosis.appearance(array, shape)[0]
        )
        report["presets"] = {fit.preset: fit.reason for fit in fits}
        fix = fits[0].settings if fits and diagnosis.looks_normalised(array) else {}
    with collected_warnings() as caught:
        try:
            found = clips_of(path, source, Request(given), (notes := list[str]()).append)
            report["remarks"] = notes or [f"{found.clips[0].observation.seconds:.2f} s of audio"]
        except SettingsNeeded as error:
            fix = dict(error.fix)
            report["remarks"] = error.finding.splitlines()[1:2] or [error.finding]
        except InputError as error:
            fix, report["remarks"] = None, [str(error)]
    report["remarks"] += caught
    return report | {"command": None if fix is None else command_for(path, {**given, **fix})}
