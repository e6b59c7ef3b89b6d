"""How far a function pads a clip's end. One clip shows that only to within a hop."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Any

from specinvert.frontend.geometry import frame_count, window_start
from specinvert.frontend.specs import StftSpec
from specinvert.identify.matching.pair import Pair
from specinvert.types import Array


def with_exact_end(
    settings: dict[str, Any], function: Callable[[Array], Array], pair: Pair
) -> dict[str, Any]:
    """Correct a stated padding, by the length at which the function gives one more frame.

    `pair` holds what the function gave for some samples, which are cut to find that length.
    """
    if "padding" not in settings:
        return settings
    front = pair.analyse(settings).front.spec
    samples = pair.recording.at(pair.recording.sr)
    is_resampled = front.sr != pair.recording.sr
    if is_resampled or not isinstance(front.transform, StftSpec):
        return settings
    spec = front.transform.framing
    stack = pair.view.layout.frame_stack
    rows = pair.view.array.shape[pair.view.layout.row_axis]

    def count_frames(length: int) -> int:
        return int(function(samples[:length]).size // rows * stack)

    lengths = range(max(len(samples) - stack * spec.hop_length, 1), len(samples) + 1)
    fewest = count_frames(lengths[0])
    index = bisect_right(lengths, fewest, key=count_frames)
    if index == len(lengths):  # every clip is cut or padded to one size
        return settings
    length = lengths[index]
    frames = count_frames(length)
    if frame_count(spec, length - 1) < frames == frame_count(spec, length):
        return settings
    before = -window_start(spec)
    after = (frames - 1) * spec.hop_length + spec.win_length - before - length
    return settings | {"padding": [before, after]} if abs(after) <= spec.win_length else settings
