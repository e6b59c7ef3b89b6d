"""Complex spectrograms in two planes, or conjugated, give the recording back."""

import librosa
import numpy as np
import pytest
from support import clip, error, read

import specinvert

X = 0.3 * clip(samples=16000)


@pytest.mark.parametrize("leading", [(), (1,)])
def test_two_planes_are_real_and_imaginary_parts(cli, leading):
    spectrum = librosa.stft(X, n_fft=320, hop_length=160).T
    compressed = np.abs(spectrum) ** 0.5 * np.exp(1j * np.angle(spectrum))
    planes = np.stack([compressed.real, compressed.imag])
    np.save("s.npy", planes.reshape(*leading, *planes.shape))
    outcome = cli("invert", "s.npy", "--n-fft", 320, "--hop-length", 160, "--exponent", 0.5)
    assert "real and imaginary" in outcome.err
    assert error(read("s.inverted.wav"), X) < 1e-3


def test_two_channels_of_logarithms_stay_channels():
    values = specinvert.analyze(np.stack([X, X]), n_fft=256, scale="ln").values
    centred = values - values.mean()
    result = specinvert.invert(0.5 * centred, scale="ln", rescale="none", gain=99, n_iter=1)
    assert result.audio.shape[0] == 2


@pytest.mark.parametrize("samples", [2000, 16000])
@pytest.mark.parametrize("window", ["boxcar", "hann"])
@pytest.mark.parametrize("is_conjugated", [False, True])
def test_the_more_consistent_of_the_two_is_taken(cli, samples, window, is_conjugated):
    signal = X[-samples:]
    spectrum = librosa.stft(signal, n_fft=128, hop_length=64, window=window)
    np.save("s.npy", spectrum.conj() if is_conjugated else spectrum)
    outcome = cli("invert", "s.npy", "--hop-length", 64, "--window", window, "--length", samples)
    assert ("conjugated" in outcome.err) == is_conjugated
    assert error(read("s.inverted.wav"), signal) < 1e-3
