"""Calls from several threads at once, which on a free-threaded Python really run together."""

import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import clip

import specinvert

CALLERS = 8


@pytest.mark.parametrize("analysis", [{"n_fft": 512}, {"n_fft": 512, "n_mels": 40}])
def test_threads_that_invert_at_once_get_what_each_would_alone(backend, analysis):
    # Clips of one shape share their transform and their bank.
    pieces = np.split(clip(samples=CALLERS * 4000), CALLERS)
    spectrograms = [specinvert.analyze(piece, **analysis) for piece in pieces]

    def invert(spectrogram):
        return specinvert.invert(spectrogram, n_iter=10, threads=2).audio

    with ThreadPoolExecutor(CALLERS) as pool:
        together = list(pool.map(invert, spectrograms))
    assert np.array_equal(together, [invert(spectrogram) for spectrogram in spectrograms])


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="this Python has a GIL")
def test_the_core_leaves_the_gil_off():
    script = "import sys, specinvert.engine._core; sys.exit(sys._is_gil_enabled())"
    subprocess.run([sys.executable, "-c", script], check=True)
