"""Other projects' configs, against those projects' own formulas."""

import json
from contextlib import suppress

import kaldi_native_fbank as knf
import librosa
import numpy as np
import pytest
import soundfile
from support import SHARED, clip, error, magnitudes, needs_shared

import specinvert
from specinvert.files.configs.models.families import list_families
from specinvert.files.configs.models.formulas import FORMULAS
from specinvert.notes import collected_notes
from specinvert.settings.presets import preset_settings
from specinvert.settings.vocabulary import read_settings

X = 0.3 * clip(samples=16000)
HIFIGAN = {"num_mels": 64, "num_freq": 1025, "n_fft": 512, "hop_size": 128, "win_size": 400}
HIFIGAN |= {"sampling_rate": 16000, "fmin": 40, "fmax": None, "upsample_rates": [8, 4, 4]}
VITS = {"sampling_rate": 16000, "filter_length": 512, "hop_length": 128, "win_length": 400}
VITS |= {"n_mel_channels": 64, "mel_fmin": 40.0, "mel_fmax": None}
COQUI = """{"model": "Tacotron2", // a comment, as its older configs have
  "audio": {"fft_size": 512, "win_length": 400, "hop_length": 128, "sample_rate": 16000,
    "num_mels": 64, "mel_fmin": 40.0, "mel_fmax": null, "path": "a//b", %s}}"""
WAVEGAN = """sampling_rate: 16000
fft_size: 512  # FFT size
hop_size: 128
win_length: 400
window: "hann"
num_mels: 64
fmin: 40
fmax: null
run: !!python/object/apply:os.mkdir [ran]
"""
ESPNET = (
    "token_list: [a, b]\n%s_conf:\n  fs: 16k\n  n_fft: 512\n  hop_length: 128\n  win_length: 400\n"
)
ESPNET += "  n_mels: 64\n  fmin: 40\n  fmax: null\n"
NEMO = """rate: 16000
model:
  bands: 64
  sample_rate: ${rate}
  encoder: {window_size: 4, normalize: layer}
  preprocessor:
    _target_: nemo.collections.asr.modules.AudioToMelSpectrogramPreprocessor
    sample_rate: ${model.sample_rate}
    features: ${..bands}
    window_size: 0.025
    window_stride: false
    n_window_stride: 128
    lowfreq: 40
    normalize: null
    preemph: null
    mag_power: 1.0
    log_zero_guard_type: clamp
    log_zero_guard_value: 1e-2
"""
COSYVOICE = """seed: !apply:os.mkdir [ran]
rate: 16000
hift: {istft_params: {n_fft: 16, hop_len: 4}}
mel_spec_transform1: &mel !name:matcha.utils.audio.mel_spectrogram
  {n_fft: 512, num_mels: 64, sampling_rate: !ref <rate>, hop_size: 128, win_size: 400, fmin: 0,
  fmax: null, center: False}
feat_extractor: !name:matcha.utils.audio.mel_spectrogram {<<: [*mel], fmin: 40}
"""
MATCHA = """_target_: matcha.data.text_mel_datamodule.TextMelDataModule
n_fft: 512
n_feats: 64
sample_rate: 16000
hop_length: 128
win_length: 400
f_min: 40
f_max: 8000
data_statistics: {mel_mean: -5.5, mel_std: 2.1}
seed: ${seed}
"""
VOCOS = """head: {class_path: vocos.heads.ISTFTHead, init_args: {n_fft: 64, hop_length: 16}}
feature_extractor:
  class_path: vocos.feature_extractors.MelSpectrogramFeatures
  init_args: {sample_rate: 16000, n_fft: 512, hop_length: 128, n_mels: 64, padding: center}
"""
F5 = """model:
  mel_spec: {target_sample_rate: 16000, n_mel_channels: 64, hop_length: 128, win_length: 512,
    n_fft: 512, mel_spec_type: vocos}
"""
AUDIOLDM = """preprocessing:
  audio: {sampling_rate: 16000, duration: 10.24}
  stft: {filter_length: 512, hop_length: 128, win_length: 400}
  mel: {n_mel_channels: 64, mel_fmin: 40, mel_fmax: 8000}
"""
DIFFSINGER = "audio_sample_rate: 16000\naudio_num_mel_bins: 64\nhop_size: 128\nfft_size: 512\n"
DIFFSINGER += "win_size: 400\nfmin: 40\nfmax: 8000\nmel_base: %s\n"
ESPNET_VITS = """feats_extract: linear_spectrogram
feats_extract_conf: {n_fft: 512, hop_length: 128, win_length: null}
tts_conf:
  mel_loss_params: {fs: 8000, n_fft: 1024, hop_length: 256, n_mels: 80, fmin: 0, log_base: null}
  sampling_rate: 22050
"""
UNKNOWN = "data: {rate: 5, sr: 16000}\nmodel:\n  steps:\n  - front: {nfft: 512, hop_len: 128, "
UNKNOWN += "win_len: 400, n_mel: 64, f_min: 40}\n"
STYLETTS = """preprocess_params:
  sr: 16000
  spect_params: {n_fft: 512, win_length: 512, hop_length: 128}
"""
TORCHAUDIO_BANK = {"win_length": 512, "fmin": 0, "htk": True, "norm": None}


