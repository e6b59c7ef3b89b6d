"""Real front ends, on which the measurement may be tuned. Each function builds one.

The sample leaves out rows that are no function of one STFT frame: constant-Q, deltas, PCEN, dither.
"""

import librosa
import numpy as np
import scipy.signal

from benchmarks.front_ends.case import (
    Case,
    import_torchaudio,
    import_transformers,
    on_batch,
    on_extractor,
    on_tensor,
)


def librosa_stft():
    return Case(lambda y: np.abs(librosa.stft(y)), 22050, {"preset": "librosa", "n_fft": 2048})


def librosa_stft_db():
    def function(y):
        return librosa.amplitude_to_db(np.abs(librosa.stft(y, n_fft=1024)), ref=np.max)

    settings = {
        "preset": "librosa",
        "n_fft": 1024,
        "scale": "db",
        "amin": 1e-5,
        "top_db": 80,
        "ref": "max",
    }
    return Case(function, 44100, settings)


def librosa_mel():
    return Case(lambda y: librosa.feature.melspectrogram(y=y), 22050, {"preset": "librosa-mel"})


def librosa_mel_db():
    def function(y):
        return librosa.power_to_db(librosa.feature.melspectrogram(y=y, fmax=8000), ref=np.max)

    settings = {
        "preset": "librosa-mel",
        "fmax": 8000,
        "scale": "db",
        "amin": 1e-10,
        "top_db": 80,
        "ref": "max",
    }
    return Case(function, 22050, settings)


def librosa_mfcc():
    return Case(lambda y: librosa.feature.mfcc(y=y), 22050, {"preset": "librosa-mfcc"})


def librosa_tacotron():
    sizes = {"n_fft": 2048, "win_length": 1100, "hop_length": 275, "n_mels": 80, "power": 1}

    def function(y):
        y = scipy.signal.lfilter([1, -0.97], [1], y)
        mel = librosa.feature.melspectrogram(y=y, sr=22050, pad_mode="reflect", **sizes)
        decibels = 20 * np.log10(np.maximum(mel, 1e-5)) - 20
        return np.clip((decibels + 100) / 100, 0, 1).T

    return Case(function, 22050, dict(preset="tacotron", **sizes))


def librosa_fixed_min_max():
    def function(y):
        y = librosa.util.fix_length(y, size=5 * 32000)
        decibels = librosa.power_to_db(librosa.feature.melspectrogram(y=y, sr=32000, fmin=20))
        return (decibels - decibels.min()) / (decibels.max() - decibels.min())

    settings = {
        "preset": "librosa-mel",
        "fmin": 20,
        "scale": "db",
        "amin": 1e-10,
        "top_db": 80,
        "rescale": "min-max",
    }
    return Case(function, 32000, settings)


def librosa_deepspeech():
    sizes = {"n_fft": 320, "hop_length": 160, "window": "hamming"}

    def function(y):
        values = np.log1p(np.abs(librosa.stft(y, **sizes)))
        return (values - values.mean()) / values.std()

    return Case(function, 16000, dict(preset="librosa", **sizes, scale="log1p", rescale="standard"))


def torchaudio_spectrogram():
    module = import_torchaudio().transforms.Spectrogram()
    return Case(module, 16000, {"preset": "torchaudio"}, on_tensor)


def torchaudio_mel_db():
    import torch

    transforms = import_torchaudio().transforms
    sizes = {"n_fft": 1024, "n_mels": 64}
    module = torch.nn.Sequential(
        transforms.MelSpectrogram(44100, **sizes), transforms.AmplitudeToDB(top_db=80)
    )
    settings = dict(preset="torchaudio-mel", **sizes, scale="db", amin=1e-10, top_db=80)
    return Case(module, 44100, settings, on_batch)


def torchaudio_mfcc():
    module = import_torchaudio().transforms.MFCC()
    settings = {
        "preset": "torchaudio-mel",
        "n_mfcc": 40,
        "scale": "db",
        "amin": 1e-10,
        "top_db": 80,
    }
    return Case(module, 16000, settings, on_tensor)


