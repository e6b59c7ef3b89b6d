"""Stops, chains and starts; and what every solver of the registry must do."""

import itertools

import numpy as np
import pytest
from scipy.signal import hilbert
from support import AUDIO_SOLVERS, clip, db, error, magnitudes, noise, rms, sc_db, tone

import specinvert
from specinvert.solvers import driver

X = clip(samples=12000)
S = magnitudes(X, n_fft=512)


@pytest.mark.parametrize("solver", AUDIO_SOLVERS)
@pytest.mark.parametrize(
    "stft",
    [{"n_fft": 1103, "hop_length": 441}, {"n_fft": 1024, "win_length": 800, "hop_length": 160}],
)
def test_every_solver_takes_awkward_sizes_and_reports_the_true_fit(solver, stft):
    target = magnitudes(X, **stft)
    result = specinvert.invert(target, solver=solver, n_iter=15, **stft)
    assert result.metrics.sc_db == pytest.approx(sc_db(target, result.audio, **stft), abs=0.01)
    assert result.metrics.sc_db < -12


@pytest.mark.parametrize("solver", AUDIO_SOLVERS)
def test_threads_do_not_change_a_sample(solver):
    target = magnitudes(clip("percussive"), n_fft=256)
    one, *more = (
        specinvert.invert(target, solver=solver, n_iter=14, threads=n).audio for n in (1, 2, 5)
    )
    assert all(np.array_equal(one, other) for other in more)


@pytest.mark.parametrize("solver", AUDIO_SOLVERS)
@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.filterwarnings("ignore:the result peaks at")  # as it is meant to
def test_scaling_the_input_only_scales_the_output(solver, factor):
    def solve(values):
        return specinvert.invert(values, solver=solver, n_iter=30, dtype="float32").audio

    assert error(solve(S.astype(float) * factor) / factor, solve(S.astype(float))) < 1e-6


@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.filterwarnings("ignore:the result peaks at")  # as it is meant to
def test_rounding_a_scaled_input_changes_neither_level_nor_fit(factor):
    """Exploring is chaotic: any rounding moves one run's fit, so the mean of several is judged."""
    gains = np.linspace(1, 1.5, 6, dtype="f4")
    plain, scaled = ([specinvert.invert(S * g) for g in gains * np.float32(x)] for x in (1, factor))
    for one, other in zip(plain, scaled, strict=True):
        assert rms(other.audio) / factor == pytest.approx(rms(one.audio), rel=1e-3)
    fits = [np.mean([result.metrics.sc_db for result in side]) for side in (plain, scaled)]
    assert fits[1] == pytest.approx(fits[0], abs=1)


@pytest.mark.parametrize("solver", AUDIO_SOLVERS)
@pytest.mark.parametrize("values", [0 * S, S[:, 20:21], X[3000:3100], X[3000:3001]])
def test_degenerate_input_has_a_defined_answer(solver, values):
    result = specinvert.invert(values, solver=solver, n_iter=12)
    assert np.isfinite(result.audio).all() and np.isfinite(result.metrics.sc_db)
    assert result.audio.any() == values.any()
    assert values.ndim > 1 or result.audio.shape == values.shape


def test_the_seed_decides_the_result():
    a, b, c = (specinvert.invert(S, init="random", seed=s, n_iter=3).audio for s in (4, 4, 5))
    assert np.array_equal(a, b) and not np.allclose(a, c)


def test_tol_stops_at_the_first_iteration_that_meets_it():
    result = specinvert.invert(S, solver="fgla", init="random", tol=0.15)
    assert result.stop == "tol"
    assert result.metrics.sc <= 0.15 < result.history[-2].sc


def test_max_seconds_leaves_time_for_every_link(monkeypatch):
    class Clock:
        perf_counter = itertools.count(step=0.01).__next__

    monkeypatch.setattr(driver, "time", Clock)
    result = specinvert.invert(S, solver="raar:5000,agla:5000", max_seconds=1)
    assert result.stop == "max_seconds" and result.iterations < 100
    assert {step.solver for step in result.history} == {"raar", "agla"}


def test_divergence_returns_the_best_estimate():
    with pytest.warns(specinvert.SpecinvertWarning) as caught:
        result = specinvert.invert(S, solver="agla", params={"gamma": 3, "beta": 3})
    assert result.stop == "diverged" and "diverged" in str(caught[-1].message)
    assert result.metrics.sc_db < -15


@pytest.mark.parametrize(
    ("chain", "n_iter", "expected"),
    [
        ("raar:6,agla:4", None, {"raar": 6, "agla": 4}),
        ("raar:6,agla", 10, {"raar": 6, "agla": 4}),
        ("pghi,raar,agla", 10, {"raar": 5, "agla": 5}),
        ("raar:6,agla:4", 7, {"raar": 6, "agla": 1}),
    ],
)
def test_chains_share_the_iterations(chain, n_iter, expected):
    names = [step.solver for step in specinvert.invert(S, solver=chain, n_iter=n_iter).history]
    assert names == [name for name, count in expected.items() for _ in range(count)]


def test_a_link_continues_from_the_one_before():
    chained, whole = (specinvert.invert(S, solver=s).audio for s in ("gla:4,gla:6", "gla:10"))
    assert np.array_equal(chained, whole)


@pytest.mark.parametrize("window", ["hann", "hamming", "blackman", "gauss", "kaiser:8"])
@pytest.mark.parametrize("hop", [64, 100, 256])
def test_a_sine_keeps_its_amplitude(window, hop):
    audio = specinvert.invert(tone(1000), n_fft=1024, hop_length=hop, window=window).audio
    assert np.sqrt(2) * rms(audio) == pytest.approx(0.25, rel=0.02)


def test_pghi_keeps_one_sign_where_dc_dominates(backend):
    signal = 0.3 + 0.002 * noise(12000, dtype="f4")
    result = specinvert.invert(signal, n_fft=512, solver="pghi")
    assert abs(result.audio.mean()) == pytest.approx(0.3, rel=0.05)
    assert result.backend == backend


@pytest.mark.parametrize("window", ["hann", "blackman"])
@pytest.mark.parametrize("width", [1024, 400])
def test_pghi_keeps_a_tones_frequency(window, width):
    """A fifth of a bin from a bin's centre, a Gaussian misjudges it most."""
    bins, errors = 60.2, []
    stft = {"n_fft": 1024, "win_length": width, "hop_length": 100, "window": window}
    target = magnitudes(tone(bins * 22050 / 1024), **stft)
    for gaussian in (False, True):
        found = specinvert.invert(target, solver="pghi", params={"gaussian": gaussian}, **stft)
        phase = np.unwrap(np.angle(hilbert(found.audio)))[4000:-4000]
        errors.append(abs(np.polyfit(np.arange(len(phase)), phase, 1)[0] * 512 / np.pi - bins))
    assert errors[0] < 1e-3 < errors[1] / 4


def test_channels_do_not_cancel_in_a_downmix():
    stereo = clip("percussive")
    audio = specinvert.invert(magnitudes(stereo, n_fft=1024)).audio
    assert sc_db(magnitudes(stereo.mean(0), n_fft=1024), audio.mean(0), n_fft=1024) < -15


@pytest.mark.parametrize("seed", range(3))
def test_uncentred_ends_do_not_spike(seed):
    signal = noise(12000, seed, "f4")
    target = magnitudes(signal, n_fft=1024, center=False)
    audio = specinvert.invert(target * (1 + 0.01 * noise(target.shape)), center=False).audio
    assert db(np.abs(audio).max() / np.abs(signal).max()) < 4
