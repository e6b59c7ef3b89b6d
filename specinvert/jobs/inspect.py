"""What a file holds, and how to invert it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from specinvert.encoding.arrays import InputArray
from specinvert.encoding.layout import trailing_axis
from specinvert.errors import InputError, SettingsNeeded, collected_warnings
from specinvert.files.sources import read_source
from specinvert.identify import diagnosis
from specinvert.identify.presets import fitting_presets
from specinvert.jobs.loading import assumptions, command_for, target_of
from specinvert.settings.kinds import is_array
from specinvert.settings.vocabulary import Settings


def inspect_file(path: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    source = read_source(path, given)
    numbers = InputArray(source.values, str(path))
    report: dict[str, Any] = {
        "file": str(path),
        "kind": source.kind,
        "shape": numbers.shape,
        "dtype": numbers.stored_dtype.name,
        "range": [numbers.low, numbers.high],
        "stored": {k: "an array" if is_array(v) else v for k, v in source.stored.items()},
        "looks_like": None,
        "presets": {},
        "remarks": [],
    }
    fix: dict[str, Any] | None = {}
    if (
        source.kind != "audio"
        and numbers.ndim > 1
        and not source.stored.keys() & {"scale", "preset"}
    ):
        trailing = trailing_axis(numbers, Settings())
        shape = numbers.shape[: numbers.ndim - bool(trailing)]
        fits = fitting_presets(numbers, shape)
        report["looks_like"] = (
            "a spectrogram of (real, imaginary) pairs"
            if trailing == 2
            else diagnosis.appearance(numbers, shape)[0]
        )
        report["presets"] = {fit.preset: fit.reason for fit in fits}
        fix = fits[0].settings if fits and diagnosis.looks_normalised(numbers) else {}
    with collected_warnings() as caught:
        try:
            target = target_of(path, source, given, lambda _: None)
            seconds = target.transform.length / (target.settings.sr or 1)
            report["remarks"] = [assumptions(target) or f"{seconds:.2f} s of audio"]
        except SettingsNeeded as error:
            fix = dict(error.fix)
            report["remarks"] = error.finding.splitlines()[1:2] or [error.finding]
        except InputError as error:
            fix, report["remarks"] = None, [str(error)]
    report["remarks"] += caught
    return report | {"command": None if fix is None else command_for(path, {**given, **fix})}
