"""Cutting a long spectrogram into ranges of frames that bound the memory used."""

import itertools

from specinvert.operators.base import Transform
from specinvert.operators.stft import Stft

_CELLS = 2**22  # a solver needs some 50 bytes for each
_LOOKAHEAD_WINDOWS = 6


def window_frames(stft: Stft) -> int:
    return -(-stft.n_fft // stft.hop)


def lookahead(stft: Stft) -> int:
    """Frames past a segment's end that are solved with it, so that its end is not an edge."""
    return _LOOKAHEAD_WINDOWS * window_frames(stft)


def cut(
    transform: Transform, channels: int, frames_each: float | None = None
) -> list[tuple[int, int]]:
    """Equal ranges of (first, stop). With `frames_each` 0, there is one."""
    count = 1
    if isinstance(transform, Stft) and frames_each != 0:
        size = frames_each or _CELLS / (channels * transform.bins)
        shortest = lookahead(transform) + 3 * window_frames(transform)  # clear of the padding
        count = max(min(round(transform.frames / size + 0.3), transform.frames // shortest), 1)
    return list(itertools.pairwise(transform.frames * i // count for i in range(count + 1)))
