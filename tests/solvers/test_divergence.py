"""A solver whose step is too long stops, and returns its best estimate."""

import pytest
from support import clip, magnitudes

import specinvert
from specinvert import SpecinvertWarning

X = clip(samples=16384)
S = magnitudes(X, n_fft=512)


@pytest.mark.parametrize(
    ("solver", "step", "n_iter"),
    [
        ("bregman-gd", 1000, 1),
        ("bregman-gd", 1000, 100),
        ("bregman-gd", 3, 100),
        ("empirical-risk", 50, 1),
    ],
)
def test_a_step_too_long_is_never_worse_than_the_start(solver, step, n_iter):
    start = specinvert.invert(S, n_iter=0)
    with pytest.warns(SpecinvertWarning, match="diverged"):
        result = specinvert.invert(S, solver=solver, params={"step": step}, n_iter=n_iter)
    assert result.stop == "diverged" and result.metrics.sc <= start.metrics.sc