def mel(power=1, y=X, **changes):
    sizes = {"n_fft": 512, "hop_length": 128, "win_length": 400, "n_mels": 64, "fmin": 40}
    usual = {"sr": 16000, "pad_mode": "reflect"}
    return librosa.feature.melspectrogram(y=y, power=power, **usual | sizes | changes)


def hifigan(epsilon=1e-9):
    padded = np.pad(X, 192, "reflect")
    s = magnitudes(padded, n_fft=512, hop_length=128, win_length=400, center=False)
    bank = librosa.filters.mel(sr=16000, n_fft=512, n_mels=64, fmin=40)
    return np.log(np.maximum(bank @ np.sqrt(s**2 + epsilon), 1e-5))


def whisper():
    logs = np.log10(mel(2, n_fft=400, hop_length=160, n_mels=128, fmin=0)[:, :-1].clip(1e-10))
    return (np.maximum(logs, logs.max() - 8) + 4) / 4


def kaldi():
    options = knf.MfccOptions()
    frames, bands = options.frame_opts, options.mel_opts
    frames.dither, frames.snip_edges, frames.window_type, frames.frame_shift_ms = (
        0,
        False,
        "hamming",
        8,
    )
    options.use_energy, options.num_ceps, bands.num_bins, bands.high_freq = False, 20, 30, -400
    computer = knf.OnlineMfcc(options)
    computer.accept_waveform(16000, (32768 * X).tolist())
    computer.input_finished()
    return np.array([computer.get_frame(i) for i in range(computer.num_frames_ready)])


def fbank(gain=1, window="povey"):
    options = knf.FbankOptions()
    options.frame_opts.dither, options.frame_opts.window_type = 0, window
    options.mel_opts.num_bins = 64
    computer = knf.OnlineFbank(options)
    computer.accept_waveform(16000, (gain * X).tolist())
    computer.input_finished()
    return np.array([computer.get_frame(i) for i in range(computer.num_frames_ready)])


def extractor(kind, **entries):
    named = {"feature_extractor_type": f"{kind}FeatureExtractor", "sampling_rate": 16000}
    return json.dumps({**named, "num_mel_bins": 64, **entries})


