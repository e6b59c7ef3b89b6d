"""Kaldi's frames: each loses its mean, and is then pre-emphasised on its own.

Under a window that starts at zero, that is the STFT of the pre-emphasised signal but for a trace
near DC. So the solvers use that STFT, and only analysis goes frame by frame.
"""

import numpy as np

from specinvert.frontend.arrays import Reader
from specinvert.operators.stft import Stft
from specinvert.types import Array


def frames_of(stft: Stft, size: int, signal: Reader, first: int, stop: int) -> Array:
    """(channels, frames, size), each less its mean."""
    part, start = stft.part(first, stop)
    frames = part.framed(signal(start, start + part.length))[..., :size]
    return np.asarray(frames - frames.mean(axis=-1, keepdims=True))


def coefficients(stft: Stft, size: int, a: float, signal: Reader, first: int, stop: int) -> Array:
    frames = frames_of(stft, size, signal, first, stop)
    emphasised = frames - a * np.concatenate([frames[..., :1], frames[..., :-1]], axis=-1)
    return np.fft.rfft(emphasised * stft.window[:size].astype(frames.dtype), stft.n_fft)
