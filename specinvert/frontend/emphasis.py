"""What filters a signal before it is framed: a high-pass, and y[n] = x[n] - a x[n-1]."""

import numpy as np

from specinvert.frontend.arrays import Reader
from specinvert.types import Array

_HIGHPASS_ORDER = 5
#: The high-pass rings for so many periods of its cut-off, and a few samples more.
_RINGING_PERIODS = 8
_RINGING_SAMPLES = 32
#: A term of the de-emphasis that is smaller than this is lost in float64.
_NEGLIGIBLE = 1e-17


def highpassed(read: Reader, length: int, cutoff: float) -> Reader:
    """Filter as scipy.signal.filtfilt does with a Butterworth high-pass, but for the very ends.

    `cutoff` is in cycles a sample.
    """
    margin = int(_RINGING_PERIODS / cutoff) + _RINGING_SAMPLES

    def read_filtered(start: int, stop: int) -> Array:
        # Beyond its ends, the signal repeats its first and last samples.
        places = np.arange(start - margin, stop + margin).clip(0, length - 1)
        samples = read(int(places[0]), int(places[-1]) + 1)[:, places - places[0]]
        size = 1 << (len(places) - 1).bit_length()
        filtered = np.fft.irfft(np.fft.rfft(samples, size) * _highpass_response(size, cutoff))
        wanted = np.arange(start, stop)
        is_signal = (wanted >= 0) & (wanted < length)
        filtered = np.where(is_signal, filtered[:, margin : margin + stop - start], 0)
        return filtered.astype(samples.dtype)

    return read_filtered


def _highpass_response(size: int, cutoff: float) -> Array:
    """Return the gain of the filter, run forwards and back, in each bin of an FFT."""
    warped = np.tan(np.pi * np.fft.rfftfreq(size)) / np.tan(np.pi * cutoff)
    ratio = warped ** (2 * _HIGHPASS_ORDER)
    return np.asarray(ratio / (1 + ratio))


def power_response(a: float, bins: int) -> Array:
    """Return the pre-emphasis's gain in power, at even steps from DC to Nyquist."""
    return np.asarray(1 + a**2 - 2 * a * np.cos(np.linspace(0, np.pi, bins)))


def emphasised(read: Reader, a: float) -> Reader:
    """Apply the pre-emphasis to a signal as it is read."""
    if not a:
        return read

    def read_filtered(start: int, stop: int) -> Array:
        samples = read(start - 1, stop)
        return samples[:, 1:] - a * samples[:, :-1]

    return read_filtered


def deemphasised(samples: Array, a: float, previous: Array | float = 0.0) -> Array:
    """Undo the pre-emphasis. `previous` is the result's sample before these.

    Each round doubles the length of the recursion that is summed. That is quicker than
    importing scipy.signal.
    """
    if not a:
        return samples
    restored = samples.astype(float)
    restored[:, 0] += a * previous
    lag = 1
    while lag < restored.shape[1] and a**lag > _NEGLIGIBLE:
        restored[:, lag:] += a**lag * restored[:, :-lag]
        lag *= 2
    return restored.astype(samples.dtype)
