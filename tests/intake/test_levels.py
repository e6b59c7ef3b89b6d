"""Powers, decibels, bytes and densities come back at their level."""

import librosa
import numpy as np
import pytest
from scipy import signal
from support import clip, db, error, magnitudes, read, rms, tone

import specinvert
from specinvert import SpecinvertWarning

X = 0.3 * clip(samples=25600)
S = magnitudes(X, n_fft=1024)


@pytest.mark.parametrize("power", [1, 2])
def test_tones_stay_20_db_apart(cli, power):
    np.save("s.npy", magnitudes(tone(1000, 0.5) + tone(3000, 0.05)) ** power)
    outcome = cli("invert", "s.npy", *["--power", 2] * (power == 2))
    assert ("power 1" in outcome.err) == (power == 1)
    spectrum = np.abs(np.fft.rfft(read("s.inverted.wav"), 22050))
    assert db(rms(spectrum[900:1100]) / rms(spectrum[2900:3100])) == pytest.approx(20, abs=0.2)


def test_decibels_from_the_peak_work_and_say_that_the_level_is_lost():
    values = librosa.amplitude_to_db(S, ref=np.max)
    with pytest.warns(SpecinvertWarning, match="absolute level is lost"):
        audio = specinvert.invert(values, scale="db").audio
    assert rms(audio) == pytest.approx(0.05, rel=0.1)
    assert db(error(magnitudes(audio * rms(X) / rms(audio), n_fft=1024), S)) < -25
    exact = specinvert.invert(values, scale="db", ref=S.max()).audio
    assert rms(exact) == pytest.approx(rms(X), rel=0.02)


def test_bytes_need_their_range_and_can_be_flipped(cli):
    mel = librosa.amplitude_to_db(librosa.feature.melspectrogram(y=X, n_mels=80, power=1))
    np.save("s.npy", np.round(np.interp(mel, (-70, 10), (0, 255)))[::-1].astype("u1"))
    cli.refuses("invert", "s.npy", saying=["value_range", "flip"])
    cli("invert", "s.npy", "--scale", "db", "--value-range", "-70:10", "--n-mels", 80, "--flip")
    found = librosa.feature.melspectrogram(y=read("s.inverted.wav"), n_mels=80, power=1)
    assert db(error(found, librosa.db_to_amplitude(mel))) < -25


@pytest.mark.parametrize("fs", [8000, 1])
def test_scipys_default_spectrogram(fs):
    density = signal.spectrogram(tone(1000, sr=8000), fs)[2]
    with pytest.warns(SpecinvertWarning) as caught:
        audio = specinvert.invert(density, preset="scipy-spectrogram", sr=8000).audio
    assert "so little overlap" in str(caught[-1].message) and len(caught) == 1 + (fs == 1)
    assert len(audio) == pytest.approx(8000, abs=224)
    assert np.abs(np.fft.rfft(audio, 8000)).argmax() == pytest.approx(1000, abs=18)
    assert db(np.sqrt(2) * rms(audio) / 0.25) == pytest.approx(0, abs=1)