def torchaudio_lfcc():
    module = import_torchaudio().transforms.LFCC()
    settings = {
        "preset": "torchaudio",
        "mel_basis": module.filter_mat.numpy().T,
        "n_mfcc": 40,
        "scale": "db",
        "amin": 1e-10,
        "top_db": 80,
    }
    return Case(module, 16000, settings, on_tensor)


def torchaudio_resampled_mel():
    import torch

    transforms = import_torchaudio().transforms
    sizes = {"n_fft": 512, "hop_length": 160, "n_mels": 64}
    module = torch.nn.Sequential(
        transforms.Resample(48000, 16000),
        transforms.MelSpectrogram(16000, **sizes),
        transforms.AmplitudeToDB(),
    )
    settings = dict(preset="torchaudio-mel", sr=16000, **sizes, scale="db", amin=1e-10)
    return Case(module, 48000, settings, on_batch)


def torchaudio_vocos():
    mel = import_torchaudio().transforms.MelSpectrogram(
        24000, n_fft=1024, hop_length=256, n_mels=100, power=1
    )
    return Case(lambda y: mel(y).clamp(min=1e-7).log(), 24000, {"preset": "vocos"}, on_batch)


def torchaudio_styletts2():
    import torch

    sizes = {"n_fft": 2048, "win_length": 1200, "hop_length": 300, "n_mels": 80}
    mel = import_torchaudio().transforms.MelSpectrogram(**sizes)

    def function(y):
        return (torch.log(1e-5 + mel(torch.from_numpy(y).float()).unsqueeze(0)) + 4) / 4

    settings = dict(
        preset="torchaudio-mel",
        **sizes,
        mel_sr=16000,
        scale="ln",
        log_offset=1e-5,
        value_scale=0.25,
        value_offset=1,
    )
    return Case(function, 24000, settings)


def kaldi_mfcc():
    kaldi = import_torchaudio().compliance.kaldi
    return Case(kaldi.mfcc, 16000, {"preset": "kaldi-mfcc", "gain": 1, "energy": False}, on_batch)


def kaldi_wespeaker():
    kaldi = import_torchaudio().compliance.kaldi

    def function(y):
        values = kaldi.fbank(y * 32768, num_mel_bins=80, window_type="hamming")
        return values - values.mean(dim=0)

    settings = {"preset": "kaldi", "n_mels": 80, "window": "hamming:symmetric", "stats": "own-mean"}
    return Case(function, 16000, settings, on_batch)


def kaldi_native_fbank():
    import kaldi_native_fbank as native

    def function(y):
        options = native.FbankOptions()
        options.frame_opts.dither = 0
        options.frame_opts.snip_edges = False
        options.mel_opts.num_bins = 80
        options.mel_opts.high_freq = -400
        bank = native.OnlineFbank(options)
        bank.accept_waveform(16000, y.tolist())
        bank.input_finished()
        return np.stack([bank.get_frame(frame) for frame in range(bank.num_frames_ready)])

    return Case(function, 16000, {"preset": "lhotse"})


def transformers_ast():
    extractor = import_transformers().ASTFeatureExtractor()
    return Case(extractor, 16000, {"preset": "ast"}, on_extractor)


def transformers_clap():
    extractor = import_transformers().ClapFeatureExtractor(
        frequency_min=50, truncation="rand_trunc"
    )
    settings = {
        "n_fft": 1024,
        "hop_length": 480,
        "pad_mode": "reflect",
        "power": 2,
        "n_mels": 64,
        "fmin": 50,
        "fmax": 14000,
        "scale": "db",
        "amin": 1e-10,
        "layout": "time-first",
    }
    return Case(extractor, 48000, settings, on_extractor)


def transformers_seamless():
    extractor = import_transformers().SeamlessM4TFeatureExtractor()
    settings = {"preset": "kaldi", "n_mels": 80, "stats": "own", "frame_stack": 2}
    return Case(extractor, 16000, settings, on_extractor)


