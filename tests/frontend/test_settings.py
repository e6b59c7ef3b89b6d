"""Each setting of the front end against its formula, in both directions."""

import librosa
import numpy as np
import pytest
from oracles import X
from scipy import signal
from support import error, magnitudes

import specinvert

pytestmark = pytest.mark.filterwarnings("ignore:Empty filters", "ignore:.*so little overlap")


@pytest.mark.parametrize(
    ("scipys", "ours"),
    [
        ({"nperseg": 301, "nfft": 512}, {"win_length": 301, "n_fft": 512}),
        ({"nperseg": 512, "noverlap": 400}, {"n_fft": 512, "hop_length": 112}),
    ],
)
def test_scipys_other_sizes_with_their_phase(scipys, ours):
    z = signal.stft(X, **scipys)[2]
    assert error(specinvert.analyze(X, preset="scipy-stft", **ours).values, np.abs(z)) < 1e-9
    audio = specinvert.invert(z, preset="scipy-stft", n_iter=0, **ours).audio
    assert error(audio, signal.istft(z, **scipys)[1]) < 1e-9
    density = specinvert.analyze(X, preset="scipy-spectrogram", **ours)
    assert error(density.values, signal.spectrogram(X, 22050, **scipys)[2]) < 1e-9


@pytest.mark.parametrize(
    ("settings", "formula"),
    [
        ({"scale": "db", "top_db": 80}, librosa.amplitude_to_db),
        (
            {"scale": "db", "top_db": 80, "power": 2, "ref": "max"},
            lambda s: librosa.power_to_db(s**2, ref=np.max),
        ),
        ({"scale": "log1p"}, np.log1p),
        ({"scale": "log10", "amin": 1e-7}, lambda s: np.log10(np.maximum(s, 1e-7))),
        ({"normalize": "frame-length", "power": 2}, lambda s: s**2 / 2048),
        ({"normalize": "window", "layout": "time-first"}, lambda s: s.T / 768**0.5),
        ({"dropped": "nyquist", "flip": True}, lambda s: s[:-1][::-1]),
        ({"preemphasis": 0.9}, lambda s: magnitudes(signal.lfilter([1, -0.9], 1, X))),
    ],
)
def test_each_setting_serves_both_ways(settings, formula):
    spectrogram = specinvert.analyze(X, **settings)
    assert error(spectrogram.values, formula(magnitudes(X))) < 1e-9
    start = specinvert.invert(spectrogram, init=X, n_iter=0)
    assert error(start.audio, X) < 3e-3
