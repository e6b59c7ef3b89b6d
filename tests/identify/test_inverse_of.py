"""`inverse_of` and the probe, on front ends of librosa, SciPy, torchaudio and Transformers."""

import pickle

import librosa
import numpy as np
import pytest
import soundfile
from scipy import signal
from support import clip, db, error, noise

import specinvert
from specinvert import InputError, SpecinvertWarning
from specinvert.api.inverse import measure_function

SR = 8000
SPEECH = librosa.resample(0.5 * clip(), orig_sr=22050, target_sr=SR)
SPEECH += 1e-4 * noise(len(SPEECH)).astype("f4")
SIZES = {"n_fft": 256, "hop_length": 80}


def powers(y, **changes):
    return np.abs(librosa.stft(y, **{**SIZES, **changes})) ** 2


def mel(y, **changes):
    return librosa.feature.melspectrogram(y=y, **{**SIZES, "sr": SR, "n_mels": 32, **changes})


def log_mel(y):
    return np.log(mel(y) + 1e-6)


def bark_gaussians(y):
    barks = 6 * np.arcsinh(np.linspace(0, SR / 2, 129) / 600)
    bank = np.exp(-0.5 * ((barks - np.linspace(1, 15, 30)[:, None]) / 0.3) ** 2)
    return 10 * np.log10(np.maximum(bank @ powers(y), 1e-9))


def skewed_window(y):
    return np.log(mel(y, window=np.sin(np.pi * np.linspace(0, 1, 256) ** 0.8) ** 2) + 1e-6)


def causal(y):
    return np.log10(mel(np.pad(y, (176, 0)), center=False) + 1e-7)


def emphasised(y):
    return np.log(mel(signal.lfilter([1, -0.9], 1, y), window="hamming") + 1e-8)


def standardised(y):
    decibels = librosa.power_to_db(mel(y), top_db=70)
    return (decibels - decibels.mean()) / decibels.std()


def by_row(y):
    logs = log_mel(y)
    return (logs - logs.mean(axis=1, keepdims=True)) / logs.std(axis=1, keepdims=True)


def stacked(y):
    frames = log_mel(y).T
    return frames[: len(frames) // 2 * 2].reshape(-1, 64)


def stacked_cepstra(y):
    frames = librosa.feature.mfcc(S=log_mel(y), n_mfcc=13).T
    return frames[: len(frames) // 3 * 3].reshape(-1, 39)


def rectangular(y):
    return np.log(mel(signal.lfilter([1, -0.95], 1, y), n_fft=251, window="boxcar") + 1e-8)


def measured(function, sr=SR):
    return measure_function(function, sr, known={}, names_presets=False)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (log_mel, {"n_mels": 32, "power": 2, "scale": "ln", "log_offset": 1e-6, **SIZES}),
        (lambda y: powers(y, window="hamming").T ** 0.5, {"window": "hamming"}),
        (lambda y: mel(y, htk=True, fmin=100) ** (1 / 3), {"htk": True, "fmin": 100}),
        (lambda y: librosa.feature.mfcc(S=log_mel(y), n_mfcc=13), {"n_mels": 32, "n_mfcc": 13}),
        (lambda y: librosa.pcen(2**31 * mel(y, power=1), sr=SR, hop_length=80), {"pcen": True}),
        (bark_gaussians, {"scale": "db"}),
        (skewed_window, {"hop_length": 80}),
        (causal, {"padding": [176, 0]}),
        (lambda y: mel(np.pad(y, (100, 37)), center=False), {"padding": [100, 37]}),
        (emphasised, {"preemphasis": 0.9, "window": "hamming"}),
        (standardised, {"rescale": "standard", "top_db": 70}),
        (by_row, {"stats": "own"}),
        (stacked, {"frame_stack": 2, "layout": "time-first"}),
        (stacked_cepstra, {"frame_stack": 3, "n_mfcc": 13}),
        (rectangular, {"window": "boxcar", "n_fft": 251, "preemphasis": 0.95}),
        (lambda y: np.log(mel(y, sr=5000) + 1e-5), {"n_fft": 256, "sr": SR}),
        (lambda y: librosa.feature.mfcc(S=bark_gaussians(y), n_mfcc=13), {"n_mfcc": 13}),
        (lambda y: librosa.feature.mfcc(S=log_mel(y), n_mfcc=13)[::-1], {"flip": True}),
        (lambda y: np.clip(bark_gaussians(y), -80, -10), {"clip": [-80, -10]}),
    ],
)
def test_the_measured_front_end_gives_the_features_of_speech(function, expected):
    inverse = measured(function)
    assert {name: inverse.settings.get(name) for name in expected} == expected
    ours = specinvert.analyze(SPEECH, **inverse.settings).values
    assert np.corrcoef(ours.ravel(), function(SPEECH).ravel())[0, 1] > 0.9995
    assert inverse.error_db < -30


def test_a_function_that_keeps_one_second_shows_its_offset():
    inverse = measured(lambda y: log_mel(librosa.util.fix_length(y, size=SR)))
    assert inverse.settings["log_offset"] == 1e-6
    assert inverse.error_db < -60


