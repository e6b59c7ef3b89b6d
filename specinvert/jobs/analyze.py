"""Making a spectrogram file from a signal."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from specinvert.conventions.spectrogram import Spectrogram
from specinvert.errors import InputError
from specinvert.files.outputs import check_outputs, write_outputs
from specinvert.files.sources import spectrogram_writers
from specinvert.jobs.loading import Note, load_target, named_files
from specinvert.settings import DESCRIPTIVE, only


def analyze_file(path: Path, given: Mapping[str, Any], note: Note) -> Spectrogram:
    if "output" not in given:
        raise InputError("no output file is named. Add -o NAME.npz or -o NAME.npy.")
    # One config may serve both commands, so its solving settings are no mistake here.
    settings = only(given, [*DESCRIPTIVE, "dtype"])
    spectrogram = load_target(path, settings, note, signal=True).spectrogram()
    writers = spectrogram_writers(Path(given["output"]), spectrogram)
    check_outputs(writers, [path, *named_files(settings).values()])
    write_outputs(writers)
    return spectrogram
