"""Writing settings as a config, with each array in a file beside it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.files.arrays.numpy_files import write_npy
from specinvert.files.configs.own import write_config
from specinvert.files.output.staging import Outputs
from specinvert.settings.kinds import is_array


def check_config_name(config: Path) -> None:
    """Refuse a name that is not a config's."""
    if config.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(
            f"the settings are written as a config, but the output is {config}. End it in .yaml."
        )


def _list_array_files(config: Path, settings: Mapping[str, Any]) -> dict[str, Path]:
    """Name the file beside a config for each setting that is an array."""
    return {
        name: config.with_suffix(f".{name}.npy")
        for name, value in settings.items()
        if is_array(value)
    }


def with_file_names(config: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings as a config holds them, with a file's name in place of each array."""
    names = {name: path.name for name, path in _list_array_files(config, settings).items()}
    return {**settings, **names}


def write_settings(outputs: Outputs, config: Path, settings: Mapping[str, Any]) -> None:
    """Write a config, and beside it the arrays that it names."""
    array_files = _list_array_files(config, settings)
    outputs.check([config, *array_files.values()])
    with outputs.staged() as stage:
        write_config(stage(config), with_file_names(config, settings))
        for name, path in array_files.items():
            array = np.asarray(settings[name])
            write_npy(stage(path), [array], 0, len(array), "source")
