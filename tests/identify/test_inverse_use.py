"""Using `inverse_of` and its `Inverse`: rates, batches, padding, and what is said of mistakes."""

import librosa
import numpy as np
import pytest
import soundfile
from support import clip, db, error

import specinvert
from specinvert import InputError, SpecinvertWarning

SR = 16000
SPEECH = librosa.resample(0.5 * clip(), orig_sr=22050, target_sr=SR)[:SR]


def mel(y):
    """A front end that a preset gives, so that it is quick to measure."""
    return librosa.feature.melspectrogram(y=y, sr=SR, n_mels=64)


MEL = mel(SPEECH)


@pytest.fixture(scope="module")
def inverse():
    return specinvert.inverse_of(mel, sr=SR, n_iter=5)


def test_audio_is_resampled_from_the_rate_of_a_preset():
    speech = 0.5 * clip()
    features = specinvert.analyze(
        librosa.resample(speech, orig_sr=22050, target_sr=SR), preset="whisper"
    ).values
    audio = specinvert.Inverse({"preset": "whisper"}, error_db=-120, sr=22050)(features)
    assert abs(len(audio) - len(speech)) < 250
    found, wanted = (np.abs(librosa.stft(y[: len(speech) - 250]))[:700] for y in (audio, speech))
    assert db(error(found, wanted)) < -6


def test_a_call_cannot_change_the_rate(inverse):
    assert np.array_equal(inverse(MEL, sr=SR), inverse(MEL))
    with pytest.raises(InputError, match="gives audio at 16000 Hz"):
        inverse(MEL, sr=22050)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda values: {"mel": values, "name": "a", "meta": {"a": 1, "b": {}}, "mask": None},
        lambda values: {"outputs": {"mel": values}},
        lambda values: [values, np.array([values.shape[1]])],
    ],
)
def test_features_are_found_among_other_results(inverse, wrap):
    found = specinvert.inverse_of(lambda y: wrap(mel(y)), sr=SR, n_iter=5)
    assert np.array_equal(found(wrap(MEL)), inverse(MEL))


def test_a_batchs_mask_and_a_ragged_batch_give_each_clip_its_own_frames(inverse):
    mask = np.ones((2, MEL.shape[1]), int)
    mask[1, 20:] = 0
    masked = inverse({"input_features": np.stack([MEL, MEL]), "attention_mask": mask})
    ragged = inverse(
        {"input_features": [MEL, MEL[:, :20]], "attention_mask": [mask[0], mask[1, :20]]}
    )
    for audio in masked, ragged:
        assert audio.shape == (2, 31 * 512)
        assert np.flatnonzero(audio[1])[-1] == 19 * 512 - 1


def test_an_inverse_takes_no_waveform(inverse):
    with pytest.raises(InputError, match="call the function on it first"):
        inverse(SPEECH)


def test_an_extractor_that_gives_a_waveform_is_told_so():
    transformers = pytest.importorskip("transformers")
    with pytest.raises(InputError, match=r"a waveform.*audio_target=samples"):
        specinvert.inverse_of(transformers.SpeechT5FeatureExtractor())
    with pytest.raises(InputError, match="a waveform"):
        specinvert.inverse_of(transformers.Wav2Vec2FeatureExtractor())


def test_a_torch_functions_own_error_is_shown():
    torch = pytest.importorskip("torch")

    def function(y):
        return torch.stft(y, 512, window=torch.hann_window(400), return_complex=True)

    with pytest.raises(
        InputError, match=r"^the function raised RuntimeError.*as a tensor"
    ) as caught:
        specinvert.inverse_of(function, sr=SR)
    assert isinstance(caught.value.__cause__, RuntimeError)


def test_only_a_function_of_other_arguments_is_to_be_wrapped():
    with pytest.raises(InputError, match="Wrap it"):
        specinvert.inverse_of(lambda y, sr: mel(y), sr=SR)
    with pytest.raises(InputError, match=r"NameError.*Make it run"):
        specinvert.inverse_of(lambda y: misspelt(y), sr=SR)  # noqa: F821


def test_a_function_that_pools_over_time_is_refused():
    with pytest.raises(InputError, match="pools over time"):
        specinvert.inverse_of(lambda y: mel(y).mean(1), sr=SR)


@pytest.mark.parametrize(
    "function",
    [lambda y: mel(y)[0], lambda y: mel(y).swapaxes(-1, -2)[0], lambda y: mel(y).mean(0)],
)
def test_a_function_may_drop_the_batch_axis_that_it_needs(function):
    assert specinvert.inverse_of(function, sr=SR).error_db < -60


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"gain": 2}, "given gain=2.0: it was measured to have (no gain|gain=1)"),
        ({"n_mels": 80, "power": 2}, "given n_mels=80: it was measured to have n_mels=64"),
        ({"n_fft": 1024}, "given n_fft=1024: it was measured to have n_fft=2048"),
        ({"hop_length": 400}, "given hop_length=400: it was measured to have hop_length=512"),
    ],
)
def test_a_keyword_that_does_not_fit_takes_the_blame(keywords, words):
    with pytest.warns(SpecinvertWarning, match=words) as caught:
        found = specinvert.inverse_of(mel, sr=SR, **keywords)
    assert len(caught) == 1 and found.error_db > -10


def test_keywords_that_fit_pass():
    assert specinvert.inverse_of(mel, sr=SR, n_mels=64, hop_length=512).error_db < -60


