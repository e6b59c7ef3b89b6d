"""Cutting a long spectrogram into ranges of frames that bound the memory used."""

import itertools

from specinvert.operators.base import Transform

_CELLS = 2**22  # a solver needs some 50 bytes for each
_LOOKAHEAD_SPANS = 6


def lookahead(transform: Transform) -> int:
    """Frames past a segment's end that are solved with it, so that its end is not an edge."""
    return _LOOKAHEAD_SPANS * transform.frames_per_span


def cut(
    transform: Transform, channels: int, frames_each: float | None = None
) -> list[tuple[int, int]]:
    """Equal ranges of (first, stop). With `frames_each` 0, there is one."""
    count = 1
    if transform.is_local and frames_each != 0:
        size = frames_each or _CELLS / (channels * transform.frame_cost)
        shortest = lookahead(transform) + 3 * transform.frames_per_span  # clear of the padding
        count = max(min(round(transform.frames / size + 0.3), transform.frames // shortest), 1)
    return list(itertools.pairwise(transform.frames * i // count for i in range(count + 1)))
