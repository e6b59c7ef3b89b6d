"""The ends of a signal whose frames are not centred."""

import librosa
import pytest
from support import clip, db, error, noise

import specinvert

X = clip(samples=16384)


@pytest.mark.parametrize("solver", ["auto", "gla", "raar"])
@pytest.mark.parametrize("segment_seconds", [0, 0.3])
def test_the_true_phase_stays_exact_with_center_false(backend, solver, segment_seconds):
    x = X + 0.05 * noise(len(X), dtype="f4")  # loud at both ends
    z = librosa.stft(x, n_fft=512, center=False)
    result = specinvert.invert(
        z, center=False, solver=solver, n_iter=30, segment_seconds=segment_seconds, trace=True
    )
    assert result.metrics.sc_db < -85 and db(error(result.audio[64:-64], x[64:-64])) < -70
    assert max(step.sc_db for step in result.history) < -80
