"""Writing the config that turns a recording into a spectrogram."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.sources import read_source
from specinvert.frontend.arrays import InputArray
from specinvert.identify.matching.matcher import match
from specinvert.jobs.config_files import check_config_name, with_file_names, write_settings
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import outputs_for
from specinvert.jobs.output_names import make_output_folder, output_path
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


def match_files(spectrogram: Path, audio: Path, request: Request) -> MatchReport:
    """Find the settings that turn audio into a spectrogram, and write them to any output."""
    given = request.given
    outputs = outputs_for(request, spectrogram, audio)
    config = output_path(request, Path(f"{spectrogram.stem}.yaml"))
    writes_config = "output" in given
    if writes_config:
        check_config_name(config)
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
        write_settings(outputs, config, found)
    return MatchReport(
        settings=with_file_names(config, found),
        preset=found.get("preset"),
        correlation=found.correlation,
        error_db=found.error_db,
        output=str(config) if writes_config else None,
    )