def test_chroma_is_refused_for_what_it_lacks():
    with pytest.raises(InputError, match=r"level over time.*Chroma"):
        specinvert.inverse_of(lambda y: librosa.feature.chroma_stft(y=y, sr=SR, tuning=0), sr=SR)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the closest settings")
def test_the_inverse_of_a_uint8_function_takes_its_features():
    def bands(y):
        return librosa.feature.melspectrogram(y=y, sr=8000, n_fft=256, hop_length=80, n_mels=32)

    def function(y):
        return np.clip(2 * librosa.power_to_db(bands(y), top_db=None) + 200, 0, 255).astype("u1")

    audio = specinvert.inverse_of(function, sr=8000)(function(SPEECH))
    assert db(error(np.sqrt(bands(audio)), np.sqrt(bands(SPEECH)))) < -15


@pytest.mark.parametrize("offset", [1e-5, 1e-6, 1e-3])
def test_silence_under_a_log_offset_is_not_doubted(offset):
    features = np.log(mel(librosa.util.fix_length(SPEECH, size=2 * SR)) + offset)
    specinvert.invert(
        features, preset="librosa-mel", sr=SR, scale="ln", log_offset=offset, n_iter=1
    )


def test_the_padding_of_audio_to_a_fixed_size_is_dropped():
    extractor = pytest.importorskip("transformers").WhisperFeatureExtractor()
    found = specinvert.inverse_of(extractor, n_iter=5)
    faded = SPEECH * np.hanning(SR).astype("f4") ** 0.25
    for clips in [faded], [faded[:8000], faded]:
        for has_mask in False, True:
            features = extractor(clips, sampling_rate=SR, return_attention_mask=has_mask)
            audio = found(features)
            assert len(audio) == len(clips) and abs(audio.shape[1] - SR) <= 320
    assert found(features, length=SR + 7).shape == (2, SR + 7)


def test_trim_drops_the_silence_that_auto_keeps(cli):
    np.save("padded.npy", mel(librosa.util.fix_length(SPEECH, size=3 * SR)))
    settings = {"preset": "librosa-mel", "sr": SR, "n_iter": 1}
    assert len(specinvert.invert(np.load("padded.npy"), n_frames="auto", **settings).audio) > 2 * SR
    specinvert.Inverse({**settings, "n_frames": "trim"}, error_db=-120, sr=SR).save("c.yaml")
    cli("invert", "padded.npy", "-c", "c.yaml", "-o", "out.wav")
    assert abs(soundfile.info("out.wav").frames - SR) <= 1024


def test_transposed_features_are_called_so():
    found = specinvert.Inverse({"n_mels": 64, "layout": "frequency-first"}, error_db=-120, sr=SR)
    with pytest.raises(InputError, match=r"looks transposed.\nTry: layout='time-first'$"):
        found(np.tile(MEL, 10)[:, :301].T)


def test_lengths_that_count_frames_are_noticed():
    torch = pytest.importorskip("torch")
    from specinvert.torch import InverseMelSpectrogram

    module = InverseMelSpectrogram(n_fft=512, hop_length=128, n_mels=64, n_iter=1)
    mels = torch.ones(2, 64, 376)
    with pytest.raises(InputError, match="seem to count frames"):
        module(mels, length=[376, 300])
    with pytest.warns(SpecinvertWarning, match="seem to count frames"):
        module(mels, length=[350, 300])


def read_config(path, text):
    path.write_text(text)
    with pytest.warns(SpecinvertWarning, match="no known project|not followed"):
        return specinvert.read_config(path)


@pytest.mark.parametrize("section", ["", "[audio]\n"])
def test_toml_is_read(tmp_path, section):
    text = f"{section}n_fft = 1024\nhop_length = 256\nsr = 22050\n"
    settings = read_config(tmp_path / "c.toml", text)
    assert {"n_fft": 1024, "hop_length": 256, "sr": 22050}.items() <= settings.items()
    with pytest.raises(InputError, match="not valid TOML"):
        (tmp_path / "c.toml").write_text("n_fft = ")
        specinvert.read_config(tmp_path / "c.toml")


def test_code_is_pointed_to_inverse_of(tmp_path):
    (tmp_path / "hparams.py").write_text("class HParams:\n    n_fft = 1024\n")
    with pytest.raises(InputError, match=r"never run.*inverse_of"):
        specinvert.read_config(tmp_path / "hparams.py")


def test_a_number_of_bins_gives_the_fft_size_or_is_named(tmp_path):
    text = "num_mels: 80\nnum_freq: 1025\nsample_rate: 20000\nframe_shift_ms: 12.5\n"
    assert read_config(tmp_path / "c.yaml", text)["n_fft"] == 2048
    settings = read_config(tmp_path / "c.yaml", f"{text}n_fft: 1024\n")
    assert (settings["n_fft"], settings.unfollowed) == (1024, ("num_freq=1025",))


def test_a_flat_config_of_a_mels_sizes_leaves_the_scale_to_a_guess(tmp_path):
    text = "sr: 16000\nn_fft: 2048\nhop_length: 512\nn_mels: 64\n"
    settings = read_config(tmp_path / "c.yaml", text)
    with pytest.warns(SpecinvertWarning, match="guessing"):
        assert specinvert.invert(np.log(MEL + 1e-6), **settings, n_iter=1).settings["scale"] == "ln"
    for mark in "format_version: 1", "scale: db":
        (tmp_path / "c.yaml").write_text(text + mark)
        assert specinvert.read_config(tmp_path / "c.yaml").family == "specinvert"
