"""An array in each layout that it may have, and what its values look like there."""

from dataclasses import dataclass
from functools import cached_property

from specinvert.checks.appearance import looks_normalised
from specinvert.checks.excerpts import (
    are_skewed,
    excerpt,
    levelled,
    lie_around_zero,
    neighbour_correlation,
)
from specinvert.checks.shapes import is_power_of_two
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import Layout, StoredArray, Trailing
from specinvert.intake.guesses.axes import trailing_axis
from specinvert.intake.guesses.rescaling import guess_rescale
from specinvert.intake.guesses.two_sides import guess_two_sides
from specinvert.resolve.storage import resolve_layout
from specinvert.settings.merge import RequestedSettings, merge
from specinvert.settings.vocabulary import FREQUENCY_FIRST, TIME_FIRST
from specinvert.types import Array

# An axis of any other size is not taken for the rows.
_FEWEST_ROWS = 2
_MOST_ROWS = 2**15 + 1
#: Neighbouring bins and bands correlate more than this in time. Cepstra do not.
_CEPSTRAL_CORRELATION = 0.5


@dataclass(frozen=True, eq=False)
class LayoutView:
    """An array in one layout."""

    array: InputArray
    layout: Layout
    #: An excerpt of (frames, rows), with the rows in their stored order.
    values: Array

    @property
    def rows(self) -> int:
        """The number of values in each frame."""
        return int(self.values.shape[1])

    @property
    def frames(self) -> int:
        """The number of frames in the whole array."""
        return self.layout.frames(self.array)

    @property
    def is_complex(self) -> bool:
        """Whether the array holds phases too."""
        return self.array.is_complex or self.layout.trailing is Trailing.PAIRS

    @cached_property
    def looks_normalised(self) -> bool:
        """Whether each row looks as if its mean had been taken off."""
        return lie_around_zero(self.values) and bool(self.array.low < -self.values.std())

    @cached_property
    def own_rescale(self) -> str:
        """The word for how the values were normalised as a whole, or empty if they were not."""
        if self.is_complex:
            return ""
        stored = StoredArray(self.array, self.layout)
        return str(guess_rescale(stored, merge({"scale": "db"})).get("rescale", ""))

    @property
    def may_be_odd_bands(self) -> bool:
        """Whether the rows may be an unusual number of bands, and are not likelier the frames."""
        return self.rows < self.frames and not is_power_of_two(self.frames - 1)

    @cached_property
    def is_skewed(self) -> bool:
        """Whether the values crowd near zero, as magnitudes do."""
        return are_skewed(self.values)

    @cached_property
    def is_within_unit(self) -> bool:
        """Whether the values look like some range of decibels that was mapped to 0 to 1."""
        return looks_normalised(self.array) and not self.is_skewed

    @cached_property
    def looks_cepstral(self) -> bool:
        """Whether the rows look like cepstral coefficients."""
        are_unrelated = neighbour_correlation(levelled(self.values)) < _CEPSTRAL_CORRELATION
        return are_unrelated and self.array.low < 0


def _list_layout_names(array: InputArray, known: RequestedSettings) -> list[str]:
    """Name the layouts that are possible. That of a picture, or of two sides, is not questioned."""
    is_shown = "layout" in known and ("two_sided" in known or array.white > 1)
    if is_shown or known.is_firm("layout"):
        return [known["layout"]]
    return [FREQUENCY_FIRST, TIME_FIRST]


def list_views(array: InputArray, known: RequestedSettings) -> list[LayoutView]:
    """List the array in each possible layout in which some frame is not constant."""
    trailing = trailing_axis(array, known)
    if not trailing:
        known = guess_two_sides(array, known)
    views = []
    for name in _list_layout_names(array, known):
        layout = resolve_layout(known.without("flip").with_values(layout=name), trailing)
        if not _FEWEST_ROWS <= array.shape[layout.row_axis] <= _MOST_ROWS:
            continue
        values = excerpt(array, layout)
        if len(values):
            views.append(LayoutView(array, layout, values))
    return views
