"""Mean `sc_db` of the solvers beside librosa, on exact and on noisy magnitudes."""

import librosa
import numpy as np

import specinvert
from benchmarks.common import magnitudes, noisy, sc_db, short_clips, table

SOLVERS = ["gla", "gladmm", "fgla", "dm", "agla", "raar", "feedback"]


def fits(method, noise_db=0):
    figures = []
    for seed, (signal, _) in enumerate(short_clips().values()):
        target = noisy(magnitudes(signal), noise_db, seed)
        figures.append(sc_db(target, method(target, len(signal))))
    return np.array(figures)


def ours(**settings):
    return lambda target, length: specinvert.invert(target, length=length, **settings).audio


def main():
    theirs = fits(lambda target, n: librosa.griffinlim(target, length=n, random_state=0))
    auto = fits(ours())
    rows = {"librosa's default": theirs, "`pghi`": fits(ours(solver="pghi"))}
    for solver in SOLVERS:
        runs = [fits(ours(solver=solver, init="random", seed=seed)) for seed in range(3)]
        rows[f"`{solver}` from random phase"] = np.mean(runs, axis=0)
    rows["`auto`"] = auto
    print(table(["Method", "`sc_db`"], [(k, f"{v.mean():.1f}") for k, v in rows.items()]))
    lead = theirs - auto
    print(f"`auto` leads librosa by {lead.mean():.1f} dB, and by {lead.min():.1f} dB at least.\n")
    noisy = [
        (f"{db} dB", *(f"{fits(ours(solver=s), db).mean():.2f}" for s in ("auto", "agla")))
        for db in (1, 4)
    ]
    print(table(["Noise on the magnitudes", "`auto`", "`agla` from PGHI"], noisy))


if __name__ == "__main__":
    main()
