"""The settings that a container holds beside a spectrogram, as members of their own.

There are three kinds. From the weakest to the strongest, they are the axes `f` and `t`, numbers
such as `sr`, and the arguments of MATLAB's `spectrogram`.
"""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from specinvert.files.axes import Grid, are_falling, read_grid
from specinvert.files.members import Members, list_containers, list_names
from specinvert.files.stored_settings import check_embedded_settings
from specinvert.frontend.arrays import Lazy
from specinvert.notes import remark, report, warning
from specinvert.settings.declarations import spellings
from specinvert.settings.vocabulary import DECLARED, DEFAULT_SR, FREQUENCY_FIRST, TIME_FIRST
from specinvert.types import Array

#: The numbers beside a spectrogram that can only mean one thing.
_UNAMBIGUOUS = (
    "sr",
    "n_fft",
    "hop_length",
    "win_length",
    "window",
    "center",
    "n_mels",
    "fmin",
    "fmax",
)
_SETTING_BY_SPELLING = {
    word: setting for word, setting in spellings(DECLARED).items() if setting in _UNAMBIGUOUS
} | {"nfft": "n_fft"}
_FREQUENCY_NAMES = ("f", "freq", "freqs", "frequency", "frequencies", "w")
_TIME_NAMES = ("t", "time", "times")
#: What MATLAB's manual calls the power spectral density that `spectrogram` returns.
_DENSITY_NAMES = ("p", "ps", "psd", "pxx")
#: A number as `window` is Kaiser's beta in SciPy, and a length in MATLAB. This parts the two.
_LARGEST_BETA = 30
#: SciPy's `spectrogram` overlaps its frames by one part in so many, unless told otherwise.
_SCIPY_OVERLAP_PARTS = 8


def _choose_preset(word: str, grid: Grid, from_matlab: bool) -> str | None:
    """Return the preset of the program that an array's name or its axes point to, if any."""
    if not grid.n_fft:
        return None
    if word == "zxx":
        return "scipy-stft"
    if not grid.win_length:
        return None
    if word == "sxx":
        return "scipy-spectrogram"
    if from_matlab or word == "ps":
        return "matlab"
    if grid.hop_length == grid.win_length - grid.win_length // _SCIPY_OVERLAP_PARTS:
        return "scipy-spectrogram"
    return None


def _describe_values(word: str, values: Array | Lazy, preset: str | None) -> dict[str, Any]:
    """Return the settings that tell which of its program's results an array is."""
    is_complex = values.dtype.kind in "cV"  # HDF5 may hold a complex number as a record
    if preset == "scipy-spectrogram" and is_complex:
        return {"power": 1, "normalize": "root-density"}
    if preset == "matlab" and word in _DENSITY_NAMES:
        return {"power": 2, "normalize": "density"}
    return {}


