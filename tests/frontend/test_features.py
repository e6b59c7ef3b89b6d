"""Kaldi's front end, cepstra and normalised bands."""

from pathlib import Path

import h5py
import librosa
import numpy as np
import pytest
import soundfile
from oracles import X, kaldi
from pystoi import stoi
from support import SHARED, db, error, needs_shared, noise, read, rms

import specinvert
from specinvert import SpecinvertWarning

pytestmark = pytest.mark.filterwarnings("ignore:Empty filters")


def judged(audio, original=X, sr=22050):
    size = min(len(audio), len(original))
    assert abs(len(audio) - len(original)) <= 512
    return stoi(original[:size], audio[:size], sr), db(rms(audio[:size]) / rms(original[:size]))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"sr": 8000}, {"sr": 8000}),
        ({"sr": 22050, "framing": "kaldi-centered"}, {"sr": 22050, "frame": {"snip_edges": False}}),
        ({"sr": 44100, "framing": "kaldi-centered"}, {"sr": 44100, "frame": {"snip_edges": False}}),
        (
            {"win_length": "40ms", "window": "hamming:symmetric"},
            {"frame": {"frame_length_ms": 40, "window_type": "hamming"}},
        ),
        ({"n_fft": 400, "n_mels": 40}, {"n_mels": 40, "frame": {"round_to_power_of_two": False}}),
        ({"energy": True}, {"use_energy": True}),
        ({"preset": "kaldi-mfcc", "energy": True}, {"mfcc": True, "use_energy": True}),
    ],
)
def test_kaldis_options(ours, theirs):
    found, expected = specinvert.analyze(X, **{"preset": "kaldi"} | ours).values, kaldi(**theirs)
    assert found.shape == expected.shape and error(found, expected) < 1e-4


@pytest.mark.parametrize("preset", ["ast", "speecht5", "lhotse"])
def test_the_real_library_where_it_is_installed(preset):
    library, x = (
        pytest.importorskip("lhotse" if preset == "lhotse" else "transformers"),
        X.astype("f4"),
    )
    if preset == "lhotse":
        expected = library.Fbank().extract(x, 16000)
    elif preset == "ast":
        expected = library.ASTFeatureExtractor()(x, sampling_rate=16000)["input_values"][0]
    else:
        extractor = library.SpeechT5FeatureExtractor()
        expected = extractor(audio_target=x, sampling_rate=16000)["input_values"][0]
    found = specinvert.analyze(x, preset=preset).values
    assert error(found, expected[: len(found)]) < 1e-4


@pytest.mark.parametrize(("energy", "pitch"), [(False, 3), (True, 0), (True, 3)])
def test_energy_and_pitch_columns_are_left_out(energy, pitch):
    plain = specinvert.invert(kaldi(n_mels=80), preset="kaldi", n_iter=3).audio
    wide = np.pad(kaldi(n_mels=80, use_energy=energy), [(0, 0), (0, pitch)], constant_values=0.5)
    said = {"extra_rows": 3} if energy and pitch else {}
    assert np.array_equal(specinvert.invert(wide, preset="kaldi", n_iter=3, **said).audio, plain)


@pytest.mark.parametrize("energy", [False, True])
def test_kaldis_cepstra_keep_their_level_with_or_without_energy(energy):
    result = specinvert.invert(kaldi(mfcc=True, use_energy=energy), preset="kaldi-mfcc")
    score, level = judged(result.audio)
    assert result.settings["energy"] == energy and score > 0.7 and abs(level) < 3


@pytest.mark.parametrize("lifter", [0, 30])
def test_a_whole_cepstrum_is_its_mel(lifter):
    mfcc = librosa.feature.mfcc(y=X, n_mfcc=40, n_mels=40, lifter=lifter)
    how = {"preset": "librosa-mfcc", "n_mels": 40, "n_iter": 3}
    assert (
        error(
            specinvert.analyze(
                X, n_mfcc=40, lifter=lifter, preset="librosa-mfcc", n_mels=40
            ).values,
            mfcc,
        )
        < 1e-6
    )
    mel = librosa.power_to_db(librosa.feature.melspectrogram(y=X, n_mels=40))
    found, expected = (
        specinvert.invert(mfcc, lifter=lifter, **how),
        specinvert.invert(mel, n_mfcc=0, **how),
    )
    assert error(found.audio, expected.audio) < 1e-4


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
    assert cli("invert", name).err == "" and abs(judged(read("s.inverted.wav"))[1]) < 1


def test_without_them_it_gets_a_speech_spectrum():
    with pytest.warns(SpecinvertWarning, match="level and tilt are lost"):
        audio = specinvert.invert(specinvert.analyze(X, preset="nemo").values, preset="nemo").audio
    assert judged(audio)[0] > 0.7 and 0.005 < rms(audio) < 0.2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"preset": "kaldi", "stats": np.ones((2, 9))}, r"must be \(2, 23\)"),
        ({"preset": "kaldi", "stats": np.zeros((2, 23))}, "above 0"),
        ({"n_mfcc": 23, "layout": "tf"}, "Give n_mels"),
        ({"preset": "kaldi-mfcc", "n_mels": 20}, "only 20 bands"),
        ({"preset": "kaldi", "win_length": "0.01ms"}, "0 samples"),
    ],
)
def test_rows_that_cannot_be_so_are_refused(settings, message):
    with pytest.raises(specinvert.InputError, match=message):
        specinvert.invert(kaldi(), **settings)


@needs_shared
@pytest.mark.parametrize(
    ("name", "words", "least"),
    [
        ("kaldi_fbank", "kaldi", 0.97),
        ("lhotse_fbank", "lhotse", 0.97),
        ("ast", "ast", 0.97),
        ("kaldi_mfcc", "kaldi-mfcc", 0.95),
        ("librosa_mfcc", "librosa-mfcc --sr 16000", 0.5),
        ("log10_mel", "parallel-wavegan --sr 16000", 0.95),
        ("normalised_mel", "parallel-wavegan --sr 16000 --stats normalised_mel_stats.npy", 0.95),
    ],
)
def test_the_reported_features(cli, name, words, least):
    cases = SHARED / "cases"
    words = [cases / word if word.endswith(".npy") else word for word in words.split()]
    assert (
        "warning" not in cli("invert", cases / f"{name}.npy", "-o", "a.wav", "--preset", *words).err
    )
    original = read(cases / ("lhotse_fbank.flac" if "lhotse" in name else "speech.wav"))
    score, level = judged(read("a.wav"), original, 16000)
    assert score > least and abs(level) < (
        8 if name == "librosa_mfcc" else 1
    )  # 20 of 128 flatten the peaks


def test_kaldis_filter_banks_are_advised_as_such(cli):
    np.save("s.npy", np.maximum(kaldi(n_mels=80), 1))
    cli.refuses("invert", "s.npy", saying="--preset kaldi")


def test_our_own_bands_are_never_taken_as_normalised():
    """Half silence and half sound, their logarithms happen to lie around zero."""
    burst = 0.1 * noise(24000) * np.exp(-(((np.arange(24000) - 9000) / 2500) ** 2))
    audio = specinvert.invert(specinvert.analyze(burst, preset="kaldi"), n_iter=5).audio
    assert np.linalg.norm(audio) == pytest.approx(np.linalg.norm(burst), rel=0.2)
