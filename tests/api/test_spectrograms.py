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


@pytest.mark.parametrize("preset", ["tacotron2", "kaldi", "librosa"])
def test_a_stream_uses_a_spectrograms_own_settings(preset):
    target = specinvert.analyze(X, preset=preset)
    told = specinvert.Stream(preset=preset, layout=target.settings.get("layout"), n_iter=2)
    assert np.array_equal(specinvert.Stream(n_iter=2).push(target), told.push(target.values))


def test_a_stream_says_when_it_cannot_use_them():
    stream = specinvert.Stream(n_iter=1)
    with pytest.warns(SpecinvertWarning, match="not used: ref needs the whole signal"):
        stream.push(specinvert.Spectrogram(np.ones((257, 9)), {"scale": "db", "ref": "max"}))
    with pytest.warns(SpecinvertWarning, match="began with others"):
        stream.push(specinvert.analyze(X, n_fft=512, hop_length=64))


def test_mapping_the_values_warns_and_with_values_keeps_the_settings():
    powers = specinvert.analyze(X, n_fft=512, hop_length=100, power=2)
    with pytest.warns(SpecinvertWarning, match="with_values"):
        roots = np.sqrt(powers)
    assert np.array_equal(roots, np.sqrt(powers.values))
    assert np.max(powers) == powers.values.max() and np.isfinite(powers).all()
    assert specinvert.invert(powers.with_values(roots, power=1)).audio.shape == X.shape
    assert specinvert.invert(powers.with_values(powers.values[:, :51])).audio.shape == (5000,)
