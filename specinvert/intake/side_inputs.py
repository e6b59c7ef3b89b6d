"""The arrays beside a spectrogram: a reference, a start, and a mask of fixed phases."""

from dataclasses import dataclass, replace
from math import prod

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray, Reader, as_array, signal_reader
from specinvert.frontend.coefficients import coefficients_of
from specinvert.frontend.emphasis import emphasised
from specinvert.frontend.layout import Layout, StoredArray
from specinvert.inversion.clip import Clip
from specinvert.notes import report, warning
from specinvert.resolve.front_end import resolve
from specinvert.resolve.sizes import ArraySize
from specinvert.settings.findings import with_measured
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import FREQUENCY_FIRST, TIME_FIRST
from specinvert.types import Array

#: No angle in radians is as large, even counted from 0 to a whole turn.
_LARGEST_ANGLE = 7
#: A start with so many more rows than the clip has channels is no signal.
_MOST_SPARE_ROWS = 8


def _phases_of(coefficients: Reader) -> Reader:
    """Read the phases of complex values, in cycles."""

    def read(first: int, stop: int) -> Array:
        return np.asarray(np.angle(coefficients(first, stop)) / (2 * np.pi))

    return read


@dataclass(frozen=True)
class _SideReader:
    """Checks arrays against one clip, and reads them on its frames and samples."""

    clip: Clip
    #: The frames that were cut from the spectrogram's end, but not from these arrays.
    padding: int

    def _require_channels(self, what: str, channels: int, one_serves_all: bool) -> None:
        """Refuse an array whose channels are not the clip's."""
        wanted = self.clip.observation.channels
        if channels != wanted and not (one_serves_all and channels == 1):
            raise InputError(
                f"{what} has {channels} channels, but the spectrogram has {wanted}. "
                "Give one with the same channels."
            )

    def signal(self, array: InputArray, one_serves_all: bool = False) -> Reader:
        """Read a signal of about the clip's length."""
        transform = self.clip.observation.transform
        read = signal_reader(array, transform.is_complex, transform.length)
        surplus = array.shape[-1] - transform.length
        if not -transform.span <= surplus <= transform.span + self.padding * transform.hop:
            raise InputError(
                f"{array.what} has {array.shape[-1]} samples, but the spectrogram covers "
                f"{transform.length}. Check hop_length and sr, and that it is the same clip."
            )
        self._require_channels(array.what, prod(array.shape[:-1]), one_serves_all)
        return read

    def _layout_of_bins(self, array: InputArray) -> Layout | None:
        """Return the layout in which an array has one entry for each coefficient, if any has."""
        transform = self.clip.observation.transform
        own = self.clip.front.spec.layout
        if own.frameless:
            has_bins = array.shape[-1] == transform.bins and transform.bins != transform.length
            return Layout(frameless=True) if has_bins else None
        frames = transform.frames + self.padding
        shapes = {FREQUENCY_FIRST: (transform.bins, frames), TIME_FIRST: (frames, transform.bins)}
        for name in own.layout, *shapes:
            if array.shape[-2:] == shapes[name]:
                return Layout(name)
        return None

    def _bins(self, array: InputArray) -> Reader | None:
        """Read an array with one entry for each coefficient, if that is what it is."""
        layout = self._layout_of_bins(array)
        if layout is None:
            return None
        self._require_channels(array.what, prod(layout.channel_shape(array)), one_serves_all=True)
        return layout.reader(array)

    def _wrong_shape(self, array: InputArray, otherwise: str = "") -> InputError:
        """Make the error for an array that does not have the transform's shape."""
        transform = self.clip.observation.transform
        return InputError(
            f"{array.what} has shape {array.shape}, but the transform has {transform.bins} bins in "
            f"{transform.frames} frames. Give an array of that shape{otherwise}."
        )

    def start(self, array: InputArray) -> Reader:
        """Read a start from a complex spectrogram, from angles, or from audio."""
        bins = self._bins(array)
        if bins is None:
            return self._start_from_signal(array)
        if array.is_complex:
            return _phases_of(bins)
        if array.low >= 0 and array.high > _LARGEST_ANGLE:
            template = (
                "init is taken as angles in radians, but its values, from 0 to {high:.3g}, look "
                "like magnitudes."
            )
            report(warning("init-like-magnitudes", template, high=array.high))
        return lambda first, stop: bins(first, stop) / (2 * np.pi)

    def _start_from_signal(self, array: InputArray) -> Reader:
        """Read a signal's phases. A dense transform starts from the signal itself."""
        observation = self.clip.observation
        transform = observation.transform
        if array.ndim > 1 and array.shape[-2] > observation.channels + _MOST_SPARE_ROWS:
            raise self._wrong_shape(array, ", or a signal")
        signal = emphasised(self.signal(array, one_serves_all=True), observation.preemphasis)
        if transform.is_dense:
            supports = np.tile(transform.support, (observation.channels, 1))
            return lambda first, stop: signal(0, transform.length) * supports
        return _phases_of(lambda first, stop: coefficients_of(transform, signal, first, stop))

    def mask(self, array: InputArray) -> Reader:
        """Read booleans, one for each coefficient."""
        bins = self._bins(array)
        if bins is None:
            raise self._wrong_shape(array)
        return lambda first, stop: np.abs(bins(first, stop)) >= 0.5


def with_length_of_start(stored: StoredArray, requested: RequestedSettings) -> RequestedSettings:
    """Let audio that gives the start lend its length too, if that has the spectrogram's frames."""
    init = requested.get("init", "")
    if "length" in requested or isinstance(init, str) or not requested.transform_kind.is_audio:
        return requested
    shape = as_array(init, "init").shape
    is_signal = len(shape) == 1 or (len(shape) > 1 and shape[-2] <= prod(stored.channel_shape))
    if not is_signal:
        return requested
    with_length = with_measured(requested, length=shape[-1])
    try:
        resolve(with_length, ArraySize(stored.frames))
    except InputError:
        return requested
    return with_length


def with_side_inputs(
    clip: Clip, requested: RequestedSettings, coefficients: Reader | None = None, padding: int = 0
) -> Clip:
    """Add the arrays that the settings give to a clip.

    Parameters
    ----------
    coefficients
        A complex input's own. Their phase is the start, unless one is named.
    padding
        The frames that were cut from the spectrogram's end, but not from these arrays.
    """
    reader = _SideReader(clip, padding)
    if "init" not in requested:
        if coefficients:
            clip = replace(clip, start=_phases_of(coefficients))
    elif not isinstance(requested["init"], str):
        clip = replace(clip, start=reader.start(InputArray(requested["init"], "init")))
    if "phase_mask" in requested:
        mask = InputArray(requested["phase_mask"], "phase_mask")
        clip = replace(clip, phase_mask=reader.mask(mask))
    if "reference" in requested:
        reference = InputArray(requested["reference"], "the reference")
        clip = replace(clip, reference=reader.signal(reference))
    return clip
