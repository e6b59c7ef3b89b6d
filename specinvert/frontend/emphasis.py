"""What filters a signal before it is framed: a high-pass, and y[n] = x[n] - a x[n-1]."""

import numpy as np

from specinvert.frontend.arrays import Reader
from specinvert.types import Array

_ORDER, _RINGING = 5, 8  # of the high-pass; and the periods of its cut-off that it rings for


def highpassed(read: Reader, length: int, cutoff: float) -> Reader:
    """As scipy.signal.filtfilt, but for the very ends. `cutoff` is in cycles a sample."""
    margin = int(_RINGING / cutoff) + 32

    def filtered(start: int, stop: int) -> Array:
        inside = np.arange(start - margin, stop + margin).clip(0, length - 1)
        samples = read(int(inside[0]), int(inside[-1]) + 1)[:, inside - inside[0]]
        size = 1 << (len(inside) - 1).bit_length()
        ratio = (np.tan(np.pi * np.fft.rfftfreq(size)) / np.tan(np.pi * cutoff)) ** (2 * _ORDER)
        passed = np.fft.irfft(np.fft.rfft(samples, size) * (ratio / (1 + ratio)))
        places = np.arange(start, stop)
        is_signal = (places >= 0) & (places < length)
        return np.asarray(passed[:, margin : margin + stop - start] * is_signal, samples.dtype)

    return filtered


def power_response(a: float, bins: int) -> Array:
    """At even steps from DC to Nyquist."""
    return np.asarray(1 + a**2 - 2 * a * np.cos(np.linspace(0, np.pi, bins)))


def emphasised(read: Reader, a: float) -> Reader:
    if not a:
        return read

    def filtered(start: int, stop: int) -> Array:
        samples = read(start - 1, stop)
        return samples[:, 1:] - a * samples[:, :-1]

    return filtered


def deemphasised(samples: Array, a: float, previous: Array | float = 0.0) -> Array:
    """`previous` is the result's sample before these.

    Each round doubles the length of the recursion that is summed. That is quicker than
    importing scipy.signal.
    """
    if not a:
        return samples
    out, lag = samples.astype(float), 1
    out[:, 0] += a * previous
    while lag < out.shape[1] and a**lag > 1e-17:
        out[:, lag:] += a**lag * out[:, :-lag]
        lag *= 2
    return out.astype(samples.dtype)
