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

_PICTURE_DB = 140


def _for_picture(analysis: Analysis, path: Path, request: Request, output: Path) -> Request:
    """Settings that turn the values into pixel levels, with low frequencies at the bottom."""
    s, a, channels = (
        analysis.stored_settings,
        analysis.front.transform,
        prod(analysis.channel_shape),
    )
    if not a.is_local:
        raise InputError("a picture can only hold the stft transform. Write a .npz.")
    images.check_size(output, a.frames, channels * (s.get("n_mels") or a.bins))
    request = request.adding(flip=s.get("flip", True), layout=FREQUENCY_FIRST)
    are_levels = s.get("truncate") and sorted(s.get("clip", [])) == [0, 255]
    if are_levels and "value_range" not in s and channels <= 2:
        return request
    request = request.adding(stack=channels) if channels > 1 else request
    if "value_range" in s:
        return request
    if s["scale"] == "linear" and "value_scale" not in s:  # 16 bits would lose everything quiet
        floors = {"top_db": _PICTURE_DB, "amin": 1e-30}
        request = request.adding(**{**floors, **request.given, "scale": "db"})
    values = load_analysis(path, request).spectrogram().values
    low, high = float(values.min()), float(values.max())
    return request.adding(value_range=[low, high if high > low else low + 1])


def analyze_file(path: Path, request: Request) -> tuple[Analysis, list[Path]]:
    """Returns the analysis, and the files written."""
    if "output" not in request.given:
        raise InputError("no output file is named. Add -o NAME.npz, NAME.npy or NAME.png.")
    check_spectrogram_name(output := output_path(request, Path(f"{path.stem}.npz")))
    # One config may serve both commands, so its solving settings are no mistake here.
    request = request.only([*DESCRIPTIVE, "dtype", "key", "output"])
    analysis = load_analysis(path, request)
    if output.suffix.lower() == ".png":
        analysis = load_analysis(path, _for_picture(analysis, path, request, output))
    files = spectrogram_files(output, analysis)
    make_output_folder(request)
    (outputs := outputs_for(request, path)).check(files)
    with outputs.staged() as stage:
        write_spectrogram(stage, output, analysis)
    return analysis, files
