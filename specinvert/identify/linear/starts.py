"""The ways to read an array as a linear spectrogram, and how likely each is before any trial."""

from collections.abc import Iterator

from specinvert.checks.excerpts import levelled, tilt
from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.linear.edges import find_real_edges, list_fft_sizes
from specinvert.identify.linear.search import FEWEST_FRAMES, FEWEST_ROWS, TrialSearch
from specinvert.identify.scales import list_families
from specinvert.identify.views import LayoutView
from specinvert.intake.guesses.pictures import is_negative
from specinvert.intake.guesses.trials import Patch
from specinvert.settings.merge import RequestedSettings

# The rise is how far the last third of the rows lies above the first, in spreads of the levels.
_FLIPPED_RISE = 0.3  # above it, an array is taken to be upside down. For a picture, any rise does
_SURE_RISE = 1  # within it either way, which way is up counts as a guess
_MOST_COUNTED_RISE = 1.5

_REAL_EDGE_ODDS = 2  # for each outer row that is real
_RISE_ODDS = 2  # for each unit of rise or fall
_FLIP_ODDS = -1
_LATER_FAMILY_ODDS = -0.5  # for each place down the list of families


def _is_dark_loud(view: LayoutView, known: RequestedSettings) -> bool:
    """Say whether the array is a picture in which dark is loud."""
    if view.array.white <= 1:
        return False
    if "negative" in known:
        return bool(known["negative"])
    return bool(is_negative(view.values))


def _is_flipped(view: LayoutView, known: RequestedSettings, rise: float) -> bool:
    """Say whether the first row is the highest frequency."""
    if view.layout.two_sided:  # its order has been judged already
        return False
    if "flip" in known.said:
        return bool(known["flip"])
    if view.array.white == 1:
        return rise > _FLIPPED_RISE
    return rise > 0


def _add_orientation(
    base: Hypothesis, known: RequestedSettings, is_flipped: bool, rise: float, real_edges: int
) -> Hypothesis:
    """Add which way is up, and the odds that the rows are frequencies.

    A spectrogram on its side is consistent too, so its edges and its tilt must tell.
    """
    odds = _REAL_EDGE_ODDS * real_edges + _RISE_ODDS * min(abs(rise), _MOST_COUNTED_RISE)
    if is_flipped:
        odds += _FLIP_ODDS
    base = base.noting("fft-shape", odds)
    if not is_flipped and "flip" not in known:
        return base
    if abs(rise) < _SURE_RISE:
        return base.changed("flip", flip=is_flipped)
    return base.changed(flip=is_flipped)


def list_searches(view: LayoutView, known: RequestedSettings) -> Iterator[TrialSearch]:
    """Yield a search, not yet started, for each FFT size and each family of scales."""
    if view.rows < FEWEST_ROWS or len(view.values) < FEWEST_FRAMES:
        return
    values = view.values
    is_dark_loud = _is_dark_loud(view, known)
    if is_dark_loud:
        values = view.array.white - values
    is_picture = view.array.white > 1
    levels = values if is_picture else levelled(values)
    rise = float(-tilt(levels) / levels.std())
    real_edges = find_real_edges(levels).count(True)
    is_flipped = _is_flipped(view, known, rise)
    if is_flipped:
        values = values[:, ::-1]

    for base, from_dc in list_fft_sizes(view, values, known):
        if is_dark_loud:
            base = base.changed("negative", negative=True)
        base = _add_orientation(base, known, is_flipped, rise, real_edges)
        for place, family in enumerate(list_families(view, from_dc, known)):
            of_family = base.noting("fft-shape", _LATER_FAMILY_ODDS * place)
            yield TrialSearch(view, known, of_family, family, Patch(family.logs))
