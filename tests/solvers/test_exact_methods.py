"""The methods of Bendory et al. and of Shechtman et al."""

import numpy as np
import pytest
from support import error, noise

import specinvert
from specinvert.operators.dense import Circular, Fourier
from specinvert.operators.stft import Framing, Stft
from specinvert.solvers.methods.empirical_risk import Risk
from specinvert.solvers.methods.gespar import support_hints
from specinvert.solvers.methods.ncpc import Inconsistency
from specinvert.solvers.problem import Problem


def recovery_error(x, win_length, hop_length=1, window="boxcar", **settings):
    found = specinvert.invert(
        x,
        transform="circular",
        window=window,
        win_length=win_length,
        hop_length=hop_length,
        **settings,
    ).audio
    return error(found * np.sign(np.vdot(found, x)), x)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("window", ["boxcar", noise(27, 9, complex)], ids=["boxcar", "complex"])
def test_ls_is_exact_for_a_long_window(dtype, window):
    assert recovery_error(noise(53, 1, dtype), 27, window=window, solver="ls") < 1e-8


@pytest.mark.parametrize("lag", [1, 3])
def test_two_lags_recover_special_signals(lag):
    x = noise(53, 1, complex)
    for signal, kind in (x, "non-vanishing"), (np.sign(x), "unit-modulus"):
        assert recovery_error(signal, 5, solver="ls", params={"signal": kind, "lag": lag}) < 1e-8


def test_ls_is_a_useful_start_at_a_longer_hop():
    errors = [recovery_error(noise(53, seed), 21, 2, solver="ls") for seed in range(10)]
    assert np.mean(errors) < 0.7  # an unrelated signal is at 1.3


@pytest.mark.parametrize("objective", [Risk, Inconsistency])
@pytest.mark.parametrize(
    "a",
    [
        Circular(np.pad(noise(4, dtype=complex), (0, 8)), np.arange(0, 12, 2), True),
        Stft(np.hanning(8), Framing(8, 2), 30),
    ],
)
def test_derivatives_by_finite_differences(objective, a):
    x, other = noise((2, 1, a.length), 1, complex if a.is_complex else float)
    f = objective(Problem.whole(a, np.abs(a.forward(other))))
    point = f.point(x)
    step = 1e-6 * noise(len(point), 2)
    here, ahead, behind = f(point), f(point + step), f(point - step)
    assert ahead.value - behind.value == pytest.approx(2 * here.gradient @ step, rel=1e-5)
    assert error(ahead.gradient - behind.gradient, 2 * here.hessian_times(step)) < 1e-5


@pytest.mark.parametrize("solver", ["empirical-risk", "ncpc"])
@pytest.mark.parametrize(
    "settings", [{}, {"mask": "-10:11"}, {"params": {"method": "gradient"}, "n_iter": 1000}]
)
def test_local_methods_recover_from_the_ls_start(solver, settings):
    assert recovery_error(noise(31, 2), 13, 2, solver=solver, **settings) < 1e-5


def test_the_bound_holds_in_the_users_units():
    x = 5 * np.sign(noise(31))
    settings = {"transform": "circular", "win_length": 9, "solver": "empirical-risk"}
    audio = specinvert.invert(x, params={"bound": 4}, **settings).audio
    assert np.abs(audio).max() == pytest.approx(4)


def test_support_hints_of_the_papers_example():
    a = Fourier(6, 12, False)
    s = np.abs(a.forward(np.array([[2, 0, 0, -1, 0, -1.5]])))[0]
    assert [hint.tolist() for hint in support_hints(a, s)] == [[0, 5], [0, 2, 3, 5]]
    assert support_hints(a, s + 1e-3 * noise(s.shape)) is None
    assert support_hints(Fourier(6, 10, False), np.ones((1, 10))) is None


def sparse(s, seed):
    rng, x = np.random.default_rng(seed), np.zeros(64)
    x[rng.choice(64, s, replace=False)] = rng.uniform(3, 4, s) * rng.choice([-1, 1], s)
    return x


@pytest.mark.parametrize(
    ("solver", "params"),
    [
        ("gespar", {"sparsity": 6}),
        ("gespar", {"sparsity": 6, "widen": 1}),
        ("gespar", {"sparsity": 32}),
        ("sparse-fienup", {"sparsity": 6}),
        ("auto", {}),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_sparse_signals_come_back_up_to_shift_mirror_and_sign(solver, params, seed):
    x = sparse(6, seed)
    s = np.abs(np.fft.fft(x, 128))
    result = specinvert.invert(s, transform="fourier", solver=solver, params=params, reference=x)
    found, wanted = np.trim_zeros(result.audio.round(4)), np.trim_zeros(x)
    assert min(error(sign * found[::way], wanted) for sign in (1, -1) for way in (1, -1)) < 1e-4
    assert result.metrics.relative_error < 1e-4 and result.metrics.snr_db > 80


def test_gespar_on_noisy_magnitudes_stops_at_max_swaps():
    x = sparse(5, 0)
    s = np.abs(np.abs(np.fft.fft(x, 128)) + 0.1 * noise(128))
    params = {"sparsity": 5, "max_swaps": 1500}
    result = specinvert.invert(s, transform="fourier", solver="gespar", params=params, reference=x)
    assert result.stop == "finished" and result.metrics.relative_error < 0.02


def test_gespar_on_a_matrix_with_fewer_rows_than_columns():
    x, matrix = sparse(3, 0), noise((40, 64), 1)
    with pytest.warns(specinvert.SpecinvertWarning, match="sparse solver"):
        result = specinvert.invert(abs(matrix @ x), matrix=matrix, params={"sparsity": 3})
    assert error(np.abs(result.audio), np.abs(x)) < 1e-6


@pytest.mark.slow
def test_ncpc_turns_round_stretches_of_the_wrong_sign():
    """Bendory et al., Figure 5. Griffin-Lim has the same stationary points among real signals."""
    settings = {"transform": "circular", "window": "boxcar", "win_length": 6, "hop_length": 2}
    found = {"ncpc": 0, "gla": 0}
    for seed in range(12):
        x = noise(31, seed)
        target = specinvert.analyze(x, **settings)
        for solver in found:
            result = specinvert.invert(target, solver=solver, n_iter=500, reference=x)
            found[solver] += result.metrics.relative_error < 1e-3
            losses = [step.loss or 0 for step in result.history]
            assert np.isrealobj(result.audio) and losses == sorted(losses, reverse=True)
    assert found["ncpc"] >= max(found["gla"] + 3, 9)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"solver": "gespar", "params": {"sparsity": 8}}, {}])
def test_sparse_signals_whose_lags_cancel(settings):
    for seed in range(20):
        rng, x = np.random.default_rng(seed), np.zeros(64)
        x[rng.choice(64, 8, replace=False)] = rng.choice([-1, 1], 8)
        s = np.abs(np.fft.fft(x, 128))
        found = specinvert.invert(s, transform="fourier", **settings).audio
        assert error(np.abs(np.fft.fft(found, 128)), s) < 1e-3, seed
        assert np.count_nonzero(found.round(2)) == 8, seed
