"""What every measurement model provides."""

from abc import ABC, abstractmethod
from typing import ClassVar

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

    def part(self, first: int, stop: int) -> tuple["Transform", int]:
        """The transform of a range of frames, and its first sample. Only the STFT can be cut."""
        assert (first, stop) == (0, self.frames)
        return self, 0

    @abstractmethod
    def forward(self, signal: Array) -> Array:
        """A x."""

    @abstractmethod
    def adjoint(self, coefficients: Array) -> Array:
        """A^H c, for the inner product that `weights` defines."""

    @abstractmethod
    def inverse(self, coefficients: Array) -> Array:
        """A+ c: the signal whose coefficients are nearest to c."""

    @abstractmethod
    def gram(self, signal: Array) -> Array:
        """A^H A x, as `inverse` takes it: gram(inverse(c)) is adjoint(c)."""

    @abstractmethod
    def norm_squared(self) -> float:
        """The largest eigenvalue of A^H A."""
