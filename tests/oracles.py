"""Each preset's features of one signal, by the real library or by its published formula."""

import kaldi_native_fbank as knf
import librosa
import numpy as np
import python_speech_features
from matplotlib import mlab
from pystoi import stoi
from scipy import signal
from support import clip, db, magnitudes, rms

X = 0.3 * clip(samples=30001).astype(float)


def mel(sr, n_fft, hop, n_mels, power=1, y=X, stft=None, **bank):
    s = magnitudes(y, n_fft=n_fft, hop_length=hop, **{"pad_mode": "reflect"} | (stft or {}))
    return librosa.filters.mel(sr=sr, n_fft=n_fft, n_mels=n_mels, **bank) @ s**power


def hifigan(sr, n_mels, epsilon, n_fft=1024, **bank):
    s = magnitudes(np.pad(X, 3 * n_fft // 8, "reflect"), n_fft=n_fft, center=False)
    e = librosa.filters.mel(sr=sr, n_fft=n_fft, n_mels=n_mels, **bank)
    return np.log(np.maximum(e @ np.sqrt(s**2 + epsilon), 1e-5))


def whisper(n_mels):
    v = np.log10(np.maximum(mel(16000, 400, 160, n_mels, 2)[:, :-1], 1e-10))
    return (np.maximum(v, v.max() - 8) + 4) / 4


def decibels(m, floor=1e-5):
    return 20 * np.log10(np.maximum(m, floor))


def riffusion():
    m = mel(44100, 17640, 441, 512, stft={"win_length": 4410}, fmax=10000, htk=True, norm=None)
    return np.floor(255 - 255 * (m / m.max()) ** 0.25)[::-1]


def tacotron():
    m = mel(20000, 2048, 250, 80, y=signal.lfilter([1, -0.97], 1, X), stft={"win_length": 1000})
    return np.clip((decibels(m) + 80) / 100, 0, 1).T


def tensorflow():
    frames = np.lib.stride_tricks.sliding_window_view(X, 400)[::160]
    return np.abs(np.fft.rfft(frames * signal.get_window("hann", 400), 512))


def kaldi(gain=32768, n_mels=23, sr=16000, mfcc=False, fmax=0, frame=None, **options):
    o = knf.MfccOptions() if mfcc else knf.FbankOptions()
    o.mel_opts.num_bins, o.mel_opts.high_freq, o.use_energy = n_mels, fmax, False
    for name, value in ({"dither": 0, "samp_freq": sr} | (frame or {})).items():
        setattr(o.frame_opts, name, value)
    for name, value in options.items():
        setattr(o, name, value)
    online = (knf.OnlineMfcc if mfcc else knf.OnlineFbank)(o)
    online.accept_waveform(sr, (gain * X).tolist())
    online.input_finished()
    return np.array([online.get_frame(i) for i in range(online.num_frames_ready)])


def nemo():
    y, window = signal.lfilter([1, -0.97], 1, X), {"win_length": 400, "window": np.hanning(400)}
    v = np.log(mel(16000, 512, 160, 80, 2, y, window | {"pad_mode": "constant"}) + 2**-24)
    return (v - v.mean(1, keepdims=True)) / (v.std(1, ddof=1, keepdims=True) + 1e-5)


def straight_in_mel(bands, fmin, fmax):
    places = np.log1p(np.arange(257) * 31.25 / 700)
    edges = np.linspace(*np.log1p([fmin / 700, fmax / 700]), bands + 2)
    return np.maximum(1 - np.abs(places[:, None] - edges[1:-1]) / (edges[1] - edges[0]), 0)


def vggish():
    return np.log(tensorflow() @ straight_in_mel(64, 125, 7500) + 0.01)


def ast():
    """kaldi-native-fbank refuses its 128 bands, of which one is empty."""
    frames = signal.detrend(
        np.lib.stride_tricks.sliding_window_view(X, 400)[::160], type="constant"
    )
    spectra = np.fft.rfft(signal.lfilter([1, -0.97], 1, frames) * np.hanning(400), 512)
    bands = np.maximum(np.abs(spectra) ** 2 @ straight_in_mel(128, 20, 8000), 2**-23)
    return (np.log(bands) + 4.2677393) / (2 * 4.5689974)


def audio_diffusion():
    levels = librosa.power_to_db(librosa.feature.melspectrogram(y=X, n_mels=256), ref=np.max)
    return np.floor((levels + 80) * 255 / 80 + 0.5)


def wavegan(sr):
    return np.log10(np.maximum(mel(sr, 1024, 256, 80, fmin=80, fmax=7600), 1e-10)).T


def styletts2():
    """torchaudio's bank is left at its default rate."""
    m = mel(16000, 2048, 300, 80, 2, stft={"win_length": 1200}, htk=True, norm=None)
    return (np.log(m + 1e-5) + 4) / 4


def speechbrain(n_mels=40):
    """Each triangle reaches as far above its centre as the centre before lies below."""
    hz = librosa.mel_frequencies(n_mels + 2, fmax=8000, htk=True)[:, None]
    bank = np.maximum(1 - np.abs(np.arange(201) * 40 - hz[1:-1]) / (hz[1:-1] - hz[:-2]), 0)
    powers = magnitudes(X, n_fft=400, hop_length=160, window="hamming") ** 2
    return librosa.power_to_db(bank @ powers).T


def tagger(sr, hop, **bank):
    """PANNs' features, which CLAP took over."""
    m = mel(sr, 1024, hop, 64, 2, fmin=50, fmax=14000, **bank)
    return librosa.power_to_db(m, top_db=None).T


def seamless_m4t():
    v = kaldi(n_mels=80)
    v = (v - v.mean(0)) / np.sqrt(v.var(0, ddof=1) + 1e-7)
    return v[: len(v) // 2 * 2].reshape(-1, 160)


def nnaudio_log():
    """Each row is a sum over the frame, at a frequency of its own."""
    hz = 50 * (6000 / 50) ** (np.arange(256) / 256)
    kernels = np.exp(-2j * np.pi * hz[:, None] * np.arange(2048) / 22050)
    frames = librosa.util.frame(np.pad(X, 1024, "reflect"), frame_length=2048, hop_length=512)
    return np.abs(kernels * signal.get_window("hann", 2048) @ frames)


ORACLES = {
    "nnaudio-log": nnaudio_log,
    "audioldm": lambda: np.log(np.maximum(mel(16000, 1024, 160, 64, fmax=8000), 1e-5)).T,
    "matcha": lambda: (hifigan(22050, 80, 1e-9, fmax=8000) + 5.536622) / 2.116101,
    "cosyvoice2": lambda: hifigan(24000, 80, 1e-9, 1920, fmax=8000),
    "diffsinger": lambda: hifigan(44100, 128, 0, 2048, fmin=40, fmax=16000).T,
    "melgan": lambda: hifigan(22050, 80, 0) / np.log(10),
    "styletts2": styletts2,
    "speechbrain": speechbrain,
    "matplotlib": lambda: mlab.specgram(X, Fs=22050)[0],
    "panns": lambda: tagger(32000, 320),
    "clap": lambda: tagger(48000, 480),
    "clap-fused": lambda: tagger(48000, 480, htk=True, norm=None),
    "seamless-m4t": seamless_m4t,
    "kaldi": kaldi,
    "matlab": lambda: (
        abs(signal.stft(X, window=np.hamming(2048), nperseg=2048, boundary=None, padded=False)[2])
        * np.hamming(2048).sum()
    ),
    "python-speech-features": lambda: python_speech_features.logfbank(32768 * X),
    "audio-diffusion": audio_diffusion,
    "kaldi-mfcc": lambda: kaldi(mfcc=True),
    "lhotse": lambda: kaldi(1, 80, fmax=-400, frame={"snip_edges": False}),
    "ast": ast,
    "nemo": nemo,
    "vggish": vggish,
    "parallel-wavegan": lambda: wavegan(22050),
    "speecht5": lambda: wavegan(16000),
    "librosa-mfcc": lambda: librosa.feature.mfcc(y=X),
    "librosa": lambda: magnitudes(X),
    "librosa-mel": lambda: librosa.feature.melspectrogram(y=X),
    "librosa-pcen": lambda: librosa.pcen(2**31 * librosa.feature.melspectrogram(y=X, power=1)),
    "torch": lambda: magnitudes(X, window="boxcar", pad_mode="reflect"),
    "torchaudio": lambda: magnitudes(X, n_fft=400, hop_length=200, pad_mode="reflect") ** 2,
    "torchaudio-mel": lambda: mel(16000, 400, 200, 128, 2, htk=True, norm=None),
    "scipy-stft": lambda: np.abs(signal.stft(X)[2]),
    "scipy-spectrogram": lambda: signal.spectrogram(X, 22050)[2],
    "tensorflow": tensorflow,
    "tacotron2": lambda: np.log(np.maximum(mel(22050, 1024, 256, 80, fmax=8000), 1e-5)),
    "hifigan": lambda: hifigan(22050, 80, 1e-9, fmax=8000),
    "vits": lambda: hifigan(22050, 80, 1e-6),
    "bigvgan": lambda: hifigan(24000, 100, 1e-9),
    "bigvgan-22k": lambda: hifigan(22050, 80, 1e-9, fmax=8000),
    "bigvgan-v2-22k": lambda: hifigan(22050, 80, 1e-9),
    "bigvgan-v2-44k": lambda: hifigan(44100, 128, 1e-9),
    "bigvgan-v2-44k-512x": lambda: hifigan(44100, 128, 1e-9, 2048),
    "vocos": lambda: np.log(np.maximum(mel(24000, 1024, 256, 100, htk=True, norm=None), 1e-7)),
    "whisper": lambda: whisper(80),
    "whisper-128": lambda: whisper(128),
    "coqui": lambda: np.clip(8 * (decibels(mel(22050, 1024, 256, 80), 1e-8) + 80) / 100 - 4, -4, 4),
    "tacotron": tacotron,
    "autovc": lambda: (
        np.clip((decibels(mel(16000, 1024, 256, 80, fmin=90, fmax=7600)) + 84) / 100, 0, 1).T
    ),
    "riffusion": riffusion,
}


def measure_stoi_and_level(audio, original=X, sr=22050):
    """Return the STOI of rebuilt audio, and its level in dB above the original's."""
    size = min(len(audio), len(original))
    assert abs(len(audio) - len(original)) <= 512
    return stoi(original[:size], audio[:size], sr), db(rms(audio[:size]) / rms(original[:size]))
