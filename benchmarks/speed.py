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


def ours(sweep, threads, s, hop, length, n_iter):
    settings = {"solver": "fgla", "init": "random", "n_iter": n_iter, "threads": threads}
    with patch.dict(os.environ, SPECINVERT_BACKEND=sweep):
        return specinvert.invert(s, hop_length=hop, length=length, **settings).audio


def ratio(times, slow, fast="ours"):
    if slow not in times:
        return f"{slow} is missing"
    return f"{times[slow] / times[fast]:.1f} ({times[slow]:.3g} s / {times[fast]:.3g} s)"


def whole_call(seconds, n_fft, hop, methods):
    """FGLA at 100 iterations. Returns each method's seconds and `sc_db`."""
    signal = long_clip(seconds)
    s, audio = magnitudes(signal, n_fft, hop), {}

    def call(key, n_iter):
        audio[key] = methods[key](s, hop, len(signal), n_iter)

    medians({key: partial(call, key, 1) for key in methods}, 1)
    times = medians({key: partial(call, key, 100) for key in methods}, 3 if seconds > 2 else 9)
    return {key: (times[key], sc_db(s, audio[key], hop)) for key in methods}


def equal_terms():
    counts = sorted({1, backend.available_cores()})
    methods = {("librosa", 1): peers.librosa_griffinlim}
    if peers.torchaudio():
        methods |= {("torchaudio", n): partial(peers.torchaudio(), threads=n) for n in counts}
    for sweep in backend.available():
        for n in counts[: 1 if sweep == backend.NUMPY else None]:
            methods[f"specinvert, `{sweep}`", n] = partial(ours, sweep, n)
    found = whole_call(30, 1024, 256, methods)
    rows = []
    for (name, threads), (seconds, fit) in found.items():
        others = (found.get(key, [np.nan])[0] for key in [("librosa", 1), ("torchaudio", threads)])
        ratios = (f"{theirs / seconds:.1f}" for theirs in others)
        rows.append((name, threads, f"{fit:.1f}", f"{seconds:.3g}", *ratios))
    header = ["FGLA, 30 s", "Threads", "`sc_db`", "Seconds", "Over librosa", "Over torchaudio"]
    return table(header, rows)


def geometries():
    sweep, cores, rows = backend.selected(), backend.available_cores(), []
    methods = {"librosa": peers.librosa_griffinlim}
    methods |= {"one": partial(ours, sweep, 1), "all": partial(ours, sweep, cores)}
    for case in (30, 2048, 512), (30, 512, 128), (30, 400, 160), (2, 1024, 256):
        theirs, *others = (seconds for seconds, _ in whole_call(*case, methods).values())
        rows.append(("{} s at {}/{}".format(*case), *(f"{theirs / x:.1f}" for x in others)))
    return table(["FGLA: our speed over librosa's", "1 thread", f"{cores} threads"], rows)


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
    yield "An iteration: one thread over two", f"{times['one'] / times['two']:.2f}"
    for name in ("raar", "gladmm", "joint mel"):
        yield f"An iteration: {name} over FGLA", f"{times[name] / times['fgla']:.2f}"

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
    yield "PGHI, the whole call: pghipy over ours", ratio(whole, "pghipy")
    yield (
        "PGHI as a start, in FGLA iterations",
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
    yield "The default command on 5 s: a librosa script over ours", ratio(times, "librosa")
    times["plot"] -= times["matplotlib"] - times["numpy"]
    yield (
        "`--plot`, less Matplotlib's import, over the plain run",
        ratio(times, "plot"),
    )
    yield '`--help` over `python -c "import click"`', ratio(times, "help", "click")


def beside_fftw():
    if not (pyfftw := peers.optional("pyfftw")):
        return
    s = magnitudes(long_clip())
    times = iteration_seconds({"ours": (s, backend.selected(), {"threads": 1})})
    frames = pyfftw.zeros_aligned((s.shape[1], 1024), "float32")
    spectra = pyfftw.zeros_aligned(s.shape[::-1], "complex64")
    plans = pyfftw.FFTW(frames, spectra), pyfftw.FFTW(spectra, frames, direction="FFTW_BACKWARD")
    times |= medians({"fftw": lambda: [plan.execute() for plan in plans]}, 31)
    yield "FFTW's two transforms over a whole iteration, one thread each", ratio(times, "fftw")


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
        print(equal_terms(), geometries(), sep="\n", flush=True)
        rows = [*commands(Path(name)), *sweeps(), *beside_fftw(), *race.run()]
        print(table(["Ratio of times", "Measured"], rows), growth(Path(name)), sep="\n")


if __name__ == "__main__":
    main()
