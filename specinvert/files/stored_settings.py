"""The settings that come with a spectrogram file: inside it, or in a sidecar beside it.

Only those that describe the array count. A data file cannot choose a solver or an output.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from specinvert.files.common import FileError, check_format_version, damaged
from specinvert.files.configs.own import read_config, settings_from
from specinvert.files.members import Members
from specinvert.settings.vocabulary import DECLARED, DESCRIPTIVE, only


def sidecar_path(path: Path) -> Path:
    """Return the path of the file of settings that lies beside a spectrogram.

    A picture's sidecar keeps the suffix, so that a .npy of the same name never takes it.
    """
    if path.suffix.lower() == ".png":
        return path.with_suffix(".png.spec.yaml")
    return path.with_suffix(".spec.yaml")


def read_sidecar(path: Path) -> dict[str, Any]:
    """Return the settings in a spectrogram's sidecar, or none if it has no sidecar."""
    sidecar = sidecar_path(path)
    if not sidecar.is_file():
        return {}
    return only(read_config(sidecar).settings, DESCRIPTIVE)


def _is_our_companion(file: str, setting: str, picture: Path) -> bool:
    """Say whether `file` is one that we write beside a picture, such as NAME.window.npy."""
    return Path(file).parent == picture.parent and file.endswith(f".{setting}.npy")


def check_embedded_settings(
    values: Mapping[str, Any], path: Path, *, allow_companions: bool = False
) -> dict[str, Any]:
    """Return the checked settings from inside a data file.

    Its content must not make us open another file, so a setting that names one is refused.
    `allow_companions` lets through the arrays that we write beside a picture.
    """
    settings = only(settings_from(values, path), DESCRIPTIVE)
    for name, value in settings.items():
        if not DECLARED[name].kind.names_file(value):
            continue
        if allow_companions and _is_our_companion(value, name, path):
            continue
        raise FileError(
            f"{path} names another file as its {name}, which is not followed. Save it "
            "without that entry, and give the file as a flag.",
            path,
        )
    return settings


def read_npz_settings(members: Members, path: Path) -> dict[str, Any]:
    """Return the settings of a .npz that we wrote.

    The member `settings` holds them as JSON, but for arrays, which are members of their own.
    """
    check_format_version(members["format_version"], path)
    try:
        settings = dict(json.loads(str(members["settings"])))
    except (KeyError, ValueError, TypeError, RecursionError):
        raise damaged(path, "its settings cannot be read") from None
    settings |= only(members, DESCRIPTIVE)
    return check_embedded_settings(settings, path)
