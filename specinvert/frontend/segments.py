"""Cutting a long spectrogram into ranges of frames that bound the memory used."""

import itertools

from specinvert.operators.base import Transform

#: The cells of a range. A solver needs some 50 bytes for each.
_CELLS = 2**22
#: The frames past a segment's end that are solved with it, in spans of one frame.
_LOOKAHEAD_SPANS = 6
#: What a range holds beyond that at least, so that its cuts lie clear of the signal's padding.
_CLEAR_SPANS = 3
#: The count of ranges is rounded up from a fifth over a whole number.
_ROUNDING_UP = 0.3


def lookahead(transform: Transform) -> int:
    """Count the frames past a segment's end that are solved with it, so that it has no edge."""
    return _LOOKAHEAD_SPANS * transform.frames_per_span


def cut_frames(
    transform: Transform, channels: int, frames_each: float | None = None
) -> list[tuple[int, int]]:
    """Cut the frames into equal ranges of (first, stop).

    Each has about `frames_each`, or by default what fits the memory. With 0, there is one.
    """
    frames = transform.frames
    if not transform.is_local or frames_each == 0:
        return [(0, frames)]
    size = frames_each or _CELLS / (channels * transform.frame_cost)
    shortest = lookahead(transform) + _CLEAR_SPANS * transform.frames_per_span
    count = min(round(frames / size + _ROUNDING_UP), frames // shortest)
    count = max(count, 1)
    return list(itertools.pairwise(frames * index // count for index in range(count + 1)))
