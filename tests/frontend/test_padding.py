"""Padding that no named framing has, beside librosa on a signal that NumPy padded."""

import librosa
import numpy as np
import pytest
from support import clip, error

import specinvert

X = clip(samples=9000)


@pytest.mark.parametrize("pad_mode", ["constant", "reflect"])
@pytest.mark.parametrize("padding", [(384, 0), (0, 511), (37, 200)])
def test_any_padding_is_analysed_and_inverted(padding, pad_mode):
    theirs = np.abs(librosa.stft(np.pad(X, padding, pad_mode), n_fft=512, center=False))
    ours = specinvert.analyze(X, n_fft=512, padding=padding, pad_mode=pad_mode)
    assert error(ours.values, theirs) < 1e-5
    assert specinvert.invert(ours).metrics.sc_db < -20
    assert error(specinvert.invert(ours, init=X, n_iter=1).audio[512:-512], X[512:-512]) < 1e-4


def test_padding_and_a_framing_replace_each_other():
    assert "framing" not in specinvert.analyze(X, preset="hifigan", padding="768:0").settings
    padded = specinvert.analyze(X, n_fft=512, padding=(256, 256))
    assert "padding" not in specinvert.invert(padded, center=True, n_iter=0).settings


def test_padding_beyond_a_window_is_refused():
    with pytest.raises(specinvert.InputError, match="from 0 to 511"):
        specinvert.analyze(X, n_fft=512, padding=(512, 0))
