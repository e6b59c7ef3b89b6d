"""The metrics, against their definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import clip, noise

import specinvert
from specinvert.metrics import AlignedSnr

X = clip(samples=9000)


def test_ssnr_is_half_of_minus_sc_db():
    metrics = specinvert.invert(X, n_iter=2).metrics
    assert metrics.ssnr_db == pytest.approx(-10 * np.log10(metrics.sc))
    assert metrics.sc_db == pytest.approx(-2 * metrics.ssnr_db)


@given(delay=st.integers(-200, 200), gain=st.sampled_from([-3, -1, 1e-4, 2]))
def test_snr_ignores_delay_scale_and_sign(delay, gain):
    reference, added = np.pad(noise((2, 1, 20000)), [(0, 0), (0, 0), (200, 200)])
    estimate = gain * np.roll(reference + 0.1 * added, delay)
    assert AlignedSnr(reference)(estimate) == pytest.approx(20.04, abs=0.15)
