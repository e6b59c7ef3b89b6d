"""What the tests share: paths, signals, and measures that do not depend on specinvert."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import librosa
import numpy as np
import pytest
import soundfile

from specinvert.files.sources import read_source
from specinvert.notes import collected_notes
from specinvert.solvers.registry import all_solvers

ROOT = Path(__file__).resolve().parent.parent
CLIPS = ROOT / "tests" / "clips"
SPEECH = CLIPS / "speech.flac"
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "specinvert"]
AUDIO_SOLVERS = [name for name, cls in all_solvers().items() if "stft" in cls.transforms]
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the data in ../shared")


def read(path, dtype="float32"):
    """Samples as (..., time)."""
    return soundfile.read(path, dtype=dtype)[0].T


def read_values(name, **given):
    """Return the array in a file, whatever its reader has to say about it."""
    with collected_notes():
        return read_source(Path(name), given).values


@cache
def clip(name="speech", samples=None):
    signal = read(CLIPS / f"{name}.flac")[..., :samples]
    signal.flags.writeable = False
    return signal


def noise(shape, seed=0, dtype=float):
    rng = np.random.default_rng(seed)
    values = rng.standard_normal(shape)
    if np.dtype(dtype).kind == "c":
        values = values + 1j * rng.standard_normal(shape)
    return values.astype(dtype)


def tone(hz, amplitude=0.25, seconds=1.0, sr=22050):
    return (amplitude * np.sin(2 * np.pi * hz * np.arange(int(seconds * sr)) / sr)).astype("f4")


def magnitudes(signal, **stft):
    return np.abs(librosa.stft(signal, **stft))


def error(found, expected):
    return np.linalg.norm(np.ravel(found - expected)) / np.linalg.norm(np.ravel(expected))


def db(ratio):
    return 20 * np.log10(ratio)


def rms(signal):
    return np.sqrt(np.mean(np.square(signal, dtype=float)))


def sc_db(target, signal, **stft):
    return db(error(magnitudes(signal, **stft), target))


def run(*words, **options):
    """The real program, in a process of its own."""
    return subprocess.run([*COMMAND, *map(str, words)], capture_output=True, text=True, **options)
