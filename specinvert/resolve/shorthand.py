"""Spelling out the settings that stand for others: times, rules for n_fft, and a user's bank.

This needs no spectrogram, and comes before the guesses, which compare sizes with an array's.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.geometry import power_of_two
from specinvert.settings.kinds import is_array
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Origin
from specinvert.settings.vocabulary import DECLARED, DEFAULT_SR, MAX_N_FFT, applies

#: Added before a size is rounded down, so that 399.99999999 samples count as 400.
ROUNDING_SLACK = 1e-9


def spell_out(requested: RequestedSettings) -> RequestedSettings:
    """Return the same request with sizes in samples. Doing it twice changes nothing more."""
    _require_applicable(requested)
    requested = _with_times_in_samples(requested)
    is_presets_density = (
        requested.origin("normalize") is Origin.PRESET and requested["normalize"] == "density"
    )
    if is_presets_density and requested["power"] == 1:
        requested = requested.with_values(normalize="root-density")  # SciPy doubles only powers
    if "mel_basis" in requested:
        requested = _with_sizes_of_bank(with_fft_size(requested))
    return requested


def with_precision(requested: RequestedSettings, array: InputArray) -> RequestedSettings:
    """Default to the input's precision for audio, and to double for a short signal."""
    is_audio = requested.transform_kind.is_audio
    return requested.with_defaults(dtype=array.precision if is_audio else "float64")


def _require_applicable(requested: RequestedSettings) -> None:
    """Refuse a setting that the transform would ignore."""
    transform = requested["transform"]
    for name, value in requested.said.items():
        if applies(name, transform):
            continue
        declaration = DECLARED[name]
        if is_array(value) or value != declaration.default:
            raise InputError(
                f"{name} is for the transform {' or '.join(declaration.transforms)}, but this is "
                f"{transform}. Leave it out, or change the transform."
            )


def _with_times_in_samples(requested: RequestedSettings) -> RequestedSettings:
    """Turn sizes such as 25ms into samples."""
    for name in "win_length", "hop_length":
        size = requested.get(name)
        if isinstance(size, str) and size.endswith("ms"):
            requested = requested.with_defaults(sr=DEFAULT_SR)
            requested = requested.with_values(**{name: _count_samples(requested, name)})
    return requested


def _count_samples(requested: RequestedSettings, name: str) -> int:
    """Round a time down to samples, as Kaldi does. python_speech_features takes the nearest."""
    time = requested[name]
    sr = requested["sr"]
    exact: float = float(time.removesuffix("ms")) * sr / 1000
    if requested.get("framing") == "completed":
        exact += 0.5
    samples = math.floor(exact + ROUNDING_SLACK)
    if not 1 <= samples <= MAX_N_FFT:
        raise InputError(
            f"{name} {time} is {samples} samples at sr {sr}, but must be from 1 to {MAX_N_FFT}. "
            "Check both."
        )
    return samples


def stated_window_length(settings: Mapping[str, Any]) -> int:
    """Return `win_length`, or the size of a window that is given by its samples, or else 0."""
    if "win_length" in settings:
        return int(settings["win_length"])
    window = settings["window"]
    if is_array(window) or isinstance(window, list):
        return int(np.size(window))
    return 0


def with_fft_size(requested: RequestedSettings) -> RequestedSettings:
    """Work out an n_fft that is given as a rule on the window's length.

    `spell_out` leaves that rule, since a linear spectrogram's rows may yet overrule it.
    """
    rule = requested.get("n_fft")
    if not isinstance(rule, str):
        return requested
    window_length = stated_window_length(requested)
    if rule != "power-of-two":  # such as "win_length or 256"
        otherwise = int(rule.split()[-1])
        return requested.with_values(n_fft=max(window_length or otherwise, 2))
    if window_length:
        return requested.with_values(n_fft=power_of_two(window_length))
    return requested.without("n_fft")


def _with_sizes_of_bank(requested: RequestedSettings) -> RequestedSettings:
    """Turn a user's bank to (bands, bins), and fill in the sizes that it implies."""
    array = InputArray(requested["mel_basis"], "mel_basis")
    if array.ndim != 2 or array.is_complex or array.low < 0 or array.high <= 0:
        raise InputError(
            f"mel_basis has shape {array.shape} and values from {array.low:.3g}. Give weights "
            "of (bands, bins) that are not negative."
        )
    bins = requested["n_fft"] // 2 + 1 if "n_fft" in requested else max(array.shape)
    bank = array.whole()
    if bank.shape[1] != bins:
        bank = bank.T
    n_mels = requested.get("n_mels", len(bank))
    if bank.shape != (n_mels, bins):
        raise InputError(
            f"mel_basis has shape {array.shape}, but n_mels and n_fft give "
            f"({requested.get('n_mels') or 'any'}, {bins}). Leave them out."
        )
    requested = requested.with_values(mel_basis=bank)
    return requested.with_implied("mel_basis", n_mels=n_mels, n_fft=2 * bins - 2)
