"""Making a spectrogram file from a signal."""

from math import prod
from pathlib import Path

from specinvert.errors import InputError
from specinvert.files.output.spectrograms import (
    check_spectrogram_name,
    spectrogram_files,
    write_spectrogram,
)
from specinvert.files.pictures import images
from specinvert.frontend.analysis import Analysis
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import load_analysis, outputs_for
from specinvert.jobs.output_names import make_output_folder, output_path
from specinvert.settings.vocabulary import DESCRIPTIVE, FREQUENCY_FIRST

#: The floors for a picture of linear values in decibels: its depth, and next to no absolute floor.
_PICTURE_FLOORS = {"top_db": 140, "amin": 1e-30}
_EIGHT_BIT_RANGE = [0, 255]
#: Levels of 8 bits go into grey, or for stereo into green and blue.
_MOST_COLOUR_CHANNELS = 2


def _request_for_picture(analysis: Analysis, path: Path, request: Request, output: Path) -> Request:
    """Add the settings that turn values into pixel levels, with low frequencies at the bottom."""
    spec = analysis.front.spec
    transform = analysis.front.transform
    channels = prod(analysis.channel_shape)
    if not transform.is_local:
        raise InputError("a picture can only hold the stft transform. Write a .npz.")
    rows = spec.features.n_mels or transform.bins
    images.check_size(output, transform.frames, channels * rows)

    flip = spec.layout.flip if "flip" in analysis.record.said else True
    request = request.adding(flip=flip, layout=FREQUENCY_FIRST)
    values = spec.values
    are_levels = values.truncate and sorted(values.clip) == _EIGHT_BIT_RANGE
    if are_levels and not values.value_range and channels <= _MOST_COLOUR_CHANNELS:
        return request
    if channels > 1:
        request = request.adding(stack=channels)
    if values.value_range:
        return request
    if values.scale == "linear" and not values.is_mapped:  # 16 bits would lose everything quiet
        request = request.adding(**{**_PICTURE_FLOORS, **request.given, "scale": "db"})
    return request.adding(value_range=_measure_range(load_analysis(path, request)))


def _measure_range(analysis: Analysis) -> list[float]:
    """Return the values for black and white. They differ even if the spectrogram is flat."""
    values = analysis.spectrogram().values
    low = float(values.min())
    high = float(values.max())
    return [low, high if high > low else low + 1]


def analyze_file(path: Path, request: Request) -> tuple[Analysis, list[Path]]:
    """Write the spectrogram of a file's signal. Return the analysis, and the files written."""
    if "output" not in request.given:
        raise InputError("no output file is named. Add -o NAME.npz, NAME.npy or NAME.png.")
    output = output_path(request, Path(f"{path.stem}.npz"))
    check_spectrogram_name(output)

    # One config may serve both commands, so its solving settings are no mistake here.
    request = request.only([*DESCRIPTIVE, "dtype", "key", "output"])
    analysis = load_analysis(path, request)
    if output.suffix.lower() == ".png":
        analysis = load_analysis(path, _request_for_picture(analysis, path, request, output))

    files = spectrogram_files(output, analysis)
    make_output_folder(request)
    outputs = outputs_for(request, path)
    outputs.check(files)
    with outputs.staged() as stage:
        write_spectrogram(stage, output, analysis)
    return analysis, files
