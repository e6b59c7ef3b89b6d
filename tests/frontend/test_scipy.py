"""Two-sided spectra, and the modes and rates of SciPy's spectrogram."""

import librosa
import numpy as np
import pytest
from scipy import signal
from support import clip, db, error, magnitudes, noise, rms

import specinvert

X = 0.3 * clip(samples=12800)


@pytest.mark.parametrize("n_fft", [256, 512])
@pytest.mark.parametrize("shifted", [False, True])
@pytest.mark.parametrize("turned", [False, True])
def test_two_sides_are_noticed(n_fft, shifted, turned):
    frames = librosa.util.frame(np.pad(X, n_fft // 2), frame_length=n_fft, hop_length=n_fft // 4)
    both = np.abs(np.fft.fft(frames * signal.get_window("hann", n_fft)[:, None], axis=0))
    both, order = (np.fft.fftshift(both, 0), "shifted") if shifted else (both, "fft")
    assert error(specinvert.analyze(X, n_fft=n_fft, two_sided=order).values, both) < 1e-6
    audio = specinvert.invert(both.T if turned else both, n_iter=20).audio
    assert db(error(magnitudes(audio, n_fft=n_fft), magnitudes(X, n_fft=n_fft))) < -20


@pytest.mark.parametrize("mode", ["magnitude", "complex"])
def test_scipys_other_modes_keep_their_level(mode):
    stored = signal.spectrogram(X, 16000, noverlap=192, mode=mode)[2]
    how = {"power": 1} if mode == "magnitude" else {}
    audio = specinvert.invert(
        stored, preset="scipy-spectrogram", sr=16000, hop_length=64, **how
    ).audio
    assert db(rms(audio) / rms(X)) == pytest.approx(0, abs=0.3)


def test_eeg_in_microvolts_at_a_fractional_rate(cli):
    np.save("s.npy", signal.spectrogram(x := 50 * noise(4096), 173.61, noverlap=192)[2])
    words = ("invert", "s.npy", "--preset", "scipy-spectrogram", "--sr", 173.61, "--hop-length", 64)
    assert "warning" not in cli(*words, "-o", "a.npy").err
    assert db(rms(np.load("a.npy")) / rms(x)) == pytest.approx(0, abs=0.3)
    assert "174 Hz" in cli(*words, "-o", "a.wav", "-n", 1).err
