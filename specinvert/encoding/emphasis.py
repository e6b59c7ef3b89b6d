"""Pre-emphasis, y[n] = x[n] - a x[n-1], and its inverse."""

import numpy as np

from specinvert.encoding.arrays import Reader
from specinvert.types import Array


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
