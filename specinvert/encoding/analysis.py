"""From a signal to a target."""

from collections.abc import Mapping
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from specinvert.encoding.arrays import Reader, as_input, signal_reader
from specinvert.encoding.codec import Codec
from specinvert.encoding.dense import transform_for_signal
from specinvert.encoding.emphasis import emphasised
from specinvert.encoding.geometry import in_frame, stft_for_signal
from specinvert.encoding.layout import FREQUENCY_FIRST
from specinvert.encoding.segments import cut
from specinvert.encoding.target import Target, coefficients_of, settings_for
from specinvert.errors import InputError
from specinvert.operators.base import Transform
from specinvert.operators.stft import Stft
from specinvert.settings.presets import layered
from specinvert.settings.vocabulary import FRAMELESS, Settings, transform_of
from specinvert.types import Array


def is_signal(shape: tuple[int, ...], given: Mapping[str, Any], stored: Mapping[str, Any]) -> bool:
    return len(shape) == 1 and transform_of({**stored, **given}) not in FRAMELESS


def _detrended(stft: Stft, signal: Reader, settings: Settings, first: int, stop: int) -> Array:
    mean = in_frame(settings, np.full(settings.win_length or 1, 1 / (settings.win_length or 1)))
    means = coefficients_of(Stft(mean, stft.framing, stft.length), signal, first, stop)[..., :1]
    leakage = means * np.fft.rfft(stft.window).astype(means.dtype)
    return np.asarray(coefficients_of(stft, signal, first, stop) - leakage)


def read_signal(values: Any, given: Mapping[str, Any]) -> Target:
    """The magnitudes are those that the stored values would give, floors and clipping included."""
    numbers, (given, soft) = as_input(values, "the signal"), layered({}, given)
    settings = settings_for(given, numbers)
    length, leading = settings.length or numbers.shape[-1], numbers.shape[:-1]
    original = signal_reader(numbers, settings.transform != "stft", length)
    transform: Transform
    if settings.transform == "stft":
        settings = replace(settings, layout=settings.layout or FREQUENCY_FIRST)
        settings, transform = stft_for_signal(settings, length)
    else:
        settings, transform = transform_for_signal(settings, length, numbers.is_complex)
    if (settings.stack or 1) > 1:
        settings = replace(settings, stack=prod(leading))
    codec = Codec.of(settings, transform, soft)
    dtype = np.result_type(settings.dtype, 1j if numbers.is_complex else 1)
    signal = emphasised(
        lambda *span: original(*span).astype(dtype, copy=False), settings.preemphasis
    )

    def powers(first: int, stop: int) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            if settings.detrend and isinstance(transform, Stft):
                coefficients = _detrended(transform, signal, settings, first, stop)
            else:
                coefficients = coefficients_of(transform, signal, first, stop)
            found = codec.powers(np.abs(coefficients))
        if not np.isfinite(found.max()):
            raise InputError(f"the signal is too large for {settings.dtype}. Scale it down.")
        return found

    if codec.needs_peak:
        codec = codec.with_peak(max(float(powers(*f).max()) for f in cut(transform, prod(leading))))

    def stored(first: int, stop: int) -> Array:
        return codec.encode(powers(first, stop))

    def magnitudes(first: int, stop: int) -> Array:
        return codec.magnitudes(codec.decode_powers(stored(first, stop)))

    return Target(codec.settings, transform, codec, leading, magnitudes, stored, original)
