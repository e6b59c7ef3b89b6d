"""Streaming: quality against delay beside RTISI-LA and lws, and the time of a push."""

import time
import tracemalloc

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


def speed(minutes=3):
    """The memory is that which the stream holds, after 10 s and again after 60 s."""
    rows = []
    for name, settings in {"Linear": LINEAR, "Tacotron 2 mel": MEL}.items():
        values = specinvert.analyze(long_clip(60 * minutes), **settings).values
        seconds, stream, sizes = (
            pushes(specinvert.Stream(**settings), values),
            specinvert.Stream(**settings),
            [],
        )
        tracemalloc.start()
        for part in np.split(values[:, : 60 * SR // HOP], [10 * SR // HOP], axis=1):
            pushes(stream, part)
            sizes.append(f"{tracemalloc.get_traced_memory()[0] / 1e3:.0f}")
        tracemalloc.stop()
        slowest = np.percentile(seconds, 99.9) * SR / HOP
        rows.append((name, f"{HOP / SR / seconds.mean():.1f}", f"{slowest:.2f}", ", ".join(sizes)))
    header = [
        "A frame at a time",
        "Times real time",
        "99.9% of pushes, in hops",
        "kB at 10 and 60 s",
    ]
    return table(header, rows)


if __name__ == "__main__":
    print(machine(), speed(), quality(), sep="\n")
