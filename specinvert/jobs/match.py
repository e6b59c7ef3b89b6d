"""Writing the config that turns a recording into a spectrogram."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.arrays import numpy_files
from specinvert.files.configs.own import write_config
from specinvert.files.output.staging import Outputs
from specinvert.files.sources import read_source
from specinvert.frontend.arrays import InputArray
from specinvert.identify.matching.matcher import match
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import outputs_for
from specinvert.jobs.output_names import make_output_folder, output_path
from specinvert.settings.kinds import is_array
from specinvert.settings.vocabulary import only


@dataclass(frozen=True)
class MatchReport:
    """What `match` found. Its fields are the keys of `--json`."""

    #: As the config holds them.
    settings: dict[str, Any]
    preset: str | None
    #: Of the array with what `analyze` gives under these settings.
    correlation: float
    #: The distance between the two, relative to the array's spread.
    error_db: float
    #: The config, if one was written.
    output: str | None


def _stats_path(config: Path) -> Path:
    """Return the file beside a config that holds its statistics."""
    return config.with_suffix(".stats.npy")


def _settings_for_config(found: Mapping[str, Any], config: Path) -> dict[str, Any]:
    """Return the settings with a file's name in place of an array of statistics."""
    settings = dict(found)
    if is_array(found.get("stats")):
        settings["stats"] = _stats_path(config).name
    return settings


def _write_settings(outputs: Outputs, config: Path, found: Mapping[str, Any]) -> None:
    """Write a config, and beside it the statistics that it names."""
    has_stats = is_array(found.get("stats"))
    if has_stats:
        outputs.check([_stats_path(config)])
    with outputs.staged() as stage:
        write_config(stage(config), _settings_for_config(found, config))
        if has_stats:
            numpy_files.write_npy(stage(_stats_path(config)), [found["stats"]], 0, 2, "source")


def match_files(spectrogram: Path, audio: Path, request: Request) -> MatchReport:
    """Find the settings that turn audio into a spectrogram, and write them to any output."""
    given = request.given
    outputs = outputs_for(request, spectrogram, audio)
    config = output_path(request, Path(f"{spectrogram.stem}.yaml"))
    writes_config = "output" in given
    if writes_config:
        if config.suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"match writes a config, but the output is {config}. End it in .yaml.")
        make_output_folder(request)
        outputs.check([config])

    source = read_source(spectrogram, given)
    recording = read_source(audio, {})
    if source.is_signal:
        raise InputError(f"{spectrogram} is audio. Name the spectrogram first, and then its audio.")
    sr = recording.stored.get("sr") or given.get("sr")
    if not sr:
        raise InputError(f"{audio} does not say its rate. Give an audio file, or --sr.")
    signal = InputArray(recording.values, str(audio))
    found = match(source.values, signal, sr, only(given, ["layout"]))

    if writes_config:
        _write_settings(outputs, config, found)
    return MatchReport(
        settings=_settings_for_config(found, config),
        preset=found.get("preset"),
        correlation=found.correlation,
        error_db=found.error_db,
        output=str(config) if writes_config else None,
    )
