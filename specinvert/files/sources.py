"""Input files of any kind, told apart by content; and spectrogram files as we write them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from specinvert.conventions.spectrogram import Spectrogram
from specinvert.errors import InputError
from specinvert.files import arrays
from specinvert.files.audio import read_audio
from specinvert.files.common import FORMAT_VERSION, check_format_version, damaged, open_input
from specinvert.files.config import read_config, settings_from, write_config
from specinvert.files.outputs import Writer
from specinvert.parsing import is_array
from specinvert.settings import DESCRIPTIVE, only
from specinvert.types import Array

_VALUES_KEY = "spectrogram"


@dataclass(frozen=True, eq=False)
class Source:
    values: Array
    #: What the file says of itself. Audio has only its `sr`.
    stored: Mapping[str, Any] = field(default_factory=dict)
    is_audio: bool = False


def sidecar_of(path: Path) -> Path:
    return path.with_suffix(".spec.yaml")


def _from_npz(path: Path) -> Source:
    members = arrays.read_npz(path)
    if "format_version" in members and _VALUES_KEY in members:
        check_format_version(members["format_version"], path)
        try:
            settings = dict(json.loads(str(members["settings"])))
        except (KeyError, ValueError, TypeError, RecursionError):
            raise damaged(path, "its settings cannot be read") from None
        settings |= only(members, DESCRIPTIVE)
        return Source(members[_VALUES_KEY], only(settings_from(settings, path), DESCRIPTIVE))

    scalars = {k: v.item() for k, v in members.items() if v.size == 1 and k in DESCRIPTIVE}
    candidates = [k for k, v in members.items() if v.ndim > 1] or [
        k for k, v in members.items() if v.size > 1
    ]
    if len(candidates) != 1:
        found = ", ".join(f"{name} {values.shape}" for name, values in members.items())
        raise InputError(
            f"{path} must hold one spectrogram, but has: {found or 'no arrays'}. "
            "Save the one that you want with np.save."
        )
    return Source(members[candidates[0]], settings_from(scalars, path))


def read_source(path: Path, audio_dtype: str = "float32") -> Source:
    with open_input(path) as file:
        head = file.read(8)
    if head.startswith(arrays.NPY_MAGIC):
        sidecar = sidecar_of(path)
        stored = only(read_config(sidecar).settings, DESCRIPTIVE) if sidecar.is_file() else {}
        return Source(arrays.read_npy(path), stored)
    if head.startswith(arrays.ZIP_MAGIC):
        return _from_npz(path)
    if path.suffix.lower() in (".npy", ".npz"):
        raise InputError(f"{path} is not a NumPy file, despite its name. Write it with np.save.")
    samples, sr = read_audio(path, audio_dtype)
    return Source(samples, {"sr": sr}, is_audio=True)


def spectrogram_writers(path: Path, spectrogram: Spectrogram) -> dict[Path, Writer]:
    """The files that hold a spectrogram under this name."""
    values = spectrogram.values
    large = {name: value for name, value in spectrogram.settings.items() if is_array(value)}
    settings = {name: value for name, value in spectrogram.settings.items() if name not in large}
    if path.suffix.lower() == ".npy":
        beside = {name: path.with_suffix(f".{name}.npy") for name in large}
        settings |= {name: file.name for name, file in beside.items()}
        return {
            **{beside[name]: partial(arrays.write_npy, values=large[name]) for name in large},
            sidecar_of(path): lambda to: write_config(to, settings),
            path: lambda to: arrays.write_npy(to, values),
        }
    if path.suffix.lower() == ".npz":
        members = {
            _VALUES_KEY: values,
            **large,
            "settings": np.array(json.dumps(settings)),
            "format_version": np.array(FORMAT_VERSION),
        }
        return {path: lambda to: arrays.write_npz(to, members)}
    raise InputError(f"cannot tell what to write from the name {path}. End it in .npz or .npy.")
