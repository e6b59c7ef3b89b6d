"""From what a user holds, a signal or a spectrogram, to magnitudes and their operator."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from specinvert.conventions.arrays import (
    as_numbers,
    as_signal,
    from_frames,
    require_magnitudes,
    to_frames,
)
from specinvert.conventions.geometry import stft_for_signal, stft_for_spectrogram
from specinvert.conventions.spectrogram import Spectrogram
from specinvert.conventions.transforms import operator_for_magnitudes, operator_for_signal
from specinvert.errors import InputError
from specinvert.operators.base import Operator
from specinvert.operators.small import SmallOperator
from specinvert.settings import DESCRIPTIVE, FRAMELESS, Settings, for_transform
from specinvert.types import Array


def fit_length(signal: Array, length: int) -> Array:
    """Cut, or extend with zeros."""
    if signal.shape[-1] >= length:
        return signal[..., :length]
    return np.pad(signal, [(0, 0)] * (signal.ndim - 1) + [(0, length - signal.shape[-1])])


def _settings(given: Mapping[str, Any], values: Array) -> Settings:
    settings = for_transform(given)
    precision = values.real.dtype.name if settings.transform == "stft" else "float64"
    return replace(settings, dtype=settings.dtype or precision)


@dataclass(frozen=True, eq=False)
class Target:
    settings: Settings  # with every size filled in
    operator: Operator
    magnitudes: Array  # (channels, frames, bins)
    leading: tuple[int, ...]  # the shape of the channel axes, as the user had them
    original: Array | None = None  # (channels, length), when the input was a signal

    @classmethod
    def of_signal(cls, values: Any, given: Mapping[str, Any]) -> "Target":
        signal = as_numbers(values, "the signal")
        settings = _settings(given, signal)
        signal = as_signal(signal, "the signal", settings.transform != "stft")
        length, is_complex = settings.length or signal.shape[-1], np.iscomplexobj(signal)
        operator: Operator
        if settings.transform == "stft":
            settings, operator = stft_for_signal(settings, length)
        else:
            settings, operator = operator_for_signal(settings, length, is_complex)
        rows = fit_length(signal, length).reshape(-1, length)
        dtype = np.result_type(settings.dtype, 1j if is_complex else 1)
        with np.errstate(over="ignore", invalid="ignore"):
            magnitudes = np.abs(operator.forward(rows.astype(dtype, copy=False)))
        if not np.isfinite(magnitudes.max()):
            raise InputError(f"the signal is too large for {settings.dtype}. Scale it down.")
        return cls(settings, operator, magnitudes, signal.shape[:-1], original=rows)

    @classmethod
    def of_spectrogram(
        cls, values: Any, given: Mapping[str, Any], stored_length: int | None = None
    ) -> "Target":
        array = as_numbers(values, "the spectrogram")
        if np.iscomplexobj(array):  # its phase is the start, unless another is asked for
            given, array = {"init": array, **given}, np.abs(array)
        settings = _settings(given, array)
        require_magnitudes(array)
        if settings.transform in FRAMELESS:
            array = array[..., None]
        if array.ndim < 2:
            raise InputError(
                f"the spectrogram has shape {array.shape}, but needs (frequency, time). "
                "Add a time axis."
            )
        operator: Operator
        magnitudes = to_frames(array)
        if settings.transform == "stft":
            settings, operator = stft_for_spectrogram(
                settings, array.shape[-2], array.shape[-1], stored_length
            )
        else:
            settings = replace(settings, length=settings.length or stored_length)
            settings, operator = operator_for_magnitudes(settings, magnitudes)
            magnitudes = magnitudes if operator.mask is None else magnitudes * operator.mask
        return cls(settings, operator, magnitudes, array.shape[:-2])

    def spectrogram(self) -> Spectrogram:
        values = from_frames(self.magnitudes, self.leading)
        values = values[..., 0] if self.settings.transform in FRAMELESS else values
        return Spectrogram(values, self.settings.in_use(DESCRIPTIVE))

    def matching_signal(self, values: Any, what: str) -> Array:
        """Another signal of this target's channels and about its length, as (channels, length)."""
        signal = as_signal(values, what, self.operator.is_complex)
        rows = signal.reshape(-1, signal.shape[-1])
        if len(rows) != len(self.magnitudes):
            raise InputError(
                f"{what} has {len(rows)} channels, but the spectrogram has "
                f"{len(self.magnitudes)}. Give one with the same channels."
            )
        slack = 0 if isinstance(self.operator, SmallOperator) else self.settings.n_fft or 0
        if abs(rows.shape[1] - self.operator.length) > slack:
            raise InputError(
                f"{what} has {rows.shape[1]} samples, but the spectrogram covers "
                f"{self.operator.length}. Check hop_length and sr, and that it is the same clip."
            )
        return fit_length(rows, self.operator.length)

    def start_from(self, values: Any) -> Array:
        """Coefficients with the phase of audio, of a complex spectrogram or of angles.

        The other transforms take a signal as it is, and it comes back as (channels, length).
        """
        array = as_numbers(values, "init")
        channels, frames, bins = self.magnitudes.shape
        if self.settings.transform in FRAMELESS and array.shape[-1] != self.operator.length:
            array = array[..., None]
        if array.shape[-2:] == (bins, frames) and array.size // (bins * frames) in (1, channels):
            if not np.iscomplexobj(array):
                return np.exp(1j * to_frames(array))
            coefficients = to_frames(array)
        elif array.ndim > 1 and array.shape[-2] > channels + 8:
            raise InputError(
                f"init has shape {np.shape(values)}, but the spectrogram has {bins} bins in "
                f"{frames} frames. Give phases of its shape, or a signal."
            )
        else:
            if array.size == array.shape[-1]:  # one signal serves every channel
                array = np.broadcast_to(array.ravel(), (channels, array.size))
            signal = self.matching_signal(array, "init")
            if isinstance(self.operator, SmallOperator):
                return np.asarray(signal * self.operator.support)
            coefficients = self.operator.forward(signal)
        return np.asarray(coefficients / (np.abs(coefficients).max() or 1))