CONFIGS = {
    "Hugging Face, SpeechT5": (
        extractor("SpeechT5", win_length=25, hop_length=8, fmin=40, fmax=8000),
        lambda: np.log10(mel()).T,
    ),
    "Hugging Face, AST": (
        extractor("AST", mean=-6.5, std=5.5),
        lambda: (fbank(window="hanning") + 6.5) / 11,
    ),
    "Hugging Face, Speech2Text": (
        extractor("Speech2Text", do_ceptral_normalize=False),
        lambda: fbank(32768),
    ),
    "HiFi-GAN": (json.dumps(HIFIGAN), hifigan),
    "HiFi-GAN, as typed": ("// v1\n" + json.dumps(HIFIGAN).replace("]}", "],}"), hifigan),
    "VITS": (json.dumps({"train": {"eps": 1e-9}, "data": VITS}), lambda: hifigan(1e-6)),
    "Hugging Face": (
        '{"feature_extractor_type": "WhisperFeatureExtractor", "feature_size": 128, "n_fft": 400}',
        whisper,
    ),
    "Coqui": (
        COQUI % '"ref_level_db": 10, "min_level_db": -90, "symmetric_norm": false, "max_norm": 2',
        lambda: np.clip(2 * (20 * np.log10(mel()) - 10 + 90) / 90, 0, 2),
    ),
    "Coqui, unnormalised": (
        COQUI % '"signal_norm": false, "spec_gain": 1.0, "log_func": "np.log"',
        lambda: np.log(mel()),
    ),
    "Parallel WaveGAN": (WAVEGAN, lambda: np.log10(mel()).T),
    "ESPnet": (ESPNET % "feats_extract", lambda: np.log10(mel()).T),
    "ESPnet, recognition": (ESPNET % "frontend", lambda: np.log(mel(2).clip(1e-10)).T),
    "ESPnet, natural logarithm": (
        ESPNET % "feats_extract" + "  log_base: null\n",
        lambda: np.log(mel()).T,
    ),
    "Parallel WaveGAN, a rate for features": (
        WAVEGAN.replace("16000", "24000\nsampling_rate_for_feats: 16000").replace("128", "192"),
        lambda: np.log10(mel()).T,
    ),
    "Coqui, no logarithm": (COQUI % '"signal_norm": false, "do_amp_to_db_mel": false', mel),
    "Coqui, VITS": (
        COQUI.replace("Tacotron2", "vits") % '"signal_norm": true, "power": 1.5',
        lambda: hifigan(1e-6),
    ),
    "Hugging Face, a processor": (
        '{"processor_class": "WhisperProcessor", "feature_extractor": '
        '{"feature_extractor_type": "WhisperFeatureExtractor", "feature_size": 128}}',
        whisper,
    ),
    "NeMo": (
        NEMO,
        lambda: np.log(mel(window=np.hanning(400), pad_mode="constant").clip(1e-2)),
    ),
    "CosyVoice": (COSYVOICE, hifigan),
    "Matcha-TTS": (MATCHA, lambda: (hifigan() + 5.5) / 2.1),
    "Vocos": (VOCOS, lambda: np.log(mel(**TORCHAUDIO_BANK))),
    "F5-TTS": (F5, lambda: np.log(mel(**TORCHAUDIO_BANK).clip(1e-5))),
    "AudioLDM": (AUDIOLDM, lambda: np.log(mel().clip(1e-5)).T),
    "StyleTTS 2": (
        STYLETTS + "model_params: {n_mels: 64, style_dim: 8, n_token: 9, slm: {sr: 8000}}",
        lambda: (np.log(mel(2, **TORCHAUDIO_BANK) + 1e-5) + 4) / 4,
    ),
    "Hugging Face, only means": (
        extractor("Speech2Text", normalize_vars=False),
        lambda: fbank(32768) - fbank(32768).mean(axis=0),
    ),
    "DiffSinger": (DIFFSINGER % "e", lambda: hifigan(0).T),
    "DiffSinger, log10": (DIFFSINGER % "'10'", lambda: hifigan(0).T / np.log(10)),
    "Kaldi": (
        "# hires\n--use-energy=false  # no energy\n--num-ceps=20\n--num-mel-bins=30\n"
        "--high-freq=-400\n--snip-edges=false\n--window-type='hamming'\n--frame-shift=8\n",
        kaldi,
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", CONFIGS)
def test_a_config_gives_its_programs_features(cli, name, encoding):
    text, oracle = CONFIGS[name]
    (cli.folder / "config").write_text(text, encoding, newline="\r\n")
    soundfile.write("a.wav", X, 16000, "FLOAT")
    err = cli("analyze", "a.wav", "--settings-from", "config", "-o", "a.npy").err
    assert f"a config of {name.partition(',')[0]}: preset" in err
    assert "not followed" not in err
    assert error(np.load("a.npy"), oracle()) < 2e-3
    assert not (cli.folder / "ran").exists()


def test_flags_win_and_the_record_needs_no_config(cli):
    (config := cli.folder / "c.json").write_text(json.dumps(HIFIGAN))
    np.save("m.npy", hifigan())
    outcome = cli(
        "invert", "m.npy", "--settings-from", config, "--hop-length", 100, "-n", 2, "--json"
    )
    assert "n_fft 512" in outcome.err and "hop_length" not in outcome.err
    config.unlink()
    first, _ = soundfile.read("m.inverted.wav")
    again = cli("invert", "-c", "m.inverted.wav.run.json", "--json").json
    assert np.array_equal(soundfile.read("m.inverted.wav")[0], first)  # its header has the time
    assert (again["settings"]["hop_length"], again["sr"]) == (100, 16000)


@pytest.mark.parametrize(
    ("text", "saying"),
    [
        ("n_fft: 512\n", "use -c"),
        ('{"n_fft": ', "not valid JSON"),
        ("- a\n- b\n", "no named settings"),
        ('{"feature_extractor_type": "Wav2Vec2FeatureExtractor"}', "Wav2Vec2"),
        (json.dumps(HIFIGAN | {"hop_size": "many"}), "hop_size is 'many'"),
        (json.dumps(HIFIGAN | {"hop_size": -1}), "hop_length"),
        (COQUI % '"min_level_db": 0', "0 or less"),
        ("--window-type=odd\n", "'odd'"),
        ("batch_size: 8\ndefaults: [base]\n", "defaults=[...]"),
        (VOCOS.replace("MelSpectrogram", "Encodec"), "EncodecFeatures"),
        (WAVEGAN.replace('"hann"', "window.npy"), "names a file"),
        (
            "a0: &a0 {x: 1}\n"
            + "".join(f"a{n + 1}: &a{n + 1} {{p: *a{n}, q: *a{n}, r: *a{n}}}\n" for n in range(15)),
            "aliases included",
        ),
    ],
)
def test_a_bad_config_is_refused(cli, text, saying):
    (cli.folder / "c").write_text(text)
    np.save("m.npy", hifigan())
    cli.refuses("invert", "m.npy", "--settings-from", "c", saying=saying)


@pytest.fixture
def read(tmp_path):
    """Read a config's text. What is said of it goes to `read.notes`."""

    def read(text, name="config.yaml"):
        (tmp_path / name).write_text(text)
        with collected_notes() as read.notes:
            return specinvert.read_config(tmp_path / name)

    return read


def test_every_family_names_real_settings():
    for family in list_families():
        choices = [choice for option in family.options.values() for choice in option.values()]
        for settings in family.settings, *choices:
            preset_settings(read_settings(settings).get("preset", "librosa"))
        read_settings(dict.fromkeys(family.names))
        assert family.formula in {"", *FORMULAS}


def test_espnets_vits_has_its_rate_elsewhere(read):
    settings = read(ESPNET_VITS)
    assert (settings["sr"], read.notes) == (22050, [])
    linear = magnitudes(X, n_fft=512, hop_length=128, pad_mode="reflect")
    assert error(specinvert.analyze(X, **settings).values, linear.T) < 1e-5


def test_a_class_takes_its_defaults_and_rounds_its_times(read):
    text = "n_mels: 64\nrate: 22050\nfeatures: !new:speechbrain.lobes.features.Fbank\n"
    settings = read(text + "  {sample_rate: !ref <rate>, n_fft: 1024, hop_length: 11.6099}")
    sizes = {"sr": 22050, "n_fft": 1024, "hop_length": 256, "win_length": 551}
    assert settings == {"preset": "speechbrain", **sizes}


def test_a_copy_of_a_projects_layout_is_not_taken_for_it_in_silence(read):
    assert read(STYLETTS)["guess"]
    assert "framing" in read(json.dumps({"data": VITS})).guessed


def test_a_rate_that_is_not_stated_is_warned_of(tmp_path):
    (tmp_path / "c").write_text(ESPNET_VITS.replace("sampling_rate", "other"))
    with pytest.warns(specinvert.SpecinvertWarning, match="does not state sr"):
        assert specinvert.read_config(tmp_path / "c").guessed == ("sr",)


def test_whispers_bands_end_at_8_khz_at_any_rate(read):
    settings = read(extractor("Whisper", sampling_rate=24000, feature_size=40))
    power = mel(2, sr=24000, n_fft=400, hop_length=160, n_mels=40, fmin=0, fmax=8000)
    logs = np.log10(power[:, :-1])
    expected = (np.maximum(logs, logs.max() - 8) + 4) / 4
    assert error(specinvert.analyze(X, **settings).values, expected) < 1e-4


@pytest.mark.parametrize(
    ("text", "name", "key"),
    [
        ("--sample-frequency=8000", "plp.conf", "Kaldi's plp.conf"),
        ("--sample-frequency=8000", "pitch.conf", "Kaldi's pitch.conf"),
        ("--dither=0\n--vtln-warp=0.9", "fbank.conf", "--vtln-warp=0.9"),
        ("--htk-compat\n--raw-energy=true", "mfcc.conf", "--htk-compat=true"),
        (extractor("Speech2Text", normalize_means=False), "c", "normalize_means=False"),
        (COQUI % '"stats_path": "s.npy"', "c", "audio.stats_path=s.npy"),
        (ESPNET % "frontend" + "normalize: global_mvn", "c", "normalize=global_mvn"),
        (NEMO + "    frame_splicing: 3", "c", "model.preprocessor.frame_splicing=3"),
        (
            NEMO + "    highfreq: ${half:${rate}}",
            "c",
            "model.preprocessor.highfreq=${half:${rate}}",
        ),
        (MATCHA + "f_max: !ref <sample_rate> // 2", "c", "f_max=!ref <sample_rate> // 2"),
        (MATCHA + "f_max: ${a}\na: ${f_max}", "c", "f_max=${a}"),
        (MATCHA + "f_max: [4000, 8000]", "c", "f_max=[...]"),
        (MATCHA + "use_log: false\ngrad_clip: 5\nlog_dir: x", "c", "use_log=false"),
        ("_target_: matcha.data.x\ndefaults: [ljspeech]", "c", "defaults=[...]"),
        (json.dumps(HIFIGAN | {"preemphasis": 0.9}), "c", "preemphasis=0.9"),
        (
            UNKNOWN + "    other: {nfft: 512, hop_len: 64, n_mel: 64}",
            "c",
            "model.steps.0.other.hop_len=64",
        ),
        ("a: {sr: 8000}\nb: {sr: 9000}\nc: {n_fft: 64, hop: 16}", "c", "b.sr=9000"),
        ("mel: {n_fft: 64, hop: 16, window: w.npy}", "c", "mel.window=w.npy"),
    ],
)
def test_a_key_that_is_not_followed_is_named(read, text, name, key):
    assert read(text, name).unfollowed == (key,)
    assert [note.fields["keys"] for note in read.notes if note.kind == "keys-not-followed"] == [key]


@pytest.mark.parametrize(
    ("keys", "window", "hop"),
    [
        ("frame_length: 25, frame_shift: 10", "25ms", "10ms"),
        ("frame_length: 0.025, frame_shift: 0.0125", "25ms", "12.5ms"),
        ("frame_length: 400, frame_shift: 160", 400, 160),
        ("sr: 22050, n_fft: 1024, win_length: 23.2199, hop_length: 11.6099", 512, 256),
        ("sr: 8000, n_fft: 64, win_length: 32, hop_length: 8", 32, 8),
        ("frame_length_ms: 100, frame_shift_ms: 12.5", "100ms", "12.5ms"),
    ],
)
def test_times_are_told_from_samples(read, keys, window, hop):
    settings = read(f"fbank: {{num_mel_bins: 80, {keys}}}")
    assert (settings["win_length"], settings["hop_length"]) == (window, hop)


@pytest.mark.parametrize(
    "features",
    [
        lambda: np.log(mel().clip(1e-5)),
        lambda: librosa.power_to_db(mel(2)).T,
        lambda: mel(2),
    ],
)
def test_the_array_chooses_an_unknown_projects_conventions(read, features):
    settings = read(UNKNOWN)
    assert {"scale", "power", "fmax"} <= set(settings.guessed) and not settings.family
    with pytest.warns(specinvert.SpecinvertWarning, match="guessing preset"):
        result = specinvert.invert(features(), **settings, n_iter=20)
    assert (result.sr, result.origins["preset"]) == (16000, "guessed")
    assert error(mel(y=result.audio)[:, :120], mel()[:, :120]) < 0.2


def test_a_guess_does_not_beat_what_the_input_stores(read, tmp_path):
    np.save(tmp_path / "m.npy", hifigan())
    spectrogram = specinvert.load(tmp_path / "m.npy", **read(UNKNOWN))
    with pytest.warns(specinvert.SpecinvertWarning, match="guessing preset"):
        result = specinvert.invert(spectrogram, n_iter=1)
    assert (result.sr, result.settings["hop_length"], result.settings["fmin"]) == (16000, 128, 40)


def test_a_guessed_run_is_named_and_repeats(cli):
    (cli.folder / "c").write_text(UNKNOWN)
    np.save("m.npy", hifigan())
    outcome = cli("invert", "m.npy", "--settings-from", "c", "-n", 2, "--json")
    assert "no known project" in outcome.err and "guessing preset" in outcome.err
    first, _ = soundfile.read("m.inverted.wav")
    again = cli("invert", "-c", "m.inverted.wav.run.json")
    assert np.array_equal(soundfile.read("m.inverted.wav")[0], first)
    assert "guess" not in again.err


def test_python_reads_our_own_configs_and_records(cli, read):
    np.save("window.npy", np.hanning(400))
    settings = read("sample_rate: 16000\nn_fft: 512\nwindow: window.npy\nquiet: true\n")
    assert settings.keys() == {"sr", "n_fft", "window"} and settings["window"].shape == (400,)
    np.save("m.npy", hifigan())
    cli("invert", "m.npy", "--preset", "hifigan", "--n-fft", 512, "-n", 2, "-o", "a.wav")
    again = specinvert.invert(hifigan(), **specinvert.read_config("a.wav.run.json"))
    assert error(again.audio, soundfile.read("a.wav")[0]) < 1e-6
    with pytest.raises(specinvert.InputError, match="line 2: unknown setting 'hop_lenth'"):
        read("preset: hifigan\nhop_lenth: 100\n")


@pytest.mark.parametrize("top", ["preset: hifigan\nwindow:", WAVEGAN + "x:", UNKNOWN + "x:"])
@pytest.mark.parametrize(
    "value", ["!!python/object/apply:os.mkdir [ran]", "!apply:os.mkdir [ran]", "${eval:'1/0'}"]
)
def test_no_config_runs_code(cli, read, top, value):
    with suppress(specinvert.InputError):
        read(f"{top} {value}")
    assert not (cli.folder / "ran").exists()


@needs_shared
def test_diffsingers_real_features():
    cases = SHARED / "cases"
    settings = specinvert.read_config(cases / "features" / "diffsinger.yaml")
    features = specinvert.load(cases / "features" / "diffsinger.mel.pt", key="0/mel").values
    speech, sr = soundfile.read(cases / "speech.wav")
    speech = librosa.resample(speech, orig_sr=sr, target_sr=44100)
    ours = specinvert.analyze(speech, **settings).values
    assert np.median(np.abs(ours - features.squeeze())) < 0.01
