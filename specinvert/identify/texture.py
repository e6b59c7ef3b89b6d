"""The fine texture of a spectrogram, which is much like that of noise under the same settings."""

from typing import NamedTuple

import numpy as np

from specinvert.checks.excerpts import logarithm
from specinvert.types import Array

# The texture is taken from at most so many frames and rows.
_MOST_FRAMES = 256
_MOST_ROWS = 160
_FEWEST_STEPS = 12  # from which a row's roughness is taken, unless there are fewer in all
_NOISY_QUANTILE = 0.8  # of the frames. Pulses smooth the spectrum of the others

_MAIN_LOBE_BINS = 2  # on each side of a partial
_STEPS_IN_BIN = 8  # a partial may lie anywhere in its bin


class Texture(NamedTuple):
    """How cells differ from those next to them."""

    #: How much each row's ratio to the next changes from frame to frame, beyond a trend, in
    #: nepers. Changes of level cancel between neighbours. A row that is seldom clear has 0.
    roughness: Array
    #: The change over one frame, as a share of that over two. Overlap lowers it from 1.
    frame_change: float
    #: The same across rows, which leakage lowers.
    row_change: float


def _measure_roughness(logs: Array) -> Array:
    """Return each row's median step."""
    steps = np.abs(np.diff(np.diff(logs), 2, axis=0))
    counts = np.isfinite(steps).sum(axis=0)
    ordered = np.sort(steps, axis=0)  # NaN comes last
    medians = ordered[np.minimum(counts // 2, len(steps) - 1), np.arange(len(counts))]
    return np.where(counts >= min(_FEWEST_STEPS, len(steps)), medians, 0)


def _measure_steps(logs: Array) -> tuple[Array, Array]:
    """Return how the ripple along the second axis changes in one step of the first, and in two.

    Both are 0 where a cell is not clear.
    """
    ripple = np.diff(logs, 2)
    near = np.abs(ripple[1:-1] - ripple[:-2])
    far = np.abs(ripple[2:] - ripple[:-2])
    is_clear = np.isfinite(near + far)
    return np.where(is_clear, near, 0), np.where(is_clear, far, 0)


def _measure_frame_change(logs: Array) -> float:
    """Return the median change over one frame, as a share of that over two."""
    near, far = _measure_steps(logs)
    if not far.any():
        return 1.0
    return float(np.median(near[far > 0]) / np.median(far[far > 0]))


def _measure_row_change(logs: Array) -> float:
    """Return the same share across rows, in the frames that are most like noise."""
    near, far = (steps.sum(axis=0) for steps in _measure_steps(logs.T))
    if not far.any():
        return 1.0
    return float(np.quantile(near[far > 0] / far[far > 0], _NOISY_QUANTILE))


def measure_texture(logs: Array) -> Texture:
    """Measure logarithms of (frames, rows). Cells on the lowest value, a floor, do not count."""
    cut = logs[:_MOST_FRAMES, :_MOST_ROWS]
    clear = np.where(cut > logs.min(), cut, np.nan)
    return Texture(
        _measure_roughness(clear), _measure_frame_change(clear), _measure_row_change(clear)
    )


def measure_magnitudes(magnitudes: Array) -> Texture:
    """Measure the texture of magnitudes of (frames, rows)."""
    return measure_texture(logarithm(magnitudes[:_MOST_FRAMES, :_MOST_ROWS]))


def _measure_side_lobes(window: Array) -> Array:
    """Return the share of a bin's power that leaks each number of bins away, in an FFT's order."""
    fine = np.abs(np.fft.fft(window, _STEPS_IN_BIN * len(window))) ** 2
    lobes = np.roll(fine, _STEPS_IN_BIN // 2).reshape(-1, _STEPS_IN_BIN).sum(axis=1) / fine.sum()
    lobes[: _MAIN_LOBE_BINS + 1] = 0
    lobes[-_MAIN_LOBE_BINS:] = 0
    return np.asarray(lobes)


def measure_headroom_db(magnitudes: Array, window: Array) -> float:
    """Return how far the emptiest bin lies above what a window would leak into it from the others.

    `magnitudes` are of (frames, bins), and `window` is as long as the FFT. Under the true window
    the result is hardly below 0, and near 0 unless the sound fills the whole spectrum.
    """
    n_fft = len(window)
    powers = magnitudes[:_MOST_FRAMES] ** 2
    # Leakage is a convolution across the bins, and so a product of autocorrelations.
    lags = np.fft.irfft(powers, n_fft) * np.fft.fft(_measure_side_lobes(window)).real
    leaked = np.abs(np.fft.rfft(lags))
    ratios = (powers + 1e-30) / (leaked + 1e-30)
    inner = ratios[:, _MAIN_LOBE_BINS:-1]  # the outer bins are real, and may have been detrended
    return float(10 * np.log10(np.median(inner, axis=0).min()))
