"""A config's settings, for Python."""

import os
from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.configs.models.reading import OwnConfigError, read_model_config
from specinvert.jobs.configuring import request_for_any
from specinvert.jobs.inputs import with_arrays
from specinvert.jobs.model_configs import note_open_points
from specinvert.notes import report
from specinvert.settings.vocabulary import KEYWORDS, only


class ConfigSettings(dict[str, Any]):
    """Settings that `invert` and `analyze` take as keywords."""

    #: The project whose conventions were taken, or nothing.
    family: str = ""
    #: The settings that the config leaves to guesses.
    guessed: tuple[str, ...] = ()
    #: The keys that may bear on the features and were not followed, each as `key=value`.
    unfollowed: tuple[str, ...] = ()


def _read_own_config(path: Path) -> ConfigSettings:
    """Read one of our configs or records, and the arrays that it names."""
    request = request_for_any(path, {})
    settings = ConfigSettings(with_arrays(only({**request.fallback, **request.given}, KEYWORDS)))
    settings.family = "specinvert"
    return settings


def read_config(path: str | os.PathLike[str], /) -> ConfigSettings:
    """Read a config, ours or another project's, as keywords for `invert`.

    Nothing in the file is run. Of another project's, the rate, sizes, bands and range are found at
    any depth, and a known project adds the conventions of its code. For any other the keywords
    hold ``guess=True``, so that `invert` chooses those by the array. A file that states only a
    mel's rate, sizes and range counts as another project's, unless it has our ``format_version``.

    Parameters
    ----------
    path : str or os.PathLike
        A YAML, JSON or TOML config, a file of Kaldi's options, or one of specinvert's run records.

    Returns
    -------
    dict
        Keywords for `invert` and `analyze`. Its attribute `family` names the project, if that is
        known. `guessed` names the settings that are left to guesses, and `unfollowed` the keys
        that may bear on the features and were not followed. A record's settings are given without
        those that hold only for its own input, such as `length`.

    Raises
    ------
    InputError
        If the file cannot be read, or describes no spectrogram.

    Warns
    -----
    SpecinvertWarning
        If the project is not known, the rate is not stated, or a key is not followed.

    See Also
    --------
    match : Measure the settings from a recording and its features.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import specinvert
    >>> text = '{"sampling_rate": 24000, "n_fft": 1024, "hop_size": 240, "num_mels": 100}'
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "config.json")
    ...     _ = path.write_text(text)
    ...     settings = specinvert.read_config(path)
    >>> settings
    {'preset': 'hifigan', 'sr': 24000, 'n_fft': 1024, 'hop_length': 240, 'n_mels': 100}
    >>> settings.family
    'HiFi-GAN'
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_config takes a file name, but got a {type(path).__name__}.")
    path = Path(path)
    try:
        config = read_model_config(path, prefers_ours=True)
    except OwnConfigError:
        return _read_own_config(path)
    report(*note_open_points(path, config, flags={}))
    settings = ConfigSettings(config.settings)
    settings.family = config.family
    settings.guessed = tuple(config.guessed)
    settings.unfollowed = tuple(map(str, config.unfollowed))
    return settings
