"""Mel front ends that have no preset, each run by another library.

Those of Transformers are its own extractors. The others call librosa, torchaudio or Kaldi's code
with settings in the manner of the project that they are named after.
"""

import sys
from functools import partial

import kaldi_native_fbank
import librosa
import numpy as np
import python_speech_features
import torch
import transformers
from scipy.signal import lfilter

from benchmarks import peers


def by_librosa(store, n_fft, hop, n_mels, x, sr, preemphasis=0, **options):
    x = lfilter([1, -preemphasis], 1, x)
    sizes = {"n_fft": n_fft, "hop_length": hop, "n_mels": n_mels}
    return store(librosa.feature.melspectrogram(y=x, sr=sr, **sizes, **options))


def by_torchaudio(store, n_fft, hop, n_mels, x, sr, **options):
    if not peers.torchaudio():
        raise SystemExit("error: this needs torchaudio. docs/benchmarks.md says how to install it.")
    transforms = sys.modules["torchaudio"].transforms
    mel = transforms.MelSpectrogram(sr, n_fft, hop_length=hop, n_mels=n_mels, **options)
    return store(mel(torch.from_numpy(x)).numpy())


def by_transformers(name, key, x, sr, **options):
    extractor = getattr(transformers, f"{name}FeatureExtractor")()
    return np.asarray(extractor([x], sampling_rate=sr, **options)[key][0])


def by_kaldi(bands, low, high, x, sr):
    options = kaldi_native_fbank.FbankOptions()
    options.frame_opts.samp_freq = sr
    options.frame_opts.dither = 0
    options.mel_opts.num_bins = bands
    options.mel_opts.low_freq = low
    options.mel_opts.high_freq = high
    bank = kaldi_native_fbank.OnlineFbank(options)
    bank.accept_waveform(sr, (32768 * x).tolist())
    bank.input_finished()
    return np.array([bank.get_frame(index) for index in range(bank.num_frames_ready)])


def deep_speaker(x, sr):
    bands, _ = python_speech_features.fbank(x, sr, nfilt=64, winfunc=np.hamming)
    return np.log(bands)


def clipped_ln(mel):
    return np.log(np.maximum(mel, 1e-5))


def offset_ln(offset):
    return lambda mel: np.log(mel + offset)


def unit_range(reference_db):
    return lambda mel: np.clip(
        (20 * np.log10(np.maximum(mel, 1e-5)) - reference_db) / 100 + 1, 0, 1
    )


def symmetric_range(mel):
    return 8 * unit_range(20)(mel) - 4


def decibels(mel):
    return librosa.power_to_db(mel, top_db=None)


def peak_decibels(mel):
    return librosa.power_to_db(mel, ref=np.max)


def z_scored(mel):
    logs = np.log(mel + 1e-7)
    return (logs - logs.mean()) / logs.std()


def rows_centred(mel):
    logs = np.log(mel + 1e-6)
    return logs - logs.mean(axis=1, keepdims=True)


def extractor(name, key="input_features", **options):
    return partial(by_transformers, name, key, **options)


def librosa_mel(*arguments, **options):
    return partial(by_librosa, *arguments, **options)


def torchaudio_mel(*arguments, **options):
    return partial(by_torchaudio, *arguments, **options)


#: Each program's rate, and its function of the samples and the rate.
PROGRAMS = {
    "CLVP": (22050, extractor("Clvp", padding=False, truncation=False)),
    "UnivNet, normalised": (24000, extractor("UnivNet", padding=False, do_normalize=True)),
    "Gemma 3n": (16000, extractor("Gemma3nAudio", pad_to_multiple_of=None)),
    "Gemma 4": (16000, extractor("Gemma4Audio", pad_to_multiple_of=None)),
    "LASR": (16000, extractor("Lasr")),
    "Phi-4": (16000, extractor("Phi4Multimodal", "audio_input_features")),
    "Voxtral Realtime": (16000, extractor("VoxtralRealtime")),
    "WaveRNN": (
        22050,
        librosa_mel(unit_range(0), 2048, 275, 80, win_length=1100, fmin=40, power=1),
    ),
    "SV2TTS": (
        16000,
        librosa_mel(symmetric_range, 800, 200, 80, preemphasis=0.97, fmin=55, fmax=7600, power=1),
    ),
    "Deep Voice 3": (
        22050,
        librosa_mel(unit_range(20), 1024, 256, 80, preemphasis=0.97, fmin=125, fmax=7600, power=1),
    ),
    "Resemblyzer": (16000, librosa_mel(np.transpose, 400, 160, 40)),
    "ESPnet ASR": (16000, librosa_mel(offset_ln(1e-10), 512, 128, 80)),
    "ESPnet TTS, 24 kHz": (
        24000,
        librosa_mel(np.log10, 2048, 300, 80, win_length=1200, fmin=80, fmax=7600, power=1),
    ),
    "RVC": (40000, librosa_mel(clipped_ln, 2048, 400, 125, power=1)),
    "RMVPE": (16000, librosa_mel(clipped_ln, 1024, 160, 128, fmin=30, htk=True, power=1)),
    "Fish Speech": (44100, librosa_mel(clipped_ln, 2048, 512, 160, power=1)),
    "Spark-TTS": (16000, librosa_mel(np.asarray, 1024, 320, 128, win_length=640, fmin=10, power=1)),
    "musicnn": (16000, librosa_mel(lambda mel: np.log10(1e4 * mel + 1).T, 512, 256, 96)),
    "A classifier's notebook": (22050, librosa_mel(peak_decibels, 1024, 256, 128, fmax=8000)),
    "DiffWave": (
        22050,
        torchaudio_mel(unit_range(20), 1024, 256, 80, f_min=20, power=1, normalized=True),
    ),
    "WaveGrad": (
        22050,
        torchaudio_mel(clipped_ln, 2048, 300, 128, win_length=1200, f_min=20, power=1),
    ),
    "XTTS": (
        22050,
        torchaudio_mel(clipped_ln, 2048, 256, 80, win_length=1024, f_max=8000, norm="slaney"),
    ),
    "BYOL-A": (16000, torchaudio_mel(z_scored, 1024, 160, 64, f_min=60, f_max=7800)),
    "DCASE baseline": (
        16000,
        torchaudio_mel(decibels, 2048, 256, 128, window_fn=torch.hamming_window),
    ),
    "ECAPA-TDNN": (
        16000,
        torchaudio_mel(rows_centred, 512, 160, 80, win_length=400, f_min=20, f_max=7600),
    ),
    "PaSST": (32000, torchaudio_mel(offset_ln(1e-5), 1024, 320, 128, win_length=800, f_max=15000)),
    "torchaudio's RNN-T": (16000, torchaudio_mel(offset_ln(1e-9), 400, 160, 80)),
    "Kaldi, telephone": (8000, partial(by_kaldi, 40, 40, -200)),
    "Deep Speaker": (16000, deep_speaker),
}
