"""The STFT operator against librosa and against its own dense matrix."""

import librosa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import get_window
from support import error, magnitudes, noise

import specinvert
from specinvert.operators.stft import Framing, Stft
from specinvert.operators.windows import gaussian_fit, make_window

CASES = [
    {"n_fft": 512},
    {"n_fft": 1103, "hop_length": 441},
    {"n_fft": 1024, "win_length": 800, "hop_length": 160},
    {"n_fft": 400, "win_length": 333, "hop_length": 77, "pad_mode": "reflect"},
    {"n_fft": 256, "center": False, "window": "hamming"},
    {"n_fft": 255, "window": ("kaiser", 8), "pad_mode": "reflect"},
    {"n_fft": 128, "window": np.bartlett(130)[1:-1], "pad_mode": "edge"},
]


@pytest.mark.parametrize("stft", CASES)
@pytest.mark.parametrize(("dtype", "rounding"), [("float32", 1e-6), ("float64", 1e-13)])
def test_magnitudes_are_librosas(stft, dtype, rounding):
    signal = noise((2, 3, 5000), dtype=dtype)
    found = specinvert.analyze(signal, **stft).values
    assert found.dtype == dtype
    assert error(found, magnitudes(signal, **stft)) < rounding


@pytest.mark.parametrize("stft", CASES)
def test_true_phase_gives_the_signal_back(stft):
    signal = noise(5000)
    audio = specinvert.invert(librosa.stft(signal, **stft), n_iter=0, length=5000, **stft).audio
    inner = slice(None) if stft.get("center", True) else slice(100, -200)
    assert error(audio[inner], signal[inner]) < 1e-12


def test_inverse_of_an_inconsistent_array_is_librosas():
    coefficients = noise((129, 30), dtype=complex)
    stft = Stft(get_window("hann", 256), Framing(256, 64, 128, 128), 29 * 64)
    assert error(stft.inverse(coefficients.T[None])[0], librosa.istft(coefficients)) < 1e-12


@given(
    n_fft=st.integers(4, 24),
    hop=st.integers(1, 4),
    length=st.integers(1, 60),
    mode=st.sampled_from(["constant", "reflect", "symmetric", "edge"]),
)
def test_adjoint_and_inverse_match_the_dense_matrix(n_fft, hop, length, mode):
    hop = min(hop, n_fft // 2)
    framing = Framing(n_fft, hop, n_fft // 2, n_fft // 2, mode)
    stft = Stft(1 + 0.2 * np.cos(np.arange(n_fft)), framing, length)
    root = np.sqrt(stft.weights.astype(float))

    def flat(c):
        return (c * root).reshape(len(c), -1).view(float)

    dense = flat(stft.forward(np.eye(length))).T
    c = noise((1, stft.frames, stft.bins), dtype=complex)
    assert error(stft.adjoint(c)[0], dense.T @ flat(c)[0]) < 1e-10
    assert np.allclose(dense.T @ dense, np.diag(stft.diagonal))
    unfloored = np.isclose(stft.diagonal * stft.inverse_diagonal, 1)
    best = np.linalg.lstsq(dense, flat(c)[0])[0]
    assert unfloored.any()
    assert np.allclose(stft.inverse(c)[0][unfloored], best[unfloored])


@pytest.mark.parametrize("name", ["hann", "hamming", "blackman", "boxcar"])
@pytest.mark.parametrize("size", [1, 15, 64])
def test_windows_are_scipys(name, size):
    assert np.allclose(make_window(name, size, 1), get_window(name, size))


@pytest.mark.parametrize(
    ("name", "published"),
    [("hann", 0.25645), ("hamming", 0.29794), ("blackman", 0.17954), ("sine", 0.41532)],
)
def test_gaussian_fit_gives_the_published_constants(name, published):
    centre, spread = gaussian_fit(make_window(name, 1024, 1))
    assert centre == pytest.approx(512, abs=0.51)
    assert spread / 1024**2 == pytest.approx(published, rel=0.01)


@pytest.mark.parametrize("size", [1, 3, 8])
@pytest.mark.parametrize("name", ["hann", "hamming", "blackman"])
def test_short_symmetric_windows_are_scipys(name, size):
    expected = get_window(name, size, fftbins=False)
    assert np.allclose(make_window(f"{name}:symmetric", size, 1), expected)


@pytest.mark.parametrize("first", [0, 1, 2, 3])
def test_a_part_that_starts_in_the_padding_gives_librosas_frames(first):
    signal = noise(4000)
    whole = Stft(get_window("hann", 512), Framing(512, 128, 256, 256, "reflect"), len(signal))
    part, start = whole.part(first, 20)
    found = part.forward(signal[None, start : start + part.length])[0]
    expected = librosa.stft(signal, n_fft=512, hop_length=128, pad_mode="reflect")[:, first:20]
    assert error(found.T, expected) < 1e-5
