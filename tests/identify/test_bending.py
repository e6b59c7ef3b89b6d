"""The slopes by which a window is measured, against finite differences."""

import librosa
import numpy as np
import pytest
from support import error, noise

from specinvert.identify.matching.bending import _make_splines, _slopes_by_spline
from specinvert.identify.matching.cells import Cells, Curve
from specinvert.identify.matching.frames import Frames
from specinvert.identify.matching.free_rows import FreeRows
from specinvert.identify.matching.pair import Recording
from specinvert.identify.matching.stock_rows import StockRows

SR = 8000
SAMPLES = (noise(SR) * np.repeat(np.exp(noise(20)), SR // 20)).astype("f4")
WINDOW = np.hamming(200)
FRAMES = Frames(Recording(SAMPLES, SR), np.arange(90), SR, 80, 0, WINDOW, "", 256)
BANK = librosa.filters.mel(sr=SR, n_fft=256, n_mels=20)


def cells_of(values):
    return Cells(np.arange(len(values)), values, np.ones(values.shape, bool), Curve(), True)


def models():
    logs = np.log(BANK @ FRAMES.magnitudes**2)
    bands = StockRows(cells_of(logs), 20, 2, n_mels=20, fmax=SR / 2)
    cepstra = cells_of(librosa.feature.mfcc(S=logs, n_mfcc=13))
    return {
        "bands": bands,
        "cepstra": bands._replace(cells=cepstra, n_rows=13, is_cepstral=True),
        "free": FreeRows.locate(cells_of(logs[:8]), FRAMES, 2),
    }


@pytest.mark.parametrize("kind", ["bands", "cepstra", "free"])
def test_the_slopes_are_those_of_finite_differences(kind):
    rows = models()[kind]
    splines = _make_splines(np.linspace(0, 199, 8), 200)
    steps = 2e-3 * noise(splines.shape[1])
    slopes = _slopes_by_spline(rows.linearise(FRAMES), FRAMES, splines)
    after, before = (
        rows.residuals(FRAMES.changed(window=WINDOW + sign * splines @ steps)) for sign in (1, -1)
    )
    # The rows' own fits take only a few steps, so they do not quite make up for all they could.
    assert error(slopes @ steps, (after - before) / 2) < 0.2
