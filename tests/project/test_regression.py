"""Every solver against its stored floor: `sc_db` after 100 iterations at 1024/256.

Floors lie about 1.5 dB above the worst figure over the back ends, whose rounding differs. The
iterative solvers start from random phase, so that PGHI cannot hide a fault in them.
"""

import json

import numpy as np
import pytest
import soundfile
from support import AUDIO_SOLVERS, CLIPS, SHARED, magnitudes, needs_shared, sc_db

import specinvert

FLOORS = json.loads((CLIPS / "floors.json").read_text())
CORPORA = {
    "samples": sorted(CLIPS.glob("*.flac")),
    "recordings": sorted(SHARED.glob("clips/*k.flac")),
}


def mean_fit(solver, corpus):
    figures = []
    for path in CORPORA[corpus]:
        samples, sr = soundfile.read(path, dtype="float32", always_2d=True)
        signal = samples[: 3 * sr].mean(axis=1)
        target, init = magnitudes(signal, n_fft=1024), "pghi" if solver == "auto" else "random"
        audio = specinvert.invert(target, solver=solver, init=init, length=len(signal)).audio
        figures.append(sc_db(target, audio, n_fft=1024))
    return np.mean(figures)


@pytest.mark.parametrize("solver", AUDIO_SOLVERS)
@pytest.mark.parametrize("corpus", ["samples", pytest.param("recordings", marks=needs_shared)])
def test_quality_floor(solver, corpus):
    assert mean_fit(solver, corpus) <= FLOORS[solver][corpus]
