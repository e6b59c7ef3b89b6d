"""For each project: one of its configs, and a call of its own code as its training makes it.

Each function takes the checkout, the config's path, and a function from a rate to speech. It
returns the features and the rate.
"""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

import librosa
import torch

from benchmarks.configs_code import arguments, load_code, load_config


class Case(NamedTuple):
    project: str
    folder: str
    #: The config's path in the checkout, or the name of a Transformers class that writes it.
    config: str
    run: Callable

    def find_config(self, root, scratch):
        if not self.config.endswith("FeatureExtractor"):
            return root / self.config
        import transformers

        getattr(transformers, self.config)().save_pretrained(scratch)
        return scratch / "preprocessor_config.json"


def batch(samples):
    return torch.from_numpy(samples)[None]


def pick(config, names):
    return [config[name] for name in names.split()]


def hifigan(root, path, speech):
    config = load_config(path)
    sizes = pick(config, "n_fft num_mels sampling_rate hop_size win_size fmin fmax")
    sr = config["sampling_rate"]
    return load_code(root / "meldataset.py").mel_spectrogram(batch(speech(sr)), *sizes), sr


def vits(root, path, speech, module="mel_processing.py"):
    data = load_config(path)["data"]
    names = "filter_length n_mel_channels sampling_rate hop_length win_length mel_fmin mel_fmax"
    code = load_code(root / module)
    sr = data["sampling_rate"]
    return code.mel_spectrogram_torch(batch(speech(sr)), *pick(data, names)), sr


def audioldm(root, path, speech):
    parts = load_config(path)["preprocessing"]
    dataset = SimpleNamespace(**parts["audio"], **parts["stft"], **parts["mel"])
    dataset.n_mel = dataset.n_mel_channels
    dataset.mel_basis = {}
    dataset.hann_window = {}
    code = load_code(root / "audioldm_train/utilities/data/dataset.py")
    sr = dataset.sampling_rate
    return code.AudioDataset.mel_spectrogram_train(dataset, batch(speech(sr)))[0].T, sr


def matcha(root, path, speech):
    config = load_config(path)
    code = load_code(root / "matcha/utils/audio.py", root / "matcha/utils/model.py")
    sizes = pick(config, "n_fft n_feats sample_rate hop_length win_length f_min f_max")
    sr = config["sample_rate"]
    mel = code.mel_spectrogram(batch(speech(sr)), *sizes)
    return code.normalize(mel, *pick(config["data_statistics"], "mel_mean mel_std")), sr


def cosyvoice(root, path, speech):
    config = load_config(path)
    code = load_code(root.parent / "Matcha-TTS/matcha/utils/audio.py")  # its submodule
    sr = config["sample_rate"]
    return code.mel_spectrogram(
        batch(speech(sr)), **arguments(config, config["feat_extractor"])
    ), sr


def f5_tts(root, path, speech):
    section = load_config(path)["model"]["mel_spec"]
    sr = section["target_sample_rate"]
    return load_code(root / "src/f5_tts/model/modules.py").MelSpec(**section)(batch(speech(sr))), sr


def styletts2(root, path, speech):
    sr = load_config(path)["preprocess_params"]["sr"]
    return load_code(root / "meldataset.py").preprocess(speech(sr)), sr


def vocos(root, path, speech):
    section = load_config(path)["model"]["init_args"]["feature_extractor"]["init_args"]
    code = load_code(root / "vocos/modules.py", root / "vocos/feature_extractors.py")
    sr = section["sample_rate"]
    return code.MelSpectrogramFeatures(**section)(batch(speech(sr))), sr


def diffsinger(root, path, speech):
    config = load_config(path)
    names = "audio_sample_rate audio_num_mel_bins fft_size win_size hop_size fmin fmax"
    stft = load_code(root / "modules/nsf_hifigan/nvSTFT.py").STFT(*pick(config, names))
    sr = config["audio_sample_rate"]
    return stft.get_mel(batch(speech(sr)))[0].T, sr


def parallel_wavegan(root, path, speech):
    config = load_config(path)
    names = "sampling_rate fft_size hop_size win_length window num_mels fmin fmax"
    code = load_code(root / "parallel_wavegan/bin/preprocess.py")
    sr = config["sampling_rate"]
    return code.logmelfilterbank(speech(sr), *pick(config, names)), sr


