"""Writing spectrogram files.

A .npz holds its own settings. A .npy or a .png has them in a sidecar, and each setting that is an
array in a .npy of its own beside it.
"""

import json
from pathlib import Path
from typing import IO, Any

import numpy as np

from specinvert.errors import InputError
from specinvert.files.arrays import disk, numpy_files
from specinvert.files.common import FORMAT_VERSION
from specinvert.files.configs.own import write_config
from specinvert.files.output.staging import Stage
from specinvert.files.pictures import images
from specinvert.files.sources import VALUES_KEY, sidecar_path
from specinvert.frontend.analysis import Analysis
from specinvert.settings.kinds import is_array
from specinvert.types import Array


def check_spectrogram_name(path: Path) -> None:
    """Refuse a name whose suffix is not that of a spectrogram that we write."""
    if path.suffix.lower() not in (".npz", ".npy", ".png"):
        raise InputError(
            f"cannot tell what to write from the name {path}. End it in .npz, .npy or .png."
        )


def _array_settings(analysis: Analysis) -> dict[str, Array]:
    """Return the stored settings that are arrays."""
    settings = analysis.stored_settings
    return {name: np.asarray(value) for name, value in settings.items() if is_array(value)}


def _plain_settings(analysis: Analysis) -> dict[str, Any]:
    """Return the stored settings that can be written as text."""
    settings = analysis.stored_settings
    return {name: value for name, value in settings.items() if not is_array(value)}


def _array_setting_path(path: Path, setting: str) -> Path:
    """Return the file beside a spectrogram that holds one of its settings."""
    return path.with_suffix(f".{setting}.npy")


def _joined_length(analysis: Analysis) -> int:
    """Return the length of the axis along which the stored blocks are joined."""
    front = analysis.front
    if front.spec.layout.frameless:
        return front.transform.bins
    return analysis.kept_frames // front.spec.layout.frame_stack


def spectrogram_files(path: Path, analysis: Analysis) -> list[Path]:
    """List the files that hold a spectrogram under this name."""
    if path.suffix.lower() == ".npz":
        return [path]
    arrays = [_array_setting_path(path, name) for name in _array_settings(analysis)]
    return [path, sidecar_path(path), *arrays]


def _write_npz(stage: Stage, path: Path, analysis: Analysis) -> None:
    """Write a spectrogram and all its settings into one file."""
    axis = analysis.front.spec.layout.time_axis

    def write_values(file: IO[bytes]) -> None:
        disk.write_blocks(file, analysis.stored_blocks(), axis, _joined_length(analysis), "source")

    members = {
        **_array_settings(analysis),
        "settings": np.array(json.dumps(_plain_settings(analysis), default=str)),
        "format_version": np.array(FORMAT_VERSION),
    }
    numpy_files.write_npz(stage(path), members, VALUES_KEY, write_values)


def _write_sidecar(stage: Stage, path: Path, analysis: Analysis) -> dict[str, Any]:
    """Write a spectrogram's settings beside it. Return them, with file names for the arrays."""
    settings = _plain_settings(analysis)
    for name, values in _array_settings(analysis).items():
        array_path = _array_setting_path(path, name)
        numpy_files.write_npy(stage(array_path), [values], 0, len(values), "source")
        settings[name] = array_path.name
    write_config(stage(sidecar_path(path)), settings)
    return settings


def write_spectrogram(stage: Stage, path: Path, analysis: Analysis) -> None:
    """Write a spectrogram with its settings, in the format that its suffix names."""
    suffix = path.suffix.lower()
    if suffix == ".npz":
        _write_npz(stage, path, analysis)
        return
    settings = _write_sidecar(stage, path, analysis)
    if suffix == ".npy":
        axis = analysis.front.spec.layout.time_axis
        blocks = analysis.stored_blocks()
        numpy_files.write_npy(stage(path), blocks, axis, _joined_length(analysis), "source")
    else:
        images.write_png(stage(path), analysis.spectrogram().values, settings)
