"""Quality against time on the short clips, and the README's picture of it."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

import specinvert
from benchmarks import peers
from benchmarks.common import ROOT, magnitudes, sc_db, short_clips, timed


def auto(s, hop, length, n_iter):
    return specinvert.invert(s, hop_length=hop, length=length, n_iter=n_iter).audio


def _point(method, n_iter, signal):
    """A short call is repeated, since one pause would move its point."""
    s, times = magnitudes(signal), []
    while sum(times) < 0.15:
        seconds, audio = timed(lambda: method(s, 256, len(signal), n_iter))
        times.append(seconds)
    return np.median(times), sc_db(s, audio)


def _curves():
    """Name: rows of (mean seconds, mean `sc_db`). Every method takes its turn on each clip."""
    entrants = {
        "specinvert auto": (auto, [0, 2, 4, 6, 8, 12, 20, 40, 100, 300, 1000]),
        "librosa": (peers.librosa_griffinlim, [8, 32, 100, 1000]),
        "torchaudio": (peers.torchaudio(), [8, 32, 100, 300]),
        "pghipy": (peers.pghipy(), [0]),
    }
    trials = {
        name: [partial(_point, method, n) for n in counts]
        for name, (method, counts) in entrants.items()
        if method
    }
    if peers.lws():
        trials["lws, music mode"] = [lambda signal: peers.lws()(signal, 1024, 256)]
    clips = [signal for signal, _ in short_clips().values()]
    for runs in trials.values():
        runs[0](clips[0])  # imports and compilation
    points = [{name: [run(x) for run in runs] for name, runs in trials.items()} for x in clips]
    return {name: np.mean([clip[name] for clip in points], axis=0) for name in trials}


def _draw(curves):
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.add_subplot(
        xscale="log",
        xlabel="seconds for a 3 s clip",
        ylabel="spectral convergence (dB); lower is better",
    )
    for name, points in curves.items():
        axes.plot(*points.T, "o-" if len(points) > 1 else "D", label=name, markersize=4)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(ROOT / "docs" / "img" / "race.png", dpi=100)


def run():
    curves = _curves()
    _draw(curves)
    for name, label in ("librosa", "librosa at 1000 iterations"), ("lws, music mode", "lws"):
        found = f"{label} is missing"
        if name in curves:
            seconds, quality = curves[name][-1]
            times = [time for time, fit in curves["specinvert auto"] if fit <= quality]
            found = (
                f"{seconds / min(times):.0f} ({seconds:.3g} s / {min(times):.3g} s, at "
                f"{quality:.1f} dB)"
                if times
                else "not reached"
            )
        yield f"Time to the mean quality of {label}: theirs over `auto`'s", found
