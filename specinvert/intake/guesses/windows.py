"""The window's length, where the FFT was longer."""

import numpy as np

from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import Layout
from specinvert.settings.findings import measured
from specinvert.settings.merge import RequestedSettings

_SCIPYS_SEGMENT, _FRAMES = 256, 512
_ROUNDING = 1e-5  # of the autocorrelation's peak


def with_scipys_segment(
    array: InputArray, layout: Layout, settings: RequestedSettings
) -> RequestedSettings:
    """A long FFT in SciPy may be `nperseg`, or `nfft` over the default segment.

    The powers tell which: they transform to each frame's autocorrelation, which ends where its
    window does.
    """
    is_open = "win_length" not in settings and isinstance(settings["window"], str)
    is_plain = settings["scale"] == "linear" and not settings.get("n_mels") and not layout.dropped
    if not (is_open and is_plain and settings.get("preset", "").startswith("scipy")):
        return settings
    n_fft, frames = settings.get("n_fft", 0), layout.frames(array)
    if n_fft < 2 * _SCIPYS_SEGMENT:
        return settings
    first = max(frames - _FRAMES, 0) // 2
    powers = np.abs(layout.reader(array)(first, min(first + _FRAMES, frames))).astype(float)
    powers = np.nan_to_num(powers) ** (2 / settings["power"])
    if settings.get("normalize") in ("spectrum", "density"):
        powers[..., 1 : (n_fft + 1) // 2] /= 2
    lags = np.abs(np.fft.irfft(powers, n_fft)).sum(axis=(0, 1))
    if lags[0] and lags[_SCIPYS_SEGMENT : n_fft // 2 + 1].max() < _ROUNDING * lags[0]:
        return measured(settings, win_length=_SCIPYS_SEGMENT)
    return settings
