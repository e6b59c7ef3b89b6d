"""Presets against the real libraries, and against their published formulas."""

from pathlib import Path

import librosa
import numpy as np
import pytest
import soundfile
from oracles import ORACLES, X, hifigan, speechbrain
from pystoi import stoi
from scipy import signal
from support import SHARED, SPEECH, db, error, magnitudes, needs_shared, read, rms

import specinvert
from specinvert.settings.presets import preset_names, preset_settings

pytestmark = pytest.mark.filterwarnings("ignore:Empty filters", "ignore:.*so little overlap")
STFT_PRESETS = [name for name in preset_names() if name != "librosa-cqt"]  # see operators/
IN_SINGLE = ("kaldi", "kaldi-mfcc", "lhotse", "seamless-m4t")  # as Kaldi computes
LOSSY = ("kaldi-mfcc", "librosa-mfcc", "nemo", "seamless-m4t", "audio-diffusion")  # of the level
EXTRA = {"tensorflow": {"win_length": 400, "hop_length": 160}}


def envelope(audio, size=512):
    return np.sqrt(np.convolve(audio**2, np.hanning(size), "same").clip(0))


def lag(found, original):
    a, b = (e - e.mean() for e in (envelope(found), envelope(original)))
    return signal.correlate(a, b).argmax() - len(b) + 1


def test_bands_come_near_nnaudios_log_spaced_bins():
    found = specinvert.analyze(X, preset="nnaudio-log").values
    assert error(found, ORACLES["nnaudio-log"]()) < 0.15


@pytest.mark.parametrize("name", [name for name in STFT_PRESETS if name != "nnaudio-log"])
def test_analyze_gives_the_programs_values(name):
    found, expected = (
        specinvert.analyze(X, preset=name, **EXTRA.get(name, {})).values,
        ORACLES[name](),
    )
    assert found.shape == expected.shape
    assert error(found, expected) < (1e-4 if name == "riffusion" or name in IN_SINGLE else 1e-6)


@pytest.mark.parametrize(
    "name", [name for name in STFT_PRESETS if name not in ("riffusion", *LOSSY)]
)
def test_the_programs_values_invert_in_time_and_level(name):
    audio = specinvert.invert(
        ORACLES[name]().astype("f4"), preset=name, **EXTRA.get(name, {})
    ).audio
    assert abs(len(audio) - len(X)) < 512 and abs(lag(audio, X)) <= 32
    assert db(rms(audio) / rms(X[: len(audio)])) == pytest.approx(0, abs=1)
    size = min(len(audio), len(X))
    assert stoi(X[:size], audio[:size], 22050) > 0.85


@pytest.mark.parametrize(
    ("settings", "formula"),
    [
        ({"preset": "vits", "sr": 44100}, lambda: hifigan(44100, 80, 1e-6)),
        (
            {"preset": "torch", "n_fft": 512, "win_length": 400},
            lambda: magnitudes(
                X, n_fft=512, win_length=400, hop_length=128, window="boxcar", pad_mode="reflect"
            ),
        ),
        (
            {"preset": "scipy-stft", "win_length": 1024},
            lambda: abs(signal.stft(X, nperseg=1024)[2]),
        ),
        ({"preset": "scipy-stft", "win_length": 100}, lambda: abs(signal.stft(X, nperseg=100)[2])),
        (
            {"sr": 22050, "win_length": "25ms", "hop_length": "10 ms", "n_fft": "power-of-two"},
            lambda: magnitudes(X, n_fft=1024, win_length=551, hop_length=220),
        ),
    ],
)
def test_a_derived_default_follows_the_flag(settings, formula):
    found = specinvert.analyze(X, **settings)
    assert error(found.values, formula()) < 1e-6 and isinstance(found.settings["hop_length"], int)
    assert len(specinvert.invert(formula(), n_iter=0, **settings).audio) == pytest.approx(
        len(X), abs=512
    )


def test_a_mel_whose_frames_number_its_bins_stays_a_mel():
    values = speechbrain(80)
    values = np.concatenate([values, values])[:201]
    assert specinvert.invert(values, preset="speechbrain", n_iter=0).settings["n_mels"] == 80


def test_presets_lists_and_prints_usable_configs(cli):
    assert all(f"\n{name} " in "\n" + cli("presets").out for name in ORACLES)
    Path("c.yaml").write_text(cli("presets", "hifigan").out)
    cli("analyze", SPEECH, "-c", "c.yaml", "-o", "a.npy")
    cli("analyze", SPEECH, "--preset", "hifigan", "-o", "b.npy")
    assert np.array_equal(np.load("a.npy"), np.load("b.npy"))
    cli("invert", "b.npy", "-n", 3, "-o", "a.wav")
    assert cli("invert", "-c", "a.wav.run.json", "-o", "b.wav").err == ""
    assert np.array_equal(read("a.wav"), read("b.wav"))
    cli.refuses("presets", "hifigna", saying="hifigan")


def test_audio_is_resampled_to_a_presets_rate(cli):
    cli("analyze", SPEECH, "--preset", "whisper", "-o", "a.npy")
    expected = specinvert.analyze(
        librosa.load(SPEECH, sr=preset_settings("whisper")["sr"])[0], preset="whisper"
    )
    assert error(np.load("a.npy"), expected.values) < 1e-4


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(
    ("name", "words", "audio"),
    [
        ("autovc_mel_p225_003.npy", ["autovc"], "autovc_mel_p225_003.wav"),
        ("autovc_linear_p001_005.npy", ["autovc", "--n-fft", 512], "autovc_linear_p001_005.wav"),
        ("fastspeech2_predicted_mel.npy", ["tacotron2"], "fastspeech2_predicted_mel_vocoded.wav"),
        ("tacotron2_mel_ljspeech_13091.npy", ["tacotron2"], None),
        ("nvidia_tacotron2_mel.pt", ["tacotron2"], None),
        ("riffusion_og_beat.png", ["riffusion", "-n", 30], None),
    ],
)
def test_real_files_invert_with_the_preset_that_inspect_names(cli, name, words, audio):
    path = SHARED / "spectrograms" / name
    assert f"--preset {words[0]}" in cli("inspect", path, "--json").json["command"]
    assert cli("invert", path, "-o", "a.wav", "--json", "--preset", *words).json["sc_db"] < -15
    found, sr = soundfile.read("a.wav")
    assert 0.01 < rms(found) < 0.3
    if audio:
        original, rate = soundfile.read(path.with_name(audio))
        original = original[: len(found)]
        assert rate == sr and abs(lag(found, original)) <= 160
        if "vocoded" not in audio:  # that one was normalised. AutoVC clips its peaks, so do we
            cli(
                "invert",
                path.with_name(audio),
                "-o",
                "b.wav",
                "--preset",
                *words,
                *["--n-mels", 0] * ("linear" in name),
            )
            assert db(rms(found) / rms(read("b.wav"))) == pytest.approx(0, abs=0.5)
            assert db(rms(found) / rms(original)) == pytest.approx(0, abs=3)
        assert stoi(original, found, sr) >= 0.9
