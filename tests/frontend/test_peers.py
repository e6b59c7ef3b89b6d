"""Presets against the libraries whose features they describe. No model is downloaded."""

import librosa
import pytest
from oracles import X
from support import error

import specinvert

pytestmark = pytest.mark.filterwarnings("ignore:Empty filters", "ignore:At least one mel filter")
SIGNAL = X.astype("f4")
SR = 16000
TOLERANCE = 1e-4  # the libraries compute in single precision


@pytest.fixture
def transformers(torchaudio):
    """Transformers, which imports torchaudio and so must come after it."""
    import transformers

    return transformers


def assert_preset_gives(expected, preset):
    """Check that a preset's features of the signal are a library's."""
    found = specinvert.analyze(SIGNAL, preset=preset).values
    assert found.shape == expected.shape
    assert error(found, expected) < TOLERANCE


@pytest.mark.parametrize(
    ("preset", "transform"), [("torchaudio", "Spectrogram"), ("torchaudio-mel", "MelSpectrogram")]
)
def test_torchaudios_transforms(torchaudio, preset, transform):
    import torch

    module = getattr(torchaudio.transforms, transform)()
    assert_preset_gives(module(torch.from_numpy(SIGNAL)).numpy(), preset)


@pytest.mark.parametrize(("preset", "function"), [("kaldi", "fbank"), ("kaldi-mfcc", "mfcc")])
def test_torchaudios_kaldi_features(torchaudio, preset, function):
    import torch

    samples = 32768 * torch.from_numpy(SIGNAL)[None]  # Kaldi takes 16-bit integers unscaled
    assert_preset_gives(getattr(torchaudio.compliance.kaldi, function)(samples).numpy(), preset)


@pytest.mark.slow
def test_transformers_ast(transformers):
    frames = 1 + (len(SIGNAL) - 400) // 160
    extractor = transformers.ASTFeatureExtractor(max_length=frames)
    assert_preset_gives(extractor(SIGNAL, sampling_rate=SR)["input_values"][0], "ast")


@pytest.mark.slow
def test_transformers_speecht5(transformers):
    features = transformers.SpeechT5FeatureExtractor()(audio_target=SIGNAL, sampling_rate=SR)
    assert_preset_gives(features["input_values"][0], "speecht5")


@pytest.mark.slow
@pytest.mark.parametrize(("preset", "bands"), [("whisper", 80), ("whisper-128", 128)])
def test_transformers_whisper(transformers, preset, bands):
    extractor = transformers.WhisperFeatureExtractor(feature_size=bands)
    features = extractor(SIGNAL, sampling_rate=SR, padding="longest")
    assert_preset_gives(features["input_features"][0], preset)


@pytest.mark.slow
@pytest.mark.parametrize(("preset", "mode"), [("clap", "rand_trunc"), ("clap-fused", "fusion")])
def test_transformers_clap(transformers, preset, mode):
    extractor = transformers.ClapFeatureExtractor(frequency_min=50, truncation=mode)
    features = extractor(SIGNAL, sampling_rate=48000, max_length=len(SIGNAL))
    assert_preset_gives(features["input_features"][0][0], preset)


@pytest.mark.slow
def test_transformers_seamless_m4t(transformers):
    features = transformers.SeamlessM4TFeatureExtractor()(SIGNAL, sampling_rate=SR)
    assert_preset_gives(
        features["input_features"][0][: features["attention_mask"].sum()], "seamless-m4t"
    )


def test_styletts2s_use_of_torchaudio(torchaudio):
    import torch

    sizes = {"n_mels": 80, "n_fft": 2048, "win_length": 1200, "hop_length": 300}
    mel = torchaudio.transforms.MelSpectrogram(**sizes)(torch.from_numpy(SIGNAL))
    assert_preset_gives((torch.log(1e-5 + mel).numpy() + 4) / 4, "styletts2")


@pytest.mark.usefixtures("torchaudio")
def test_speechbrain_where_it_is_installed():
    import torch

    fbank = pytest.importorskip("speechbrain.lobes.features").Fbank()
    assert_preset_gives(fbank(torch.from_numpy(SIGNAL)[None])[0].numpy(), "speechbrain")


def test_panns_where_torchlibrosa_is_installed():
    stft = pytest.importorskip("torchlibrosa.stft")
    import torch

    powers = stft.Spectrogram(1024, 320, 1024)(torch.from_numpy(SIGNAL)[None])
    bank = stft.LogmelFilterBank(32000, 1024, 64, 50, 14000, top_db=None)
    assert_preset_gives(bank(powers)[0, 0].numpy(), "panns")


@pytest.mark.usefixtures("torchaudio")
def test_lhotse_where_it_is_installed():
    lhotse = pytest.importorskip("lhotse")
    assert_preset_gives(lhotse.Fbank().extract(SIGNAL, SR), "lhotse")


def test_a_bank_may_be_built_for_another_rate():
    found = specinvert.analyze(X, preset="librosa-mel", sr=24000, mel_sr=16000)
    assert error(found.values, librosa.feature.melspectrogram(y=X, sr=16000)) < 1e-6
    assert specinvert.invert(found, n_iter=0).sr == 24000
