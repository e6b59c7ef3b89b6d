"""Mean `sc_db` of the solvers beside librosa, on exact and on noisy magnitudes."""

import warnings
from functools import partial

import librosa
import numpy as np

import specinvert
from benchmarks.common import magnitudes, noisy, sc_db, short_clips, table

SOLVERS = ["gla", "gladmm", "fgla", "dm", "agla", "raar", "feedback", "auto"]


def fits(method, noise_db=0):
    figures = []
    for seed, (signal, _) in enumerate(short_clips().values()):
        target = noisy(magnitudes(signal), noise_db, seed)
        figures.append(sc_db(target, method(target, len(signal))))
    return np.array(figures)


def ours(**settings):
    return lambda target, length: specinvert.invert(target, length=length, **settings).audio


def from_random(method):
    """`method` takes a seed."""
    return np.mean([fits(method(seed=seed)) for seed in range(3)], axis=0)


def theirs(n_iter, seed):
    return lambda s, length: librosa.griffinlim(s, n_iter=n_iter, length=length, random_state=seed)


def main():
    warnings.simplefilter("ignore", specinvert.SpecinvertWarning)  # of the noise
    peer = {n_iter: from_random(partial(theirs, n_iter)) for n_iter in (32, 100)}
    rows = [(f"librosa, {n} iterations", f"{found.mean():.1f}", "") for n, found in peer.items()]
    rows.append(("`pghi` alone", "", f"{fits(ours(solver='pghi')).mean():.1f}"))
    for solver in SOLVERS:
        found = from_random(partial(ours, solver=solver, init="random")), fits(ours(solver=solver))
        rows.append((f"`{solver}`", *(f"{each.mean():.1f}" for each in found)))
    print(table(["`sc_db`", "From random phase", "From PGHI"], rows))
    for n_iter, found in peer.items():
        lead = found - fits(ours(n_iter=n_iter))
        print(
            f"At {n_iter} iterations each, the default leads librosa by {lead.mean():.1f} dB, and "
            f"by {lead.min():.1f} dB at least.\n"
        )
    noisy = [
        (f"{db} dB", *(f"{fits(ours(solver=s), db).mean():.2f}" for s in ("auto", "agla")))
        for db in (1, 4)
    ]
    print(table(["Noise on the magnitudes", "`auto`", "`agla` from PGHI"], noisy))


if __name__ == "__main__":
    main()
