"""The range of values that a front end can give, and what an array's range decodes to."""

import numpy as np

from specinvert.frontend.arrays import InputArray
from specinvert.frontend.codec import Codec
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.specs import UNLIMITED, ValueSpec

#: A signal at a lower rate is not taken for sound: it has no full scale, and no usual spectrum.
LOWEST_AUDIO_SR = 8000
#: The loudest believable sound, over a full-scale sine. Audio peaks near full scale.
_LOUDEST_DB = 12
#: How far a model's prediction may pass the end of a preset's range, as a share of that range.
_OVERSHOOT = 0.1


def _are_plain(values: ValueSpec) -> bool:
    """Say whether the values are magnitudes or powers as they are, so none can be negative."""
    return values.scale == "linear" and not values.is_mapped


def power_range(array: InputArray, codec: Codec) -> tuple[float, float]:
    """Return the least and the greatest power that an array holds."""
    with np.errstate(over="ignore"):
        ends = codec.with_white(array.white).decode(np.array([array.low, array.high]))
    if not _are_plain(codec.spec):
        ends = np.maximum(ends, 0)
    return float(ends.min()), float(ends.max())


def overflows(array: InputArray, codec: Codec) -> bool:
    """Say whether decoding an array to magnitudes would pass the largest float of its precision."""
    with np.errstate(over="ignore", invalid="ignore"):
        # As two frames of one row, so that each meets the gains of all bins.
        ends = np.array([[array.low], [array.high]], array.precision)
        magnitudes = codec.rows(codec.decode(ends))
    return bool(np.isposinf(magnitudes).any())


def silence_and_loudest(front: FrontEnd) -> tuple[float, float]:
    """Return the stored values of silence and of the loudest believable sound."""
    codec = front.codec.with_default_floor()
    loudest = front.full_scale * 10 ** (_LOUDEST_DB * codec.spec.power / 20)
    if codec.spec.is_relative_to_peak:
        codec = codec.with_ref(loudest).with_peak(loudest)
    silence, loud = codec.encode(np.array([0, loudest]))
    return float(silence), float(loud)


def is_possible(array: InputArray, front: FrontEnd) -> bool:
    """Say whether a front end could give an array's range of values."""
    values = front.spec.values
    if _are_plain(values):
        return array.low >= 0  # any level is possible: the samples may have been integers
    low, high = sorted(silence_and_loudest(front))
    slack = _OVERSHOOT * (high - low)
    if values.clip != UNLIMITED:
        high += slack
    widest = np.inf
    if values.scale == "log10":
        widest = abs(values.value_scale) * values.top_db * values.power / 20
    is_within = low - slack <= array.low and array.high <= high
    return bool(is_within and array.high - array.low <= widest + slack)
