"""Checks on the arrays that users hand in. None of them changes its argument."""

from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.types import Array

# More rows than this with few columns is a signal stored as (samples, channels).
_MOST_CHANNELS = 64


def _first(where: Array) -> str:
    position = tuple(int(i) for i in np.unravel_index(int(where.argmax()), where.shape))
    return f"{int(where.sum())} of {where.size}, the first at index {position}"


def as_numbers(values: Any, what: str) -> Array:
    """A finite, non-empty array in native single or double precision, real or complex."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{what} is not an array ({error}). Pass a NumPy array.") from None
    if array.dtype.kind not in "iufc":
        raise InputError(
            f"{what} holds {array.dtype} values, not numbers. Convert it with astype('float32')."
        )
    if array.ndim == 0 or array.size == 0:
        raise InputError(f"{what} has shape {array.shape}, so it is empty. Check how it was made.")
    double = array.dtype.kind in "fc" and array.real.dtype.itemsize > 4
    real = np.float64 if double else np.float32
    array = array.astype(np.result_type(real, 1j if array.dtype.kind == "c" else 1), copy=False)
    if not np.isfinite(array).all():
        raise InputError(
            f"{what} has NaN or infinite values: {_first(~np.isfinite(array))}. "
            "Fix the step that made them, or replace them with np.nan_to_num."
        )
    return array


def as_signal(values: Any, what: str, allow_complex: bool = False) -> Array:
    """Samples of shape (..., time)."""
    signal = as_numbers(values, what)
    if np.iscomplexobj(signal) and not allow_complex:
        raise InputError(f"{what} is complex, but a real one is expected. Use its real part.")
    if signal.ndim > 1 and signal.shape[-1] <= 8 and signal.shape[-2] > _MOST_CHANNELS:
        raise InputError(
            f"{what} has shape {signal.shape}, which looks like (samples, channels). "
            "Time must be the last axis: transpose it."
        )
    return signal


def require_magnitudes(values: Array) -> None:
    if values.min() < 0:
        raise InputError(
            f"the spectrogram has negative values ({_first(values < 0)}; the range is "
            f"{values.min():.4g} to {values.max():.4g}), so these are not magnitudes. "
            "If they are decibels or logarithms, convert them to linear magnitudes first."
        )


def to_frames(values: Array) -> Array:
    """From users' (..., frequency, time) to the operators' (channels, frames, bins)."""
    return values.reshape(-1, *values.shape[-2:]).swapaxes(1, 2)


def from_frames(values: Array, leading: tuple[int, ...]) -> Array:
    return values.swapaxes(1, 2).reshape(*leading, *values.shape[:0:-1])
