"""Making a spectrogram file from a signal."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from specinvert.encoding.target import Target
from specinvert.errors import InputError
from specinvert.files import pictures
from specinvert.files.outputs import check_outputs, write_outputs
from specinvert.files.spectrograms import check_spectrogram_name, spectrogram_writers
from specinvert.jobs.loading import Note, load_target, named_files
from specinvert.settings.vocabulary import DESCRIPTIVE, only

_PICTURE_DB = 140


def _for_picture(target: Target, path: Path, given: dict[str, Any], output: Path) -> dict[str, Any]:
    """Settings that turn the values into pixel levels, with low frequencies at the bottom."""
    s, a = target.settings, target.transform
    if a.name != "stft":
        raise InputError("a picture can only hold the stft transform. Write a .npz.")
    pictures.check_size(output, a.frames, target.channels * (s.n_mels or a.bins))
    given = {**given, "flip": given.get("flip", True), "layout": "frequency-first"}
    if (
        s.truncate
        and not s.value_range
        and sorted(s.clip or []) == [0, 255]
        and target.channels <= 2
    ):
        return given  # they are levels already
    given |= {"stack": target.channels} if target.channels > 1 else {}
    if s.value_range:
        return given
    if s.scale == "linear" and not s.value_scale:  # 16 bits would lose everything quiet
        given = {"top_db": _PICTURE_DB, "amin": 1e-30, **given, "scale": "db"}
    values = load_target(path, given, lambda _: None, signal=True).spectrogram().values
    low, high = float(values.min()), float(values.max())
    return given | {"value_range": [low, high if high > low else low + 1]}


def analyze_file(path: Path, given: Mapping[str, Any], note: Note) -> tuple[Target, list[Path]]:
    """Returns the target, and the files written."""
    if "output" not in given:
        raise InputError("no output file is named. Add -o NAME.npz, NAME.npy or NAME.png.")
    check_spectrogram_name(output := Path(given["output"]))
    # One config may serve both commands, so its solving settings are no mistake here.
    settings = only(given, [*DESCRIPTIVE, "dtype", "key"])
    target = load_target(path, settings, note, signal=True)
    if output.suffix.lower() == ".png":
        settings = _for_picture(target, path, settings, output)
        target = load_target(path, settings, lambda _: None, signal=True)
    writers = spectrogram_writers(output, target)
    check_outputs(writers, [path, *named_files(settings).values()])
    write_outputs(writers)
    return target, list(writers)[::-1]
