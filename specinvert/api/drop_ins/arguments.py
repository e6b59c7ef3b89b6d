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

# A filter or a model may leave values a little below zero. They count as zero down to this share
# of the peak,
_STRAY_SHARE = 0.05
# or in silence, which has no peak, down to this value.
_STRAY_VALUE = 1e-6
#: These pad modes add nothing that the frames could tell from zeros, or nothing that can be known.
_PAD_MODES_LIKE_ZEROS = ("linear_ramp", "empty")
#: What librosa takes every array to be, so that neither is guessed.
_BARE_ARRAY_SETTINGS = {"layout": "frequency-first", "scale": "linear"}


def make_generator(random_state: Any, rng: Any) -> np.random.Generator | np.random.RandomState:
    """Make the random generator: from `random_state` as librosa 0.11 does, or `rng` as 1.1 does."""
    if random_state is not None and rng is not None:
        raise InputError("both random_state and rng are given. Give one of them.")
    seed = rng if random_state is None else random_state
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return seed
    try:
        if random_state is None:
            return np.random.default_rng(seed)
        return np.random.RandomState(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"the seed is {seed!r}, but must be a whole number from 0 up, or a NumPy generator."
        ) from None


def draw_seed(generator: np.random.Generator | np.random.RandomState) -> int:
    """Draw our `seed` setting from a generator."""
    return int(generator.random() * 2**32)


def translate_frequency(frequency: Any) -> Any:
    """Return a note's name, such as "C2", in Hz. Anything else stays, to be checked later."""
    if not isinstance(frequency, str):
        return frequency

    import librosa

    try:
        return float(librosa.note_to_hz(frequency))
    except librosa.ParameterError:
        return frequency


def read_shape(data: Any, what: str, rows: str) -> tuple[int, ...]:
    """Return a spectrogram's shape. An error calls it `what`, and its frequency axis `rows`."""
    shape = as_array(data, what).shape
    if len(shape) < 2:
        raise InputError(f"{what} has shape {shape}, but needs (..., {rows}, time).")
    return shape


def is_bare(data: Any) -> bool:
    """Say whether an input is only values, with no settings and no mask of its own."""
    return not holds_spectrograms(data) and not is_masked(data)


def read_magnitudes(data: Any, what: str) -> Any:
    """Return a bare input as an array, with stray negative values set to zero.

    Values far below zero stay, to be refused later: they are logarithms, passed by mistake. An
    input that is not bare is returned as it is.
    """
    if not is_bare(data):
        return data
    array = InputArray(data, what, unknown=False)
    lowest_stray = -max(_STRAY_SHARE * array.high, _STRAY_VALUE)
    if lowest_stray < array.low < 0 and array.extent.all_finite:
        return np.maximum(array.whole(), 0)
    return array.whole()


def _make_scipy_window(window: Any, size: int) -> Array:
    """Return the samples of a window that SciPy knows."""
    from scipy.signal import get_window

    try:
        return np.asarray(get_window(window, size))
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(f"cannot make the window {window!r} ({error}). Try hann.") from None


def translate_window(window: Any) -> Any:
    """Return librosa's `window` as our setting.

    Our names for windows can spell only arguments that are numbers. A window with any other
    argument becomes a function that asks SciPy.
    """
    is_named = isinstance(window, tuple) and bool(window) and isinstance(window[0], str)
    if not is_named:
        return window
    if all(isinstance(plain(argument), int | float) for argument in window[1:]):
        return window
    return partial(_make_scipy_window, window)


def translate_framing(window: Any, center: Any, pad_mode: Any) -> dict[str, Any]:
    """Return librosa's `window`, `center` and `pad_mode` as our settings."""
    if not center or callable(pad_mode) or pad_mode in _PAD_MODES_LIKE_ZEROS:
        pad_mode = "constant"
    return {"window": translate_window(window), "center": bool(center), "pad_mode": pad_mode}


def _without_defaults(drop_in: Callable[..., Any], settings: dict[str, Any]) -> dict[str, Any]:
    """Keep the settings that describe the array only where the caller changed their argument."""
    parameters = inspect.signature(drop_in).parameters
    kept = {}
    for name, value in settings.items():
        if name in DESCRIPTIVE:
            is_changed = name in parameters and not is_same(value, parameters[name].default)
            if not is_changed:
                continue
        kept[name] = value
    return kept


def read_drop_in_input(drop_in: Callable[..., Any], data: Any, settings: dict[str, Any]) -> Intake:
    """Read what a drop-in is given. A Spectrogram's own settings beat the drop-in's defaults."""
    if holds_spectrograms(data):
        intake = read_input(data, _without_defaults(drop_in, settings))
    else:
        intake = read_input(data, _BARE_ARRAY_SETTINGS | settings, allows_gaps=True)
    intake.report_notes()
    return intake


def _solve_at_once(drop_in: Callable[..., Any], data: Any, settings: dict[str, Any]) -> Array:
    """Return the audio of one run. Its result is not checked, as librosa's is not."""
    _, result = solve_input(read_drop_in_input(drop_in, data, settings))
    return result.audio


def _split_channels(values: Array) -> list[Array]:
    """Join the leading axes into one, and cut that into as many channels as one run takes."""
    channels = values.reshape(-1, *values.shape[-2:])
    return np.split(channels, range(MAX_CHANNELS, len(channels), MAX_CHANNELS))


def solve_drop_in(drop_in: Callable[..., Any], data: Any, settings: dict[str, Any]) -> Array:
    """Return a drop-in's audio. A bare array may have any number of leading axes, of any size."""
    if not is_bare(data):
        return _solve_at_once(drop_in, data, settings)
    channel_shape = data.shape[:-2]
    if len(channel_shape) <= 1 and prod(channel_shape) <= MAX_CHANNELS:
        return _solve_at_once(drop_in, data, settings)

    parts = _split_channels(data)
    start: Any = settings.get("init")
    if np.shape(start) == data.shape:
        starts = _split_channels(start)
    else:
        starts = [start] * len(parts)
    audio = [
        _solve_at_once(drop_in, part, settings | {"init": part_start})
        for part, part_start in zip(parts, starts, strict=True)
    ]
    return np.concatenate(audio).reshape(*channel_shape, -1)


def convert_audio(audio: Array, dtype: DTypeLike | None) -> Array:
    """Return the audio as `dtype`, or as it is if that is None."""
    if dtype is None:
        return audio
    try:
        return audio.astype(dtype, copy=False)
    except TypeError:
        raise InputError(f"dtype is {dtype!r}, but must be such as np.float32, or None.") from None
