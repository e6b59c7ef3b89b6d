"""What the outer rows and frames of a linear spectrogram show: a lost row, and padding."""

from collections.abc import Iterator

import numpy as np

from specinvert.checks.excerpts import levelled
from specinvert.identify.hypotheses import Hypothesis, View
from specinvert.intake.guesses.axes import is_usual
from specinvert.settings.merge import RequestedSettings
from specinvert.types import Array


def real_edges(logs: Array) -> tuple[bool, bool]:
    """Whether the first and the last row are real: those pass through zero far more often."""
    roughness = np.abs(np.diff(logs, 2, axis=0)).mean(axis=0)
    first, last = (bool(r[0] > 1.4 * r[3:8].mean()) for r in (roughness, roughness[::-1]))
    return first, last


def framed(found: Hypothesis, view: View) -> Hypothesis:
    """Padding shows at the ends: zeros smooth a spectrum, and a mirror image makes it real."""
    frames, read = view.layout.frames(view.array), view.layout.reader(view.array)
    if frames < 16 or view.rows < 100 or "preset" in found.settings:
        return found.changed(0, "center")
    ends = np.stack([read(0, 8)[0], read(frames - 8, frames)[0, ::-1]])
    ends = levelled(
        np.nan_to_num(np.abs(ends) if np.iscomplexobj(ends) else ends, neginf=view.array.low)
    )
    roughness = np.median(np.abs(np.diff(ends, 2)), axis=-1)
    first, last = roughness[:, 0] / np.median(roughness[:, 4:], axis=1)
    if first > 1.5:
        return found.changed(0, "center", pad_mode="reflect")
    is_unpadded = 0.8 < first < 1.25 and 0.8 < last < 1.25
    return found.changed(0, "center", **({"center": False} if is_unpadded else {}))


def _size_odds(rows: int) -> float:
    return 5 if (rows - 1).bit_count() == 1 else 3 if rows == 201 else 0 if is_usual(rows) else -4


def fft_sizes(
    view: View, values: Array, known: RequestedSettings
) -> Iterator[tuple[Hypothesis, Array]]:
    """Each n_fft that the rows allow, with the values from DC up."""
    rows, layout = values.shape[1], view.layout
    base = Hypothesis({"layout": layout.layout} if layout.layout != "frequency-first" else {})
    if layout.two_sided:
        yield base.changed(9, n_fft=layout.n_fft, two_sided=layout.two_sided), values
        return
    logs, said = levelled(values), known.said
    n_fft, dropped = said.get("n_fft"), said.get("dropped")
    lacks_one = dropped or (
        n_fft == 2 * rows if isinstance(n_fft, int) else rows == 200 or rows.bit_count() == 1
    )
    if not lacks_one:
        size = n_fft if isinstance(n_fft, int) else 2 * rows - 2
        yield base.changed(_size_odds(rows), n_fft=size), values
        return
    base = base.changed(_size_odds(rows + 1) - (4 if rows > 512 else 9 if rows > 128 else 13))
    has_dc, has_nyquist = real_edges(logs)
    if dropped == "nyquist" or not (has_nyquist or dropped):
        unsure = ["dropped"] * (not has_dc)
        yield base.changed(0, *unsure, n_fft=2 * rows, dropped="nyquist"), values
        return
    if not dropped and not n_fft:
        yield base.changed(2 * has_dc - 0.5, n_fft=2 * rows - 2), values
    yield base.changed(0, n_fft=2 * rows, dropped="dc"), np.c_[values[:, :1], values]
