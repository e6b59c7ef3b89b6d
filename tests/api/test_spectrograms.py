"""A `Spectrogram` brings its settings to the drop-ins, and into a list."""

import numpy as np
import pytest
from support import clip, db, error

import specinvert
from specinvert import SpecinvertWarning

X = clip(samples=16384)


@pytest.mark.parametrize("settings", [{}, {"scale": "db", "layout": "time-first"}, {"n_mels": 60}])
@pytest.mark.parametrize("function", [specinvert.griffinlim, specinvert.mel_to_audio])
def test_the_drop_ins_use_a_spectrograms_own_settings(function, settings):
    target = specinvert.analyze(X, n_fft=512, hop_length=100, sr=16000, **settings)
    start = {"init": "pghi"} if function is specinvert.griffinlim else {}  # its default is unseeded
    audio = function(target, n_iter=30, **start)
    found, wanted = (
        specinvert.analyze(y, n_fft=512, hop_length=100, n_mels=60).values for y in (audio, X)
    )
    assert audio.shape == X.shape and db(error(found, wanted)) < -15
    with pytest.warns(SpecinvertWarning, match="overriding.*hamming"):
        function(target, n_iter=1, window="hamming")


def test_a_list_of_spectrograms_keeps_their_settings():
    a, b = (specinvert.analyze(y, n_fft=512, hop_length=100, sr=8000) for y in (X, X[::-1]))
    alike = specinvert.invert([a, b], n_iter=3)
    assert (alike.audio.shape, alike.sr, alike.clips) == ((2, len(X)), 8000, ())
    short = specinvert.analyze(X[:5001], n_fft=256, sr=8000, scale="db")
    unlike = specinvert.invert([a, short], n_iter=3)
    assert np.array_equal(unlike.clips[1].audio, specinvert.invert(short, n_iter=3).audio)
    for other, saying in (specinvert.analyze(X), "differ in rate"), (b.values, "mixes"):
        with pytest.raises(specinvert.InputError, match=saying):
            specinvert.invert([a, other])