def nemo(root, path, speech):
    config = load_config(path)
    given = arguments(config, config["model"]["preprocessor"])
    sr = given["sample_rate"]
    given["nfilt"] = given.pop("features")
    for name in "window_size", "window_stride":
        seconds = given.pop(name)
        given[f"n_{name}"] = given.get(f"n_{name}") or int(seconds * sr)
    code = load_code(root / "nemo/collections/asr/parts/preprocessing/features.py")
    samples = batch(speech(sr))
    features, frames = code.FilterbankFeatures(**given).eval()(
        samples, torch.tensor([samples.numel()])
    )
    return features[..., : frames[0]], sr


def coqui(root, path, speech):
    audio = load_config(path)["audio"]
    folder = root / "TTS/utils/audio"
    code = load_code(folder / "numpy_transforms.py", folder / "processor.py")
    sr = audio["sample_rate"]
    return code.AudioProcessor(**audio, verbose=False).melspectrogram(speech(sr)), sr


def kaldi(root, path, speech):
    """By torchaudio's port, whose keywords are Kaldi's options."""
    from torchaudio.compliance.kaldi import mfcc

    options = {}
    for line in path.read_text().splitlines():
        name, _, value = line.partition("#")[0].strip().lstrip("-").partition("=")
        if name:
            options[name.replace("-", "_")] = value == "true" if value.isalpha() else int(value)
    return mfcc(32768 * batch(speech(16000)), **options), 16000


def speechbrain(root, path, speech):
    config = load_config(path)
    files = root / "speechbrain/processing/features.py", root / "speechbrain/lobes/features.py"
    code = load_code(*files, fwd_default_precision=lambda **_: lambda method: method)
    sr = config["sample_rate"]
    return code.Fbank(**arguments(config, config["compute_features"]))(batch(speech(sr))), sr


def speechbrain_tts(root, path, speech):
    config = load_config(path)
    code = load_code(root / "speechbrain/lobes/models/Tacotron2.py")
    sr = config["sample_rate"]
    given = arguments(config, config["mel_spectogram"])
    return code.mel_spectogram(audio=batch(speech(sr)), **given), sr


def hugging_face(root, path, speech):
    from transformers import AutoFeatureExtractor

    extractor = AutoFeatureExtractor.from_pretrained(path.parent)
    sr = extractor.sampling_rate
    name = type(extractor).__name__
    if name.startswith("SpeechT5"):
        return extractor(audio_target=speech(sr), sampling_rate=sr)["input_values"][0], sr
    features = extractor(speech(sr), sampling_rate=sr)[extractor.model_input_names[0]][0]
    return (features[0] if name.startswith("Clap") else features), sr


def run_tacotron_stft(code, section, speech):
    """Several projects have a class of this name, with these arguments."""
    names = "filter_length hop_length win_length n_mel_channels sampling_rate mel_fmin mel_fmax"
    sr = section["sampling_rate"]
    with patch.object(torch.Tensor, "cuda", lambda tensor: tensor):
        features = code.TacotronSTFT(*pick(section, names)).mel_spectrogram(batch(speech(sr)))
    return features[0], sr


def waveglow(root, path, speech):
    files = "audio_processing.py", "stft.py", "layers.py"
    code = load_code(*(root.parent / "tacotron2" / name for name in files))  # its submodule
    return run_tacotron_stft(
        code, {"n_mel_channels": 80, **load_config(path)["data_config"]}, speech
    )


def fastspeech2(root, path, speech):
    parts = load_config(path)["preprocessing"]
    code = load_code(root / "audio/audio_processing.py", root / "audio/stft.py")
    return run_tacotron_stft(code, parts["audio"] | parts["stft"] | parts["mel"], speech)


def glow_tts(root, path, speech):
    def old_stft(y, n_fft, hop_length, win_length, window):
        sizes = {"n_fft": n_fft, "hop_length": hop_length, "win_length": win_length}
        return librosa.stft(y, **sizes, window=window, pad_mode="reflect")

    files = "audio_processing.py", "stft.py", "commons.py"
    code = load_code(*(root / name for name in files), stft=old_stft)
    return run_tacotron_stft(code, load_config(path)["data"], speech)


def univnet(root, path, speech):
    return run_tacotron_stft(load_code(root / "utils/stft.py"), load_config(path)["audio"], speech)


def seed_vc(root, path, speech):
    section = load_config(path)["preprocess_params"]
    sr = section["sr"]
    n_fft, n_mels, *sizes = pick(section["spect_params"], "n_fft n_mels hop_length win_length fmin")
    code = load_code(root / "modules/audio.py")
    return code.mel_spectrogram(batch(speech(sr)), n_fft, n_mels, sr, *sizes, fmax=None), sr


