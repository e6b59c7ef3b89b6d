"""The ranking's model, and `inspect` on mels that librosa makes with no preset's settings."""

import re
from pathlib import Path

import librosa
import numpy as np
import pytest
from matplotlib import mlab
from scipy.signal import get_window
from support import SHARED, clip, magnitudes, needs_shared

import specinvert
from specinvert import identify
from specinvert.identify.banks import _measure_areas
from specinvert.identify.own_mels import hop_for_duration
from specinvert.identify.texture import measure_headroom_db
from specinvert.identify.weights import EVIDENCE_AGAINST, EVIDENCE_FOR, fitted_weights
from specinvert.metrics import stoi
from specinvert.operators.mel import band_edges
from specinvert.settings.presets import preset_settings

pytestmark = pytest.mark.filterwarnings("ignore::specinvert.SpecinvertWarning")
SR = 22050
X = 0.3 * clip(samples=2 * SR)


def mel(**options):
    return librosa.feature.melspectrogram(y=X, sr=SR, **options)


def test_each_kind_of_evidence_has_a_weight_of_its_sign():
    signs = {kind: np.sign(weight) for kind, weight in fitted_weights().items()}
    assert signs == dict.fromkeys(EVIDENCE_FOR, 1) | dict.fromkeys(EVIDENCE_AGAINST, -1)


def test_the_kinds_that_are_found_are_those_that_are_declared():
    paths = [
        path for path in Path(identify.__file__).parent.rglob("*.py") if path.stem != "weights"
    ]
    source = "".join(path.read_text() for path in paths)
    found = re.findall(r'(?:Finding|noting|amount_of)\(\s*"([a-z-]+)"', source)
    assert set(found) <= set(fitted_weights())
    assert [kind for kind in fitted_weights() if f'"{kind}"' not in source] == []


def test_the_triangles_sums_are_those_of_librosas_bank():
    bank = librosa.filters.mel(sr=16000, n_fft=512, n_mels=80, fmin=20, htk=True)
    edges = band_edges(80, 20, 8000, htk=True)
    bin_hz = 16000 / 512
    assert _measure_areas(edges / bin_hz) == pytest.approx(bank.sum(axis=1) * bin_hz, abs=1e-4)


@pytest.mark.parametrize("center", [True, False])
@pytest.mark.parametrize(("sr", "hop"), [(16000, 160), (22050, 275), (24000, 300), (44100, 512)])
def test_a_duration_gives_the_hop_under_any_framing(sr, hop, center):
    frames = librosa.stft(np.zeros(3 * sr), n_fft=4 * hop, hop_length=hop, center=center).shape[1]
    assert hop_for_duration(frames, 3, sr) == hop


@pytest.mark.parametrize(
    ("options", "store"),
    [
        ({"n_mels": 80, "fmin": 125, "fmax": 7600, "power": 1}, np.log),
        ({"n_mels": 96, "htk": True, "norm": None}, lambda m: np.log10(m).T),
        ({"n_mels": 128, "fmin": 60}, lambda m: 0.03 * librosa.power_to_db(m) + 5),
        ({"n_mels": 100, "fmax": 7000, "htk": True}, lambda m: m),
    ],
)
def test_a_mel_with_no_preset_gives_its_speech_back(options, store):
    values = store(mel(n_fft=1024, hop_length=220, **options) + 1e-9)
    found = specinvert.inspect(values, sr=SR, duration=2)["candidates"][0]
    audio = specinvert.invert(values, **found["settings"], n_iter=30).audio
    assert stoi(X[None], np.resize(audio, len(X))[None], SR) > 0.85


def first_settings(values, **known):
    return specinvert.inspect(values, **known)["candidates"][0]["settings"]


@pytest.mark.parametrize(
    "name",
    [
        "audioldm",
        "matcha",
        "cosyvoice2",
        "diffsinger",
        "melgan",
        "styletts2",
        "librosa-pcen",
        "nnaudio-log",
        "panns",
        "seamless-m4t",
    ],
)
def test_a_program_that_resembles_others_is_named(name):
    sr = preset_settings(name)["sr"]
    values = specinvert.analyze(librosa.resample(X, orig_sr=SR, target_sr=sr), preset=name).values
    assert first_settings(values, sr=sr)["preset"] == name


