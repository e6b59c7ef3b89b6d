"""The cells of a spectrogram whose values are unknown."""

from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray, as_array, is_masked
from specinvert.settings.merge import RequestedSettings
from specinvert.types import Array

_WHAT = "the spectrogram"


def has_marks(requested: RequestedSettings) -> bool:
    """Say whether `missing` is an array of booleans, rather than the word nan."""
    return not isinstance(requested.get("missing", ""), str)


def spectrogram_array(values: Any, requested: RequestedSettings) -> InputArray:
    """Wrap a user's values. The cells that `missing` or their own mask marks read as NaN."""
    unknown: Any = values.mask if is_masked(values) else False
    values = as_array(values, _WHAT)
    if has_marks(requested):
        unknown = unknown | _read_marks(requested["missing"], values.shape)
    return InputArray(values, _WHAT, unknown)


def _read_marks(marks: Any, shape: tuple[int, ...]) -> Array:
    """Check booleans against the spectrogram's shape. Axes of length 1 stand for all."""
    flags = InputArray(marks, "missing").whole()
    size_pairs = zip(reversed(flags.shape), reversed(shape), strict=False)
    broadcasts = flags.ndim <= len(shape) and all(own in (1, full) for own, full in size_pairs)
    if not broadcasts or not np.isin(flags, (0, 1)).all():
        raise InputError(
            f"missing has shape {flags.shape} and values up to {np.abs(flags).max():g}. Give "
            f"booleans of the spectrogram's shape, {shape}."
        )
    return np.asarray(flags != 0)
