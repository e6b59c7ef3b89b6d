"""Clips, timing and tables for every benchmark."""

import os
import platform
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

import librosa
import numpy as np
import soundfile

from specinvert.engine import backend

ROOT = Path(__file__).resolve().parent.parent
_RECORDINGS = ROOT.parent / "shared" / "clips"
_LONG_SECONDS = 20
COMMAND = [sys.executable, "-m", "specinvert"]


def clip_folder():
    """CLIPS, else the recordings beside the checkout, else the project's own samples."""
    fallback = _RECORDINGS if _RECORDINGS.is_dir() else ROOT / "tests" / "clips"
    return Path(os.environ.get("CLIPS") or fallback)


def clip_paths():
    suffixes = (".wav", ".flac", ".ogg", ".mp3")
    paths = sorted(p for p in clip_folder().glob("*") if p.suffix.lower() in suffixes)
    if not paths:
        raise SystemExit(
            f"error: there is no audio in {clip_folder()}. Set CLIPS to a folder of it."
        )
    return paths


def load(path, seconds=None, sr=None):
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    mono = samples[: seconds and int(seconds * rate)].mean(axis=1)
    return (librosa.resample(mono, orig_sr=rate, target_sr=sr), sr) if sr else (mono, rate)


def short_clips(seconds=3, sr=None):
    """Name: (mono samples, rate). A long piece is left out where there are short ones."""
    paths = [p for p in clip_paths() if soundfile.info(p).duration < _LONG_SECONDS]
    return {path.stem: load(path, seconds, sr) for path in paths or clip_paths()}


def long_clip(seconds=30):
    """The longest clip at 22.05 kHz, cut or repeated to this length."""
    longest = max(clip_paths(), key=lambda path: soundfile.info(path).duration)
    return np.resize(load(longest, sr=22050)[0], int(seconds * 22050))


def magnitudes(signal, n_fft=1024, hop_length=256):
    return np.abs(librosa.stft(signal, n_fft=n_fft, hop_length=hop_length))


def noisy(target, noise_db, seed):
    errors = noise_db * np.random.default_rng(seed).standard_normal(target.shape, "float32")
    return target * 10 ** (errors / 20)


def error_db(found, target):
    return float(20 * np.log10(np.linalg.norm(found - target) / np.linalg.norm(target)))


def sc_db(target, audio, hop_length=256):
    """Measured with librosa's transform, whoever made the audio."""
    return error_db(magnitudes(np.asarray(audio), 2 * len(target) - 2, hop_length), target)


def timed(call):
    began = time.perf_counter()
    value = call()
    return time.perf_counter() - began, value


def medians(calls, repeats=5):
    """Median seconds of each call. Repeats are interleaved, so that drift hits all alike."""
    times = {name: [] for name in calls}
    for _ in range(repeats):
        for name, call in calls.items():
            times[name].append(timed(call)[0])
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def table(header, rows):
    """Markdown."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else []
    name = names[0] if names else platform.machine()
    return f"{name}, {backend.available_cores()} cores, back end {backend.selected()}"


def peak_megabytes(*words):
    """Runs the command line; returns its resident peak, its seconds and its standard output.

    A small process stands between, since a child's peak starts from its parent's size.
    """
    watcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    command = [sys.executable, "-c", watcher, *COMMAND, *map(str, words)]
    seconds, done = timed(lambda: subprocess.run(command, capture_output=True, check=True))
    unit = 1 if sys.platform == "darwin" else 1024
    return int(done.stderr.split()[-1]) * unit / 1e6, seconds, done.stdout