def amphion(root, path, speech):
    section = SimpleNamespace(**load_config(path)["preprocess"])
    sr = section.sample_rate
    return load_code(root / "utils/mel.py").extract_mel_features(batch(speech(sr)), section), sr


def wenet(root, path, speech):
    section = load_config(path)["dataset_conf"]
    sr = section["resample_conf"]["resample_rate"]
    sample = {"key": "", "wav": batch(speech(sr)), "sample_rate": sr}
    code = load_code(root / "wenet/dataset/processor.py")
    return code.compute_fbank(sample, **section["fbank_conf"] | {"dither": 0})["feat"], sr


_AUDIOLDM = "audioldm_train/config/2023_08_23_reproduce_audioldm/audioldm_original.yaml"
_COSYVOICE = "examples/libritts/cosyvoice2/conf/cosyvoice2.yaml"
_WAVEGAN = "egs/ljspeech/voc1/conf/hifigan.v1.yaml"
_SPEECHBRAIN = "recipes/LibriSpeech/ASR/transformer/hparams/conformer_small.yaml"
_SPEECHBRAIN_TTS = "recipes/LJSpeech/TTS/tacotron2/hparams/train.yaml"
_EXTRACTORS = "SpeechT5", "AST", "Speech2Text", "Parakeet", "Clap", "SeamlessM4T"
TUNED = [
    Case("HiFi-GAN", "hifi-gan", "config_v1.json", hifigan),
    Case("VITS", "vits", "configs/ljs_base.json", vits),
    Case("AudioLDM", "AudioLDM-training-finetuning", _AUDIOLDM, audioldm),
    Case("Matcha-TTS", "Matcha-TTS", "configs/data/ljspeech.yaml", matcha),
    Case("CosyVoice", "CosyVoice", _COSYVOICE, cosyvoice),
    Case("F5-TTS", "F5-TTS", "src/f5_tts/configs/F5TTS_v1_Base.yaml", f5_tts),
    Case("StyleTTS 2", "StyleTTS2", "Configs/config.yml", styletts2),
    Case("Vocos", "vocos", "configs/vocos.yaml", vocos),
    Case("DiffSinger", "DiffSinger", "configs/acoustic.yaml", diffsinger),
    Case("Parallel WaveGAN", "ParallelWaveGAN", _WAVEGAN, parallel_wavegan),
    Case("NeMo", "NeMo", "examples/asr/conf/conformer/conformer_ctc_bpe.yaml", nemo),
    Case("NeMo", "NeMo", "examples/tts/conf/fastpitch_align_v1.05.yaml", nemo),
    Case("Coqui", "TTS", "tests/inputs/test_tacotron2_config.json", coqui),
    Case("Kaldi", "kaldi", "egs/wsj/s5/conf/mfcc_hires.conf", kaldi),
    Case("SpeechBrain", "speechbrain", _SPEECHBRAIN, speechbrain),
    Case("SpeechBrain", "speechbrain", _SPEECHBRAIN_TTS, speechbrain_tts),
    Case("Transformers, Whisper", "whisper-tiny", "preprocessor_config.json", hugging_face),
    *(Case(f"Transformers, {x}", "", f"{x}FeatureExtractor", hugging_face) for x in _EXTRACTORS),
]
_SEED_VC = "configs/presets/config_dit_mel_seed_uvit_whisper_small_wavenet.yml"
_GPT_SOVITS = partial(vits, module="GPT_SoVITS/module/mel_processing.py")
#: The reader was tuned before these were opened. docs/benchmarks.md says what changed since.
HELD_OUT = [
    Case("WaveGlow", "waveglow", "config.json", waveglow),
    Case("FastSpeech 2", "FastSpeech2", "config/LJSpeech/preprocess.yaml", fastspeech2),
    Case("Glow-TTS", "glow-tts", "configs/base.json", glow_tts),
    Case("UnivNet", "univnet", "config/default_c32.yaml", univnet),
    Case("Seed-VC", "seed-vc", _SEED_VC, seed_vc),
    Case("GPT-SoVITS", "GPT-SoVITS", "GPT_SoVITS/configs/s2.json", _GPT_SOVITS),
    Case("Amphion", "Amphion", "config/vocoder.json", amphion),
    Case("WeNet", "wenet", "examples/aishell/s0/conf/train_conformer.yaml", wenet),
]
