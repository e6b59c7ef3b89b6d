"""The arrays that come with a target: a reference, a start, and a mask of fixed phases."""

from math import prod
from typing import Any

import numpy as np

from specinvert.encoding.arrays import Numbers, Reader, signal_reader
from specinvert.encoding.emphasis import emphasised
from specinvert.encoding.layout import FREQUENCY_FIRST, TIME_FIRST, Layout
from specinvert.encoding.target import Target, coefficients_of
from specinvert.errors import InputError, warn
from specinvert.operators.small import SmallOperator
from specinvert.settings.vocabulary import FRAMELESS, Settings


def _matching(target: Target, signal: Numbers) -> Reader:
    """A signal of about the target's length."""
    a = target.operator
    read = signal_reader(signal, a.is_complex, a.length)
    slack = 0 if isinstance(a, SmallOperator) else target.settings.n_fft or 0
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
    signal = Numbers(target.settings.reference, "the reference")
    read = _matching(target, signal)
    _require_channels(target, signal.what, prod(signal.shape[:-1]), (target.channels,))
    return read


def _per_bin(target: Target, numbers: Numbers) -> Reader | None:
    """An array with one entry for each coefficient, if that is what it is."""
    a, s = target.operator, target.settings
    shapes = {FREQUENCY_FIRST: (a.bins, a.frames), TIME_FIRST: (a.frames, a.bins)}
    fitting = [name for name, shape in shapes.items() if numbers.shape[-2:] == shape]
    if s.transform in FRAMELESS:
        fitting = [FREQUENCY_FIRST] * (numbers.shape[-1] == a.bins != a.length)
    if not fitting:
        return None
    layout = Layout(
        Settings(transform=s.transform, layout=s.layout if s.layout in fitting else fitting[0])
    )
    _require_channels(target, numbers.what, prod(layout.leading(numbers)), (1, target.channels))
    return layout.reader(numbers)


def _wrong_shape(target: Target, numbers: Numbers, otherwise: str = "") -> InputError:
    return InputError(
        f"{numbers.what} has shape {numbers.shape}, but the transform has {target.operator.bins} "
        f"bins in {target.operator.frames} frames. Give an array of that shape{otherwise}."
    )


def phase_of(coefficients: Reader) -> Reader:
    return lambda *frames: np.angle(coefficients(*frames)) / (2 * np.pi)


def start_reader(target: Target, values: Any) -> Reader:
    """In cycles, the phase of audio, of a complex spectrogram or of angles.

    The other transforms take a signal as it is, and it comes back as (channels, length).
    """
    numbers, a = Numbers(values, "init"), target.operator
    if read := _per_bin(target, numbers):
        if not numbers.is_complex and numbers.low >= 0 and numbers.high > 7:
            warn(
                "init is taken as angles in radians, but its values, from 0 to "
                f"{numbers.high:.3g}, look like magnitudes."
            )
        return phase_of(read) if numbers.is_complex else lambda *frames: read(*frames) / (2 * np.pi)
    if numbers.ndim > 1 and numbers.shape[-2] > target.channels + 8:
        raise _wrong_shape(target, numbers, ", or a signal")
    signal = emphasised(_matching(target, numbers), target.settings.preemphasis)
    _require_channels(target, "init", prod(numbers.shape[:-1]), (1, target.channels))
    if isinstance(a, SmallOperator):
        return lambda *_: signal(0, a.length) * np.tile(a.support, (target.channels, 1))
    return phase_of(lambda *frames: coefficients_of(a, signal, *frames))


def mask_reader(target: Target) -> Reader:
    numbers = Numbers(target.settings.phase_mask, "phase_mask")
    if not (read := _per_bin(target, numbers)):
        raise _wrong_shape(target, numbers)
    return lambda *frames: np.abs(read(*frames)) >= 0.5
