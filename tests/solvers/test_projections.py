"""The projection methods against their formulas, written out on librosa's transform."""

import librosa
import numpy as np
import pytest
from support import clip, error, magnitudes, noise

import specinvert
from specinvert.operators.stft import Framing, Stft
from specinvert.solvers.methods.feedback import Gains, with_feedback
from specinvert.solvers.problem import Problem

S = magnitudes(clip(samples=4096).astype(float) + 1e-3 * noise(4096), n_fft=256)
PHASE = np.exp(1j * 9 * noise(S.shape))
N_ITER = 6


def pm(c):
    return S * np.exp(1j * np.angle(c))


def pc(c):
    return librosa.stft(librosa.istft(c), n_fft=256)


def agla(c, alpha, beta, gamma):
    t = d = c
    for _ in range(N_ITER - 1):
        t, old = (1 - gamma) * d + gamma * pc(pm(c)), t
        c, d = t + alpha * (t - old), t + beta * (t - old)
    return pm(c)


def raar(c, relaxation):
    for _ in range(N_ITER - 1):
        p = pm(c)
        c = relaxation * (c + pc(2 * p - c)) + (1 - 2 * relaxation) * p
    return pm(c)


def feedback(c, momentum, memory, feedback, settle):
    x = t = c
    u = 0
    for done in range(N_ITER - 1):
        y = pc(p := pm(x + u))
        u = (memory * u - feedback * (p - y)) * (done / N_ITER < 1 - settle)
        x, t = y + momentum * (y - t), y
    return pm(x + u)


def dm(c, rho):
    for _ in range(N_ITER - 1):
        t, u = pm(c) + (pm(c) - c) / rho, pc(c) - (pc(c) - c) / rho
        c = c + rho * (pc(t) - pm(u))
    return pm(c)


def gladmm(y):
    w = 0
    for _ in range(N_ITER):
        x = pm(y - w)
        y = pc(x + w)
        w = w + x - y
    return y


def solve(solver, n_iter=N_ITER, **params):
    return specinvert.invert(S, solver=solver, n_iter=n_iter, init=PHASE, params=params, trace=True)


@pytest.mark.parametrize(
    ("name", "params", "formula"),
    [
        ("feedback", {"momentum": 0.9, "memory": 0.6, "feedback": 0.8, "settle": 0}, feedback),
        ("feedback", {"momentum": 0.5, "memory": 0.3, "feedback": 1, "settle": 0.6}, feedback),
        ("gla", {}, lambda c: agla(c, 0, 0, 1)),
        ("fgla", {"alpha": 0.8}, lambda c, alpha: agla(c, alpha, 0, 1)),
        ("agla", {"alpha": 0.9, "beta": 1.1, "gamma": 1.2}, agla),
        ("raar", {"relaxation": 0.7}, raar),
        ("dm", {"rho": 0.6}, dm),
        ("gladmm", {}, gladmm),
    ],
)
def test_solver_follows_its_formula(name, params, formula):
    expected = librosa.istft(formula(pc(S * PHASE), **params))
    assert error(solve(name, **params).audio, expected) < 1e-9


def test_feedback_with_changing_steps_follows_its_formula():
    schedule = [(0.9, 0, 0, 1.3), (0.8, 0.5, 0.7, 1.2), (1, 0.3, 0.9, 0.8), (0.7, 0.4, 0, 1.5)]
    schedule += [(0.9, 0, 0, 1), (0.6, 0.2, 0.5, 1.1), (0.9, 0.5, 0.5, 1.4)]
    x = t = pc(S * PHASE)
    u, length = 0, len(start := librosa.istft(x))
    n_fft = 2 * len(S) - 2
    stft = Stft(np.hanning(n_fft + 1)[:-1], Framing(n_fft, n_fft // 4, *[n_fft // 2] * 2), length)
    problem, gains = Problem.whole(stft, S.T[None]), iter(schedule)
    start = problem.sweeper.signal(start[None] / problem.scale)
    estimates = with_feedback(problem, start, lambda: Gains(*next(gains)))
    for momentum, memory, weight, step in schedule:
        y = pc(p := pm(x + u))
        u, t, t_old = memory * u - weight * (p - y), x + step * (y - x), t
        x = t + momentum * (t - t_old)
        found = problem.scale * problem.sweeper.samples(next(estimates).signal)[0]
        assert error(found, librosa.istft(t)) < 1e-9


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (("agla", {"gamma": 1}), ("fgla", {})),
        (("fgla", {"alpha": 0}), ("gla", {})),
        (("feedback", {"momentum": 0.99, "feedback": 0}), ("fgla", {})),
        (("feedback", {"momentum": 0, "memory": 0.9, "feedback": 0.8, "settle": 0}), ("raar", {})),
        (("raar", {"relaxation": 1}), ("dm", {"rho": 1})),
        (("raar", {"relaxation": 1}), ("gladmm", {})),
    ],
)
def test_identities(one, other):
    assert error(solve(one[0], **one[1]).audio, solve(other[0], **other[1]).audio) < 1e-9


def test_gla_never_raises_its_error():
    signal = clip(samples=4096).astype(float)
    result = specinvert.invert(signal, n_fft=256, solver="gla", init="random", trace=True)
    assert (np.diff([step.sc for step in result.history]) <= 0).all()


@pytest.mark.parametrize(
    ("solver", "params", "ten"),
    [
        ("agla", {"alpha": 0.09, "beta": 1.1, "gamma": 0.2}, True),
        ("agla", {}, False),
        ("fgla", {"alpha": 0.49}, True),
        ("fgla", {"alpha": 0.5}, False),
    ],
)
def test_convergence_conditions_are_reported(solver, params, ten):
    facts = solve(solver, **params).diagnostics[solver]
    assert facts == {"condition_9": True, "condition_10": ten}


def test_breaking_condition_9_warns():
    with pytest.warns(specinvert.SpecinvertWarning, match=r"condition \(9\)"):
        solve("agla", n_iter=1, gamma=1.6)


def test_agla_descends_as_theorem_iv_1_says():
    """d(c_n)^2 + K1 |t_n - t_n-1|^2 <= d(c_n-1)^2 + K2 |t_n-1 - t_n-2|^2, with K1 > K2 > 0."""
    from benchmarks.papers.nenov import descent_margins

    margins, k1, k2 = descent_margins(clip(samples=6000)[2000:], n_iter=40)
    assert k1 > k2 > 0 and margins.min() >= 0


def test_absolute_zero_phase_is_that_of_cosines_from_the_first_sample():
    x = np.cos(2 * np.pi * np.outer([9, 30], np.arange(3000)) / 256).sum(axis=0)
    target = specinvert.analyze(x, n_fft=256, hop_length=50, window="boxcar")
    audio = specinvert.invert(target, solver="gla", n_iter=0, init="zero-absolute").audio
    assert error(audio[300:-300], x[300:-300]) < 1e-6
