"""The axes f and t beside a spectrogram, as SciPy and MATLAB return them."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import safetensors.numpy
import scipy.io
import soundfile
from scipy import signal
from support import clip, error, read

from specinvert.files.sources import read_source
from specinvert.notes import collected_notes

X = 0.3 * clip(samples=12800).astype(float)
MATLAB = {"window": np.hamming(200), "noverlap": 150, "nfft": 256, "detrend": False}


def save(name, **arrays):
    arrays = {key: np.ascontiguousarray(values) for key, values in arrays.items()}
    if name.endswith(".npz"):
        np.savez(name, **arrays)
    elif name.endswith(".mat"):
        scipy.io.savemat(name, arrays)
    elif name.endswith(".safetensors"):
        safetensors.numpy.save_file(arrays, name)
    else:
        with h5py.File(name, "w") as file:
            file.create_group("take").update(arrays)


def assert_level_and_rate(cli, name, *flags, sr=16000):
    cli("invert", name, "-n", 20, "-o", "out.wav", *flags)
    assert soundfile.info("out.wav").samplerate == sr
    audio = read("out.wav")
    assert len(X) - 256 <= len(audio) <= len(X) + 256
    assert abs(20 * np.log10(audio.std() / X.std())) < 1


@pytest.mark.parametrize("name", ["a.npz", "a.mat", "a.h5", "a.safetensors"])
def test_scipys_spectrogram_needs_no_flags(cli, name):
    f, t, power = signal.spectrogram(X, 16000)
    save(name, f=f, t=t, Sxx=power)
    assert_level_and_rate(cli, name)


@pytest.mark.parametrize(
    ("window", "hop", "n_fft"), [(400, 160, 512), (255, 64, 255), (441, 7, 882)]
)
@pytest.mark.parametrize("sr", [250, 44100])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_axes_give_every_size(cli, window, hop, n_fft, sr, dtype):
    f, t, power = signal.spectrogram(X, sr, nperseg=window, noverlap=window - hop, nfft=n_fft)
    save("a.npz", freqs=f.astype(dtype), times=t.astype(dtype), S=power.T)
    sizes = {"sr": sr, "n_fft": n_fft, "hop_length": hop, "win_length": window}
    stored = read_source(Path("a.npz"), {}).stored
    assert stored == {**sizes, "layout": "time-first", "framing": "window"}


def test_a_given_preset_yields_to_the_axes(cli):
    f, t, power = signal.spectrogram(X, 16000, nperseg=200, noverlap=150)
    save("a.npz", f=f, t=t, S=power)
    assert_level_and_rate(cli, "a.npz", "--preset", "scipy-spectrogram")


def test_scipys_magnitudes_override_nothing(cli):
    f, t, values = signal.spectrogram(X, 16000, mode="magnitude")
    save("a.npz", f=f, t=t, Sxx=values)
    assert_level_and_rate(cli, "a.npz", "--power", 1)
    assert "overriding" not in cli("invert", "a.npz", "--power", 1, "-n", 1).err


def test_a_density_without_a_rate_keeps_its_level(cli):
    f, t, power = signal.spectrogram(X)
    save("a.npz", f=f, t=t, Sxx=power)
    assert_level_and_rate(cli, "a.npz", "--sr", 16000)
    assert_level_and_rate(cli, "a.npz", sr=22050)


def test_scipys_complex_results(cli):
    f, t, values = signal.stft(X, 16000, nperseg=200, noverlap=150)
    save("a.npz", f=f, t=t, Zxx=values)
    cli("invert", "a.npz", "-o", "out.wav")
    assert error(read("out.wav"), X) < 1e-3
    f, t, values = signal.spectrogram(X, 16000, mode="complex")
    save("b.npz", f=f, t=t, Sxx=values)
    assert_level_and_rate(cli, "b.npz")


def test_matlabs_plain_results(cli):
    f, t, power = signal.spectrogram(X, 16000, **MATLAB)
    frames = np.lib.stride_tricks.sliding_window_view(X, 200)[::50]
    save("a.mat", s=np.fft.rfft(frames * np.hamming(200), 256).T, f=f, t=t, ps=power)
    assert_level_and_rate(cli, "a.mat", "--key", "s")
    assert error(read("out.wav"), X) < 1e-3
    assert_level_and_rate(cli, "a.mat", "--key", "ps")


def test_axes_that_say_nothing_are_named(cli):
    save("a.npz", S=np.ones((40, 30)), f=np.geomspace(50, 8000, 40), t=np.arange(30) / 100)
    with collected_notes() as notes:
        assert read_source(Path("a.npz"), {}).stored == {}
    assert [note.fields["names"] for note in notes] == ["f, t"]


def test_a_straight_axis_does_not_turn_mel_bands_into_bins(cli):
    save("a.npz", mel=np.ones((80, 30)), f=np.linspace(0, 8000, 80))
    assert read_source(Path("a.npz"), {"preset": "tacotron2"}).stored == {}


def test_falling_frequencies_flip_the_rows(cli):
    f, t, powers = signal.spectrogram(X, 16000, noverlap=192)
    save("rising.npz", f=f, t=t, Sxx=powers)
    save("falling.npz", f=f[::-1], t=t, Sxx=powers[::-1])
    assert_level_and_rate(cli, "rising.npz")
    expected = read("out.wav")
    assert_level_and_rate(cli, "falling.npz")
    assert np.array_equal(read("out.wav"), expected)


def test_the_note_on_scipys_preset_says_how_to_read_its_magnitudes(cli):
    f, t, values = signal.spectrogram(X, 16000, noverlap=192, mode="magnitude")
    save("a.npz", f=f, t=t, Sxx=values)
    assert "give power 1" in cli("invert", "a.npz", "-n", 0).err
    assert_level_and_rate(cli, "a.npz", "--power", 1)
