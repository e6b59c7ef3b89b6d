"""The constant-Q transform, against librosa's."""

import tracemalloc

import librosa
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from support import SHARED, clip, db, error, needs_shared, noise, read, rms

import specinvert
from specinvert.frontend import segments
from specinvert.operators.cqt import Cqt, Filters

pytestmark = pytest.mark.filterwarnings("ignore:n_fft=.*too large")
HANN = tuple(np.hanning(257)[:-1])
X = 0.3 * clip("tonal")[:40000]
C = np.abs(librosa.cqt(X))


def fit(audio, target=C, **settings):
    return db(error(np.abs(librosa.cqt(audio, **settings)), target))


@pytest.mark.parametrize(
    "settings",
    [{}, {"n_bins": 144, "bins_per_octave": 24, "hop_length": 128, "fmin": 55, "sr": 16000}],
)
def test_magnitudes_are_librosas_and_invert(settings):
    target = np.abs(librosa.cqt(X, **settings))
    assert db(error(specinvert.analyze(X, transform="cqt", **settings).values, target)) < -35
    result = specinvert.invert(target.T, transform="cqt", length=len(X), **settings)
    assert fit(result.audio, target, **settings) < -27 and result.metrics.sc_db < -27


@given(hop=st.integers(3, 40), length=st.integers(1, 700), seed=st.integers(0, 9))
def test_the_adjoint_and_the_step(hop, length, seed):
    a = Cqt(Filters(HANN, 1, 1000, hop, 40, 18, 6), length)
    x, c = noise((1, length), seed), noise((1, a.frames, a.bins), seed, complex)
    assert (a.weights * (a.forward(x).conj() * c).real).sum() == pytest.approx(
        (x * a.adjoint(c)).sum()
    )
    rest = a.forward(x - a.inverse(a.forward(x)))
    assert np.linalg.norm(rest) < np.linalg.norm(a.forward(x))


@pytest.mark.parametrize("n_bins", [48, 84])
def test_a_coarse_signal_has_the_same_coefficients(n_bins):
    a = Cqt(Filters(HANN, 1, 22050, 512, 32.7, n_bins, 12), len(X))
    x, coarse = (X * np.hanning(len(X)))[None], a.coarse()
    assert coarse.length < len(X) / 2
    fewer = a.resampled(x, coarse)
    assert db(error(coarse.forward(fewer), a.forward(x))) < -60
    assert db(error(a.forward(coarse.resampled(fewer, a)), a.forward(x))) < -60


@pytest.mark.parametrize("solver", ["gla", "fgla", "agla", "raar", "dm", "gladmm", "bregman-admm"])
def test_the_projection_solvers_improve_on_their_start(solver):
    start, end = (
        fit(
            specinvert.invert(C, preset="librosa-cqt", solver=solver, length=len(X), n_iter=n).audio
        )
        for n in (0, 100)
    )
    assert end < start - 6


def test_librosas_phase_is_a_start():
    audio = specinvert.invert(librosa.cqt(X), transform="cqt", length=len(X), n_iter=20).audio
    assert db(error(audio, X)) < -8


@pytest.mark.slow
def test_a_long_file_is_solved_in_flat_memory(cli, monkeypatch):
    monkeypatch.setattr(segments, "_CELLS", 2**19)
    peaks = []
    # With fewer than 24, there are too few segments to fill the cache of their matrices.
    for repeats in 72, 24:
        target = specinvert.analyze(np.tile(X, repeats), transform="cqt")
        tracemalloc.start()
        result = specinvert.invert(target, n_iter=3)
        peaks.append(tracemalloc.get_traced_memory()[1] - 2 * result.audio.nbytes)
        tracemalloc.stop()
    assert peaks[0] < 1.2 * peaks[1]
    result = specinvert.invert(target, n_iter=30)
    whole = specinvert.invert(target, n_iter=30, segment_seconds=0)
    assert result.metrics.sc_db < whole.metrics.sc_db + 1.5
    assert fit(result.audio, target.values) < -22


@pytest.mark.slow
@pytest.mark.parametrize("name", ["s.npz", "s.png"])
def test_files_carry_it(cli, name):
    soundfile.write("a.wav", np.c_[X, -X], 22050)
    cli("analyze", "a.wav", "--preset", "librosa-cqt", "-o", name)
    assert cli("invert", name, "-n", 30, "--plot", "p.png").err == ""
    assert fit(read("s.inverted.wav")[1]) < -20


def test_decibels_from_the_peak_and_a_bare_array():
    with pytest.warns(specinvert.SpecinvertWarning, match="level is lost"):
        audio = specinvert.invert(
            librosa.amplitude_to_db(C, ref=np.max), preset="librosa-cqt", scale="db", n_iter=9
        ).audio
    assert 0.01 < rms(audio) < 0.2
    with pytest.warns(specinvert.SpecinvertWarning, match="librosa-cqt"):
        specinvert.invert(C, n_iter=0, layout="ft")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sr": 4000}, "above half of sr"),
        ({"fmin": 0.01}, "lowest filter"),
        ({"n_bins": 83}, "n_bins is 83"),
        ({"n_fft": 512}, "n_fft is for the transform"),
        ({"solver": "ncpc"}, "Solvers that fit: agla"),
        ({"length": 9}, "length 9"),
    ],
)
def test_what_cannot_be_is_refused(settings, message):
    with pytest.raises(specinvert.InputError, match=message):
        specinvert.invert(C, transform="cqt", **settings)


@needs_shared
def test_the_reported_file(cli):
    path = SHARED / "cases" / "librosa_cqt.npy"
    cli("invert", path, "--preset", "librosa-cqt", "-o", "a.wav")
    assert fit(read("a.wav"), np.load(path)) < -30
