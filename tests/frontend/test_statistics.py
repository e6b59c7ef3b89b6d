"""Bands that were normalised by their mean and deviation."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import soundfile
from oracles import X, measure_stoi_and_level
from support import error, noise, read, rms

import specinvert
from specinvert import SpecinvertWarning

pytestmark = pytest.mark.filterwarnings("ignore:Empty filters")


@pytest.mark.parametrize(
    "form",
    ["rows.npy", "columns.npy", "cmvn.npy", "npz.npz", "sums.npz", "stats.h5", "global_cmvn"],
)
def test_statistics_restore_the_bands(cli, form):
    mel = specinvert.analyze(X, preset="parallel-wavegan").values
    mean, deviation, count = mel.mean(0), mel.std(0), len(mel)
    np.save("s.npy", (mel - mean) / deviation)
    np.save("rows.npy", [mean, deviation]), np.save("columns.npy", np.c_[mean, deviation])
    np.save("cmvn.npy", [[*mel.sum(0), count], [*(mel**2).sum(0), 0]])
    np.savez("npz.npz", mean=mean, scale=deviation)
    np.savez("sums.npz", count=count, sum=mel.sum(0), sum_square=(mel**2).sum(0))
    with h5py.File("stats.h5", "w") as file:
        file["mean"], file["scale"] = mean, deviation
    sums = "\n".join(" ".join(map(repr, row)) for row in np.load("cmvn.npy").tolist())
    Path("global_cmvn").write_text(f" [\n{sums} ]\n")
    words = ("invert", "s.npy", "--preset", "parallel-wavegan", "-n", 0, "-o", "a.npy")
    assert cli(*words, "--stats", form).err == ""
    expected = specinvert.invert(mel, preset="parallel-wavegan", n_iter=0).audio
    assert error(np.load("a.npy"), expected) < 1e-4
    assert "level and tilt are lost" in cli(*words).err


@pytest.mark.parametrize("name", ["s.npz", "s.npy"])
def test_a_clips_own_statistics_are_stored_with_it(cli, name):
    soundfile.write("a.wav", X, 16000, "FLOAT")
    cli("analyze", "a.wav", "--preset", "nemo", "-o", name)
    assert (
        cli("invert", name).err == "" and abs(measure_stoi_and_level(read("s.inverted.wav"))[1]) < 1
    )


def test_without_them_it_gets_a_speech_spectrum():
    with pytest.warns(SpecinvertWarning, match="level and tilt are lost"):
        audio = specinvert.invert(specinvert.analyze(X, preset="nemo").values, preset="nemo").audio
    assert measure_stoi_and_level(audio)[0] > 0.7 and 0.005 < rms(audio) < 0.2


def test_our_own_bands_are_never_taken_as_normalised():
    """Half silence and half sound, their logarithms happen to lie around zero."""
    burst = 0.1 * noise(24000) * np.exp(-(((np.arange(24000) - 9000) / 2500) ** 2))
    audio = specinvert.invert(specinvert.analyze(burst, preset="kaldi"), n_iter=5).audio
    assert np.linalg.norm(audio) == pytest.approx(np.linalg.norm(burst), rel=0.2)


@pytest.mark.parametrize("stats", ["own", "own-mean"])
@pytest.mark.parametrize(
    "settings",
    [{"preset": "tacotron2"}, {"n_fft": 512, "scale": "db", "dropped": "nyquist"}],
)
def test_bands_and_bins_lose_their_own_statistics(settings, stats):
    plain = specinvert.analyze(X, **settings)
    expected = plain.values - plain.values.mean(axis=1, keepdims=True)
    if stats == "own":
        expected /= expected.std(axis=1, ddof=1, keepdims=True) + 1e-5
    found = specinvert.analyze(X, stats=stats, **settings)
    assert error(found.values, expected) < 1e-6
    audio = specinvert.invert(found, n_iter=0).audio
    assert error(audio, specinvert.invert(plain, n_iter=0).audio) < 1e-4

    with pytest.warns(SpecinvertWarning, match="level and tilt are lost"):
        audio = specinvert.invert(expected, stats=stats, n_iter=20, **settings).audio
    assert measure_stoi_and_level(audio)[0] > 0.75 and 0.005 < rms(audio) < 0.2
    with pytest.raises(specinvert.InputError, match="stats needs the whole signal"):
        specinvert.Stream(stats=stats, **settings)
