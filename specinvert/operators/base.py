"""What every measurement model provides."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np

from specinvert.types import Array


class Transform(ABC):
    """A linear map A from signals (channels, length) to coefficients (channels, frames, bins).

    Results keep the precision of their argument. Frequency is the last axis here, so that a
    frame is contiguous; users' arrays are transposed at the boundary.
    """

    #: The value of the `transform` setting.
    name: ClassVar[str]
    is_complex: bool = False
    length: int
    frames: int
    bins: int
    #: How often each bin counts in an inner product: twice where it stands for its mirror too.
    weights: Array

    # What it can do. Callers ask these, and never for its class.

    #: Each frame covers `span` samples, `hop` after the last. So it has a time axis, as audio
    #: does, and can be cut into parts.
    is_local: ClassVar[bool] = False
    hop: int = 1
    span: int = 0
    #: Small enough to treat as a matrix, as trust regions and the sparse solvers do.
    is_dense: ClassVar[bool] = False
    #: Whether it measures the whole signal at once, with no window.
    is_unwindowed: ClassVar[bool] = False
    #: Whether A A+ is a projection to rounding. A floor under thin coverage spoils that.
    has_exact_inverse: ClassVar[bool] = True
    #: If not, `inverse` is only a step, to be taken from a signal whose coefficients are near.
    inverts_in_one_step: ClassVar[bool] = True
    #: Whether its bins lie evenly in frequency.
    has_even_bins: ClassVar[bool] = True
    #: Whether a shifted or mirrored signal has the same magnitudes.
    hides_mirroring: ClassVar[bool] = False
    #: The coefficients that are measured, as (frames, bins), if not all.
    mask: Array | None = None

    @property
    def default_start(self) -> str:
        """The value of `init` where none is given."""
        return "random"

    @cached_property
    def support(self) -> Array:
        """The samples that may be non-zero."""
        return np.ones(self.length, bool)

    @property
    def frame_cost(self) -> int:
        """The memory that a frame takes to solve, in bins of an STFT."""
        return self.bins

    @property
    def frames_per_span(self) -> int:
        """The number of hops that one frame covers, rounded up."""
        return math.ceil(self.span / self.hop)

    def part(self, first: int, stop: int) -> tuple["Transform", int]:
        """Return the transform of a range of frames, and its first sample.

        Only a local transform can be cut.
        """
        return self, 0

    def unfloored(self) -> "Transform":
        """Return the same map, with an exact inverse where this one holds back to avoid spikes."""
        return self

    def of_complex_signals(self) -> "Transform":
        """Return the same map on complex signals, if it has both sides of the spectrum."""
        return self

    def coarse(self) -> "Transform":
        """Return the same map on fewer samples, if its bins leave the high frequencies out."""
        return self

    def resampled(self, signal: Array, other: "Transform") -> Array:
        """Return a signal at the rate of `other`: to the `coarse` transform, or back from it."""
        return signal

    def end_of(self, frames: int) -> int:
        """Return the number of samples that the first `frames` frames reach."""
        return self.length

    def absolute_zero_phase(self) -> Array:
        """Return the phase, in cycles, of cosines that all peak at the signal's first sample."""
        return np.zeros(1, np.float32)

    def mean_gain(self) -> float:
        """Return the energy of A x over that of x, for white noise."""
        return self.norm_squared()

    def autocorrelation(self, powers: Array) -> Array | None:
        """Return the signal's autocorrelation, if squared magnitudes give it with no aliasing.

        It starts at lag 0, and the negative lags wrap around to its end.
        """
        return None

    @abstractmethod
    def forward(self, signal: Array) -> Array:
        """Return A x."""

    @abstractmethod
    def adjoint(self, coefficients: Array) -> Array:
        """Return A^H c, for the inner product that `weights` defines."""

    @abstractmethod
    def inverse(self, coefficients: Array) -> Array:
        """Return A+ c: the signal whose coefficients are nearest to c."""

    @abstractmethod
    def gram(self, signal: Array) -> Array:
        """Return A^H A x, as `inverse` takes it: gram(inverse(c)) is adjoint(c)."""

    @abstractmethod
    def norm_squared(self) -> float:
        """Return the largest eigenvalue of A^H A."""
