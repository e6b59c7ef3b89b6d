"""Speed beside the peers, as ratios of medians of interleaved repeats."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import soundfile

import specinvert
from benchmarks import peers, race
from benchmarks.common import (
    COMMAND,
    long_clip,
    machine,
    magnitudes,
    medians,
    peak_megabytes,
    sc_db,
    table,
)
from specinvert.engine import backend
from specinvert.operators.stft import Framing, Stft
from specinvert.solvers.methods.pghi import Pghi
from specinvert.solvers.problem import Problem

LIBROSA_SCRIPT = """
import librosa, soundfile
y, sr = soundfile.read("a.wav", dtype="float32")
soundfile.write("b.wav", librosa.griffinlim(abs(librosa.stft(y)), length=len(y)), sr)
"""


def ours(s, hop, length, n_iter):
    return specinvert.griffinlim(s, hop_length=hop, length=length, n_iter=n_iter, random_state=0)


def ratio(times, slow, fast="ours"):
    if slow not in times:
        return f"{slow} is missing"
    return f"{times[slow] / times[fast]:.1f} ({times[slow]:.3g} s / {times[fast]:.3g} s)"


def whole_call(seconds, n_fft, hop, targets):
    """FGLA at 100 iterations. `targets` has the ratio wanted over each peer."""
    signal = long_clip(seconds)
    s, audio = magnitudes(signal, n_fft, hop), {}
    methods = {"ours": ours, "librosa": peers.librosa_griffinlim}
    if "torchaudio" in targets and peers.torchaudio():
        methods["torchaudio"] = peers.torchaudio()

    def call(name, n_iter):
        audio[name] = methods[name](s, hop, len(signal), n_iter)

    medians({name: partial(call, name, 1) for name in methods}, 1)
    times = medians({name: partial(call, name, 100) for name in methods}, 3 if seconds > 2 else 9)
    for peer, target in targets.items():
        fits = " and ".join(
            f"{sc_db(s, audio[name], hop):.1f}" for name in (peer, "ours") if name in audio
        )
        yield (
            f"FGLA, {seconds} s at {n_fft}/{hop}: {peer} over ours ({fits} dB)",
            target,
            ratio(times, peer),
        )


def whole_calls():
    yield from whole_call(30, 1024, 256, {"librosa": 30, "torchaudio": 12})
    for case in (30, 2048, 512), (30, 512, 128), (30, 400, 160), (2, 1024, 256):
        yield from whole_call(*case, {"librosa": 20})


def iteration_seconds(cases, repeats=7):
    """Each case is (spectrogram, back end, settings)."""
    found = {name: [] for name in cases}
    for _ in range(repeats):
        for name, (values, sweep, settings) in cases.items():
            with patch.dict(os.environ, SPECINVERT_BACKEND=sweep):
                settings = {"solver": "fgla", "init": "random", "n_iter": 20} | settings
                history = specinvert.invert(values, **settings).history
            found[name].append((history[-1].seconds - history[1].seconds) / (len(history) - 2))
    return {name: float(np.median(seconds)) for name, seconds in found.items()}


def sweeps():
    signal, best = long_clip(), backend.selected()
    linear, mel = (specinvert.analyze(signal, n_fft=1024, n_mels=bands) for bands in (0, 80))
    cases = {name: (linear, best, {"solver": name}) for name in ("fgla", "raar", "gladmm")}
    cases |= {
        "joint mel": (mel, best, {}),
        "one": (linear, best, {"threads": 1}),
        "two": (linear, best, {"threads": 2}),
    }
    times = iteration_seconds(cases, 11)
    yield "An iteration: one thread over two", "1.7", f"{times['one'] / times['two']:.2f}"
    for name in ("raar", "gladmm", "joint mel"):
        yield f"An iteration: {name} over FGLA", "at most 1.6", f"{times[name] / times['fgla']:.2f}"

    s = magnitudes(signal)
    stft = Stft(np.hanning(1025)[:-1], Framing(1024, 256, 512, 512), len(signal))
    problem = Problem.whole(stft, s.T[None], backend.available_cores())
    calls = {
        "ours": lambda: specinvert.invert(s, solver="pghi"),
        "start": lambda: Pghi().solve(problem),
    }
    if peers.pghipy():
        calls["pghipy"] = lambda: peers.pghipy()(s, 256, len(signal))
    whole = medians(calls, 7)
    yield "PGHI, the whole call: pghipy over ours", "10", ratio(whole, "pghipy")
    yield (
        "PGHI as a start, in FGLA iterations",
        "at most 30",
        f"{whole['start'] / times['fgla']:.0f}",
    )


def commands(folder):
    soundfile.write(folder / "a.wav", long_clip(5), 22050)
    lines = {
        "ours": [*COMMAND, "invert", "a.wav"],
        "plot": [*COMMAND, "invert", "a.wav", "--plot", "a.png"],
        "matplotlib": [sys.executable, "-c", "import matplotlib.figure"],
        "numpy": [sys.executable, "-c", "import numpy"],
        "librosa": [sys.executable, "-c", LIBROSA_SCRIPT],
        "help": [*COMMAND, "--help"],
        "click": [sys.executable, "-c", "import click"],
    }
    run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
    times = medians({name: partial(run, line) for name, line in lines.items()}, 5)
    yield "The default command on 5 s: a librosa script over ours", "5", ratio(times, "librosa")
    times["plot"] -= times["matplotlib"] - times["numpy"]
    yield (
        "`--plot`, less Matplotlib's import, over the plain run",
        "at most 2",
        ratio(times, "plot"),
    )
    yield '`--help` over `python -c "import click"`', "at most 2", ratio(times, "help", "click")


def back_ends():
    s = magnitudes(long_clip())
    cases = {(name, n): (s, name, {"threads": n}) for name in backend.available() for n in (1, 2)}
    times = iteration_seconds(cases, 3)
    rows = [
        (name, *(f"{1e3 * times[name, n]:.1f}" for n in (1, 2))) for name in backend.available()
    ]
    fftw = "missing"
    if pyfftw := peers.optional("pyfftw"):
        frames = pyfftw.zeros_aligned((s.shape[1], 1024), "float32")
        spectra = pyfftw.zeros_aligned(s.shape[::-1], "complex64")
        plans = (
            pyfftw.FFTW(frames, spectra),
            pyfftw.FFTW(spectra, frames, direction="FFTW_BACKWARD"),
        )
        fftw = (
            f"{1e3 * medians({'fftw': lambda: [plan.execute() for plan in plans]}, 31)['fftw']:.1f}"
        )
    return table(
        ["An FGLA iteration on 30 s, in ms", "1 thread", "2 threads"],
        [*rows, ("FFTW's two transforms alone", fftw, "")],
    )


def growth(folder):
    rows = []
    for seconds in (3, 30, 300):
        soundfile.write(folder / "a.wav", long_clip(seconds), 22050)
        runs = [peak_megabytes("invert", folder / "a.wav", "--n-fft", 1024)[:2] for _ in range(3)]
        peak, wall = np.median(runs, axis=0)
        rows.append((f"{seconds} s", f"{wall:.2f}", f"{peak:.0f}"))
    return table(["The default command at 1024/256", "Seconds", "Peak MB"], rows)


def main():
    print(f"{machine()}\n", flush=True)
    with tempfile.TemporaryDirectory() as name:
        rows = [*commands(Path(name)), *sweeps(), *whole_calls(), *race.run()]
        print(
            table(["Case", "Target", "Measured"], rows), back_ends(), growth(Path(name)), sep="\n"
        )


if __name__ == "__main__":
    main()
