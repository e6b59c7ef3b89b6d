"""Bendory et al.: non-convex phase retrieval from STFT measurements."""

from functools import partial

import numpy as np

import specinvert
from benchmarks.common import table
from benchmarks.papers.report import claims, figure, grid, lead, mean, rate, setup, verdict

SOLVERS = ["empirical-risk", "ncpc", "gla"]
SIGMAS = [0.1, 0.2, 0.25, 0.3, 0.4, 0.6, 0.8, 1.0]
SHORT_WINDOWS, WINDOWS, SNRS = [3, 4, 5, 6, 7, 9, 11], [7, 10, 15, 20], [2, 10, 20, 30, 40]
TRIALS, LOW_PASS = range(100), "-18:19"


def recovery(seed, n=53, damage=None, sigma=None, **changes):
    """The relative error on a Gaussian signal. `damage` changes the squared magnitudes."""
    rng = np.random.default_rng(seed)
    x, settings = rng.standard_normal(n), setup("bendory", **changes)
    power = specinvert.analyze(x, **settings).values ** 2
    if damage:
        power = np.maximum(damage(power, rng), 0)
    if sigma is not None:
        settings["init"] = x + sigma * rng.choice([-1, 1], n)
    if settings["solver"] == "gla":
        settings["n_iter"] = 1000
    result = specinvert.invert(np.sqrt(power), reference=x, **settings)
    return result.metrics.relative_error


def exact(seed):
    return recovery(seed, solver="ls", win_length=27, hop_length=1)


def basin(hop, sigma, seed):
    return recovery(seed, 43, sigma=sigma, solver="empirical-risk", win_length=11, hop_length=hop)


def noise_free(solver, win_length, seed, **changes):
    return recovery(seed, 31, solver=solver, win_length=win_length, **changes)


def gaussian(solver, snr, seed, **changes):
    def damage(power, rng):
        size = np.sqrt(np.mean(power[power > 0] ** 2)) * 10 ** (-snr / 20)
        return power + size * rng.standard_normal(power.shape)

    return recovery(seed, damage=damage, solver=solver, **changes)


def poisson(solver, win_length, seed, **changes):
    return recovery(
        seed,
        damage=lambda power, rng: rng.poisson(power),
        solver=solver,
        win_length=win_length,
        **changes,
    )


def contests(pool, **changes):
    """For each claim: its words, the solver that it favours, and each solver's scores by trial."""

    def errors(trial, at, solvers=SOLVERS, **more):
        return grid(pool, partial(trial, **changes, **more), solvers, at, TRIALS)

    low = {"solvers": SOLVERS[:2], "mask": LOW_PASS}
    return [
        (
            "Figure 5: NCPC has the highest success rate",
            1,
            (errors(noise_free, SHORT_WINDOWS) < 1e-3),
        ),
        ("Figure 6a: empirical risk is the best at 2 dB", 0, -errors(gaussian, SNRS[:1])),
        ("Figure 6b: NCPC is the best at W 7, in Poisson noise", 1, -errors(poisson, WINDOWS[:1])),
        (
            "Figure 7a: on low-pass data, empirical risk wins at 2 dB",
            0,
            -errors(gaussian, SNRS[:1], **low),
        ),
        ("Figure 7a: NCPC wins at 40 dB", 1, -errors(gaussian, SNRS[-1:], **low)),
        ("Figure 7b: NCPC wins at W 7, in Poisson noise", 1, -errors(poisson, WINDOWS[:1], **low)),
    ]


def judged(winner, scores):
    scores = scores.mean(axis=1)
    margin = lead(scores[winner], np.delete(scores, winner, axis=0))
    return ", ".join(
        f"{abs(s):.3f}" for s in scores.mean(axis=1)
    ), f"{margin:+.3f}: {verdict(margin.above())}"


