"""Frames that only fill a clip up to the length of its batch."""

from dataclasses import replace

import numpy as np

from specinvert.checks.ranges import power_range
from specinvert.errors import doubt
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.codec import Codec
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.layout import Layout
from specinvert.frontend.observation import Observation
from specinvert.metrics import energy
from specinvert.operators.bounds import Bounds
from specinvert.types import Array

_STRIDE = 256  # frames read at a time
_FADED = 0.15  # in energy. At three quarters overlap a window's edge leaves at most 0.08


def unpadded_frames(array: InputArray, layout: Layout) -> tuple[Array, Array]:
    """For each channel, its frames before a tail that holds one value throughout, and that value.

    A channel that is constant from its first frame is no padding.
    """
    read, frames = layout.reader(array), layout.frames(array)
    last = read(frames - 1, frames)
    value = last[..., :1]
    counts, is_open = np.full(len(last), frames), (last == value).all(axis=(1, 2))
    for stop in range(frames, 0, -_STRIDE):
        if not is_open.any():
            break
        backwards = (read(max(stop - _STRIDE, 0), stop) == value).all(axis=2)[:, ::-1]
        ends_here = is_open & ~backwards.all(axis=1)
        counts[ends_here] = stop - backwards[ends_here].argmin(axis=1)
        is_open &= ~ends_here
    return counts, value[:, 0, 0]


def clip_frames(array: InputArray, layout: Layout, codec: Codec) -> int:
    """The frames of a clip in a batch.

    Padding cuts a clip off. Its own silence is kept: that comes after a frame that is much fainter
    than the one before, since only the window's edge still reaches the sound.
    """
    counts, values = unpadded_frames(array, layout)
    count, frames = int(counts.max()), layout.frames(array)
    if not 2 <= count < frames or np.iscomplexobj(values):
        return count
    with np.errstate(over="ignore"):
        before, last, tail = codec.decode(layout.reader(array)(count - 2, count + 1)).swapaxes(0, 1)
    is_silent = tail.max() <= last.min()
    return (
        frames
        if is_silent and energy(codec.rows(last)) < _FADED * energy(codec.rows(before))
        else count
    )


def loud_padding(array: InputArray, layout: Layout, front: FrontEnd) -> Array | None:
    """The frames of each channel, if some end in zeros that would decode to loud noise."""
    counts, values = unpadded_frames(array, layout)
    counts[values != 0] = frames = layout.frames(array)
    if counts.min() > frames - 2 or not front.codec.decode(np.zeros(1))[0] > max(
        power_range(array, front)[0], 0
    ):
        return None
    fix = (
        "If the first axis holds unrelated clips, set batched (--batched)"
        if len(counts) > 1
        else f"Set n_frames to {counts[0]} to drop them"
    )
    doubt(
        f"the last {frames - counts.min()} frames hold only 0, which on this scale is loud. They "
        f"are taken as padding, and as silent. {fix}.",
        front.settings,
    )
    return counts


def constant_tail(array: InputArray, layout: Layout, front: FrontEnd) -> int:
    """The frames before a tail of one value that is neither 0 nor silence; 0 if there is none."""
    counts, values = unpadded_frames(array, layout)
    with np.errstate(over="ignore"):
        is_loud = front.codec.decode(values) > 1.01 * max(power_range(array, front)[0], 0)
    is_tail = counts.max() <= layout.frames(array) - 2 and (is_loud & (values != 0)).all()
    return int(counts.max()) * bool(is_tail)


def silenced(observation: Observation, counts: Array) -> Observation:
    """Each channel is silent after its count of frames."""

    def bounds(first: int, stop: int) -> Bounds:
        is_real = np.arange(first, stop)[:, None] < counts[:, None, None]
        return observation.bounds(first, stop).map(lambda bound: np.where(is_real, bound, 0))

    return replace(observation, bounds=bounds)
