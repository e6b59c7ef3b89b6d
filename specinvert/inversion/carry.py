"""What one stretch of frames leaves to the next, in a long file or in a stream."""

from typing import NamedTuple

import numpy as np

from specinvert.types import Array


class Carry(NamedTuple):
    """What the next stretch goes on from. The default is a clip's beginning.

    Samples are (channels, count), in the problem's units.
    """

    #: Samples already given out that the next frames cover too.
    fixed_samples: Array = np.zeros((1, 0))
    #: The overlap-add of the frames that are finished, where the next frames cover it too.
    frozen_sum: Array = np.zeros((1, 0))
    #: What it found after the fixed samples.
    continuation: Array = np.zeros((1, 0))
    #: Unit phasors that it found for the next frames.
    start_phases: Array | None = None
    #: The last sample given out, which de-emphasis goes on from.
    last_output: Array | float = 0.0
