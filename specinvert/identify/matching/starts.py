"""The geometries from which the search for a pair's settings starts."""

from collections.abc import Iterator
from itertools import product

from specinvert.frontend.geometry import power_of_two
from specinvert.identify.matching.geometry import USUAL_FMAXS, Geometry
from specinvert.identify.matching.model import LONGEST_WINDOW, Frames, RankModel, Rows
from specinvert.identify.matching.timing import Timing
from specinvert.intake.guesses.durations import USUAL_RATES

_WINDOW_HOPS = 3.3  # the length of the first window that is tried, in hops
_MOST_BANDS = 512  # more rows are taken only for bins
_CEPSTRAL_BANDS = (23, 40, 128)  # the banks that cepstra are first taken to come from
_FMINS = (0, 80)  # Hz
_FLIPPED_FMIN = 30  # Hz. Rows that are upside down get only this one start


def list_rates(model: RankModel) -> list[float]:
    """Return the rates that the array may have been made at, the recording's own first."""
    return list(dict.fromkeys([model.pair.recording.sr, *USUAL_RATES]))


def list_ffts(model: RankModel) -> list[tuple[int, int]]:
    """Return each n_fft that the rows allow as bins, with the bin of the first row."""
    layout = model.pair.view.layout
    if layout.two_sided:
        return [(layout.n_fft, 0)]
    complete = (2 * model.rows - 2, 0)
    if model.rows % 2:
        return [complete]
    without_nyquist = (2 * model.rows, 0)
    without_dc = (2 * model.rows, 1)
    return [without_nyquist, without_dc, complete]


def _place_frames(timing: Timing, sr: float, n_fft: int = 0) -> Frames:
    """Return frames with this timing at a rate. With no `n_fft`, that follows the window."""
    hop = timing.hop * sr
    if timing.is_by_length:
        hop = max(round(hop), 1)
    win_length = min(round(_WINDOW_HOPS * hop), n_fft or LONGEST_WINDOW)
    return Frames(sr, hop, timing.middle * sr, n_fft or power_of_two(win_length), win_length)


def starts_for_bins(model: RankModel, timing: Timing) -> Iterator[Geometry]:
    """Yield starts for a linear spectrogram."""
    for sr, (n_fft, first_bin), flip in product(list_rates(model), list_ffts(model), (False, True)):
        frames = _place_frames(timing, sr, n_fft)
        if frames.hop_length > n_fft:
            continue
        # Where there is no sound, the window's leakage is all that a row holds.
        for window in "hann", "hamming":
            yield Geometry(frames._replace(window=window), Rows(first_bin=first_bin, flip=flip))


def starts_for_bands(model: RankModel, timing: Timing) -> Iterator[Geometry]:
    """Yield starts for mel bands or their cepstra, at the recording's own rate."""
    if model.rows > _MOST_BANDS:
        return
    is_cepstral = model.pair.view.looks_cepstral
    band_counts = [model.rows]
    if is_cepstral and model.rows <= max(_CEPSTRAL_BANDS):
        band_counts = [count for count in _CEPSTRAL_BANDS if count >= model.rows]
    sr = model.pair.recording.sr
    frames = _place_frames(timing, sr)
    fmaxs = sorted({sr / 2, *USUAL_FMAXS})
    for n_mels, htk, fmax in product(band_counts, (False, True), fmaxs):
        rows = Rows(n_mels, fmax=fmax, htk=htk, power=2, is_cepstral=is_cepstral)
        for fmin in _FMINS:
            yield Geometry(frames, rows._replace(fmin=fmin))
        if not is_cepstral:
            yield Geometry(frames, rows._replace(fmin=_FLIPPED_FMIN, flip=True))
