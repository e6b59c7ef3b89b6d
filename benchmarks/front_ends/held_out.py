"""A third of the real front ends, drawn at random. Do not tune the measurement on these."""

import librosa
import numpy as np

from benchmarks.front_ends.case import (
    Case,
    import_torchaudio,
    import_transformers,
    on_batch,
    on_extractor,
    on_tensor,
)


def librosa_mfcc_standardised():
    sizes = {"n_fft": 512, "win_length": 400, "hop_length": 160, "n_mels": 40, "n_mfcc": 13}

    def function(y):
        cepstra = librosa.feature.mfcc(y=y, sr=16000, **sizes).T
        return (cepstra - cepstra.mean(axis=0)) / cepstra.std(axis=0)

    settings = dict(preset="librosa-mfcc", **sizes, stats="own", layout="time-first")
    return Case(function, 16000, settings)


def librosa_resampled_mel():
    sizes = {"sr": 16000, "n_fft": 1024, "hop_length": 256, "n_mels": 80}

    def function(y):
        y = librosa.resample(y, orig_sr=44100, target_sr=16000)
        return np.log(librosa.feature.melspectrogram(y=y, **sizes) + 1e-6)

    return Case(function, 44100, dict(preset="librosa-mel", **sizes, scale="ln", log_offset=1e-6))


def torchaudio_mel():
    module = import_torchaudio().transforms.MelSpectrogram()
    return Case(module, 16000, {"preset": "torchaudio-mel"}, on_tensor)


def torchaudio_ecapa():
    import torch

    torchaudio = import_torchaudio()
    sizes = {"n_fft": 512, "win_length": 400, "hop_length": 160, "n_mels": 80}
    mel = torchaudio.transforms.MelSpectrogram(
        **sizes, f_min=20, f_max=7600, window_fn=torch.hamming_window
    )

    def function(y):
        values = (mel(torchaudio.functional.preemphasis(y)) + 1e-6).log()
        return values - values.mean(dim=-1, keepdim=True)

    settings = dict(
        preset="torchaudio-mel",
        **sizes,
        fmin=20,
        fmax=7600,
        window="hamming",
        preemphasis=0.97,
        scale="ln",
        log_offset=1e-6,
        stats="own-mean",
    )
    return Case(function, 16000, settings, on_batch)


def torch_hifigan():
    import torch

    bank = torch.from_numpy(librosa.filters.mel(sr=22050, n_fft=1024, n_mels=80, fmax=8000))
    window = torch.hann_window(1024)

    def function(y):
        y = torch.nn.functional.pad(y.unsqueeze(1), (384, 384), mode="reflect").squeeze(1)
        spectrum = torch.stft(y, 1024, 256, window=window, center=False, return_complex=True)
        return (bank @ torch.sqrt(spectrum.abs() ** 2 + 1e-9)).clamp(min=1e-5).log()

    return Case(function, 22050, {"preset": "hifigan"}, on_batch)


def kaldi_fbank():
    kaldi = import_torchaudio().compliance.kaldi
    settings = {"preset": "kaldi", "n_mels": 80}
    return Case(lambda y: kaldi.fbank(y * 32768, num_mel_bins=80), 16000, settings, on_batch)


def transformers_whisper():
    extractor = import_transformers().WhisperFeatureExtractor()
    return Case(extractor, 16000, {"preset": "whisper"}, on_extractor)


def transformers_speech2text():
    extractor = import_transformers().Speech2TextFeatureExtractor()
    return Case(extractor, 16000, {"preset": "kaldi", "n_mels": 80, "stats": "own"}, on_extractor)


def transformers_speecht5():
    extractor = import_transformers().SpeechT5FeatureExtractor()

    def function(y):
        return extractor(audio_target=y, sampling_rate=16000, return_tensors="np")["input_values"]

    return Case(function, 16000, {"preset": "speecht5"})


def transformers_clvp():
    extractor = import_transformers().ClvpFeatureExtractor()
    return Case(extractor, 22050, {"preset": "tacotron2", "power": 2, "htk": True}, on_extractor)


def matplotlib_specgram():
    from matplotlib import mlab

    def function(y):
        return 10 * np.log10(mlab.specgram(y, Fs=8000)[0] + 1e-20)

    settings = {
        "preset": "matlab",
        "n_fft": 256,
        "window": "hann:symmetric",
        "power": 2,
        "normalize": "density",
        "scale": "db",
        "log_offset": 1e-20,
    }
    return Case(function, 8000, settings)


def speech_features_logfbank():
    from python_speech_features import logfbank

    return Case(logfbank, 16000, {"preset": "python-speech-features", "gain": 1})


def nnaudio_mel():
    from nnAudio.features import MelSpectrogram

    settings = {"preset": "librosa-mel", "pad_mode": "reflect"}
    return Case(MelSpectrogram(verbose=False), 22050, settings, on_batch)


def nnaudio_gammatone():
    from nnAudio.features import Gammatonegram

    module = Gammatonegram(sr=22050, n_fft=1024, hop_length=256, verbose=False)
    settings = {
        "preset": "librosa",
        "n_fft": 1024,
        "pad_mode": "reflect",
        "power": 2,
        "mel_basis": module.gammatone_basis.numpy(),
    }
    return Case(module, 22050, settings, on_batch)


def torchlibrosa_panns():
    import torch
    from torchlibrosa.stft import LogmelFilterBank, Spectrogram

    bands = {"n_fft": 1024, "n_mels": 64, "fmin": 50, "fmax": 14000}
    module = torch.nn.Sequential(
        Spectrogram(n_fft=1024, hop_length=320), LogmelFilterBank(sr=32000, **bands, top_db=None)
    )
    settings = dict(
        preset="librosa-mel",
        **bands,
        hop_length=320,
        pad_mode="reflect",
        scale="db",
        amin=1e-10,
        layout="time-first",
    )
    return Case(module, 32000, settings, on_batch)


BUILDERS = [
    librosa_mfcc_standardised,
    librosa_resampled_mel,
    torchaudio_mel,
    torchaudio_ecapa,
    torch_hifigan,
    kaldi_fbank,
    transformers_whisper,
    transformers_speech2text,
    transformers_speecht5,
    transformers_clvp,
    matplotlib_specgram,
    speech_features_logfbank,
    nnaudio_mel,
    nnaudio_gammatone,
    torchlibrosa_panns,
]
