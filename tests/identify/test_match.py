"""`match` on features from librosa and SciPy."""

import librosa
import numpy as np
import pytest
import soundfile
import yaml
from scipy import signal
from support import SHARED, clip, error, magnitudes, needs_shared, noise

import specinvert

# The hiss stands for a recording's own, which the synthetic clip lacks.
X = (0.3 * clip(samples=44100) + 1e-3 * noise(44100)).astype("f4")
X16 = librosa.resample(X, orig_sr=22050, target_sr=16000)
BANK = {"n_fft": 512, "win_length": 400, "hop_length": 160, "n_mels": 40, "fmin": 60, "fmax": 7000}


def mel(y=X16, **changes):
    return librosa.feature.melspectrogram(y=y, **{"sr": 16000, **BANK, **changes})


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: np.log(mel() + 1e-6).T, BANK | {"sr": 16000, "scale": "ln", "log_offset": 1e-6}),
        (
            lambda: np.log10(mel(signal.lfilter([1, -0.97], 1, X16), power=1, htk=True, norm=None)),
            {"preemphasis": 0.97, "htk": True, "norm": "none", "scale": "log10", "fmax": 7000},
        ),
        (
            lambda: librosa.amplitude_to_db(magnitudes(X, n_fft=1024, hop_length=200), top_db=60),
            {"sr": 22050, "hop_length": 200, "scale": "db", "top_db": 60},
        ),
        (
            lambda: magnitudes(X16, n_fft=512, window="hamming", center=False)[1:] ** 2,
            {"window": "hamming", "framing": "unpadded", "dropped": "dc", "power": 2},
        ),
        (
            lambda: librosa.feature.mfcc(y=X16, sr=16000, n_mfcc=13, lifter=22, **BANK),
            {"n_mfcc": 13, "n_mels": 40, "lifter": 22, "hop_length": 160},
        ),
    ],
)
def test_the_settings_are_found_through_resampling(make, expected):
    values = make()
    found = specinvert.match(values, X, sr=22050)
    assert expected.items() <= found.items() and found.correlation > 0.9999
    y = X if found["sr"] == 22050 else X16
    assert error(specinvert.analyze(y, **found).values, values) < 2e-3
    assert specinvert.invert(values, **found, n_iter=1).sr == found["sr"]


@pytest.mark.parametrize("power", [1, 2])
def test_bins_over_the_recordings_band_do_no_harm(power):
    """Upsampled speech leaves most rows with nothing but leakage."""
    narrow = librosa.resample(X, orig_sr=22050, target_sr=8000)
    wide = librosa.resample(narrow, orig_sr=8000, target_sr=24000)
    values = magnitudes(wide, n_fft=1024, hop_length=120, window="hamming") ** power
    found = specinvert.match(values, narrow, sr=8000)
    assert (found["sr"], found["n_fft"], found["hop_length"]) == (24000, 1024, 120)
    assert found.correlation > 0.9999


def test_a_preset_is_named_and_a_stereo_recording_is_mixed_down():
    values = specinvert.analyze(X, preset="hifigan").values
    stereo = np.stack([X + X[::-1], X - X[::-1]])
    assert specinvert.match(values, stereo, sr=22050) == {"preset": "hifigan"}


@pytest.mark.slow
def test_a_config_with_statistics_serves_both_commands(cli):
    mean, deviation = np.linspace(-3, -9, 40)[:, None], np.linspace(1, 3, 40)[:, None]
    np.save("m.npy", values := (np.log(mel()) - mean) / deviation)
    soundfile.write("a.wav", X, 22050, "FLOAT")
    assert "correlation of 1.0000" in cli("match", "m.npy", "a.wav", "-o", "c.yaml").out
    assert yaml.safe_load((cli.folder / "c.yaml").read_text())["format_version"] == 1
    cli("analyze", "a.wav", "-c", "c.yaml", "-o", "again.npy")
    assert error(np.load("again.npy"), values) < 1e-3
    assert cli("invert", "m.npy", "-c", "c.yaml", "--json").json["sc_db"] < -20


@pytest.mark.slow
def test_what_does_not_belong_together_is_refused(cli):
    np.save("m.npy", mel())
    np.save("short.npy", mel()[:4, :4])
    soundfile.write("other.wav", X[::-1], 22050)
    soundfile.write("silent.wav", 0 * X, 22050)
    cli.refuses("match", "m.npy", "other.wav", "-o", "c.yaml", saying="belong together")
    cli.refuses("match", "m.npy", "silent.wav", saying="silent")
    cli.refuses("match", "short.npy", "other.wav", saying="16 frames")
    cli.refuses("match", "other.wav", "m.npy", saying="spectrogram first")
    cli.refuses("match", "m.npy", "other.wav", "-o", "c.wav", saying=".yaml")


@pytest.mark.slow
def test_a_loose_match_says_so():
    values = np.log(mel()) + 0.3 * noise(mel().shape)
    with pytest.warns(specinvert.SpecinvertWarning, match="some are guesses"):
        assert specinvert.match(values, X16, sr=16000)["hop_length"] == 160


@needs_shared
@pytest.mark.parametrize(
    ("array", "audio", "preset"),
    [
        ("cases/ast", "cases/speech.wav", "ast"),
        ("cases/kaldi_mfcc", "cases/speech.wav", "kaldi-mfcc"),
        ("cases/normalised_mel", "cases/speech.wav", "parallel-wavegan"),
        ("cases/librosa_cqt", "cases/trumpet.wav", "librosa-cqt"),
        ("cases/lhotse_fbank", "cases/lhotse_fbank.flac", "lhotse"),
        ("spectrograms/autovc_mel_p225_003", "spectrograms/autovc_mel_p225_003.wav", "autovc"),
        (
            "spectrograms/autovc_linear_p001_005",
            "spectrograms/autovc_linear_p001_005.wav",
            "autovc",
        ),
    ],
)
def test_real_pairs(cli, array, audio, preset):
    report = cli("match", SHARED / f"{array}.npy", SHARED / audio, "--json").json
    assert report["preset"] == preset and report["correlation"] > 0.999


@pytest.mark.parametrize("preset", ["librosa", "tacotron2"])
def test_a_high_pass_is_found_and_repeated(preset):
    y = clip() + 0.02 * np.sin(2 * np.pi * 11 / 22050 * np.arange(len(clip())), dtype="f")
    filtered = signal.sosfiltfilt(signal.butter(5, 70, "highpass", fs=22050, output="sos"), y)
    values = specinvert.analyze(filtered, preset=preset, n_fft=1024).values
    found = specinvert.match(values, y, sr=22050)
    assert found["highpass"] == 70 and found.correlation > 0.999
    again = specinvert.analyze(y, **found).values
    assert error(again[:, 20:-20], values[:, 20:-20]) < 1e-3


@pytest.mark.parametrize("factor", [27, 28, 29])
def test_large_powers_are_not_read_as_logarithms(factor):
    """Against log magnitudes these rise as natural logarithms do, and they exceed 709."""
    values = factor * magnitudes(X16, n_fft=512) ** 2
    found = specinvert.match(values, X16, sr=16000)
    assert error(specinvert.analyze(X16, **found).values, values) < 2e-3
    assert found["gain"] == pytest.approx(factor**0.5, rel=1e-4) and "pad_mode" not in found
