"""Melnyk: Amplitude Flow and Error Reduction."""

import numpy as np

import specinvert
from benchmarks.papers.report import claims, figure, grid, setup

SNR = 10**4.5


def losses(hop, solver):
    rng, settings = np.random.default_rng(0), setup("melnyk", hop_length=hop, solver=solver)
    power = specinvert.analyze([1, 1j] @ rng.standard_normal((2, 256)), **settings).values ** 2
    counts = rng.poisson(power * SNR * power.sum() / (power**2).sum())
    return [step.residual**2 for step in specinvert.invert(np.sqrt(counts), **settings).history]


def section(pool, folder):
    curves = grid(pool, losses, [1, 16], ["af", "er"])
    full, sparse = np.abs(curves[:, 0] / curves[:, 1] - 1).max(axis=1)
    rise = (curves[..., 1:] / curves[..., :-1] - 1).max()
    panels = [
        (title, "iteration", "loss / ||y||^2", range(500), {"af": af, "er": er}, "log")
        for title, (af, er) in zip(["Full STFT", "Shift 16"], curves, strict=True)
    ]
    return [
        "## Melnyk (2022): Amplitude Flow and Error Reduction\n",
        "Figure 1: 256 random complex samples, the paper's chirped window, Poisson noise at 45 dB,\n"
        "500 iterations from a random start.\n",
        claims(
            [
                (
                    "AF equals ER for the full STFT",
                    f"their losses differ by at most {full:.0e}, relatively",
                    full < 1e-6,
                ),
                (
                    "They differ at shift 16",
                    f"by up to a factor of {1 + sparse:.1f}",
                    sparse > 0.01,
                ),
                (
                    "Neither raises the loss",
                    f"the largest relative change in a step is {rise:+.0e}",
                    rise < 1e-12,
                ),
            ]
        ),
        figure(folder, "melnyk", panels),
    ]
