"""Streaming: quality against delay beside RTISI-LA and lws, and the time of a push."""

import mmap
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import specinvert
from benchmarks.common import (
    ROOT,
    error_db,
    long_clip,
    machine,
    magnitudes,
    sc_db,
    short_clips,
    table,
)
from benchmarks.mel import SR, pesq, speech_clips
from benchmarks.peers import optional

LOOKAHEADS, HOP = (0, 1, 2, 3, 5, 7), 256
LINEAR, MEL = {"n_fft": 1024}, {"preset": "tacotron2"}


def streamed(values, lookahead, **settings):
    stream = specinvert.Stream(lookahead, **settings)
    return np.concatenate([stream.push(values), stream.flush()])


def ours(solver):
    def invert(y, lookahead):
        audio = streamed(s := magnitudes(y), lookahead, **LINEAR, length=len(y), solver=solver)
        return audio, sc_db(s, audio)

    return invert


def lws_online(y, lookahead):
    """At its own default of ten iterations. It needs a symmetric window, and is scored on that."""
    lws = optional("lws")
    method = lws.lws(lws.hann(1024), HOP, look_ahead=lookahead, mode="music")
    s = np.abs(method.stft(y.astype(float)))
    audio = method.istft(method.online_lws(method.nofuture_lws(s)))[: len(y)]
    return audio, error_db(np.abs(method.stft(audio)), s)


def figures(invert, solver, lookahead, clips, speech):
    def of_mel(y):
        mel = specinvert.analyze(y, **MEL).values
        return pesq(y, streamed(mel, lookahead, **MEL, length=len(y), solver=solver))

    return (
        np.mean([invert(y, lookahead)[1] for y in clips]),
        np.mean([pesq(y, invert(y, lookahead)[0]) for y in speech]),
        np.mean([of_mel(y) for y in speech]) if solver else np.nan,
    )


def quality():
    clips = [y for y, _ in short_clips(sr=SR).values()]
    speech = [y[shift:] for y in speech_clips() for shift in (0, 85, 170)]  # PESQ is noisy
    methods = {"The default": (ours("auto"), "auto"), "RTISI-LA (`gla`)": (ours("gla"), "gla")}
    if optional("lws"):
        methods["lws, online"] = lws_online, None
    found = {
        name: np.array([figures(*method, n, clips, speech) for n in LOOKAHEADS])
        for name, method in methods.items()
    }
    titles = ["Linear: `sc_db`", "Linear speech: PESQ", "Tacotron 2 mel: PESQ"]
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    delays = [1000 * specinvert.Stream(n, **LINEAR).latency / SR for n in LOOKAHEADS]
    for column, axes in enumerate(figure.subplots(1, 3)):
        for name, rows in found.items():
            axes.plot(delays, rows[:, column], "o-", label=name.replace("`", ""), markersize=4)
        axes.set(title=titles[column].replace("`", ""), xlabel="latency (ms)")
        axes.grid(alpha=0.3)
    figure.axes[0].legend()
    figure.savefig(ROOT / "docs" / "img" / "stream.png", dpi=100)
    rows = [
        (n, name, *(f"{x:.{1 + (x > 0)}f}" for x in rows[LOOKAHEADS.index(n)]))
        for n in (0, 3)
        for name, rows in found.items()
    ]
    return table(["Look-ahead", "Method", *titles], rows)


def pushes(stream, values):
    seconds = np.empty(values.shape[1])
    for index, frame in enumerate(values.T):
        began = time.perf_counter()
        stream.push(frame)
        seconds[index] = time.perf_counter() - began
    return seconds


def resident_megabytes():
    """Only Linux tells it."""
    status = Path("/proc/self/statm")
    return int(status.read_text().split()[1]) * mmap.PAGESIZE / 1e6 if status.exists() else np.nan


def speed(minutes=60):
    """One minute of frames goes into the same stream again and again."""
    rows = []
    for name, settings in {"Linear": LINEAR, "Tacotron 2 mel": MEL}.items():
        values = specinvert.analyze(long_clip(60), **settings).values
        stream, sizes = specinvert.Stream(**settings), []
        hops = np.ones((minutes, values.shape[1]))
        for minute in hops:
            minute[:] = pushes(stream, values) * SR / HOP
            sizes.append(resident_megabytes())
        rows.append(
            (
                name,
                f"{1 / hops.mean():.1f}",
                f"{np.percentile(hops, 99.9):.2f}",
                f"{np.median(hops[-1]) / np.median(hops[0]):.2f}",
                f"{sizes[-1] - sizes[0]:.1f}",
            )
        )
    header = ["Times real time", "99.9% of pushes, in hops", "Last minute's cost over first's"]
    return table(["Frames", *header, "Growth in MB"], rows)


if __name__ == "__main__":
    print(machine(), speed(), quality(), sep="\n")
