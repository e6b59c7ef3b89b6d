"""Spectrogram files as we write them."""

import json
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from specinvert.encoding.layout import Layout
from specinvert.encoding.target import Target
from specinvert.errors import InputError
from specinvert.files import arrays, disk, pictures
from specinvert.files.common import FORMAT_VERSION
from specinvert.files.config import write_config
from specinvert.files.outputs import Writer
from specinvert.files.sources import VALUES_KEY, sidecar_of
from specinvert.settings.kinds import is_array
from specinvert.settings.vocabulary import DESCRIPTIVE, FRAMELESS


def check_spectrogram_name(path: Path) -> None:
    if path.suffix.lower() not in (".npz", ".npy", ".png"):
        raise InputError(
            f"cannot tell what to write from the name {path}. End it in .npz, .npy or .png."
        )


def spectrogram_writers(path: Path, target: Target) -> dict[Path, Writer]:
    """The files that hold a signal's spectrogram under this name."""
    stored, a = target.settings.in_use(DESCRIPTIVE), target.transform
    large = {name: np.asarray(value) for name, value in stored.items() if is_array(value)}
    settings = {name: value for name, value in stored.items() if name not in large}

    def write_values(file: IO[bytes]) -> None:
        size = a.bins if a.name in FRAMELESS else a.frames
        disk.write_blocks(file, target.stored_blocks(), Layout(target.settings).time_axis, size)

    def write_npy(to: Path) -> None:
        with to.open("wb") as file:
            write_values(file)

    if path.suffix.lower() == ".npz":
        text = np.array(json.dumps(settings, default=str))
        members = {**large, "settings": text, "format_version": np.array(FORMAT_VERSION)}
        return {path: lambda to: arrays.write_npz(to, members, VALUES_KEY, write_values)}
    beside = {name: path.with_suffix(f".{name}.npy") for name in large}
    settings |= {name: file.name for name, file in beside.items()}
    writers: dict[Path, Writer] = {
        beside[name]: partial(arrays.write_npy, values=large[name]) for name in large
    }
    writers[sidecar_of(path)] = lambda to: write_config(to, settings)
    if path.suffix.lower() == ".npy":
        return writers | {path: write_npy}
    return writers | {
        path: lambda to: pictures.write_png(to, target.spectrogram().values, settings)
    }
