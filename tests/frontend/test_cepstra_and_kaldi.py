"""Kaldi's filter banks, and cepstra."""

import librosa
import numpy as np
import pytest
from oracles import X, kaldi, measure_stoi_and_level
from support import SHARED, error, needs_shared, read

import specinvert

pytestmark = pytest.mark.filterwarnings("ignore:Empty filters")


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


@pytest.mark.parametrize(("energy", "pitch"), [(False, 3), (True, 0), (True, 3)])
def test_energy_and_pitch_columns_are_left_out(energy, pitch):
    plain = specinvert.invert(kaldi(n_mels=80), preset="kaldi", n_iter=3).audio
    wide = np.pad(kaldi(n_mels=80, use_energy=energy), [(0, 0), (0, pitch)], constant_values=0.5)
    said = {"extra_rows": 3} if energy and pitch else {}
    assert np.array_equal(specinvert.invert(wide, preset="kaldi", n_iter=3, **said).audio, plain)


@pytest.mark.parametrize("energy", [False, True])
def test_kaldis_cepstra_keep_their_level_with_or_without_energy(energy):
    result = specinvert.invert(kaldi(mfcc=True, use_energy=energy), preset="kaldi-mfcc")
    score, level = measure_stoi_and_level(result.audio)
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
    score, level = measure_stoi_and_level(read("a.wav"), original, 16000)
    assert score > least and abs(level) < (
        8 if name == "librosa_mfcc" else 1
    )  # 20 of 128 flatten the peaks


def test_kaldis_filter_banks_are_advised_as_such(cli):
    np.save("s.npy", np.maximum(kaldi(n_mels=80), 1))
    cli.refuses("invert", "s.npy", saying="--preset kaldi")
