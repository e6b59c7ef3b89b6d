"""A bank on any smooth scale of frequency, for cepstra whose bands no setting names."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from specinvert.types import Array

_KNOTS = 7
#: The scale is drawn from a little before the first band to a little after the last.
_PLACES = np.linspace(-0.3, 1.3, 400)
_LEAST_RISE_HZ = 1e-3

# What a step of 1 changes, each as a share.
_SCALE_STEP = 2e-4  # of the scale's whole range
_KNEE_STEP = 0.01
_WIDTH_STEP = 0.005
_KNEES_HZ = (1, 1e6)
_WIDTHS = (0.3, 5)


class SmoothBank(NamedTuple):
    """Bands of one form, which lie evenly on a scale that runs through some frequencies."""

    #: Those frequencies, evenly from half a band before the first to half a band after the last.
    frequencies: tuple[float, ...]
    #: Between them, the scale is a smooth curve in log(hz + knee).
    knee: float
    #: How far a band reaches to each side, in bands.
    width: float = 1.0
    #: Whether the bands are Gaussians, and not triangles.
    has_bells: bool = False

    @classmethod
    def between(cls, fmin: float, fmax: float, knee: float) -> "SmoothBank":
        """Return triangles on a scale that is linear under a knee, and logarithmic over it."""
        return cls(tuple(np.geomspace(fmin + knee, fmax + knee, _KNOTS) - knee), knee)

    @property
    def step_count(self) -> int:
        """The number of steps that `moved` takes."""
        return len(self.frequencies) + 2

    def moved(self, steps: Array) -> "SmoothBank":
        """Change each frequency, the knee and the width by so many steps."""
        logs = self._logs + _SCALE_STEP * np.ptp(self._logs) * steps[:-2]
        knee = self.knee * np.exp(_KNEE_STEP * steps[-2])
        width = self.width * np.exp(_WIDTH_STEP * steps[-1])
        return self._replace(
            frequencies=tuple(np.exp(logs) - self.knee),
            knee=float(np.clip(knee, *_KNEES_HZ)),
            width=float(np.clip(width, *_WIDTHS)),
        )

    @property
    def _logs(self) -> Array:
        """The frequencies on the scale through which the curve is drawn."""
        return np.asarray(np.log(np.clip(np.add(self.frequencies, self.knee), 1e-3, 1e9)))

    def make_weights(self, sr: float, n_fft: int, bands: int) -> Array:
        """Return the weights of (bands, bins), each band with a peak of 1."""
        return _make_weights(self, sr, n_fft, bands)


@lru_cache(maxsize=8)
def _make_weights(bank: SmoothBank, sr: float, n_fft: int, bands: int) -> Array:
    """Return a bank's weights. Many frames are tried under one bank, so it is kept."""
    curve = CubicSpline(np.linspace(0, 1, len(bank.frequencies)), bank._logs, bc_type="natural")
    within = _PLACES.clip(0, 1)
    scale = np.exp(curve(within) + (_PLACES - within) * curve(within, 1)) - bank.knee
    scale = np.maximum.accumulate(scale) + _LEAST_RISE_HZ * np.arange(len(scale))
    places = np.interp(np.fft.rfftfreq(n_fft, 1 / sr), scale, _PLACES)
    distances = (bands * places - 0.5 - np.arange(bands)[:, None]) / bank.width
    weights = np.exp(-(distances**2).clip(max=50)) if bank.has_bells else 1 - np.abs(distances)
    return np.asarray(np.where(weights > 1e-20, weights, 0), np.float32)
