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
from specinvert.errors import InputError
from specinvert.operators.base import Operator
from specinvert.settings import DESCRIPTIVE, Settings, only
from specinvert.types import Array


def fit_length(signal: Array, length: int) -> Array:
    """Cut, or extend with zeros."""
    if signal.shape[-1] >= length:
        return signal[..., :length]
    return np.pad(signal, [(0, 0)] * (signal.ndim - 1) + [(0, length - signal.shape[-1])])


@dataclass(frozen=True, eq=False)
class Target:
    settings: Settings  # with every size filled in
    operator: Operator
    magnitudes: Array  # (channels, frames, bins)
    leading: tuple[int, ...]  # the shape of the channel axes, as the user had them
    original: Array | None = None  # (channels, length), when the input was a signal

    @classmethod
    def of_signal(cls, values: Any, given: Mapping[str, Any]) -> "Target":
        signal = as_signal(values, "the signal")
        settings = Settings(**given)
        settings = replace(settings, dtype=settings.dtype or signal.real.dtype.name)
        settings, operator = stft_for_signal(settings, settings.length or signal.shape[-1])
        rows = fit_length(signal, operator.length).reshape(-1, operator.length)
        with np.errstate(over="ignore", invalid="ignore"):
            magnitudes = np.abs(operator.forward(rows.astype(settings.dtype, copy=False)))
        if not np.isfinite(magnitudes.max()):
            raise InputError(f"the signal is too large for {settings.dtype}. Scale it down.")
        return cls(settings, operator, magnitudes, signal.shape[:-1], original=rows)

    @classmethod
    def of_spectrogram(
        cls, values: Any, given: Mapping[str, Any], stored_length: int | None = None
    ) -> "Target":
        array = as_numbers(values, "the spectrogram")
        if array.ndim < 2:
            raise InputError(
                f"the spectrogram has shape {array.shape}, but needs (frequency, time). "
                "Add a time axis."
            )
        if np.iscomplexobj(array):  # its phase is the start, unless another is asked for
            given, array = {"init": array, **given}, np.abs(array)
        require_magnitudes(array)
        settings = Settings(**given)
        settings = replace(settings, dtype=settings.dtype or array.dtype.name)
        settings, operator = stft_for_spectrogram(
            settings, array.shape[-2], array.shape[-1], stored_length
        )
        return cls(settings, operator, to_frames(array), array.shape[:-2])

    def spectrogram(self) -> Spectrogram:
        values = from_frames(self.magnitudes, self.leading)
        return Spectrogram(values, only(vars(self.settings), DESCRIPTIVE))

    def matching_signal(self, values: Any, what: str) -> Array:
        """Another signal of this target's channels and about its length, as (channels, length)."""
        signal = as_signal(values, what)
        rows = signal.reshape(-1, signal.shape[-1])
        if len(rows) != len(self.magnitudes):
            raise InputError(
                f"{what} has {len(rows)} channels, but the spectrogram has "
                f"{len(self.magnitudes)}. Give one with the same channels."
            )
        if abs(rows.shape[1] - self.operator.length) > (self.settings.n_fft or 0):
            raise InputError(
                f"{what} has {rows.shape[1]} samples, but the spectrogram covers "
                f"{self.operator.length}. Check hop_length and sr, and that it is the same clip."
            )
        return fit_length(rows, self.operator.length)

    def phase_from(self, values: Any) -> Array:
        """Coefficients with the phase of a signal, of a complex spectrogram or of angles."""
        array = as_numbers(values, "init")
        channels, frames, bins = self.magnitudes.shape
        if array.shape[-2:] == (bins, frames) and array.size // (bins * frames) in (1, channels):
            if not np.iscomplexobj(array):
                return np.exp(1j * to_frames(array))
            coefficients = to_frames(array)
        elif np.iscomplexobj(array) or (array.ndim > 1 and array.shape[-2] > channels + 8):
            raise InputError(
                f"init has shape {array.shape}, but the spectrogram has "
                f"{(*self.leading, bins, frames)}. Give phases of that shape, or a signal."
            )
        else:
            if array.size == array.shape[-1]:  # one signal serves every channel
                array = np.broadcast_to(array.ravel(), (channels, array.size))
            coefficients = self.operator.forward(self.matching_signal(array, "init"))
        return np.asarray(coefficients / (np.abs(coefficients).max() or 1))
