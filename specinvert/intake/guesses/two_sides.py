"""Recognising a two-sided spectrum. A real signal's negative frequencies mirror the others."""

import numpy as np

from specinvert.checks.shapes import FEWEST_ROWS, are_usual_bins
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import Layout
from specinvert.settings.findings import with_guessed, with_measured
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import FREQUENCY_FIRST, MAX_N_FFT, TIME_FIRST
from specinvert.types import Array

#: Enough frames that a hiss does not stand for the whole.
_SAMPLED_FRAMES = 256
#: A first look takes every so many of them. It rules nearly every array out, far more quickly.
_QUICK_STRIDE = 32
#: Mirrored rows differ by less than this share of the largest step between neighbours.
_MIRROR_TOLERANCE = 1e-3
#: With any of these, the rows are said to be something else, or said to be two-sided.
_SETTLING = {"two_sided", "dropped", "stack", "frame_stack", "flip"}


def guess_two_sides(array: InputArray, requested: RequestedSettings) -> RequestedSettings:
    """Fill in `two_sided`, with the layout and n_fft, if the rows of some axis mirror."""
    is_linear = requested.transform_kind.has_fft_rows and not requested.has_bands
    if not is_linear or requested.keys() & _SETTLING:
        return requested
    for layout in Layout(FREQUENCY_FIRST), Layout(TIME_FIRST):
        if not _may_be_two_sided(array, layout, requested):
            continue
        order = _find_mirrored_order(array, layout)
        if order:
            rows = array.shape[layout.row_axis]
            requested = with_measured(requested, layout=layout.layout, n_fft=rows)
            return with_guessed(requested, two_sided=order)
    return requested


def _may_be_two_sided(array: InputArray, layout: Layout, requested: RequestedSettings) -> bool:
    """Say whether the settings and the shape leave room for two sides in this layout."""
    rows = array.shape[layout.row_axis]
    if requested.is_firm("layout") and requested["layout"] != layout.layout:
        return False
    if requested.is_firm("n_fft") and requested["n_fft"] != rows:
        return False
    if not 2 * FEWEST_ROWS - 2 <= rows <= MAX_N_FFT or layout.frames(array) < 2:
        return False
    if rows % 2 and "n_fft" not in requested.said:
        return False
    return not are_usual_bins(rows)


def _in_each_order(rows: Array) -> dict[str, Array]:
    """Return the rows with DC first, for each order in which they may be stored."""
    return {"fft": rows, "shifted": np.fft.ifftshift(rows, 0)}


def _is_mirrored(rows: Array, widest_step: float | None = None) -> bool:
    """Say whether the first axis mirrors about its first entry, and is not just flat."""
    rows = np.nan_to_num(rows, neginf=0, posinf=0)
    if widest_step is None:
        widest_step = np.abs(rows[1:] - rows[:-1]).max()
    return bool(np.abs(rows[1:] - rows[:0:-1]).max() < _MIRROR_TOLERANCE * widest_step)


def _find_mirrored_order(array: InputArray, layout: Layout) -> str | None:
    """Return the value of `two_sided` under which the rows mirror, if there is one."""
    frames = layout.frames(array)
    first = max(frames // 2 - _SAMPLED_FRAMES // 2, 0)
    middle = array.take(layout.time_axis, first, min(first + _SAMPLED_FRAMES, frames))
    rows = np.moveaxis(np.abs(middle) if array.is_complex else middle, layout.row_axis, 0)

    span = max(array.high, 0) - min(array.low, 0)
    few_frames = _in_each_order(rows[..., ::_QUICK_STRIDE])
    if not any(_is_mirrored(ordered, span) for ordered in few_frames.values()):
        return None
    # Shifted or not, an even size mirrors alike. Sound is louder near DC than near Nyquist.
    loudness_near_dc = {
        order: np.nanmean(ordered[: len(rows) // 4])
        for order, ordered in _in_each_order(rows).items()
        if _is_mirrored(ordered)
    }
    return max(loudness_near_dc, key=loudness_near_dc.__getitem__, default=None)
