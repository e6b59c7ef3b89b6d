"""Vial et al.: phase retrieval with Bregman divergences."""

import librosa
import numpy as np

import specinvert
from benchmarks.common import short_clips, table
from benchmarks.papers.report import claims, figure, grid, lead, mean, setup
from specinvert.metrics import stoi

BETAS = {"05": 0.5, "KL": 1, "QD": 2, "IS": 0}
GRADIENT = [
    "05-R1",
    "05-L1",
    "KL-R1",
    "KL-L1",
    "QD-1",
    "IS-R2",
    "05-R2",
    "05-L2",
    "KL-R2",
    "KL-L2",
    "QD-2",
]
BREGMAN = [*(f"G-{code}" for code in GRADIENT), "A-IS-L1", "A-KL-L1", "A-QD-1"]
CODES = [*BREGMAN, "GLA", "FGLA", "GLADMM"]
QUADRATIC = ["G-QD-1", "A-QD-1", "GLA", "FGLA", "GLADMM"]  # all with d 1
INPUT_SNRS, SEEDS = [10, 0, -10, -20], range(2)


def method(code):
    """Table 2's code is algorithm-loss-direction-d."""
    if code not in BREGMAN:
        return {"solver": code, "params": {}}
    algorithm, loss, rest = code.split("-")
    params = {"beta": BETAS[loss], "side": "right" if "R" in rest else "left", "d": rest[-1]}
    return {"solver": "bregman-gd" if algorithm == "G" else "bregman-admm", "params": params}


def trial(input_snr, code, signal, seed):
    """`sc_db`, SNR and STOI. Noise is added at `input_snr`, and Wiener-filtered by an oracle."""
    stft = {"n_fft": 1024, "hop_length": 512, "window": "cosine"}
    spectrum = librosa.stft(signal, **stft)
    if input_snr is not None:
        white = np.random.default_rng(seed).standard_normal(len(signal), "float32")
        noise = librosa.stft(white * signal.std() * 10 ** (-input_snr / 20), **stft)
        spectrum = (spectrum + noise) * abs(spectrum) ** 2 / (abs(spectrum) ** 2 + abs(noise) ** 2)
    settings = setup("vial", length=len(signal), reference=signal, seed=seed, **method(code))
    result = specinvert.invert(abs(spectrum), **settings)
    intelligibility = np.nan if input_snr is None else stoi(signal[None], result.audio[None], 22050)
    return result.metrics.sc_db, result.metrics.snr_db, intelligibility


def section(pool, folder):
    clips = {name: signal for name, (signal, _) in short_clips(2, 22050).items()}
    speech = [signal for name, signal in clips.items() if "speech" in name] or list(clips.values())
    sc, snr, _ = np.moveaxis(
        grid(pool, trial, [None], CODES, [*clips.values()], SEEDS)[0].mean(axis=2), -1, 0
    )
    noisy = grid(pool, trial, INPUT_SNRS, CODES, speech, SEEDS).mean(axis=3)
    _, noisy_snr, noisy_stoi = noisy.transpose(3, 1, 0, 2)  # each of (code, input SNR, clip)
    rows = [
        (
            code,
            f"{mean(sc[i]):.1f}",
            f"{mean(snr[i]):.1f}",
            *(f"{mean(each):.3f}" for each in noisy_stoi[i]),
        )
        for i, code in enumerate(CODES)
    ]
    plain = np.isin(CODES, QUADRATIC)
    divergent = ~plain & (np.array(CODES) != "G-QD-2")

    def contest(claim, figures, ours, others, unit, form):
        first, second = (
            np.array(CODES)[side][figures[side].mean(axis=1).argmax()] for side in (ours, others)
        )
        margin = lead(figures[ours], figures[others])
        return claim, f"{first} leads {second} by {margin:{form}} {unit}", margin.above()

    shown = ["FGLA", "GLADMM", "A-QD-1", "G-KL-L2", "G-05-L2", "G-IS-R2"]
    panels = [
        (
            title,
            "input SNR (dB)",
            label,
            INPUT_SNRS,
            {code: values[CODES.index(code)].mean(axis=1) for code in shown},
            "linear",
        )
        for title, label, values in [
            ("Intelligibility", "STOI", noisy_stoi),
            ("Waveform", "SNR (dB)", noisy_snr),
        ]
    ]
    return [
        "## Vial et al. (2021): Bregman divergences\n",
        f"Sine window 1024/512 at 22.05 kHz, the first 2 s of each clip, {setup('vial')['n_iter']} iterations from each of\n"
        f"{len(SEEDS)} random phases. Steps come from backtracking, not from Table 2. The last four columns give\n"
        f"STOI on Wiener-filtered speech ({len(speech)} clips), by input SNR. A claim sets the best of one group\n"
        "against the best of the other.\n",
        table(["Set-up", "Exact: `sc_db`", "SNR", *(f"{db:+} dB" for db in INPUT_SNRS)], rows),
        claims(
            [
                contest(
                    "On exact spectrograms, GLADMM or a quadratic loss with d 1 has the best SC",
                    -sc,
                    plain,
                    ~plain,
                    "dB",
                    "+.1f",
                ),
                contest(
                    "At +10 dB, one of those has the best STOI",
                    noisy_stoi[:, 0],
                    plain,
                    ~plain,
                    "STOI",
                    "+.3f",
                ),
                contest(
                    "At -20 dB, another divergence wins",
                    noisy_stoi[:, -1],
                    divergent,
                    ~divergent,
                    "STOI",
                    "+.3f",
                ),
                contest(
                    "At -20 dB, GLADMM falls behind GLA or FGLA",
                    noisy_stoi[:, -1],
                    np.isin(CODES, ["GLA", "FGLA"]),
                    np.isin(CODES, ["GLADMM"]),
                    "STOI",
                    "+.3f",
                ),
            ]
        ),
        figure(folder, "vial", panels),
    ]
