"""The window's length, where the FFT may have been longer."""

import numpy as np

from specinvert.frontend.layout import StoredArray
from specinvert.settings.findings import with_measured
from specinvert.settings.merge import RequestedSettings

_SAMPLED_FRAMES = 512
#: An autocorrelation under this share of its peak is zero but for rounding.
_ROUNDING = 1e-5


def measure_window(stored: StoredArray, requested: RequestedSettings) -> RequestedSettings:
    """Tell a long window from a long FFT over the program's default window.

    In SciPy these are `nperseg` and `nfft`. The powers transform to each frame's autocorrelation,
    which ends where its window does.
    """
    default_window = requested.preset_traits.default_window
    n_fft = requested.get("n_fft", 0)
    is_open = "win_length" not in requested and isinstance(requested["window"], str)
    has_all_bins = not requested.has_bands and not stored.layout.dropped
    if not (default_window and is_open and has_all_bins and requested["scale"] == "linear"):
        return requested
    if n_fft < 2 * default_window:  # the autocorrelation would wrap around
        return requested

    first = max(stored.frames - _SAMPLED_FRAMES, 0) // 2
    values = np.abs(stored.read(first, min(first + _SAMPLED_FRAMES, stored.frames))).astype(float)
    powers = np.nan_to_num(values) ** (2 / requested["power"])
    if requested.get("normalize") in ("spectrum", "density"):  # these double the paired bins
        powers[..., 1 : (n_fft + 1) // 2] /= 2
    autocorrelation = np.abs(np.fft.irfft(powers, n_fft)).sum(axis=(0, 1))
    beyond_window = autocorrelation[default_window : n_fft // 2 + 1].max()
    if beyond_window < _ROUNDING * autocorrelation[0]:
        return with_measured(requested, win_length=default_window)
    return requested
