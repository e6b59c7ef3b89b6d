"""Divergences by their definitions, gradients by finite differences, maps by optimality."""

import librosa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw
from support import clip, error, magnitudes, noise

import specinvert
from specinvert.engine import maps
from specinvert.engine.factory import make_sweeper
from specinvert.engine.sweep import Constraints, Rule
from specinvert.operators.bounds import Bounds
from specinvert.operators.stft import Framing, Stft

S = magnitudes(clip(samples=6000), n_fft=256)
SETUPS = [(0, 2), (0.3, 1.5), (0.5, 1), (1, 1), (1, 2), (2, 1), (2, 2), (3, 1)]


def divergence(beta, p, q):
    if beta == 0:
        return p / q - np.log(p / q) - 1
    if beta == 1:
        return p * np.log(p / q) - p + q
    return (p**beta + (beta - 1) * q**beta - beta * p * q ** (beta - 1)) / (beta * (beta - 1))


@pytest.mark.parametrize(("beta", "d"), SETUPS)
@pytest.mark.parametrize("left", [True, False])
def test_a_sweep_gives_the_loss_and_its_gradient(backend, beta, d, left):
    stft = Stft(np.hanning(32), Framing(32, 8, 16, 16, "reflect"), 200)
    s = np.abs(noise((1, stft.frames, stft.bins), 1, "f4"))
    x, direction = noise((2, 1, 200)) / 4

    def loss(signal):
        v, r = ((m**2 + 0.01) ** (d / 2) for m in (np.abs(stft.forward(signal)), s))
        return (stft.weights * (divergence(beta, v, r) if left else divergence(beta, r, v))).sum()

    sweeper = make_sweeper(Constraints(stft, Bounds.exactly(s)), 1)
    swept = sweeper.sweep(sweeper.signal(x), Rule(map=maps.Gradient(beta, d, 0.1, left)))
    slope = (stft.gram(sweeper.samples(swept.signal)) * direction).sum()
    assert swept.loss == pytest.approx(loss(x), rel=1e-5)
    difference = (loss(x + 1e-6 * direction) - loss(x - 1e-6 * direction)) / 2e-6
    assert slope == pytest.approx(difference, rel=1e-3)


DERIVATIVES = {
    maps.QuadraticProx: lambda u, s: u - s,
    maps.KlLeftProx: lambda u, s: np.log(u / s),
    maps.KlRightProx: lambda u, s: 1 - s / u,
    maps.IsLeftProx: lambda u, s: 1 / s - 1 / u,
}


@pytest.mark.parametrize("prox", DERIVATIVES)
@given(rho=st.floats(1e-3, 1e3), y=st.floats(0, 1e3), s=st.floats(1e-4, 1e3))
def test_proximal_maps_meet_their_optimality_condition(prox, rho, y, s):
    u = prox(rho)(np.array([y]), np.array([s]))[0]
    assert DERIVATIVES[prox](u, s) == pytest.approx(rho * (y - u), rel=1e-6, abs=1e-6)


@pytest.mark.slow
def test_admm_follows_algorithm_2():
    s = magnitudes(noise(3000), n_fft=256)
    s, phase, rho = s / np.sqrt(np.mean(s**2)), np.exp(9j * noise(s.shape)), 0.3
    x, multiplier = librosa.istft(s * phase), 0
    for _ in range(5):
        h = librosa.stft(x, n_fft=256) + multiplier / rho
        z = lambertw(rho * s * np.exp(rho * np.abs(h))).real / rho * np.sign(h)
        x = librosa.istft(z - multiplier / rho)
        multiplier = multiplier + rho * (librosa.stft(x, n_fft=256) - z)
    params = {"loss": "kl", "side": "left", "rho": rho}
    found = specinvert.invert(s, solver="bregman-admm", params=params, init=phase, n_iter=5)
    assert error(found.audio, x) < 1e-9


def test_quadratic_descent_with_step_1_is_griffin_lim():
    params = {"loss": "quadratic", "step": 1, "momentum": 0, "floor": 1e-8}
    descent = specinvert.invert(S, solver="bregman-gd", params=params, n_iter=5, dtype="float64")
    assert (
        error(descent.audio, specinvert.invert(S, solver="gla", n_iter=5, dtype="float64").audio)
        < 1e-4
    )


@pytest.mark.parametrize(("beta", "d"), SETUPS)
@pytest.mark.parametrize("level", [1e-6, 1e6])
@pytest.mark.filterwarnings("ignore:the result peaks at")  # as it is meant to
def test_descent_finds_its_own_step_at_any_level(beta, d, level):
    params = {"beta": beta, "d": d, "side": "right"}
    result = specinvert.invert(
        level * S, solver="bregman-gd", params=params, init="random", n_iter=300
    )
    assert result.history[-1].loss < 0.3 * result.history[0].loss
    assert result.metrics.sc_db < -9


@pytest.mark.parametrize("params", [{"loss": "is", "side": "right"}, {"d": 2}, {"beta": 0.5}])
def test_a_missing_proximal_map_is_refused_with_the_list(params):
    with pytest.raises(ValueError, match="quadratic, kl left, kl right and is left"):
        specinvert.invert(S, solver="bregman-admm", params=params)


@pytest.mark.parametrize(
    ("params", "loss"), [({"d": 2}, "kl"), ({"beta": 0, "d": 2}, "is"), ({"beta": 0.5}, "beta")]
)
def test_the_refusal_names_the_loss_in_use(params, loss):
    with pytest.raises(ValueError, match=f"for loss {loss} "):
        specinvert.invert(S, solver="bregman-admm", params=params)
