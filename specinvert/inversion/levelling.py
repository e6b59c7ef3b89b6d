"""Evening out the level between frames that barely overlap.

Bands leave the spectrum so free that a solver hides loud samples where the windows are low. They
hardly touch the fit, and are heard as a buzz at the frame rate. Holding them back during the
iterations digs a hole there instead, so they are measured and turned down afterwards.
"""

import numpy as np

from specinvert.operators.stft import Stft, coverage
from specinvert.types import Array

#: Samples hide where the windows cover less than this share of their peak.
_THIN = 0.2
#: Where they cover more than this, the level is right, and stays as it is.
_FULL = 0.5
#: The power is averaged over this share of a hop to each side, so that the gain is smooth.
_SMOOTHING = 1 / 16
#: In a clip of fewer frames, a loud place may be the sound's own.
FEWEST_FRAMES = 8
#: What a stream keeps of its measurement from one hop to the next.
_MEMORY = 0.9


def has_thin_places(stft: Stft) -> bool:
    """Say whether the windows leave places where a solver can hide samples."""
    covered = coverage(stft.window, stft.hop)
    return bool(covered.min() < _THIN * covered.max())


class Leveller:
    """Turns each thin place in the hop down to the mean power of those that are well covered."""

    def __init__(self, stft: Stft) -> None:
        self._hop = stft.hop
        covered = coverage(stft.window, stft.hop)
        covered = covered / covered.max()
        self._is_full = covered > _FULL
        self._thinness = np.clip((_FULL - covered) / (_FULL - _THIN), 0, 1)
        #: The recent power at each place in the hop.
        self._powers = np.zeros(stft.hop)

    def level(self, samples: Array, first_place: int = 0) -> Array:
        """Level a whole clip, or a stream's next block, which begins at this place in a hop."""
        places = (first_place + np.arange(samples.shape[1])) % self._hop
        energies = np.bincount(places, np.square(samples, dtype=float).sum(axis=0), self._hop)
        counts = np.maximum(np.bincount(places, minlength=self._hop), 1)
        self._powers = _MEMORY * self._powers + energies / counts
        powers = _smooth_around(self._powers)
        usual_power = powers[self._is_full].mean()
        if not usual_power:
            return samples
        excess = np.maximum(powers / usual_power, 1)
        gains = excess ** (-self._thinness / 2)
        return np.asarray(samples * gains[places], samples.dtype)


def _smooth_around(powers: Array) -> Array:
    """Average neighbouring places of a hop, whose end joins its start."""
    reach = max(round(_SMOOTHING * len(powers)), 1)
    weights = np.hanning(2 * reach + 1)
    return np.convolve(np.pad(powers, reach, "wrap"), weights / weights.sum(), "valid")
