"""Complex spectrograms that are stored in another way than ours: in two planes, or conjugated."""

import numpy as np

from specinvert.checks.shapes import FEWEST_ROWS
from specinvert.frontend.arrays import InputArray, Lazy, Reader
from specinvert.frontend.segments import lookahead
from specinvert.metrics import energy
from specinvert.notes import Note, remark
from specinvert.operators.base import Transform
from specinvert.settings.merge import RequestedSettings
from specinvert.types import Array

#: Real and imaginary parts reach about as far below zero as above, and have a mean near zero. Both
#: are shares of the largest value.
_LEAST_SWING = 0.2
_MOST_MEAN = 0.01
#: With any of these, negative values are magnitudes that were mapped, or bands.
_MAPPING_SETTINGS = {"value_scale", "value_offset", "value_range", "rescale", "stats"}

#: The consistency is measured on the loudest of so many stretches, of so many frames at least.
_STRETCHES = 5
_STRETCH_FRAMES = 32
#: The conjugate is taken if it leaves under this share of the inconsistent energy.
_CLEARLY_CLOSER = 0.25


class _JoinedPlanes(Lazy):
    """The complex values of an array of (..., 2, rows, columns)."""

    def __init__(self, planes: InputArray) -> None:
        self._planes = planes
        self.shape = (*planes.shape[:-3], *planes.shape[-2:])
        self.dtype = np.result_type(planes.precision, 1j)

    def take(self, axis: int, start: int, stop: int) -> Array:
        """Read a range of one axis."""
        is_after_planes = axis >= len(self.shape) - 2
        block = self._planes.take(axis + 1 if is_after_planes else axis, start, stop)
        return np.asarray(block[..., 0, :, :] + 1j * block[..., 1, :, :], self.dtype)


def join_planes(array: InputArray, requested: RequestedSettings, notes: list[Note]) -> InputArray:
    """Take two planes that swing about zero as real and imaginary parts, as enhancers store them.

    As the magnitudes of two channels, they would be refused.
    """
    has_planes = array.ndim >= 3 and array.shape[-3] == 2 and min(array.shape[-2:]) >= FEWEST_ROWS
    is_linear = requested["scale"] == "linear" and not requested.keys() & _MAPPING_SETTINGS
    are_bins = requested.transform_kind.is_audio and not requested.has_bands
    if not (has_planes and is_linear and are_bins) or array.is_complex:
        return array
    largest = max(-array.low, array.high)
    swings = min(-array.low, array.high) > _LEAST_SWING * largest
    if not swings or abs(array.mean()) > _MOST_MEAN * largest:
        return array
    template = "the two planes on axis {axis} are taken as real and imaginary parts"
    notes.append(remark("complex-planes", template, axis=array.ndim - 3))
    return InputArray(_JoinedPlanes(array), array.what, unknown=False)


def undo_conjugation(coefficients: Reader, transform: Transform, notes: list[Note]) -> Reader:
    """Conjugate the values if that makes them clearly more consistent, as after MATLAB's `'`."""
    if not transform.is_local or not transform.inverts_in_one_step:
        return coefficients
    first, stop = _loudest_stretch(coefficients, transform)
    part, _ = transform.part(first, stop)
    values = coefficients(first, stop)
    as_stored, conjugated = (_inconsistency(each, part) for each in (values, values.conj()))
    if not conjugated < _CLEARLY_CLOSER * as_stored:
        return coefficients
    template = (
        "the complex values are consistent only when conjugated, as after MATLAB's ' in place of "
        ".', so they are taken so (if not, give them as init too)"
    )
    notes.append(remark("conjugated", template))
    return lambda first, stop: coefficients(first, stop).conj()


def _loudest_stretch(coefficients: Reader, transform: Transform) -> tuple[int, int]:
    """Return a range of frames that lies clear of the padding, or all those of a short clip."""
    margin = transform.frames_per_span
    size = max(_STRETCH_FRAMES, lookahead(transform))
    if transform.frames < size + 2 * margin:
        return 0, transform.frames
    firsts = np.linspace(margin, transform.frames - margin - size, _STRETCHES).astype(int).tolist()
    first = max(firsts, key=lambda first: float(np.abs(coefficients(first, first + size)).sum()))
    return first, first + size


def _inconsistency(coefficients: Array, transform: Transform) -> float:
    """Return the energy that no signal's coefficients account for."""
    nearest = transform.forward(transform.inverse(coefficients))
    return energy(np.abs(nearest - coefficients))