def transformers_univnet():
    extractor = import_transformers().UnivNetFeatureExtractor()
    return Case(extractor, 24000, {"preset": "bigvgan", "layout": "time-first"}, on_extractor)


def transformers_parakeet():
    extractor = import_transformers().ParakeetFeatureExtractor()
    settings = {"preset": "nemo", "stats": "own", "layout": "time-first"}
    return Case(extractor, 16000, settings, on_extractor)


def scipy_spectrogram():
    settings = {"preset": "scipy-spectrogram", "n_fft": 256}
    return Case(lambda y: scipy.signal.spectrogram(y, 16000)[2], 16000, settings)


def scipy_stft():
    settings = {"preset": "scipy-stft", "n_fft": 512}
    return Case(lambda y: np.abs(scipy.signal.stft(y, 16000, nperseg=512)[2]), 16000, settings)


def speech_features_mfcc():
    """Its first row is the energy after pre-emphasis, so Kaldi's `energy` is only the nearest."""
    from python_speech_features import mfcc

    settings = {
        "preset": "python-speech-features",
        "gain": 1,
        "n_mfcc": 13,
        "lifter": 22,
        "lifter_from": 0,
        "energy": True,
    }
    return Case(mfcc, 16000, settings)


def speechbrain_fbank():
    import_torchaudio()
    from speechbrain.lobes.features import Fbank

    module = Fbank(n_mels=80)
    bands = module.compute_fbanks
    bank = bands._create_fbank_matrix(bands.f_central.repeat(201, 1).T, bands.band.repeat(201, 1).T)
    settings = {
        "n_fft": 400,
        "hop_length": 160,
        "window": "hamming",
        "power": 2,
        "mel_basis": bank.numpy().T,
        "scale": "db",
        "amin": 1e-10,
        "top_db": 80,
        "layout": "time-first",
    }
    return Case(module, 16000, settings, on_batch)


def openai_whisper():
    from whisper import log_mel_spectrogram

    return Case(lambda y: log_mel_spectrogram(y, n_mels=128), 16000, {"preset": "whisper-128"})


def spafe_bark():
    from spafe.fbanks.bark_fbanks import bark_filter_banks
    from spafe.features.bfcc import bark_spectrogram

    bank = bark_filter_banks(nfilts=24, nfft=512, fs=16000)[0]
    settings = {
        "preset": "tensorflow",
        "n_fft": 512,
        "win_length": 400,
        "hop_length": 160,
        "window": "hamming:symmetric",
        "power": 2,
        "normalize": "frame-length",
        "mel_basis": bank,
    }
    return Case(lambda y: bark_spectrogram(y, fs=16000)[0], 16000, settings)


def kaldi_stacked_fbank():
    kaldi = import_torchaudio().compliance.kaldi

    def function(y):
        values = kaldi.fbank(y, num_mel_bins=40)
        return values[: len(values) // 3 * 3].reshape(-1, 120)

    return Case(
        function, 16000, {"preset": "kaldi", "gain": 1, "n_mels": 40, "frame_stack": 3}, on_batch
    )


BUILDERS = [
    librosa_stft,
    librosa_stft_db,
    librosa_mel,
    librosa_mel_db,
    librosa_mfcc,
    librosa_tacotron,
    librosa_fixed_min_max,
    librosa_deepspeech,
    torchaudio_spectrogram,
    torchaudio_mel_db,
    torchaudio_mfcc,
    torchaudio_lfcc,
    torchaudio_resampled_mel,
    torchaudio_vocos,
    torchaudio_styletts2,
    kaldi_mfcc,
    kaldi_wespeaker,
    kaldi_native_fbank,
    transformers_ast,
    transformers_clap,
    transformers_seamless,
    transformers_univnet,
    transformers_parakeet,
    scipy_spectrogram,
    scipy_stft,
    speech_features_mfcc,
    speechbrain_fbank,
    openai_whisper,
    spafe_bark,
    kaldi_stacked_fbank,
]
