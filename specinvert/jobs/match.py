"""Writing the config that turns a recording into a spectrogram."""

from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.arrays import numpy_files
from specinvert.files.configs.own import write_config
from specinvert.files.sources import read_source
from specinvert.frontend.arrays import InputArray
from specinvert.identify.matching.matcher import match
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import outputs_for
from specinvert.jobs.output_names import make_output_folder, output_path
from specinvert.settings.kinds import is_array
from specinvert.settings.vocabulary import only


def match_files(spectrogram: Path, audio: Path, request: Request) -> dict[str, Any]:
    """Returns the report. With no output named, nothing is written."""
    given, outputs = request.given, outputs_for(request, spectrogram, audio)
    config = output_path(request, Path(f"{spectrogram.stem}.yaml"))
    if "output" in given:
        if config.suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"match writes a config, but the output is {config}. End it in .yaml.")
        make_output_folder(request)
        outputs.check([config])
    source, recording = read_source(spectrogram, given), read_source(audio, {})
    if source.kind == "audio":
        raise InputError(f"{spectrogram} is audio. Name the spectrogram first, and then its audio.")
    if not (sr := recording.stored.get("sr") or given.get("sr")):
        raise InputError(f"{audio} does not say its rate. Give an audio file, or --sr.")
    found = match(
        source.values, InputArray(recording.values, str(audio)), sr, only(given, ["layout"])
    )
    settings = dict(found)
    if is_array(stats := settings.get("stats")):
        settings["stats"] = (beside := config.with_suffix(".stats.npy")).name
    if "output" in given:
        outputs.check([beside] if is_array(stats) else [])
        with outputs.staged() as stage:
            write_config(stage(config), settings)
            if is_array(stats):
                numpy_files.write_npy(stage(beside), [found["stats"]], 0, 2, "source")
    return {
        "settings": settings,
        "preset": settings.get("preset"),
        "correlation": found.correlation,
        "error_db": found.error_db,
        "output": str(config) if "output" in given else None,
    }
