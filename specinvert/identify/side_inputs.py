"""The arrays that come with a target: a reference, a start, and a mask of fixed phases."""

from math import prod
from typing import Any

import numpy as np

from specinvert.encoding.arrays import InputArray, Reader, signal_reader
from specinvert.encoding.emphasis import emphasised
from specinvert.encoding.layout import FREQUENCY_FIRST, TIME_FIRST, Layout
from specinvert.encoding.target import Target, coefficients_of
from specinvert.errors import InputError, warn
from specinvert.operators.dense import DenseTransform
from specinvert.settings.vocabulary import FRAMELESS, Settings


def _matching(target: Target, signal: InputArray) -> Reader:
    """A signal of about the target's length."""
    a = target.transform
    read = signal_reader(signal, a.is_complex, a.length)
    slack = 0 if isinstance(a, DenseTransform) else target.settings.n_fft or 0
    if abs(signal.shape[-1] - a.length) > slack:
        raise InputError(
            f"{signal.what} has {signal.shape[-1]} samples, but the spectrogram covers {a.length}. "
            "Check hop_length and sr, and that it is the same clip."
        )
    return read


def _require_channels(target: Target, what: str, channels: int, allowed: tuple[int, ...]) -> None:
    if channels not in allowed:
        raise InputError(
            f"{what} has {channels} channels, but the spectrogram has {target.channels}. "
            "Give one with the same channels."
        )


def reference_reader(target: Target) -> Reader | None:
    if target.settings.reference is None:
        return target.original
    signal = InputArray(target.settings.reference, "the reference")
    read = _matching(target, signal)
    _require_channels(target, signal.what, prod(signal.shape[:-1]), (target.channels,))
    return read


def _per_bin(target: Target, array: InputArray) -> Reader | None:
    """An array with one entry for each coefficient, if that is what it is."""
    a, s = target.transform, target.settings
    shapes = {FREQUENCY_FIRST: (a.bins, a.frames), TIME_FIRST: (a.frames, a.bins)}
    fitting = [name for name, shape in shapes.items() if array.shape[-2:] == shape]
    if s.transform in FRAMELESS:
        fitting = [FREQUENCY_FIRST] * (array.shape[-1] == a.bins != a.length)
    if not fitting:
        return None
    layout = Layout(
        Settings(transform=s.transform, layout=s.layout if s.layout in fitting else fitting[0])
    )
    _require_channels(target, array.what, prod(layout.leading(array)), (1, target.channels))
    return layout.reader(array)


def _wrong_shape(target: Target, array: InputArray, otherwise: str = "") -> InputError:
    return InputError(
        f"{array.what} has shape {array.shape}, but the transform has {target.transform.bins} "
        f"bins in {target.transform.frames} frames. Give an array of that shape{otherwise}."
    )


def phase_of(coefficients: Reader) -> Reader:
    return lambda *frames: np.angle(coefficients(*frames)) / (2 * np.pi)


def start_reader(target: Target, values: Any) -> Reader:
    """In cycles, the phase of audio, of a complex spectrogram or of angles.

    The other transforms take a signal as it is, and it comes back as (channels, length).
    """
    array, a = InputArray(values, "init"), target.transform
    if read := _per_bin(target, array):
        if not array.is_complex and array.low >= 0 and array.high > 7:
            warn(
                "init is taken as angles in radians, but its values, from 0 to "
                f"{array.high:.3g}, look like magnitudes."
            )
        return phase_of(read) if array.is_complex else lambda *frames: read(*frames) / (2 * np.pi)
    if array.ndim > 1 and array.shape[-2] > target.channels + 8:
        raise _wrong_shape(target, array, ", or a signal")
    signal = emphasised(_matching(target, array), target.settings.preemphasis)
    _require_channels(target, "init", prod(array.shape[:-1]), (1, target.channels))
    if isinstance(a, DenseTransform):
        return lambda *_: signal(0, a.length) * np.tile(a.support, (target.channels, 1))
    return phase_of(lambda *frames: coefficients_of(a, signal, *frames))


def mask_reader(target: Target) -> Reader:
    array = InputArray(target.settings.phase_mask, "phase_mask")
    if not (read := _per_bin(target, array)):
        raise _wrong_shape(target, array)
    return lambda *frames: np.abs(read(*frames)) >= 0.5
