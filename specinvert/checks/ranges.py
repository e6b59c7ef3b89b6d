"""The range of values that a front end can give, and what an array's range decodes to."""

import numpy as np

from specinvert.frontend.arrays import InputArray
from specinvert.frontend.front_end import FrontEnd
from specinvert.settings.specs import UNLIMITED

_LOUDEST_DB = 12  # from a full-scale sine: audio peaks near full scale
_UNDERSHOOT = 0.1  # of a preset's range: a model's prediction may dip under the floor


def is_plain(front: FrontEnd) -> bool:
    """Whether the values are magnitudes or powers as they are, so none can be negative."""
    return front.settings["scale"] == "linear" and "value_scale" not in front.settings


def power_range(array: InputArray, front: FrontEnd) -> tuple[float, float]:
    with np.errstate(over="ignore"):
        ends = front.codec.changed(white=array.white).decode(np.array([array.low, array.high]))
    ends = ends if is_plain(front) else np.maximum(ends, 0)
    return float(ends.min()), float(ends.max())


def silence_and_loudest(front: FrontEnd) -> tuple[float, float]:
    """The values of silence and of the loudest believable sound."""
    codec = front.codec.with_default_floor()
    loudest = front.full_scale * 10 ** (_LOUDEST_DB * codec.spec.power / 20)
    if front.settings.get("ref") == "max":
        codec = codec.changed(ref=loudest, peak=loudest)
    silence, loud = codec.encode(np.array([0, loudest]))
    return float(silence), float(loud)


def is_possible(array: InputArray, front: FrontEnd) -> bool:
    if is_plain(front):
        return array.low >= 0  # any level is: the samples may have been integers
    s, (low, high) = front.codec.spec, sorted(silence_and_loudest(front))
    slack = _UNDERSHOOT * (high - low)
    widest = abs(s.value_scale) * s.top_db * s.power / 20 if s.scale == "log10" else np.inf
    return bool(
        low - slack <= array.low
        and array.high <= high + slack * (s.clip != UNLIMITED)
        and array.high - array.low <= widest + slack
    )
