"""What the rows of a spectrogram measure of a transform's magnitudes."""

from abc import ABC, abstractmethod
from typing import ClassVar

from specinvert.metrics import energy
from specinvert.operators.bounds import Bounds
from specinvert.types import Array


class Features(ABC):
    """Maps magnitudes of (..., bins) to (..., rows). Scaling the one scales the other alike."""

    #: What one row is called.
    unit: ClassVar[str]
    #: Whether the rows are the transform's own bins.
    are_bins: ClassVar[bool] = False

    @abstractmethod
    def measure(self, magnitudes: Array) -> Array:
        """Return the rows that these magnitudes have."""

    @abstractmethod
    def correct(self, magnitudes: Array, bounds: Bounds) -> Array:
        """Return magnitudes near these whose rows lie within the bounds, or nearer to them."""

    @abstractmethod
    def estimate(self, rows: Array) -> Array:
        """Return magnitudes that have these rows, from nothing else."""

    @abstractmethod
    def mean_square(self, rows: Array) -> float:
        """Estimate the mean square of the magnitudes that have these rows."""


class Bins(Features):
    """A linear spectrogram: each row is a bin."""

    unit = "bin"
    are_bins = True

    def measure(self, magnitudes: Array) -> Array:
        return magnitudes

    def correct(self, magnitudes: Array, bounds: Bounds) -> Array:
        return bounds.nearest(magnitudes)

    def estimate(self, rows: Array) -> Array:
        return rows

    def mean_square(self, rows: Array) -> float:
        return energy(rows) / rows.size


BINS = Bins()
