"""torchaudio's mel banks, which are (bins, bands)."""

import numpy as np
import torch
from torch import Tensor

from specinvert.errors import InputError
from specinvert.operators.mel import triangles
from specinvert.settings.vocabulary import read_settings
from specinvert.types import Array


def make_bank(
    bins: int,
    n_mels: int,
    sample_rate: int,
    f_min: float,
    f_max: float | None,
    norm: str | None,
    mel_scale: str,
) -> Tensor:
    """Check torchaudio's arguments, and return the bank that it makes of them."""
    numbers = read_settings({"sample_rate": sample_rate, "n_mels": n_mels})
    if not numbers.get("n_mels") or bins < 2:
        raise InputError(f"a mel bank needs a band and two bins, but has {n_mels} and {bins}.")
    if norm not in (None, "slaney"):
        raise InputError(f"norm is {norm!r}, but must be 'slaney' or None.")
    if mel_scale not in ("htk", "slaney"):
        raise InputError(f"mel_scale is {mel_scale!r}, but must be 'htk' or 'slaney'.")
    # torchaudio puts its last bin here, even where the rate or the FFT size is odd.
    top = sample_rate // 2
    f_max = f_max or top
    if not 0 <= f_min < f_max:
        raise InputError(f"f_min is {f_min}, but must be at least 0 and below f_max, {f_max}.")
    matrix = triangles(
        sr=2 * top,
        n_fft=2 * (bins - 1),
        n_mels=numbers["n_mels"],
        fmin=f_min,
        fmax=f_max,
        htk=mel_scale == "htk",
        slaney_norm=norm == "slaney",
    )
    return torch.tensor(matrix.T.copy(), dtype=torch.get_default_dtype())


def read_bank(fb: Tensor) -> Array:
    """Return a bank as an array of (bands, bins). It is a buffer, so it may have been replaced."""
    matrix = np.ascontiguousarray(fb.double().numpy(force=True).T)
    if not np.isfinite(matrix).all() or matrix.min() < 0 or not matrix.any():
        raise InputError(
            "the mel bank's weights must be finite, at least 0, and not all 0. "
            "Check f_min and f_max, or fb if you replaced it."
        )
    return matrix
