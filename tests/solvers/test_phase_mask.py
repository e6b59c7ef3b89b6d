"""Phases that `phase_mask` marks as known are kept."""

import librosa
import numpy as np
import pytest
from support import clip, error, magnitudes, noise

import specinvert

X = 0.3 * clip(samples=25600)
S = magnitudes(X, n_fft=1024)


@pytest.mark.parametrize("solver", ["auto", "pghi,fgla", "gladmm", "dm"])
def test_masked_bins_keep_their_phase(backend, solver):
    z, mask = librosa.stft(X, n_fft=1024), np.arange(513)[:, None] + 0 * S < 30
    wrong = np.where(mask, z, S * np.exp(9j * noise(S.shape))).astype("c8")
    held, free = (
        error(
            librosa.stft(specinvert.invert(wrong, solver=solver, phase_mask=m).audio, n_fft=1024)[
                mask
            ],
            z[mask],
        )
        for m in (mask, None)
    )
    assert held < 0.03 and held < free / 2
