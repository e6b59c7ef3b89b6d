"""Spectrogram files as we write them."""

import json
from pathlib import Path
from typing import IO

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
    if path.suffix.lower() not in (".npz", ".npy", ".png"):
        raise InputError(
            f"cannot tell what to write from the name {path}. End it in .npz, .npy or .png."
        )


def _arrays(analysis: Analysis) -> dict[str, Array]:
    """The settings that are arrays."""
    return {k: np.asarray(v) for k, v in analysis.stored_settings.items() if is_array(v)}


def _beside(path: Path, setting: str) -> Path:
    return path.with_suffix(f".{setting}.npy")


def spectrogram_files(path: Path, analysis: Analysis) -> list[Path]:
    """Those that hold a spectrogram under this name."""
    if path.suffix.lower() == ".npz":
        return [path]
    return [path, sidecar_path(path), *(_beside(path, name) for name in _arrays(analysis))]


def write_spectrogram(stage: Stage, path: Path, analysis: Analysis) -> None:
    large, a, layout = _arrays(analysis), analysis.front.transform, analysis.front.spec.layout
    settings = {k: v for k, v in analysis.stored_settings.items() if k not in large}

    size = a.bins if layout.frameless else a.frames

    def write_values(file: IO[bytes]) -> None:
        disk.write_blocks(file, analysis.stored_blocks(), layout.time_axis, size, "source")

    if path.suffix.lower() == ".npz":
        text = np.array(json.dumps(settings, default=str))
        members = {**large, "settings": text, "format_version": np.array(FORMAT_VERSION)}
        numpy_files.write_npz(stage(path), members, VALUES_KEY, write_values)
        return
    for name, values in large.items():
        numpy_files.write_npy(stage(_beside(path, name)), [values], 0, len(values), "source")
        settings[name] = _beside(path, name).name
    write_config(stage(sidecar_path(path)), settings)
    if path.suffix.lower() == ".npy":
        numpy_files.write_npy(
            stage(path), analysis.stored_blocks(), layout.time_axis, size, "source"
        )
    else:
        images.write_png(stage(path), analysis.spectrogram().values, settings)
