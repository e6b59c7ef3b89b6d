"""Vial et al.: phase retrieval with Bregman divergences."""

import librosa
import numpy as np

import specinvert
from benchmarks.common import short_clips, table
from benchmarks.papers.report import claims, figure, grid, setup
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
INPUT_SNRS = [10, 0, -10, -20]


def method(code):
    """Table 2's code is algorithm-loss-direction-d."""
    if code not in BREGMAN:
        return {"solver": code}
    algorithm, loss, rest = code.split("-")
    params = {"beta": BETAS[loss], "side": "right" if "R" in rest else "left", "d": rest[-1]}
    return {"solver": "bregman-gd" if algorithm == "G" else "bregman-admm", "params": params}


def trial(input_snr, code, signal):
    """`sc_db`, SNR and STOI. Noise is added at `input_snr`, and Wiener-filtered by an oracle."""
    stft = {"n_fft": 1024, "hop_length": 512, "window": "cosine"}
    spectrum = librosa.stft(signal, **stft)
    if input_snr is not None:
        white = np.random.default_rng(0).standard_normal(len(signal), "float32")
        noise = librosa.stft(white * signal.std() * 10 ** (-input_snr / 20), **stft)
        spectrum = (spectrum + noise) * abs(spectrum) ** 2 / (abs(spectrum) ** 2 + abs(noise) ** 2)
    settings = setup("vial", length=len(signal), reference=signal, **method(code))
    result = specinvert.invert(abs(spectrum), **settings)
    intelligibility = np.nan if input_snr is None else stoi(signal[None], result.audio[None], 22050)
    return result.metrics.sc_db, result.metrics.snr_db, intelligibility


def section(pool, folder):
    clips = {name: signal for name, (signal, _) in short_clips(2, 22050).items()}
    speech = [signal for name, signal in clips.items() if "speech" in name] or list(clips.values())
    sc, snr, _ = grid(pool, trial, [None], CODES, list(clips.values()))[0].mean(axis=1).T
    _, noisy_snr, noisy_stoi = grid(pool, trial, INPUT_SNRS, CODES, speech).mean(axis=2).T
    rows = [
        (
            code,
            f"{sc[i]:.1f}",
            f"{snr[i]:.1f}",
            *(f"{a:.3f} / {b:.1f}" for a, b in zip(noisy_stoi[i], noisy_snr[i], strict=True)),
        )
        for i, code in enumerate(CODES)
    ]
    best = CODES[sc.argmin()]
    mild, severe = (CODES[noisy_stoi[:, i].argmax()] for i in (0, -1))
    gladmm, others = noisy_stoi[-1, -1], noisy_stoi[-3:-1, -1]
    shown = ["FGLA", "GLADMM", "A-QD-1", "G-KL-L2", "G-05-L2", "G-IS-R2"]
    panels = [
        (
            title,
            "input SNR (dB)",
            label,
            INPUT_SNRS,
            {code: values[CODES.index(code)] for code in shown},
            "linear",
        )
        for title, label, values in [
            ("Intelligibility", "STOI", noisy_stoi),
            ("Waveform", "SNR (dB)", noisy_snr),
        ]
    ]
    return [
        "## Vial et al. (2021): Bregman divergences\n",
        "Sine window 1024/512 at 22.05 kHz, the first 2 s of each clip, 300 iterations from one random\n"
        "phase (the paper runs 2500). Steps come from backtracking, not from Table 2. The last four\n"
        f"columns give STOI / SNR in dB on Wiener-filtered speech ({len(speech)} clips), by input SNR. The fourteen\n"
        f"Bregman set-ups reach {sc[:14].max():.1f} dB at worst on exact spectrograms, with a median of {np.median(sc[:14]):.1f} dB.\n",
        table(["Set-up", "Exact: `sc_db`", "SNR", *(f"{db:+} dB" for db in INPUT_SNRS)], rows),
        claims(
            [
                (
                    "On exact spectrograms, GLADMM or a quadratic loss with d 1 has the best SC",
                    f"the best is {best}",
                    best in QUADRATIC,
                ),
                (
                    "So it does on mildly damaged ones",
                    f"the best STOI at +10 dB is {mild}'s",
                    mild in QUADRATIC,
                ),
                (
                    "At -20 dB, another divergence wins",
                    f"the best STOI is {severe}'s",
                    severe not in QUADRATIC and "QD" not in severe,
                ),
                (
                    "At -20 dB, GLADMM falls behind GLA and FGLA",
                    f"STOI {gladmm:.3f}, against {others[0]:.3f} and {others[1]:.3f}",
                    gladmm < others.min(),
                ),
            ]
        ),
        figure(folder, "vial", panels),
    ]
