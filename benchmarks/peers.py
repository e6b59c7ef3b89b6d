"""Other inverters, as functions from (magnitudes, hop, length, n_iter) to audio.

All but librosa are optional: a loader gives None for one that is not installed.
"""

import importlib
import sys
from functools import cache
from unittest.mock import MagicMock

import librosa
import numpy as np

from benchmarks.common import error_db, timed
from specinvert.engine.backend import available_cores


def optional(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


def librosa_griffinlim(s, hop, length, n_iter):
    return librosa.griffinlim(s, hop_length=hop, length=length, n_iter=n_iter, random_state=0)


@cache
def torchaudio():
    if not (torch := optional("torch")):
        return None
    # griffinlim is plain torch code; the compiled library does not load beside every torch build.
    sys.modules["torchaudio._extension"] = MagicMock(_IS_TORCHAUDIO_EXT_AVAILABLE=False)
    if not (module := optional("torchaudio")):
        return None
    torch.set_num_threads(available_cores())

    def invert(s, hop, length, n_iter, threads=None):
        torch.set_num_threads(threads or available_cores())
        n_fft = 2 * len(s) - 2
        arguments = torch.hann_window(n_fft), n_fft, hop, n_fft, 1.0, n_iter, 0.99, length, True
        return module.functional.griffinlim(torch.from_numpy(s), *arguments).numpy()

    return invert


@cache
def distill_mos():
    """A function from samples at 16 kHz to the rating that this model predicts for them."""
    if not (torchaudio() and (module := optional("distillmos"))):
        return None
    torch, model = optional("torch"), module.ConvTransformerSQAModel().eval()
    return torch.no_grad()(lambda samples: float(model(torch.from_numpy(samples)[None])))


@cache
def lws():
    """A function from (signal, n_fft, hop) to its seconds and `sc_db`.

    lws needs a symmetric window, so it is given its own transform, and scored on that.
    """
    if not (module := optional("lws")):
        return None
    processor = cache(lambda n_fft, hop: module.lws(module.hann(n_fft), hop, mode="music"))

    def measure(signal, n_fft, hop):
        method = processor(n_fft, hop)
        s = np.abs(method.stft(signal.astype(float)))
        seconds, audio = timed(lambda: method.istft(method.run_lws(s)))
        return seconds, error_db(np.abs(method.stft(audio[: len(signal)])), s)

    return measure


@cache
def pghipy():
    if not (module := optional("pghipy")):
        return None

    def invert(s, hop, length, n_iter=None):
        n_fft = 2 * len(s) - 2
        phase = module.pghi(s.T.astype(float), n_fft, hop, gamma=0.25645 * n_fft**2, tol=1e-5)
        return librosa.istft(s * np.exp(1j * phase.T), hop_length=hop, length=length)

    return invert