class Neighbours:
    """Reads settings from a container's members. `used` holds the names of those that it read."""

    def __init__(self, members: Members, path: Path, from_matlab: bool) -> None:
        self._members = members
        self._path = path
        self._from_matlab = from_matlab
        self._names_by_container: dict[str, dict[str, str]] = {}
        for name in members:
            container, _, word = name.rpartition("/")
            self._names_by_container.setdefault(container, {})[word.lower()] = name
        self.used: set[str] = set()

    def _find_near(self, key: str, words: Sequence[str]) -> list[tuple[str, str]]:
        """Return the members near `key` that have one of these names, each after that word.

        The outermost come first, and the attributes of `key` itself last.
        """
        found = []
        for container in list_containers(key):
            names = self._names_by_container.get(container, {})
            found += [(word, names[word]) for word in words if names.get(word, key) != key]
        return found

    def _take(self, name: str) -> Array:
        """Read a member, and count it as used."""
        self.used.add(name)
        return np.asarray(self._members[name])

    def _read_numbers(self, key: str) -> dict[str, Any]:
        """Return the settings among the numbers near `key`. Of two alike, the nearer one wins."""
        nearest = {}
        for word, name in self._find_near(key, list(_SETTING_BY_SPELLING)):
            if math.prod(self._members[name].shape) == 1:
                nearest[_SETTING_BY_SPELLING[word]] = name
        return {setting: self._take(name).item() for setting, name in nearest.items()}

    def _read_matlab_arguments(self) -> dict[str, Any]:
        """Return the settings that `window` and `noverlap` imply, if they are MATLAB's."""
        absent = np.zeros(0)
        window = np.asarray(self._members.get("window", absent))
        overlap = np.asarray(self._members.get("noverlap", absent))
        window_is_length = window.size == 1 and window.item().real > _LARGEST_BETA
        if not window_is_length and "noverlap" not in self._members:
            return {}
        settings: dict[str, Any] = {"preset": "matlab"}
        if window.size == 0:
            return settings
        self.used.add("window")
        if window.size == 1:
            settings |= {"win_length": window.item(), "window": "hamming:symmetric"}
        else:
            settings |= {"win_length": window.size, "window": window.ravel()}
        if overlap.size == 1:
            settings["hop_length"] = settings["win_length"] - self._take("noverlap").item()
        return settings

    def _find_axis(self, key: str, words: Sequence[str], sizes: Sequence[int]) -> str | None:
        """Return the name of the nearest vector that is called so, and has one of these sizes."""
        for _, name in reversed(self._find_near(key, words)):
            member = self._members[name]
            is_real_vector = len(member.shape) == 1 and member.dtype.kind in "iuf"
            if is_real_vector and member.shape[0] in sizes and member.shape[0] > 1:
                return name
        return None

    def _read_axes(
        self, key: str, shape: tuple[int, ...], stated: Mapping[str, Any]
    ) -> tuple[Grid | None, dict[str, Any]]:
        """Return the grid of the axes near `key`, and the settings that follow from them."""
        frequency_name = self._find_axis(key, _FREQUENCY_NAMES, shape[-2:])
        time_name = self._find_axis(key, _TIME_NAMES, shape[-2:])
        frequencies = None
        times = None
        if frequency_name:
            frequencies = np.asarray(self._members[frequency_name], float)
        if time_name:
            times = np.asarray(self._members[time_name], float)
        grid = read_grid(frequencies, times, stated)
        if grid is None:
            return None, {}
        settings = grid.settings
        if frequency_name and grid.n_fft:
            self.used.add(frequency_name)
            has_bins_first = self._members[frequency_name].shape[0] == shape[-2]
            settings["layout"] = FREQUENCY_FIRST if has_bins_first else TIME_FIRST
        if frequencies is not None and grid.n_fft and are_falling(frequencies):
            settings["flip"] = True
        if time_name and grid.hop_length:
            self.used.add(time_name)
        return grid, settings

    def read_settings(
        self, key: str, values: Array | Lazy, given: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Return the checked settings of the member `key`, which holds `values`."""
        stated = self._read_numbers(key)
        if self._from_matlab:
            stated |= self._read_matlab_arguments()
        stated = check_embedded_settings(stated, self._path)
        if len(values.shape) < 2:
            return stated

        grid, implied = self._read_axes(key, values.shape, stated)
        word = key.rpartition("/")[2].lower()
        preset = stated.get("preset")
        if grid and grid.n_fft and not preset:
            # Stored as the file's own, a given preset yields to the axes.
            preset = given.get("preset") or self._guess_preset(key, word, grid)
        if preset:
            implied |= {"preset": preset, **_describe_values(word, values, preset)}
        elif "win_length" in implied and "center" not in stated:
            implied["framing"] = "window"
        is_density = preset == "scipy-spectrogram" or implied.get("normalize") == "density"
        if grid and grid.has_nominal_rate and is_density:
            # The density was divided by that rate, and will be multiplied by the true one.
            true_rate = given.get("sr", stated.get("sr", DEFAULT_SR))
            implied["gain"] = math.sqrt(true_rate / grid.rate)
        return check_embedded_settings(implied, self._path) | stated

    def _guess_preset(self, key: str, word: str, grid: Grid) -> str | None:
        """Return the preset that an array's name or its axes point to, and say so."""
        preset = _choose_preset(word, grid, self._from_matlab)
        if preset:
            template = "{path}: by its name and its axes, {key} is taken as of the preset {preset}"
            if preset == "scipy-spectrogram":  # its axes are the same in every mode
                template += ' (if it was made with mode="magnitude", give power 1)'
            report(remark("preset-from-axes", template, path=self._path, key=key, preset=preset))
        return preset

    def warn_of_differences(self, keys: Sequence[str]) -> None:
        """Warn of the clips whose numbers are not those of the first, which a batch goes by."""
        first_numbers = self._read_numbers(keys[0])
        differing = [key for key in keys if self._read_numbers(key) != first_numbers]
        if differing:
            template = (
                "{path}: all clips get the settings stored for {first}, but those of {names} "
                "differ. Invert them one at a time, with --key."
            )
            fields = {"path": self._path, "first": keys[0], "names": list_names(differing)}
            report(warning("clip-settings-differ", template, **fields))
