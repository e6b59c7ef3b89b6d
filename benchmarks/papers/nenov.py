"""Nenov et al.: the accelerated Griffin-Lim algorithm."""

from itertools import islice

import numpy as np

import specinvert
from benchmarks.common import short_clips
from benchmarks.papers.report import claims, figure, grid, lead, numbers, setup
from specinvert.operators.stft import Framing, Stft
from specinvert.operators.windows import make_window
from specinvert.solvers.methods.griffin_lim import Agla
from specinvert.solvers.problem import Problem
from specinvert.solvers.starts import make_start

SAFE = {"alpha": 0.09, "beta": 1.1, "gamma": 0.2}
FAST = [("fgla", {}), ("agla", {}), ("raar", {}), ("dm", {})]
GUARANTEED = [("gla", {}), ("fgla", {"alpha": 0.49}), ("agla", SAFE)]


def descent_margins(signal, n_iter=100):
    """By how much each iteration meets Theorem IV.1, relative to its right side; K1 and K2."""
    alpha, beta, gamma = SAFE.values()
    k1 = ((1 - gamma) * (1 + alpha) * (1 + alpha - beta) + 1 - alpha - alpha**2) / gamma
    k2 = ((1 - gamma) * (beta - alpha * beta + alpha**2) + alpha - alpha**2) / gamma
    a = Stft(make_window("gauss", 256, 32 * 256), Framing(256, 32, 128, 128), len(signal))
    problem = Problem.whole(a, np.abs(a.forward(signal[None].astype(float))))
    start = make_start(problem, "zero")

    def coefficients(x):
        return a.forward(problem.sweeper.samples(x))

    def squared(values):
        return (a.weights * np.abs(values) ** 2).sum()

    t = d = coefficients(start)
    margins, right = [], squared(np.abs(t) - problem.magnitudes)
    for projected in islice(Agla(**SAFE).iterate(problem, start), n_iter):
        change = (1 - gamma) * d + gamma * coefficients(projected.signal) - t
        t = t + change
        distance, d = squared(np.abs(t + alpha * change) - problem.magnitudes), t + beta * change
        margins.append(1 - (distance + k1 * squared(change)) / right)
        right = distance + k2 * squared(change)
    return np.array(margins), k1, k2


def curve(init, method, signal):
    spectrogram = specinvert.analyze(signal, **setup("nenov"))
    settings = setup("nenov", solver=method[0], params=method[1], init=init, trace=True)
    return [step.ssnr_db for step in specinvert.invert(spectrogram, **settings).history]


def section(pool, folder):
    clips = [signal for signal, _ in short_clips(2).values()]
    starts = [setup("nenov")["init"], "pghi", "zero"]
    fast = grid(pool, curve, starts, FAST, clips)
    safe = grid(pool, curve, starts[:1], GUARANTEED, clips)[0]
    margin = min(margins.min() for margins, _, _ in pool.map(descent_margins, clips))
    (zero, pghi, _), (gla, *guaranteed) = fast[..., -1], safe[..., -1]
    over_gla = [lead(method, gla) for method in guaranteed]
    panels = [
        (
            title,
            "iteration",
            "mean SSNR (dB)",
            range(1, 101),
            {m[0]: y.mean(axis=0) for m, y in zip(methods, ys, strict=True)},
            "linear",
        )
        for title, methods, ys in [
            ("From zero phase", FAST, fast[0]),
            ("From PGHI", FAST, fast[1]),
            ("Guaranteed parameters", GUARANTEED, safe),
        ]
    ]
    return [
        "## Nenov et al. (2023): accelerated Griffin-Lim\n",
        "Gaussian window, hop 32, 256 channels, the first 2 s of each clip. The paper's zero phase is\n"
        "`zero-absolute`; `zero` is librosa's. Neither has a seed. SSNR in dB after 100 iterations:\n",
        numbers(
            ["Start", *(name for name, _ in FAST)], [f"`{s}`" for s in starts], fast[..., -1], ".1f"
        ),
        claims(
            [
                *(
                    (
                        f"AGLA beats FGLA on average, from {start}",
                        f"by {lead(agla, fgla):+.2f} dB",
                        lead(agla, fgla).above(),
                    )
                    for start, (fgla, agla, *_) in [("zero phase", zero), ("PGHI", pghi)]
                ),
                (
                    "DM is the best on average, from zero phase",
                    f"{lead(zero[3], zero[:3]):+.2f} dB over the best other",
                    lead(zero[3], zero[:3]).above(),
                ),
                (
                    "Guaranteed parameters are slightly faster than GLA",
                    "FGLA by {:+.2f} dB, and AGLA by {:+.2f}".format(*over_gla),
                    min(over_gla, key=lambda found: found.low).above(),
                ),
                (
                    "Theorem IV.1: the descent inequality holds",
                    f"its smallest relative margin over all clips and iterations is {margin:.1e}",
                    margin >= 0,
                ),
            ]
        ),
        figure(folder, "nenov", panels),
    ]
