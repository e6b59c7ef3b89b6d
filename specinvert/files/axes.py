"""The settings that follow from a spectrogram's axes: frequencies in Hz, and times in seconds.

Bins lie sr / n_fft apart, and frames hop_length / sr. SciPy's and MATLAB's `spectrogram` give each
frame the time of its middle, so their first time is half a window.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from specinvert.types import Array

#: How far rounding may have moved a value of an axis, as a share of its step.
_AXIS_ROUNDING = 0.25
#: How far from whole a number of samples may be, when it comes from rounded times.
_SAMPLE_ROUNDING = 0.02
#: The same for a rate, as a share of it. An axis in single precision is this exact.
_RATE_ROUNDING = 2e-7
#: With no rate, SciPy counts in cycles a sample and MATLAB in radians: rates of 1 and of 2 pi.
_HIGHEST_NOMINAL_RATE = 7


class Grid(NamedTuple):
    """What the axes say. A size that they do not tell is None."""

    rate: float
    n_fft: int | None
    hop_length: int | None
    win_length: int | None

    @property
    def has_nominal_rate(self) -> bool:
        """Whether the rate only shows that the program was given none."""
        return self.rate <= _HIGHEST_NOMINAL_RATE

    @property
    def settings(self) -> dict[str, Any]:
        """The rate and the sizes that are known."""
        sizes = {"n_fft": self.n_fft, "hop_length": self.hop_length, "win_length": self.win_length}
        settings: dict[str, Any] = {name: size for name, size in sizes.items() if size}
        if not self.has_nominal_rate:
            settings["sr"] = self.rate
        return settings


def find_step(axis: Array) -> float | None:
    """Return the step by which real values rise or fall, or None unless it is always the same."""
    if len(axis) < 2 or np.iscomplexobj(axis):
        return None
    with np.errstate(all="ignore"):  # values that overflow fail the comparison
        step = (float(axis[-1]) - float(axis[0])) / (len(axis) - 1)
        deviation = np.abs(axis - (axis[0] + step * np.arange(len(axis)))).max()
    if deviation < _AXIS_ROUNDING * abs(step):
        return step
    return None


def are_falling(frequencies: Array) -> bool:
    """Say whether one side's frequencies run from the highest down, as in a picture."""
    if len(frequencies) < 2:
        return False
    return bool((frequencies[1:] < frequencies[:-1]).all() and frequencies[-1] >= 0)


def round_rate(rate: float) -> float:
    """Return a rate as a whole number, if it differs from one only by rounding."""
    whole = float(np.rint(rate))
    if abs(rate - whole) <= _RATE_ROUNDING * rate:
        return whole
    return rate


def _count_samples(seconds: float, rate: float) -> int | None:
    """Return the samples in a time, or None unless they are a whole number above zero."""
    samples = seconds * rate
    whole = float(np.rint(samples))
    if whole >= 1 and abs(samples - whole) <= _SAMPLE_ROUNDING:
        return int(whole)
    return None


def _find_rate(frequencies: Array, n_fft: int | None) -> tuple[float, int] | None:
    """Return the rate and the size of the FFT that has these bins, if there is one."""
    count = len(frequencies)
    is_two_sided = bool((frequencies.real < 0).any())
    spacing = find_step(np.sort(frequencies) if is_two_sided else frequencies)
    if not spacing or spacing < 0 or (frequencies[0] != 0 and not is_two_sided):
        return None
    if is_two_sided:
        n_fft = count
    if n_fft:
        if count not in (n_fft // 2 + 1, n_fft):
            return None
        return round_rate(spacing * n_fft), n_fft
    # An odd size has as many bins as the even one below it, and shows by giving a whole rate.
    even_size = 2 * count - 2
    for size in even_size, even_size + 1:
        rate = round_rate(spacing * size)
        if rate.is_integer():
            return rate, size
    return spacing * even_size, even_size


def read_grid(
    frequencies: Array | None, times: Array | None, known: Mapping[str, Any]
) -> Grid | None:
    """Return what the axes say, given the `known` settings. Without a rate they say nothing."""
    if frequencies is not None:
        if are_falling(frequencies):
            frequencies = frequencies[::-1]
        rate_and_size = _find_rate(frequencies, known.get("n_fft"))
        if rate_and_size:
            grid = _add_times(*rate_and_size, times)
            # One side of an FFT seldom has an even number of bins. Mel bands under a straight axis
            # do, so something else must bear it out.
            is_one_usual_side = len(frequencies) % 2 == 1
            if is_one_usual_side or grid.win_length or "n_fft" in known or frequencies.min() < 0:
                return grid
    if "sr" in known:
        return _add_times(known["sr"], None, times)
    return None


def _add_times(rate: float, n_fft: int | None, times: Array | None) -> Grid:
    """Return the grid with the hop and the window that the times give at this rate."""
    if times is None:
        return Grid(rate, n_fft, None, None)
    hop_length = _count_samples(find_step(times) or 0, rate)
    win_length = _count_samples(2 * float(times[0].real), rate)
    if not (n_fft and hop_length and win_length and hop_length <= win_length <= n_fft):
        win_length = None
    return Grid(rate, n_fft, hop_length, win_length)