def section(pool, folder):
    worst = grid(pool, exact, TRIALS).max()
    basins = grid(pool, basin, [2, 4], SIGMAS, TRIALS)
    within = [rate(basins[0, :4] < 1e-3), rate(basins[1, :3] < 1e-3)]
    as_stated, as_real = contests(pool), contests(pool, complex=False)
    rows = [
        (claim, *judged(winner, scores), *judged(winner, real))
        for (claim, winner, scores), (*_, real) in zip(as_stated, as_real, strict=True)
    ]
    from_truth = grid(
        pool, partial(gaussian, mask=LOW_PASS, sigma=0), SOLVERS[:2], SNRS[-1:], TRIALS
    )[:, 0]
    success = as_stated[0][2].mean(axis=2)
    by_snr, by_window, low_snr, low_window = (
        grid(pool, partial(trial, mask=mask), solvers, axis, TRIALS[:25]).mean(axis=2)
        for mask, solvers in [(None, SOLVERS), (LOW_PASS, SOLVERS[:2])]
        for trial, axis in [(gaussian, SNRS), (poisson, WINDOWS)]
    )

    def panel(title, x_label, x, values, y_label="mean relative error", scale="log"):
        return title, x_label, y_label, x, dict(zip(SOLVERS, values, strict=False)), scale

    hops = dict(zip(["hop 2", "hop 4"], basins.mean(axis=2), strict=True))
    panels = [
        ("Figure 3: basin", "perturbation", "mean relative error", SIGMAS, hops, "linear"),
        panel(
            "Figure 5: success", "window length", SHORT_WINDOWS, success, "success rate", "linear"
        ),
        panel("Figure 6a: Gaussian noise", "SNR (dB)", SNRS, by_snr),
        panel("Figure 6b: Poisson noise", "window length", WINDOWS, by_window),
        panel("Figure 7a: low pass, Gaussian", "SNR (dB)", SNRS, low_snr),
        panel("Figure 7b: low pass, Poisson", "window length", WINDOWS, low_window),
    ]
    return [
        "## Bendory et al. (2018): least squares, empirical risk and NCPC\n",
        f"Real Gaussian signals, rectangular windows of the paper's sizes, and its {len(TRIALS)} trials a point (25 in\n"
        "the plots of noise). All start from `ls`. GLA, the paper's Fienup, gets 1000 iterations, and\n"
        f"trust regions up to {setup('bendory')['n_iter']}. Squared magnitudes that noise makes negative are set to zero.\n",
        claims(
            [
                (
                    "`ls` is exact for N 53, W 27",
                    f"the largest relative error is {worst:.0e}",
                    worst < 1e-8,
                ),
                (
                    "Figure 3: empirical risk converges from perturbations up to 0.3 at hop 2, and 0.25 at hop 4",
                    "in {:.0%} and {:.0%} of those trials".format(*within),
                    min(within).above(0.97),
                ),
            ]
        ),
        "The paper's solvers are not told that the signal is real, and its claims are judged so. The last\n"
        "two columns have `complex: false`. Figures are success rates or relative errors of empirical risk,\n"
        "NCPC and GLA; the margin is that of the favoured solver over the best other.\n",
        table(
            [
                "The paper's claim",
                "As stated",
                "Margin: agree",
                "Told that it is real",
                "Margin: agree",
            ],
            rows,
        ),
        "NCPC gains on GLA by passing through complex signals, in which a stretch of the wrong sign can turn\n"
        "round. So `ncpc` does that even when it is told that the signal is real.\n",
        "In Gaussian noise on the squared magnitudes, empirical risk is the maximum-likelihood fit, and NCPC\n"
        "can win only where the other is stuck. Started from the true signal, Figure 7a at 40 dB gives\n"
        "{:.4f} and {:.4f}: the gap lies in what each minimises, and not in our search. The paper\n"
        "does not say how its solvers treat the bins that were cut; ours leave them out.\n".format(
            *map(mean, from_truth)
        ),
        figure(folder, "bendory", panels),
    ]
