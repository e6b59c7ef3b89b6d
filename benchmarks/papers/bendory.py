"""Bendory et al.: non-convex phase retrieval from STFT measurements."""

from functools import partial

import numpy as np

import specinvert
from benchmarks.papers.report import claims, figure, grid, setup

SOLVERS = ["empirical-risk", "ncpc", "gla"]
SIGMAS = [0.1, 0.2, 0.25, 0.3, 0.4, 0.6, 0.8, 1.0]
SHORT_WINDOWS, WINDOWS, SNRS = [3, 4, 5, 6, 7, 9, 11], [7, 10, 15, 20], [2, 10, 20, 30, 40]
TRIALS, NOISY_TRIALS = range(50), range(20)


def recovery(seed, n=53, damage=None, sigma=None, **changes):
    """The relative error on a Gaussian signal. `damage` changes the squared magnitudes."""
    rng = np.random.default_rng(seed)
    x, settings = rng.standard_normal(n), setup("bendory", **changes)
    power = specinvert.analyze(x, **settings).values ** 2
    if damage:
        power = np.maximum(damage(power, rng), 0)
    if sigma:
        settings["init"] = x + sigma * rng.choice([-1, 1], n)
    n_iter = 1000 if settings["solver"] == "gla" else 100
    result = specinvert.invert(np.sqrt(power), reference=x, n_iter=n_iter, **settings)
    return result.metrics.relative_error


def exact(seed):
    return recovery(seed, solver="ls", win_length=27, hop_length=1)


def basin(hop, sigma, seed):
    return recovery(seed, 43, sigma=sigma, solver="empirical-risk", win_length=11, hop_length=hop)


def noise_free(solver, win_length, seed):
    return recovery(seed, 31, solver=solver, win_length=win_length)


def gaussian(solver, snr, seed, mask=None):
    def damage(power, rng):
        size = np.sqrt(np.mean(power[power > 0] ** 2)) * 10 ** (-snr / 20)
        return power + size * rng.standard_normal(power.shape)

    return recovery(seed, damage=damage, solver=solver, mask=mask)


def poisson(solver, win_length, seed, mask=None):
    return recovery(
        seed,
        damage=lambda power, rng: rng.poisson(power),
        solver=solver,
        win_length=win_length,
        mask=mask,
    )


def section(pool, folder):
    worst = grid(pool, exact, TRIALS).max()
    basins = grid(pool, basin, [2, 4], SIGMAS, TRIALS)
    success = (grid(pool, noise_free, SOLVERS, SHORT_WINDOWS, TRIALS) < 1e-3).mean(axis=2)
    by_snr, by_window, low_snr, low_window = (
        grid(pool, partial(trial, mask=mask), solvers, axis, NOISY_TRIALS).mean(axis=2)
        for mask, solvers in [(None, SOLVERS), ("-18:19", SOLVERS[:2])]
        for trial, axis in [(gaussian, SNRS), (poisson, WINDOWS)]
    )
    within = [(basins[0, :4] < 1e-3).mean(), (basins[1, :3] < 1e-3).mean()]

    def named(values):
        return ", ".join(
            f"{name} {value:.3f}" for name, value in zip(SOLVERS, values, strict=False)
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
        f"Real Gaussian signals and rectangular windows of the paper's sizes; {len(TRIALS)} trials a point, or {len(NOISY_TRIALS)}\n"
        "with noise (the paper has 100). GLA, the paper's Fienup, gets 1000 iterations and the others\n"
        "100. Squared magnitudes that noise makes negative are set to zero. Figures are mean relative\n"
        "errors unless stated. Every solver is told that the signal is real.\n",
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
                    min(within) > 0.98,
                ),
                (
                    "Figure 5: NCPC has the highest success rate",
                    f"mean rates: {named(success.mean(axis=1))}",
                    success.mean(axis=1).argmax() == 1,
                ),
                (
                    "Figure 6a: empirical risk is the best at low SNR",
                    f"at {SNRS[0]} dB: {named(by_snr[:, 0])}",
                    by_snr[:, 0].argmin() == 0,
                ),
                (
                    "Figure 6b: NCPC is the best with short windows and Poisson noise",
                    f"at W {WINDOWS[0]}: {named(by_window[:, 0])}",
                    by_window[:, 0].argmin() == 1,
                ),
                (
                    "Figure 7: on low-pass data at high SNR, NCPC beats empirical risk",
                    f"at {SNRS[-1]} dB: {named(low_snr[:, -1])}",
                    low_snr[:, -1].argmin() == 1,
                ),
                (
                    "Figure 7: at low SNR, empirical risk wins",
                    f"at {SNRS[0]} dB: {named(low_snr[:, 0])}",
                    low_snr[:, 0].argmin() == 0,
                ),
            ]
        ),
        figure(folder, "bendory", panels),
    ]
