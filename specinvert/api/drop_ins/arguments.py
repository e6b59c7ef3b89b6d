"""From librosa's arguments to our settings."""

import inspect
from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from specinvert.api.arguments import read_input, solve_input
from specinvert.errors import InputError
from specinvert.frontend.arrays import MAX_CHANNELS, InputArray, as_array, is_masked
from specinvert.intake.described import holds_spectrograms
from specinvert.intake.readings import Intake
from specinvert.settings.kinds import is_same, plain
from specinvert.settings.vocabulary import DESCRIPTIVE
from specinvert.types import Array

# What a filter or a model leaves below zero: as a share of the peak, and in silence.
_STRAY_SHARE, _STRAY_VALUE = 0.05, 1e-6
# These add nothing that the frames could tell from zeros, or nothing that can be known.
_LIKE_ZEROS = ("linear_ramp", "empty")
_BARE = {"layout": "frequency-first", "scale": "linear"}


def generator_of(random_state: Any, rng: Any) -> np.random.Generator | np.random.RandomState:
    """`random_state` seeds as librosa 0.11 does, and `rng` as librosa 1.0 does."""
    if random_state is not None and rng is not None:
        raise InputError("both random_state and rng are given. Give one of them.")
    seed = rng if random_state is None else random_state
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return seed
    try:
        return (np.random.default_rng if random_state is None else np.random.RandomState)(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"the seed is {seed!r}, but must be a whole number from 0 up, or a NumPy generator."
        ) from None


def shape_of(data: Any, what: str, rows: str) -> tuple[int, ...]:
    if len(shape := as_array(data, what).shape) < 2:
        raise InputError(f"{what} has shape {shape}, but needs (..., {rows}, time).")
    return shape


def is_bare(data: Any) -> bool:
    return not holds_spectrograms(data) and not is_masked(data)


def magnitudes_of(data: Any, what: str) -> Any:
    """Values far below zero stay, to be refused: they are logarithms, by mistake."""
    if not is_bare(data):
        return data
    array = InputArray(data, what, unknown=False)
    if -max(_STRAY_SHARE * array.high, _STRAY_VALUE) < array.low < 0 and array.extent.all_finite:
        return np.maximum(array.whole(), 0)
    return array.whole()


def _from_scipy(window: Any, size: int) -> Array:
    from scipy.signal import get_window

    try:
        return np.asarray(get_window(window, size))
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(f"cannot make the window {window!r} ({error}). Try hann.") from None


def window_of(window: Any) -> Any:
    """Our own names for windows cannot spell every argument that SciPy's take."""
    if isinstance(window, tuple) and window and isinstance(window[0], str):
        are_numbers = all(isinstance(plain(word), int | float) for word in window[1:])
        return window if are_numbers else partial(_from_scipy, window)
    return window


def framing_of(window: Any, center: Any, pad_mode: Any) -> dict[str, Any]:
    is_unknown = not center or callable(pad_mode) or pad_mode in _LIKE_ZEROS
    return {
        "window": window_of(window),
        "center": bool(center),
        "pad_mode": "constant" if is_unknown else pad_mode,
    }


def read(function: Callable[..., Any], data: Any, settings: dict[str, Any]) -> Intake:
    """A Spectrogram's own settings beat those that are only the function's defaults."""
    if holds_spectrograms(data):
        defaults = {name: p.default for name, p in inspect.signature(function).parameters.items()}
        said = {
            name: value
            for name, value in settings.items()
            if name not in DESCRIPTIVE or (name in defaults and not is_same(value, defaults[name]))
        }
        intake = read_input(data, said)
    else:
        intake = read_input(data, _BARE | settings, allows_gaps=True)
    intake.report_notes()
    return intake


def solve(function: Callable[..., Any], data: Any, settings: dict[str, Any]) -> Array:
    """With no doubts, as librosa has none; and with any number of leading axes, of any size."""
    if not is_bare(data) or (data.ndim <= 3 and prod(data.shape[:-2]) <= MAX_CHANNELS):
        _, result = solve_input(read(function, data, settings))
        return result.audio

    def parts(values: Array) -> list[Array]:
        flat = values.reshape(-1, *values.shape[-2:])
        return np.split(flat, range(MAX_CHANNELS, len(flat), MAX_CHANNELS))

    start: Any = settings.get("init")
    starts = parts(start) if np.shape(start) == data.shape else [start] * len(parts(data))
    audio = [
        solve(function, part, settings | {"init": own})
        for part, own in zip(parts(data), starts, strict=True)
    ]
    return np.concatenate(audio).reshape(*data.shape[:-2], -1)


def as_type(audio: Array, dtype: DTypeLike | None) -> Array:
    try:
        return audio if dtype is None else audio.astype(dtype, copy=False)
    except TypeError:
        raise InputError(f"dtype is {dtype!r}, but must be such as np.float32, or None.") from None
