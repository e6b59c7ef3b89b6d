"""The memory that a run takes."""

import tracemalloc

import numpy as np
from support import noise

import specinvert


def test_a_huge_fft_needs_a_small_multiple_of_its_spectrogram():
    mel = np.abs(noise((512, 512), dtype="f4"))
    tracemalloc.start()
    specinvert.invert(
        mel,
        sr=44100,
        n_fft=17640,
        win_length=4410,
        hop_length=441,
        n_mels=512,
        layout="ft",
        n_iter=1,
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 24 * (4 * 8821 * 512)
