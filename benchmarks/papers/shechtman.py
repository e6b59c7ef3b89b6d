"""Shechtman et al.: GESPAR."""

from functools import partial

import numpy as np

import specinvert
from benchmarks.common import table
from benchmarks.papers.report import claims, figure, grid, lead, mean, rate, setup

SOLVERS = ["gespar", "sparse-fienup"]
SPARSITIES, SNRS = [3, 5, 8, 12, 15], [15, 25, 40]
TRIALS, FEW_TRIALS, NOISY_TRIALS, LARGE_TRIALS = range(100), range(25), range(12), range(8)


def trial(s, seed, solver="gespar", n=64, snr=None, **params):
    """The relative error, the seconds, and the spectral convergence."""
    rng, x = np.random.default_rng([s, seed]), np.zeros(n)
    x[rng.choice(n, s, replace=False)] = rng.uniform(3, 4, s) * rng.choice([-1, 1], s)
    y = np.abs(np.fft.fft(x, 2 * n))
    if snr:
        y = np.abs(y + np.sqrt(np.mean(y**2)) * 10 ** (-snr / 20) * rng.standard_normal(2 * n))
    own = setup("shechtman")["params"] if solver == "gespar" else {}
    settings = setup(
        "shechtman", solver=solver, n_fft=2 * n, length=n, params=own | {"sparsity": s} | params
    )
    result = specinvert.invert(y, reference=x, **settings)
    return result.metrics.relative_error, result.seconds, result.metrics.sc


def noisy(solver, snr, seed):
    return trial(8, seed, solver, snr=snr, **({"max_swaps": 5000} if solver == "gespar" else {}))


def found(results):
    return results[..., 0] < 1e-3


def section(pool, folder):
    runs = {
        "GESPAR": grid(pool, trial, SPARSITIES, TRIALS),
        "GESPAR, our default `widen=2`": grid(
            pool, partial(trial, widen=2), SPARSITIES, FEW_TRIALS
        ),
        "GESPAR, upper bound 32": grid(
            pool, partial(trial, sparsity=32, max_swaps=5000), SPARSITIES, FEW_TRIALS
        ),
        "Sparse Fienup": grid(pool, partial(trial, solver="sparse-fienup"), SPARSITIES, FEW_TRIALS),
    }
    errors = grid(pool, noisy, SOLVERS, SNRS, NOISY_TRIALS)[..., 0]
    large = grid(pool, partial(trial, n=512, max_swaps=5000), [35], LARGE_TRIALS)[0]
    gespar, _, bounded, fienup = map(found, runs.values())
    easy = runs["GESPAR"][:3]
    missed = easy[easy[..., 0] >= 1e-3]
    twins = f"; misses: {len(missed)}, of which other signals with the same magnitudes: {(missed[:, 2] < 1e-6).sum()}"
    rows = [
        (name, len(results[0]), *(f"{rate(found(r)):.0%}, {r[:, 1].mean():.2f} s" for r in results))
        for name, results in runs.items()
    ]
    loose = mean(bounded.mean(axis=0) - gespar[:, : len(FEW_TRIALS)].mean(axis=0))
    robust = lead(*-errors.mean(axis=1))
    rates = {name.replace("`", ""): found(results).mean(axis=1) for name, results in runs.items()}
    panels = [
        ("Recovery", "sparsity", "success rate", SPARSITIES, rates, "linear"),
        (
            "Noise, at sparsity 8",
            "SNR (dB)",
            "mean relative error",
            SNRS,
            dict(zip(SOLVERS, errors.mean(axis=2), strict=True)),
            "log",
        ),
    ]
    return [
        "## Shechtman et al. (2014): GESPAR\n",
        "n 64, N 128, values from [-4, -3] and [3, 4]. A success is a relative error under 1e-3, up to\n"
        "shift, mirroring and sign. The paper starts on a support of the true size, which is `widen=1`.\n"
        "Success rate and mean time on one core, failures included:\n",
        table(["Method", "Trials", *(f"s {s}" for s in SPARSITIES)], rows),
        claims(
            [
                (
                    "Table I: 100% at s 3, 5 and 8",
                    "{:.0%}, {:.0%}, {:.0%}".format(*gespar.mean(axis=1))
                    + twins * bool(len(missed)),
                    not len(missed),
                ),
                ("Over 90% at s 15", f"{rate(gespar[-1]):.0%}", rate(gespar[-1]).above(0.9)),
                (
                    "That is far above sparse Fienup",
                    f"which has {rate(fienup[-1]):.0%}",
                    rate(fienup[-1]).high < rate(gespar[-1]).low,
                ),
                (
                    "A loose upper bound on s costs little (here: under 0.1 in success rate)",
                    f"it changes the rate over all s by {loose:+.2f}",
                    loose.above(-0.1),
                ),
                (
                    "GESPAR stands noise better than sparse Fienup",
                    f"its relative error is lower by {robust:+.3f} ({len(NOISY_TRIALS)} trials a point)",
                    robust.above(),
                ),
            ]
        ),
        f"At n 512 and s 35, where the paper gives only a time, 26 s, ours takes {mean(large[:, 1]):.0f} s and\n"
        f"recovers {rate(found(large)):.0%} of {len(large)} signals.\n",
        figure(folder, "shechtman", panels),
    ]
