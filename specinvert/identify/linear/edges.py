"""What the outer rows and frames of a linear spectrogram show: a lost row, and padding.

Both show in the roughness: the size of the second differences of the levels. A real value passes
through zero far more often than a complex one, so its logarithm is rougher.
"""

from collections.abc import Iterator

import numpy as np

from specinvert.checks.excerpts import levelled
from specinvert.checks.shapes import are_usual_bins, is_power_of_two
from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.views import LayoutView
from specinvert.settings.merge import RequestedSettings
from specinvert.types import Array

_INNER_ROWS = slice(3, 8)  # counted from an edge. The outer row is compared with these
_REAL_ROW_ROUGHNESS = 1.4  # over theirs, above which it is real

_END_FRAMES = 8  # that are read at each end
_INNER_FRAMES = slice(4, None)  # of those. The outer frame is compared with these
_MIRRORED_ROUGHNESS = 1.5  # over theirs, above which it is real
_UNPADDED_ROUGHNESS = (0.8, 1.25)  # and between which it is like any other
_FEWEST_ROWS_FOR_PADDING = 100

_ROWS_OF_400 = 201  # an FFT of 400 samples is 25 ms at 16 kHz, and torchaudio's default

# For the FFT size that the number of rows implies.
_TWO_SIDED_ODDS = 9
_POWER_OF_TWO_ODDS = 5
_FFT_OF_400_ODDS = 3
_UNUSUAL_FFT_ODDS = -4
# For a dropped row, by the number of rows that are left.
_MANY_ROWS = 512
_FEW_ROWS = 128
_DROPPED_FROM_MANY_ODDS = -4
_DROPPED_FROM_SOME_ODDS = -9
_DROPPED_FROM_FEW_ODDS = -13
# For no row dropped after all, where the last one is real.
_BOTH_EDGES_REAL_ODDS = 1.5
_ONLY_LAST_REAL_ODDS = -0.5


def find_real_edges(logs: Array) -> tuple[bool, bool]:
    """Say whether the first row is real, as DC is, and whether the last is, as Nyquist is."""
    roughness = np.abs(np.diff(logs, 2, axis=0)).mean(axis=0)

    def is_real(from_edge: Array) -> bool:
        return bool(from_edge[0] > _REAL_ROW_ROUGHNESS * from_edge[_INNER_ROWS].mean())

    return is_real(roughness), is_real(roughness[::-1])


def _measure_end_roughness(view: LayoutView) -> tuple[float, float]:
    """Return the roughness of the first frame and of the last, each over that of frames near it."""
    frames = view.layout.frames(view.array)
    read = view.layout.reader(view.array)
    head = read(0, _END_FRAMES)[0]
    tail = read(frames - _END_FRAMES, frames)[0]
    ends = np.stack([head, tail[::-1]])
    if np.iscomplexobj(ends):
        ends = np.abs(ends)
    levels = levelled(np.nan_to_num(ends, neginf=view.array.low))
    roughness = np.median(np.abs(np.diff(levels, 2)), axis=-1)
    first, last = roughness[:, 0] / np.median(roughness[:, _INNER_FRAMES], axis=1)
    return first, last


def guess_padding(found: Hypothesis, view: LayoutView) -> Hypothesis:
    """Add the padding that the ends show: zeros smooth a spectrum, and a mirror makes it real."""
    found = found.changed("center")
    frames = view.layout.frames(view.array)
    is_too_small = frames < 2 * _END_FRAMES or view.rows < _FEWEST_ROWS_FOR_PADDING
    if is_too_small or "preset" in found.settings:
        return found
    first, last = _measure_end_roughness(view)
    if first > _MIRRORED_ROUGHNESS:
        return found.changed(pad_mode="reflect")
    least, most = _UNPADDED_ROUGHNESS
    if least < first < most and least < last < most:
        return found.changed(center=False)
    return found


def _fft_odds(rows: int) -> float:
    """Return the log odds of the FFT size that has so many rows."""
    if is_power_of_two(rows - 1):
        return _POWER_OF_TWO_ODDS
    if rows == _ROWS_OF_400:
        return _FFT_OF_400_ODDS
    if are_usual_bins(rows):
        return 0
    return _UNUSUAL_FFT_ODDS


def _dropped_row_odds(rows: int) -> float:
    """Return the log odds that so many rows are what is left when one is dropped."""
    if rows > _MANY_ROWS:
        return _DROPPED_FROM_MANY_ODDS
    if rows > _FEW_ROWS:
        return _DROPPED_FROM_SOME_ODDS
    return _DROPPED_FROM_FEW_ODDS


def _may_lack_a_row(rows: int, known: RequestedSettings) -> bool:
    """Say whether the settings or the number of rows suggest that one was dropped."""
    if known.said.get("dropped"):
        return True
    n_fft = known.said.get("n_fft")
    if isinstance(n_fft, int):
        return n_fft == 2 * rows
    return rows + 1 == _ROWS_OF_400 or is_power_of_two(rows)


def _list_dropped_rows(
    base: Hypothesis, values: Array, known: RequestedSettings
) -> Iterator[tuple[Hypothesis, Array]]:
    """Yield a hypothesis for each row that may have been dropped, with the values from DC up."""
    rows = values.shape[1]
    dropped = known.said.get("dropped")
    has_dc, has_nyquist = find_real_edges(levelled(values))
    if dropped == "nyquist" or not (dropped or has_nyquist):
        if not has_dc:
            base = base.changed("dropped")
        yield base.changed(n_fft=2 * rows, dropped="nyquist"), values
        return
    if not dropped and not known.said.get("n_fft"):
        odds = _BOTH_EDGES_REAL_ODDS if has_dc else _ONLY_LAST_REAL_ODDS
        yield base.noting("fft-shape", odds).changed(n_fft=2 * rows - 2), values
    first_row_doubled = np.c_[values[:, :1], values]
    yield base.changed(n_fft=2 * rows, dropped="dc"), first_row_doubled


def list_fft_sizes(
    view: LayoutView, values: Array, known: RequestedSettings
) -> Iterator[tuple[Hypothesis, Array]]:
    """Yield a hypothesis for each n_fft that the rows allow, with the values from DC up."""
    rows = values.shape[1]
    layout = view.layout
    base = Hypothesis({})
    if layout.layout != "frequency-first":
        base = base.changed(layout=layout.layout)

    if layout.two_sided:
        base = base.noting("fft-shape", _TWO_SIDED_ODDS)
        yield base.changed(n_fft=layout.n_fft, two_sided=layout.two_sided), values
    elif _may_lack_a_row(rows, known):
        base = base.noting("fft-shape", _fft_odds(rows + 1) + _dropped_row_odds(rows))
        yield from _list_dropped_rows(base, values, known)
    else:
        n_fft = known.said.get("n_fft")
        if not isinstance(n_fft, int):
            n_fft = 2 * rows - 2
        yield base.noting("fft-shape", _fft_odds(rows)).changed(n_fft=n_fft), values
