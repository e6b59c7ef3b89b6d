"""A program's own coefficients of a signal, a range of frames at a time.

Some programs do more to a frame than window it. Kaldi takes its mean out and pre-emphasises it on
its own, and SciPy can take its mean out. Under a window that starts at zero, that is the STFT of
the pre-emphasised signal but for a trace near DC. So the solvers use that STFT, and only analysis
follows the program to the letter.
"""

import numpy as np

from specinvert.frontend.arrays import Reader
from specinvert.frontend.emphasis import emphasised, highpassed
from specinvert.frontend.geometry import KALDI_FRAMINGS, pad_to_frame
from specinvert.frontend.specs import StftSpec
from specinvert.operators.base import Transform
from specinvert.operators.stft import Stft
from specinvert.types import Array


def coefficients_of(transform: Transform, signal: Reader, first: int, stop: int) -> Array:
    """Transform a range of a signal's frames."""
    part, start = transform.part(first, stop)
    return part.forward(signal(start, start + part.length))


class StftAnalyser:
    """An STFT with the steps that its program takes before it."""

    def __init__(self, spec: StftSpec, stft: Stft, sr: float) -> None:
        self._spec = spec
        self._stft = stft
        self._sr = sr

    def coefficients(self, signal: Reader, first: int, stop: int) -> Array:
        """Return a range of frames, as (channels, frames, bins)."""
        spec = self._spec
        if spec.highpass:
            signal = highpassed(signal, spec.length, spec.highpass / self._sr)
        if spec.framing.name in KALDI_FRAMINGS:
            return self._kaldi_coefficients(signal, first, stop)
        signal = emphasised(signal, spec.preemphasis)
        coefficients = coefficients_of(self._stft, signal, first, stop)
        if spec.detrend:
            return np.asarray(coefficients - self._spectra_of_means(signal, first, stop))
        return coefficients

    def energies(self, signal: Reader, first: int, stop: int) -> Array:
        """Return each frame's energy, which Kaldi takes before the pre-emphasis and the window."""
        frames = self._frames_without_means(signal, first, stop)
        return np.asarray(np.square(self._spec.gain * frames).sum(axis=-1))

    def _frames_without_means(self, signal: Reader, first: int, stop: int) -> Array:
        """Cut frames of (channels, frames, win_length), and take each one's mean out."""
        part, start = self._stft.part(first, stop)
        frames = part.framed(signal(start, start + part.length))
        frames = frames[..., : self._spec.framing.win_length]
        return np.asarray(frames - frames.mean(axis=-1, keepdims=True))

    def _kaldi_coefficients(self, signal: Reader, first: int, stop: int) -> Array:
        """Pre-emphasise each frame on its own. Its first sample stands for the one before."""
        frames = self._frames_without_means(signal, first, stop)
        delayed = np.concatenate([frames[..., :1], frames[..., :-1]], axis=-1)
        frames = frames - self._spec.preemphasis * delayed
        window = self._stft.window[: frames.shape[-1]].astype(frames.dtype)
        return np.fft.rfft(frames * window, self._stft.n_fft)

    def _spectra_of_means(self, signal: Reader, first: int, stop: int) -> Array:
        """Return what each frame's mean adds to its coefficients, through the window."""
        framing = self._spec.framing
        flat_window = pad_to_frame(framing, np.full(framing.win_length, 1 / framing.win_length))
        averaging = Stft(flat_window, self._stft.framing, self._stft.length)
        means = coefficients_of(averaging, signal, first, stop)[..., :1]
        return np.asarray(means * np.fft.rfft(self._stft.window).astype(means.dtype))