def test_as_many_frames_as_an_fft_has_bins_are_not_read_as_bins():
    x = librosa.resample(X, orig_sr=SR, target_sr=16000)
    values = specinvert.analyze(x, preset="speechbrain", n_mels=80).values
    assert values.shape == (201, 80)
    assert first_settings(values) == {"preset": "speechbrain", "n_mels": 80}


def test_matplotlibs_specgram_is_not_taken_for_scipys():
    assert first_settings(mlab.specgram(X)[0], sr=SR)["preset"] == "matplotlib"


@pytest.mark.parametrize(
    ("used", "supposed", "least", "most"),
    [
        ("hann", "hann", -6, 6),
        (("tukey", 0.25), ("tukey", 0.25), -6, 6),
        ("hann", ("tukey", 0.25), -np.inf, -15),
        (("tukey", 0.25), "hann", 15, np.inf),
    ],
)
def test_an_empty_band_holds_what_the_true_window_leaks(used, supposed, least, most):
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal(20000))
    spectrum[4000:] = 0
    values = magnitudes(np.fft.irfft(spectrum), n_fft=256, hop_length=128, window=used)
    assert least < measure_headroom_db(values.T, get_window(supposed, 256)) < most


@pytest.mark.parametrize("word", ["standard", "min-max"])
def test_a_mel_that_was_normalised_as_a_whole_is_read_so(word):
    db = librosa.power_to_db(mel())
    values = {"standard": (db - db.mean()) / db.std(), "min-max": (db - db.min()) / np.ptp(db)}
    found = first_settings(values[word], sr=SR)
    assert found["preset"] == "librosa-mel"
    audio = specinvert.invert(values[word], **found, n_iter=30).audio
    assert stoi(X[None], np.resize(audio, len(X))[None], SR) > 0.85


@needs_shared
@pytest.mark.parametrize(
    ("file", "sr", "name"),
    [
        ("audioldm", 16000, "audioldm"),
        ("matcha", 22050, "matcha"),
        ("cosyvoice2", 24000, "cosyvoice2"),
        ("melgan_log10", 22050, "melgan"),
        ("styletts2", 24000, "styletts2"),
        ("speechbrain_fbank_201_frames", 16000, "speechbrain"),
        ("mlab_specgram", 16000, "matplotlib"),
        ("zscore_mel", 16000, "librosa-mel"),
        ("pcen", 22050, "librosa-pcen"),
        ("nnaudio_log", 22050, "nnaudio-log"),
    ],
)
def test_other_programs_own_files_are_named(file, sr, name):
    values = np.load(SHARED / "cases" / "features" / f"{file}.npy")
    assert first_settings(values, sr=sr)["preset"] == name


@pytest.mark.parametrize("bands", [128, 256])
def test_as_many_bands_as_an_fft_has_bins_are_called_a_mel(bands):
    values = np.log(mel(n_fft=2048, hop_length=256, n_mels=bands, power=1) + 1e-5)
    assert "mel spectrogram" in specinvert.inspect(values, sr=SR)["looks_like"]


def test_whispers_values_name_it_at_another_fft_size():
    logs = np.log10(np.maximum(mel(n_fft=512, hop_length=160, n_mels=80), 1e-10))
    values = (np.maximum(logs, logs.max() - 8) + 4) / 4
    assert next(iter(specinvert.inspect(values)["presets"])) == "whisper"


def test_rows_are_called_linear_only_if_they_prove_consistent():
    values = magnitudes(X, n_fft=512)
    assert specinvert.inspect(values, sr=SR)["looks_like"] == "a linear magnitude spectrogram"
    shuffled = np.random.default_rng(0).permutation(values, axis=1)
    words = specinvert.inspect(shuffled, sr=SR)["looks_like"]
    assert "linear" not in words and "no trial proves it" in words


def test_the_first_lines_say_what_a_mel_cannot_show(cli):
    np.save("m.npy", np.log(mel(n_mels=80) + 1e-5))
    head = cli("inspect", "m.npy", "--sr", SR).out.partition("Candidates")[0]
    assert "cannot be known" in head.splitlines()[3]
    for way in "inverse_of(function, sr=22050)", "probe --sr 22050", "match", "--settings-from":
        assert way in head


def test_nothing_is_called_unknowable_in_bins_or_under_a_preset():
    assert not specinvert.inspect(magnitudes(X, n_fft=512), sr=SR)["unknowable"]
    assert not specinvert.inspect(mel(), preset="librosa-mel")["unknowable"]
    assert {"hop_length", "fmax"} <= set(specinvert.inspect(mel(), sr=SR)["unknowable"])
