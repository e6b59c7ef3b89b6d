"""Where an STFT's frames lie under each program's framing, and the STFT that has them."""

from functools import lru_cache

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.specs import FramingSpec
from specinvert.operators.stft import Framing, Stft, coverage
from specinvert.operators.windows import make_window
from specinvert.types import Array

#: Kaldi takes each frame's mean out, and pre-emphasises the frame on its own.
KALDI_FRAMINGS = ("kaldi", "kaldi-centered")
#: SciPy, TensorFlow and Kaldi cut frames of win_length samples, and put the FFT's zeros after them.
WINDOW_FIRST_FRAMINGS = ("scipy", "window", "completed", "padded", *KALDI_FRAMINGS)
#: These pad the signal up to a whole last frame.
_COMPLETING_FRAMINGS = ("scipy", "completed")
#: An STFT holds arrays of its signal's length, so only those of short signals are cached.
_LONGEST_CACHED = 2**18
#: A sample whose coverage is under this share of the peak's is in no frame.
_NO_COVERAGE = 1e-10


def power_of_two(least: int) -> int:
    """Return the smallest FFT size that is a power of two and holds `least` samples."""
    return max(1 << (least - 1).bit_length(), 2)


def _padding(spec: FramingSpec) -> tuple[int, int]:
    """Return the samples that the framing adds before the signal, and after it."""
    hop = spec.hop_length
    half_fft = spec.n_fft // 2
    half_window = spec.win_length // 2
    zeros = spec.n_fft - spec.win_length
    half_overlap = (spec.n_fft - hop) // 2
    paddings = {
        "centered": (half_fft, half_fft),
        "unpadded": (0, 0),
        "hifigan": (half_overlap, half_overlap),
        "whisper": (half_fft, half_fft - hop),
        "scipy": (half_window, half_window + zeros + hop - 1),
        "window": (0, zeros),
        "completed": (0, zeros + hop - 1),
        "padded": (spec.padding[0], spec.padding[1] + zeros),
        "kaldi": (0, zeros),
        "kaldi-centered": (half_window - hop // 2, spec.n_fft - half_window - hop % 2),
    }
    return paddings[spec.name]


def make_framing(spec: FramingSpec) -> Framing:
    """Place the frames."""
    before, after = _padding(spec)
    return Framing(spec.n_fft, spec.hop_length, before, after, spec.pad_mode)


def zeros_before(spec: FramingSpec) -> int:
    """Count the zeros that come before the window in a frame."""
    if spec.name in WINDOW_FIRST_FRAMINGS:
        return 0
    return (spec.n_fft - spec.win_length) // 2


def pad_to_frame(spec: FramingSpec, window: Array) -> Array:
    """Pad a window with zeros to n_fft samples."""
    before = zeros_before(spec)
    return np.pad(window, (before, spec.n_fft - len(window) - before))


def window_start(spec: FramingSpec) -> int:
    """Return the sample at which the first frame's window starts."""
    return zeros_before(spec) - make_framing(spec).before


def frame_count(spec: FramingSpec, length: int) -> int:
    """Count the frames of a signal of this length."""
    return make_framing(spec).frames(length)


def fitting_lengths(spec: FramingSpec, frames: int) -> range:
    """Return the lengths of the signals that have this many frames."""
    return make_framing(spec).lengths(frames)


def usual_length(spec: FramingSpec, frames: int) -> int:
    """Return the length that SciPy's istft gives under its framing, and otherwise librosa's."""
    if spec.name == "kaldi-centered":
        return frames * spec.hop_length
    if spec.name in _COMPLETING_FRAMINGS:
        return max(fitting_lengths(spec, frames).stop - 1, 1)
    return max(make_framing(spec).default_length(frames), 1)


def make_stft(spec: FramingSpec, length: int) -> Stft:
    """Build the STFT of a signal of this length."""
    window = _make_checked_window(spec)
    framing = make_framing(spec)
    if length > _LONGEST_CACHED:
        return Stft(window, framing, length)
    return _cached_stft(window.tobytes(), framing, length)


@lru_cache(maxsize=2)
def _cached_stft(window: bytes, framing: Framing, length: int) -> Stft:
    """Build an STFT that the clips of a batch can share. The window holds float64 samples."""
    return Stft(np.frombuffer(window).copy(), framing, length)


def _make_checked_window(spec: FramingSpec) -> Array:
    """Make the window of n_fft samples, and refuse one that leaves samples out of every frame."""
    hop = spec.hop_length
    window = make_window(spec.window, spec.win_length, hop * spec.n_fft).astype(float)
    covered = coverage(window, hop)
    if covered.min() <= _NO_COVERAGE * covered.max() and not spec.allows_gaps:
        raise InputError(
            f"with hop_length {hop}, this window of {spec.win_length} samples is zero at some "
            "samples in every frame, so it cannot be inverted. Use a shorter hop, such as "
            f"{max(hop // 4, 1)}."
        )
    return pad_to_frame(spec, window)
