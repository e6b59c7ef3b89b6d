"""From librosa's arguments to our settings."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from specinvert.api import read_input
from specinvert.encoding.arrays import InputArray, as_array, is_masked
from specinvert.errors import InputError
from specinvert.identify.spectrograms import holds_spectrograms
from specinvert.inversion.batch import solve_any
from specinvert.settings.merge import is_same
from specinvert.settings.vocabulary import DESCRIPTIVE
from specinvert.types import Array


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


def solve(function: Callable[..., Any], data: Any, settings: dict[str, Any]) -> Array:
    """A Spectrogram's own settings beat those that are only the function's defaults."""
    if not holds_spectrograms(data):
        data = data if is_masked(data) else InputArray(data, "the input", unknown=False).whole()
    else:
        defaults = {name: p.default for name, p in inspect.signature(function).parameters.items()}
        settings = {
            name: value
            for name, value in settings.items()
            if name not in DESCRIPTIVE or (name in defaults and not is_same(value, defaults[name]))
        }
    return solve_any(read_input(data, settings)).audio  # with no doubts, as librosa has none


def holds_bins(data: Any) -> bool:
    """Whether a Spectrogram has one cell for each bin, as librosa's input does."""
    settings = getattr(data, "settings", {"n_mels": 1})
    return not any(settings.get(name) for name in ("n_mels", "dropped", "stack"))


def shape_of(data: Any, what: str, rows: str) -> tuple[int, ...]:
    if len(shape := as_array(data, what).shape) < 2:
        raise InputError(f"{what} has shape {shape}, but needs (..., {rows}, time).")
    return shape
