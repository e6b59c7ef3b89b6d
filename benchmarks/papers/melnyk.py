"""Melnyk: Amplitude Flow and Error Reduction."""

import numpy as np

import specinvert
from benchmarks.papers.report import claims, figure, grid, setup

SNR, SEEDS = 10**4.5, range(10)


def losses(hop, solver, seed):
    rng, settings = (
        np.random.default_rng(seed),
        setup("melnyk", hop_length=hop, solver=solver, seed=seed),
    )
    power = specinvert.analyze([1, 1j] @ rng.standard_normal((2, 256)), **settings).values ** 2
    counts = rng.poisson(power * SNR * power.sum() / (power**2).sum())
    return [step.residual**2 for step in specinvert.invert(np.sqrt(counts), **settings).history]


def section(pool, folder):
    curves = grid(pool, losses, [1, 16], ["af", "er"], SEEDS)
    full, sparse = np.abs(curves[:, 0] / curves[:, 1] - 1).max(axis=-1)
    rise = (curves[..., 1:] / curves[..., :-1] - 1).max()
    panels = [
        (title, "iteration", "loss / ||y||^2", range(500), {"af": af, "er": er}, "log")
        for title, (af, er) in zip(["Full STFT", "Shift 16"], curves[:, :, 0], strict=True)
    ]
    return [
        "## Melnyk (2022): Amplitude Flow and Error Reduction\n",
        "Figure 1: 256 random complex samples, the paper's chirped window, Poisson noise at 45 dB,\n"
        f"500 iterations from a random start. The figures cover {len(SEEDS)} signals, and the plot shows the first.\n",
        claims(
            [
                (
                    "AF equals ER for the full STFT",
                    f"their losses differ by at most {full.max():.0e}, relatively",
                    full.max() < 1e-6,
                ),
                (
                    "They differ at shift 16",
                    f"at their furthest, by a factor of {1 + sparse.min():.1f} to {1 + sparse.max():.1f}",
                    sparse.min() > 0.01,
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
