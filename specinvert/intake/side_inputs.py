"""What the arrays beside a spectrogram hold: a reference, a start, and a mask of fixed phases."""

from dataclasses import replace
from math import prod

import numpy as np

from specinvert.errors import InputError, warn
from specinvert.frontend.arrays import InputArray, Reader, signal_reader
from specinvert.frontend.emphasis import emphasised
from specinvert.frontend.front_end import coefficients_of
from specinvert.frontend.layout import Layout
from specinvert.inversion.clip import Clip
from specinvert.settings.vocabulary import FRAMELESS, FREQUENCY_FIRST, TIME_FIRST


def _require_channels(clip: Clip, what: str, channels: int, or_one: bool) -> None:
    if channels != clip.observation.channels and not (or_one and channels == 1):
        raise InputError(
            f"{what} has {channels} channels, but the spectrogram has {clip.observation.channels}. "
            "Give one with the same channels."
        )


def _signal(clip: Clip, array: InputArray, padding: int, or_one: bool = False) -> Reader:
    """A signal of about the clip's length."""
    a = clip.observation.transform
    read = signal_reader(array, a.is_complex, a.length)
    if not -a.span <= array.shape[-1] - a.length <= a.span + padding * a.hop:
        raise InputError(
            f"{array.what} has {array.shape[-1]} samples, but the spectrogram covers {a.length}. "
            "Check hop_length and sr, and that it is the same clip."
        )
    _require_channels(clip, array.what, prod(array.shape[:-1]), or_one)
    return read


def _per_bin(clip: Clip, array: InputArray, padding: int) -> Reader | None:
    """An array with one entry for each coefficient, if that is what it is."""
    a, frameless = clip.observation.transform, clip.settings["transform"] in FRAMELESS
    frames = a.frames + padding
    shapes = {FREQUENCY_FIRST: (a.bins, frames), TIME_FIRST: (frames, a.bins)}
    fitting = [name for name, shape in shapes.items() if array.shape[-2:] == shape]
    if frameless:
        fitting = [FREQUENCY_FIRST] * (array.shape[-1] == a.bins != a.length)
    if not fitting:
        return None
    own = clip.settings.get("layout")
    layout = Layout(own if own in fitting else fitting[0], frameless=frameless)
    _require_channels(clip, array.what, prod(layout.channel_shape(array)), or_one=True)
    return layout.reader(array)


def _wrong_shape(clip: Clip, array: InputArray, otherwise: str = "") -> InputError:
    a = clip.observation.transform
    return InputError(
        f"{array.what} has shape {array.shape}, but the transform has {a.bins} bins in "
        f"{a.frames} frames. Give an array of that shape{otherwise}."
    )


def _phase_of(coefficients: Reader) -> Reader:
    return lambda *frames: np.angle(coefficients(*frames)) / (2 * np.pi)


def _start(clip: Clip, array: InputArray, padding: int) -> Reader:
    """From audio, a complex spectrogram or angles."""
    a, channels = clip.observation.transform, clip.observation.channels
    if read := _per_bin(clip, array, padding):
        if not array.is_complex and array.low >= 0 and array.high > 7:
            warn(
                "init is taken as angles in radians, but its values, from 0 to "
                f"{array.high:.3g}, look like magnitudes."
            )
        return _phase_of(read) if array.is_complex else lambda *frames: read(*frames) / (2 * np.pi)
    if array.ndim > 1 and array.shape[-2] > channels + 8:
        raise _wrong_shape(clip, array, ", or a signal")
    signal = emphasised(_signal(clip, array, padding, or_one=True), clip.observation.preemphasis)
    if a.is_dense:
        return lambda *_: signal(0, a.length) * np.tile(a.support, (channels, 1))
    return _phase_of(lambda *frames: coefficients_of(a, signal, *frames))


def _mask(clip: Clip, array: InputArray, padding: int) -> Reader:
    if not (read := _per_bin(clip, array, padding)):
        raise _wrong_shape(clip, array)
    return lambda *frames: np.abs(read(*frames)) >= 0.5


def with_side_inputs(clip: Clip, coefficients: Reader | None = None, padding: int = 0) -> Clip:
    """`coefficients` are a complex input's own; their phase is the start unless one is named.

    `padding` counts the frames that were cut from the spectrogram, but not from these arrays.
    """
    s = clip.settings
    if "init" not in s:
        clip = replace(clip, start=_phase_of(coefficients) if coefficients else None)
    elif not isinstance(s["init"], str):
        clip = replace(clip, start=_start(clip, InputArray(s["init"], "init"), padding))
    if "phase_mask" in s:
        clip = replace(
            clip, phase_mask=_mask(clip, InputArray(s["phase_mask"], "phase_mask"), padding)
        )
    if "reference" in s:
        clip = replace(
            clip, reference=_signal(clip, InputArray(s["reference"], "the reference"), padding)
        )
    return clip
