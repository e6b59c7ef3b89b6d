"""Trying an array under some settings, before a guess that would move its level far is taken."""

import math
from typing import NamedTuple

from specinvert.checks.ranges import power_range
from specinvert.frontend.layout import StoredArray
from specinvert.intake.bands import decode_bands
from specinvert.resolve.front_end import try_front_end
from specinvert.resolve.sizes import ArraySize
from specinvert.settings.merge import RequestedSettings

#: A value that was the floor before it was normalised and rounded comes back this near to it.
_FLOOR_TOLERANCE = 1e-3


class TriedReading(NamedTuple):
    """What an array would hold under some settings."""

    #: The amplitude of a sine that gives its loudest cell. Sound stays under about 1.
    amplitude: float
    #: Whether its lowest value is the front end's floor, which no wrong reading hits by chance.
    lies_on_floor: bool


def try_reading(stored: StoredArray, requested: RequestedSettings) -> TriedReading:
    """Decode an array's range under settings that are only being tried."""
    front = try_front_end(requested, ArraySize(stored.frames))
    cells = decode_bands(stored, front, notes=[])  # the final reading gives its own
    least, peak = power_range(cells.array, front.codec)
    floor, _ = front.codec.limits()
    return TriedReading(
        amplitude=(peak / front.full_scale) ** (1 / front.spec.values.power),
        lies_on_floor=floor > 0 and math.isclose(least, floor, rel_tol=_FLOOR_TOLERANCE),
    )
