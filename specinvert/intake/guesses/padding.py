"""Frames that only fill a clip up to the length of its batch."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from specinvert.checks.ranges import power_range
from specinvert.frontend.codec import Codec
from specinvert.frontend.layout import StoredArray
from specinvert.frontend.observation import Observation
from specinvert.inversion.clip import Clip
from specinvert.metrics import energy
from specinvert.notes import Note, doubt
from specinvert.operators.bounds import Bounds
from specinvert.resolve.storage import resolve_values
from specinvert.settings.findings import with_guessed
from specinvert.settings.kinds import is_word
from specinvert.settings.merge import RequestedSettings
from specinvert.types import Array

#: The frames that are read at a time, from the end.
_STRIDE = 256
#: A shorter tail is not taken for padding outside a batch.
_FEWEST_FRAMES = 2
#: A frame with under this share of the last one's energy has faded. At three quarters overlap, a
#: window's edge leaves at most 0.08.
_FADED = 0.15
#: A power within this ratio of the array's least is its silence.
_SILENT_RATIO = 1.01


class Tails(NamedTuple):
    """Each channel's last frames that hold one value throughout."""

    #: The frames before the tail. A channel that is constant from its first frame has no tail.
    real_frames: Array
    values: Array


def find_tails(stored: StoredArray) -> Tails:
    """Find each channel's constant tail."""
    frames = stored.frames
    last_frame = stored.read(frames - 1, frames)
    values = last_frame[..., :1]
    real_frames = np.full(len(last_frame), frames)
    goes_on = (last_frame == values).all(axis=(1, 2))
    for stop in range(frames, 0, -_STRIDE):
        if not goes_on.any():
            break
        block = stored.read(max(stop - _STRIDE, 0), stop)
        is_constant = (block == values).all(axis=2)[:, ::-1]  # from the last frame back
        begins_here = goes_on & ~is_constant.all(axis=1)
        real_frames[begins_here] = stop - is_constant[begins_here].argmin(axis=1)
        goes_on &= ~begins_here
    return Tails(real_frames, values[:, 0, 0])


def are_counts_open(requested: RequestedSettings) -> bool:
    """Say whether `n_frames` is a word, which leaves the counts to the values."""
    return any(is_word(requested.get("n_frames"), word) for word in ("auto", "trim"))


def guess_frame_counts(
    clips: Sequence[StoredArray], requested: RequestedSettings, drops_silence: bool
) -> RequestedSettings:
    """Fill in `n_frames`, if some of a batch's clips end in padding."""
    if "n_frames" in requested or not requested.transform_kind.is_audio:
        return requested
    codec = Codec(resolve_values(requested)).with_white(clips[0].array.white)
    frame_stack = clips[0].layout.frame_stack
    real_frames = [_count_real_frames(clip, codec, drops_silence) for clip in clips]
    counts = [max(frames // frame_stack, 1) for frames in real_frames]
    if min(counts) == clips[0].stored_frames:
        return requested
    return with_guessed(requested, n_frames=counts)


def _count_real_frames(stored: StoredArray, codec: Codec, drops_silence: bool) -> int:
    """Count a clip's frames before its padding.

    Padding cuts a clip off. Its own silence comes after a frame that is much fainter than the one
    before, since only the window's edge still reaches the sound. That is kept unless
    `drops_silence`, which is for audio that was itself padded with zeros.
    """
    count = int(find_tails(stored).real_frames.max())
    if drops_silence or not 2 <= count < stored.frames or stored.is_complex:
        return count
    with np.errstate(over="ignore"):
        powers = codec.decode(stored.read(count - 2, count + 1))
    before, last, tail = powers.swapaxes(0, 1)
    is_silent = tail.max() <= last.min()
    if is_silent and energy(codec.rows(last)) < _FADED * energy(codec.rows(before)):
        return stored.frames
    return count


def notice_padding(clip: Clip, cells: StoredArray, notes: list[Note]) -> Clip:
    """Deal with a tail that would come out as noise, in a clip whose frames are not counted.

    A tail of zeros is silenced. One of another value is only noticed, for the checks of the result.
    """
    tails = find_tails(cells)
    is_long = tails.real_frames <= cells.frames - _FEWEST_FRAMES
    if not is_long.any():
        return clip
    codec = clip.front.codec
    least_power = max(power_range(cells.array, codec)[0], 0)
    is_zero = tails.values == 0
    frame_stack = clip.front.spec.layout.frame_stack
    if (is_long & is_zero).any() and codec.decode(np.zeros(1))[0] > least_power:
        real_frames = np.where(is_zero, tails.real_frames, cells.frames)
        notes.append(_doubt_zeros(real_frames // frame_stack, cells.frames // frame_stack))
        noticed = {name: limit for name, limit in clip.noticed.items() if limit != 0}
        return replace(
            clip,
            observation=_silence_after(clip.observation, real_frames),
            noticed={**noticed, "frames": real_frames.tolist()},
        )
    if clip.front.spec.rows.n_mfcc:
        least_power = _find_quietest_frame_power(cells, codec)
    with np.errstate(over="ignore"):  # in the precision of least_power, or rounding would count
        is_loud = codec.decode(tails.values.astype(float)) > _SILENT_RATIO * least_power
    if (is_long & is_loud & ~is_zero).all():
        real = int(tails.real_frames.max())
        return replace(clip, noticed={**clip.noticed, "constant_from": real})
    return clip


def _find_quietest_frame_power(cells: StoredArray, codec: Codec) -> float:
    """Return the power at the mean value of the quietest frame.

    Bands that come from a few cepstra ripple, and dip under the floor. Their mean stays exact.
    """
    least_power = np.inf
    for first in range(0, cells.frames, _STRIDE):
        means = cells.read(first, min(first + _STRIDE, cells.frames)).mean(axis=2)
        least_power = np.nanmin(codec.decode(means), initial=least_power)
    return float(least_power)


def _doubt_zeros(real_frames: Array, frames: int) -> Note:
    """Say that zeros at the end are taken as silent."""
    advice = f"Set n_frames to {real_frames[0]} to drop them"
    if len(real_frames) > 1:
        advice = "If the first axis holds unrelated clips, set batched (--batched)"
    return doubt(
        "loud-zeros",
        "the last {count} frames hold only 0, which on this scale is loud. They are taken as "
        "padding, and as silent. {advice}.",
        count=frames - real_frames.min(),
        advice=advice,
    )


def _silence_after(observation: Observation, real_frames: Array) -> Observation:
    """Make each channel silent after its count of frames."""

    def bounds(first: int, stop: int) -> Bounds:
        is_real = np.arange(first, stop)[:, None] < real_frames[:, None, None]
        return observation.bounds(first, stop).map(lambda bound: np.where(is_real, bound, 0))

    return replace(observation, bounds=bounds)
