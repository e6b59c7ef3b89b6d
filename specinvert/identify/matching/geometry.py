"""A pair's geometry: how its frames are cut, and what each row sums."""

from typing import NamedTuple

import numpy as np

from specinvert.identify.matching.cells import Curve
from specinvert.identify.matching.descent import (
    Residuals,
    climb,
    pick_best,
)
from specinvert.identify.matching.frames import Frames
from specinvert.identify.matching.framings import (
    list_likely_ffts,
)
from specinvert.identify.matching.stock_rows import StockRows
from specinvert.identify.matching.windows import estimate_lengths

_FFT_STEPS = (8, 2, 1)
#: The lengths that a window with no known edges may have, over its width.
_LENGTH_RATIOS = np.geomspace(0.7, 1.7, 40)
_OTHER_RATE_SHARE = 0.7  # of the error, at most, must remain at a rate that is less likely


class Geometry(NamedTuple):
    """All that shapes an array, apart from how its values are stored."""

    frames: Frames
    curve: Curve
    #: The exponent of the magnitudes that the rows sum.
    power: float
    #: None if the rows' weights have to be measured.
    stock: StockRows | None


def choose_fft(
    residuals: Residuals[Frames], options: list[Frames], rows: int, share: float
) -> Frames:
    """Choose among frames at several rates, and give them a likely FFT."""
    sized = [
        pick_best(residuals, list_likely_ffts(frames, estimate_lengths(frames), rows), share)
        for frames in options
    ]
    return pick_best(residuals, sized, min(share, _OTHER_RATE_SHARE))


def _resize_fft(frames: Frames, step: int) -> list[Frames]:
    """List the frames with an FFT that is a step shorter, and a step longer."""
    return [frames.changed(n_fft=frames.n_fft + move) for move in (-step, step)]


def fit_fft_size(residuals: Residuals[Frames], frames: Frames) -> Frames:
    """Move the FFT's size by a few samples, while that helps."""
    return climb(residuals, frames, _resize_fft, _FFT_STEPS)


def find_unpadded_fft(residuals: Residuals[Frames], frames: Frames) -> Frames:
    """Find the best FFT that is about as long as the window."""
    sizes = [frames.length] if frames.has_edges else np.round(frames.width * _LENGTH_RATIOS)
    nearest = pick_best(residuals, (frames.changed(n_fft=int(size)) for size in sizes))
    return fit_fft_size(residuals, nearest)
