"""Shechtman et al.: GESPAR."""

from functools import partial

import numpy as np

import specinvert
from benchmarks.common import table
from benchmarks.papers.report import claims, figure, grid, setup

SOLVERS = ["gespar", "sparse-fienup"]
SPARSITIES, SNRS = [3, 5, 8, 12, 15], [15, 25, 40]
TRIALS, FEW_TRIALS, NOISY_TRIALS, LARGE_TRIALS = range(100), range(25), range(8), range(4)


def trial(s, seed, solver="gespar", n=64, snr=None, **params):
    """The relative error, the seconds, and the spectral convergence."""
    rng, x = np.random.default_rng([s, seed]), np.zeros(n)
    x[rng.choice(n, s, replace=False)] = rng.uniform(3, 4, s) * rng.choice([-1, 1], s)
    y = np.abs(np.fft.fft(x, 2 * n))
    if snr:
        y = np.abs(y + np.sqrt(np.mean(y**2)) * 10 ** (-snr / 20) * rng.standard_normal(2 * n))
    settings = setup(
        "shechtman", solver=solver, n_fft=2 * n, length=n, params={"sparsity": s} | params
    )
    result = specinvert.invert(y, reference=x, **settings)
    return result.metrics.relative_error, result.seconds, result.metrics.sc


def noisy(solver, snr, seed):
    return trial(8, seed, solver, snr=snr, **({"max_swaps": 5000} if solver == "gespar" else {}))


def rate(results):
    return (results[..., 0] < 1e-3).mean(axis=-1)


def section(pool, folder):
    runs = {
        "GESPAR": grid(pool, trial, SPARSITIES, TRIALS),
        "GESPAR, `widen=1`": grid(pool, partial(trial, widen=1), SPARSITIES, FEW_TRIALS),
        "GESPAR, upper bound 32": grid(
            pool, partial(trial, sparsity=32, max_swaps=5000), SPARSITIES, FEW_TRIALS
        ),
        "Sparse Fienup": grid(pool, partial(trial, solver="sparse-fienup"), SPARSITIES, FEW_TRIALS),
    }
    errors = grid(pool, noisy, SOLVERS, SNRS, NOISY_TRIALS)[..., 0].mean(axis=2)
    large = grid(pool, partial(trial, n=512, max_swaps=5000), [35], LARGE_TRIALS)[0]
    gespar, _, bounded, fienup = map(rate, runs.values())
    easy = runs["GESPAR"][:3]
    missed = easy[easy[..., 0] >= 1e-3]
    twins = f"; {(missed[:, 2] < 1e-6).sum()} of the {len(missed)} misses are other signals with the same magnitudes"
    rows = [
        (name, len(results[0]), *(f"{rate(r):.0%}, {r[:, 1].mean():.2f} s" for r in results))
        for name, results in runs.items()
    ]
    rates = {name.replace("`", ""): rate(results) for name, results in runs.items()}
    panels = [
        ("Recovery", "sparsity", "success rate", SPARSITIES, rates, "linear"),
        (
            "Noise, at sparsity 8",
            "SNR (dB)",
            "mean relative error",
            SNRS,
            dict(zip(SOLVERS, errors, strict=True)),
            "log",
        ),
    ]
    return [
        "## Shechtman et al. (2014): GESPAR\n",
        "n 64, N 128, values from [-4, -3] and [3, 4]. A success is a relative error under 1e-3, up to\n"
        "shift, mirroring and sign. `widen=1` starts on a support of the true size, as the paper does.\n"
        "Success rate and mean time on one core, failures included:\n",
        table(["Method", "Trials", *(f"s {s}" for s in SPARSITIES)], rows),
        claims(
            [
                (
                    "Table I: 100% at s 3, 5 and 8",
                    "{:.0%}, {:.0%}, {:.0%}".format(*gespar) + twins * bool(len(missed)),
                    not len(missed),
                ),
                (
                    "Over 90% at s 15, far above sparse Fienup",
                    f"{gespar[-1]:.0%}, against {fienup[-1]:.0%}",
                    gespar[-1] >= 0.9 > fienup[-1],
                ),
                (
                    "A loose upper bound on s changes little",
                    f"{bounded.mean():.0%} over all s, against {gespar.mean():.0%}",
                    bounded.mean() > gespar.mean() - 0.1,
                ),
                (
                    "GESPAR stands noise better than sparse Fienup",
                    f"mean relative error {errors[0].mean():.3f}, against {errors[1].mean():.3f} ({len(NOISY_TRIALS)} trials a point)",
                    errors[0].mean() < errors[1].mean(),
                ),
                (
                    "n 512 with s 35 is recovered, in 26 s on average",
                    f"{rate(large):.0%} of {len(large)} trials, in {large[:, 1].mean():.0f} s on average",
                    rate(large) == 1,
                ),
            ]
        ),
        figure(folder, "shechtman", panels),
    ]