@pytest.mark.slow
def test_audio_comes_back_at_the_rate_that_a_resampling_function_takes():
    def function(y):
        return log_mel(librosa.resample(y, orig_sr=22050, target_sr=SR))

    inverse = specinvert.inverse_of(function, sr=22050)
    assert inverse.settings["sr"] % SR == 0  # twice the rate gives the same features
    speech = 0.5 * clip()
    audio = inverse(function(speech), length=len(speech))
    assert audio.shape == speech.shape
    assert db(error(np.exp(function(audio) / 2), np.exp(function(speech) / 2))) < -20


@pytest.mark.slow
@pytest.mark.parametrize("fill", [np.resize, lambda y, size: librosa.util.fix_length(y, size=size)])
@pytest.mark.parametrize("seconds", [4, 14])
def test_clips_of_a_fixed_length_are_measured(fill, seconds):
    inverse = measured(lambda y: log_mel(fill(y, seconds * SR)))
    assert SIZES.items() <= inverse.settings.items() and inverse.error_db < -60


@pytest.mark.slow
def test_deltas_are_named_and_ignored():
    def function(y):
        return np.vstack([log_mel(y), librosa.feature.delta(log_mel(y), width=5)])

    with pytest.warns(SpecinvertWarning, match="last 32 rows"):
        inverse = measured(function)
    assert np.array_equal(inverse(function(SPEECH)), measured(log_mel)(log_mel(SPEECH)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "words"),
    [
        (
            lambda y: signal.lfilter([1, -0.965], [1, -0.95], log_mel(y) + 8),
            "depends on earlier ones",
        ),
        (lambda y: log_mel(y / np.abs(y).max()), "own level is lost"),
        (lambda y: log_mel(y + np.random.default_rng().normal(0, 0.003, len(y))), "each time"),
    ],
)
def test_what_cannot_be_modelled_is_named(function, words):
    with pytest.warns(SpecinvertWarning) as caught:
        measured(function)
    assert any(words in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda y: 1 / 0, "raised ZeroDivisionError"),
        (lambda y: powers(y) / powers(y), "gave NaN"),
        (lambda y: y, "shape"),
        (lambda y: None, "shape"),
        (lambda y: np.ones((32, len(y) // 80)), "do not follow its input"),
        (lambda y: noise((32, len(y) // 80)), "do not follow its input"),
        (np.ones((32, 100)), "cannot be called"),
    ],
)
def test_a_bad_function_gets_one_clear_message(function, words):
    with pytest.raises(InputError, match=words):
        specinvert.inverse_of(function, sr=SR)


def test_the_rate_must_be_known_and_plausible():
    with pytest.raises(InputError, match="sr is not known"):
        specinvert.inverse_of(log_mel)
    with pytest.raises(InputError, match="a probe needs"):
        specinvert.inverse_of(log_mel, sr=16)


def test_a_torch_module_gives_tensors_for_tensors(torchaudio):
    torch = pytest.importorskip("torch")
    module = torchaudio.transforms.MelSpectrogram(SR, n_mels=32, **SIZES)
    inverse = specinvert.inverse_of(module, n_iter=20)
    mels = module(torch.from_numpy(np.stack([SPEECH, SPEECH[::-1]])))
    audio = inverse(mels, length=len(SPEECH))
    assert isinstance(audio, torch.Tensor) and audio.shape == (2, len(SPEECH))
    assert db(error(module(audio).sqrt().numpy(), mels.sqrt().numpy())) < -20


@pytest.mark.slow
def test_a_hugging_face_extractor_is_named_and_its_padding_is_cut():
    extractor = pytest.importorskip("transformers").WhisperFeatureExtractor()
    inverse = specinvert.inverse_of(extractor)
    assert inverse.settings["preset"] == "whisper"
    speech = librosa.resample(SPEECH, orig_sr=SR, target_sr=16000)
    audio = inverse(extractor(speech, sampling_rate=16000, return_tensors="np"))
    assert abs(audio.shape[-1] - len(speech)) < 800


@pytest.mark.slow
def test_a_measured_bank_survives_a_pickle_and_a_config(cli):
    inverse = specinvert.inverse_of(bark_gaussians, sr=SR, n_iter=5)
    features = bark_gaussians(SPEECH)
    audio = inverse(features)
    assert np.array_equal(pickle.loads(pickle.dumps(inverse))(features), audio)
    inverse.save("bark.yaml")
    assert np.array_equal(
        specinvert.invert(features, **specinvert.read_config("bark.yaml")).audio, audio
    )
    with pytest.raises(InputError, match=r"End it in \.yaml"):
        inverse.save("bark.txt")


@pytest.mark.slow
def test_the_probe_serves_a_program_outside_python(cli):
    cli("probe", "--sr", SR, "-o", "probe.wav")
    samples, sr = soundfile.read("probe.wav", dtype="int16")
    assert (sr, soundfile.info("probe.wav").subtype) == (SR, "PCM_16")
    np.savetxt("probe.csv", bark_gaussians(samples / 32768).T, delimiter=",")
    assert cli("match", "probe.csv", "probe.wav", "-o", "c.yaml", "--json").json["error_db"] < -40
    np.save("speech.npy", bark_gaussians(SPEECH).T)
    assert cli("invert", "speech.npy", "-c", "c.yaml", "--json").json["sc_db"] < -20


def test_a_probe_needs_a_rate_and_a_lossless_file(cli):
    cli.refuses("probe", saying="--sr")
    cli.refuses("probe", "--sr", SR, "-o", "probe.mp3", saying="keep every sample")
