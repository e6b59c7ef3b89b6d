"""Other projects' configs, against those projects' own formulas."""

import json

import kaldi_native_fbank as knf
import librosa
import numpy as np
import pytest
import soundfile
from support import clip, error, magnitudes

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


def mel(power=1, y=X, **changes):
    sizes = {"n_fft": 512, "hop_length": 128, "win_length": 400, "n_mels": 64, "fmin": 40}
    return librosa.feature.melspectrogram(
        y=y, sr=16000, power=power, pad_mode="reflect", **sizes | changes
    )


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
    again = cli("invert", "-c", "m.inverted.wav.run.json", "--json").json
    assert again["output_sha256"] == outcome.json["output_sha256"]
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
    ],
)
def test_a_bad_config_is_refused(cli, text, saying):
    (cli.folder / "c").write_text(text)
    np.save("m.npy", hifigan())
    cli.refuses("invert", "m.npy", "--settings-from", "c", saying=saying)
