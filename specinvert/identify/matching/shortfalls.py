"""Naming what settings leave of an array, where they do not give it exactly."""

from collections.abc import Iterator

import numpy as np

from specinvert.checks.excerpts import levelled
from specinvert.identify.matching.pair import Pair, PairFit
from specinvert.types import Array

#: A cause is named if it accounts for this share of the squared error.
_MOST_OF_IT = 0.6
_FEW = 0.25  # of the rows or of the frames
_MEMORY_FRAMES = (1, 4, 16, 64)
_FEW_LEVELS = 256
_END_FRAMES = 4
_NAMED_ROWS = 5
_CLEARLY_OFF = 0.03  # of the spread

_MEMORY = "each frame depends on earlier ones, as under PCEN, smoothing or a running mean"
_FAINT = "the faintest cells differ, as under dither, rounding or a floor that varies"
UNKNOWN = (
    "the rows are not sums of one STFT's bins, as those of constant-Q, gammatone or learned "
    "filters are not, or the audio was filtered or made anew"
)


def _explained_share(residuals: Array, causes: list[Array]) -> float:
    """Return the share of the squared residuals that a sum of these arrays accounts for."""
    columns = np.stack([cause.ravel() for cause in causes], axis=1)
    weights, *_ = np.linalg.lstsq(columns, residuals.ravel())
    return float(1 - ((residuals.ravel() - columns @ weights) ** 2).sum() / (residuals**2).sum())


def _average_past(values: Array, frames: int) -> Array:
    """Return each cell's mean over so many frames before it."""
    sums = np.pad(values, [(frames + 1, 0), (0, 0)], "edge").cumsum(axis=0)
    return np.asarray((sums[frames:-1] - sums[: -frames - 1]) / frames)


def _list_causes_in_time(stored: Array, made: Array) -> Iterator[tuple[float, str]]:
    """Yield the causes that join frames or scale them, if the louder frames are clearly off."""
    logs = levelled(stored)
    made_logs = levelled(made)
    levels = made_logs.mean(axis=1)
    is_loud = levels >= np.median(levels)

    def centre(cells: Array) -> Array:
        return np.asarray(cells[is_loud] - cells[is_loud].mean(axis=0))

    wanted = centre(logs)
    present = centre(made_logs)
    residuals = wanted - present * (wanted * present).sum() / (present**2).sum()
    if residuals.std() < _CLEARLY_OFF * wanted.std():
        return
    pasts = [centre(_average_past(made_logs, frames)) for frames in _MEMORY_FRAMES]
    yield _explained_share(residuals, [present, *pasts]), _MEMORY
    of_frames = residuals.mean(axis=1, keepdims=True) * np.ones_like(residuals)
    yield _explained_share(residuals, [present, of_frames]), "each frame's level is set on its own"


def _list_causes(stored: Array, made: Array) -> Iterator[tuple[float, str]]:
    """Yield each cause's share of the squared error, and its words. The narrowest come first."""
    squares = (stored - made) ** 2
    shares = squares / squares.sum()
    ends = shares[:_END_FRAMES].sum() + shares[-_END_FRAMES:].sum()
    yield ends, "the first and last frames are padded in another way"

    yield from _list_causes_in_time(stored, made)

    by_row = shares.sum(axis=0)
    worst = np.flatnonzero(by_row >= np.quantile(by_row, 1 - _FEW))
    worst = worst[by_row[worst] > by_row.mean()]
    if len(worst):
        named = ", ".join(map(str, worst[:_NAMED_ROWS]))
        more = f" and {len(worst) - _NAMED_ROWS} more" if len(worst) > _NAMED_ROWS else ""
        yield by_row[worst].sum(), f"some rows are filtered, or are no bands ({named}{more})"

    is_faint = made <= np.quantile(made, _FEW)
    yield shares[is_faint].sum(), _FAINT


def name_shortfall(pair: Pair, fit: PairFit) -> str:
    """Say in words what the settings of a fit could not model."""
    made = pair.make_values(fit.settings)
    if made.shape != pair.values.shape:
        return "the number of frames does not follow from the length as under any framing"
    for share, words in _list_causes(pair.values, made):
        if share > _MOST_OF_IT:
            return words
    if len(np.unique(pair.values)) <= _FEW_LEVELS:
        return "the values are rounded to a few levels"
    return UNKNOWN
