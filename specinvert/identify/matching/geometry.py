"""A pair's geometry: how its frames are cut, and what each row sums."""

from typing import NamedTuple

from specinvert.identify.matching.cells import Curve
from specinvert.identify.matching.descent import (
    Residuals,
    pick_best,
)
from specinvert.identify.matching.frames import Frames
from specinvert.identify.matching.framings import (
    list_likely_ffts,
)
from specinvert.identify.matching.stock_rows import StockRows
from specinvert.identify.matching.windows import estimate_lengths

FFT_STEPS = (8, 2, 1)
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


def resize_fft(frames: Frames, step: int) -> list[Frames]:
    """List the frames with an FFT that is a step shorter, and a step longer."""
    return [frames.changed(n_fft=frames.n_fft + move) for move in (-step, step)]
