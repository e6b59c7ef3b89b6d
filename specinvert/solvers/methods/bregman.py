"""Phase retrieval with Bregman divergences, between r = s^d and |A x|^d.

"Right" minimises D(r | |A x|^d), and "left" D(|A x|^d | r). Gradient descent is

    y' = x - step A+ grad;   x' = y' + momentum (y' - y)

with y starting at x: Vial et al. print 0, which doubles the first iterate.
"""

import math
from dataclasses import dataclass
from typing import Any

from specinvert.engine import maps
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import Rule, Swept
from specinvert.errors import InputError
from specinvert.operators.base import Transform
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Choice, Number
from specinvert.solvers.base import WITH_GRADIENTS, Estimates, Iterative
from specinvert.solvers.methods.admm import admm
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register

_BETAS = {"quadratic": 2.0, "kl": 1.0, "is": 0.0}
_PROXIMAL_MAPS: dict[tuple[float, str], type[maps.Prox]] = {
    (2, "left"): maps.QuadraticProx,
    (2, "right"): maps.QuadraticProx,
    (1, "left"): maps.KlLeftProx,
    (1, "right"): maps.KlRightProx,
    (0, "left"): maps.IsLeftProx,
}
_DEFAULT_BETA = 0.5
# Backtracking only shortens the step, so each iteration first lengthens it by this factor.
_STEP_GROWTH = 1.1
_MOST_HALVINGS = 60
# The relative rounding of a loss that is summed in single precision.
_LOSS_ROUNDING = 1e-6


def _backtrack(
    problem: Problem, rule: Rule, x: Signal, here: Swept, step: float
) -> tuple[Swept, float]:
    """Halve the step until the loss falls by half of what its slope promises.

    Any fall would not do: the IS loss falls when magnitudes overshoot without bound. `here` is
    the gradient's sweep at x. Return the estimate after the step, and the step.
    """
    direction = problem.sweeper.samples(here.signal)
    slope = float((direction.conj() * problem.transform.gram(direction)).real.sum())
    for _ in range(_MOST_HALVINGS):
        y = problem.sweeper.evaluate(x - step * here.signal)
        there = problem.sweeper.sweep(y, rule)
        assert here.loss is not None and there.loss is not None
        if there.loss <= here.loss * (1 + _LOSS_ROUNDING) - step * slope / 2:
            return there._replace(signal=y), step
        step /= 2
    return here._replace(signal=x), step


@dataclass(frozen=True)
class _Bregman(Iterative):
    """A solver whose parameters choose a divergence."""

    loss: str | None = declare(
        None,
        Choice("quadratic", "kl", "is", "beta"),
        "The divergence: kl by default, or beta if that is given.",
    )
    beta: float | None = declare(
        None, Number(at_least=-4, at_most=4), "0 is IS, 1 is KL, 2 is quadratic; 0.5 by default."
    )
    side: str = declare("left", Choice("left", "right"), "The estimate's place in D(. | .).")
    d: float = declare(1.0, Number(above=0, at_most=4), "1 compares magnitudes, 2 powers.")

    def _beta(self) -> float:
        """Return the beta that `loss` and `beta` stand for, or refuse them if they disagree."""
        if self.loss == "beta":
            return _DEFAULT_BETA if self.beta is None else self.beta
        if self.loss is None:
            return _BETAS["kl"] if self.beta is None else self.beta
        beta = _BETAS[self.loss]
        if self.beta is not None and self.beta != beta:
            raise InputError(
                f"loss {self.loss} means beta {beta:g}, but beta is {self.beta:g}. Use loss=beta."
            )
        return beta

    def diagnose(self, transform: Transform) -> dict[str, Any]:
        return {"beta": self._beta()}


@register("bregman-gd")
@dataclass(frozen=True)
class BregmanGd(_Bregman):
    """Accelerated gradient descent on a beta-divergence (Vial et al., 2021).

    The target is scaled to unit RMS, so the paper's steps do not carry over. With no step given,
    it backtracks, and restarts the momentum whenever the loss rises; an iteration then costs at
    least two sweeps.
    """

    transforms = WITH_GRADIENTS
    holds_phase = False
    fits_bands = False  # the bands' correction is not the gradient of its loss

    step: float | None = declare(None, Number(above=0), "A fixed step, with no backtracking.")
    momentum: float = declare(0.99, Number(at_least=0, at_most=1), "Acceleration.")
    floor: float = declare(
        0.1, Number(at_least=1e-8), "|X|^2 + floor^2 stands for |X|^2; as a share of the RMS."
    )

    @property
    def can_overshoot(self) -> bool:
        return self.step is not None

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        rule = Rule(map=maps.Gradient(self._beta(), self.d, self.floor, self.side == "left"))
        if self.step:
            return self._descend_with_fixed_step(problem, start, rule, self.step)
        return self._descend_with_backtracking(problem, start, rule)

    def _descend_with_fixed_step(
        self, problem: Problem, start: Signal, rule: Rule, step: float
    ) -> Estimates:
        """Run the iteration as the paper gives it."""
        x = y = start
        while True:
            here = problem.sweeper.sweep(x, rule)
            y_old = y
            y = problem.sweeper.evaluate(x - step * here.signal)
            x = y + self.momentum * (y - y_old)
            yield here._replace(signal=y)

    def _descend_with_backtracking(self, problem: Problem, start: Signal, rule: Rule) -> Estimates:
        """Find each step by backtracking, and drop the momentum whenever the loss rises."""
        x = y = start
        step = 1.0
        last_loss = math.inf
        while True:
            here = problem.sweeper.sweep(x, rule)
            there, step = _backtrack(problem, rule, x, here, step)
            step *= _STEP_GROWTH
            y_old = y
            y = there.signal
            assert there.loss is not None
            x = y + self.momentum * (y - y_old) if there.loss < last_loss else y
            last_loss = there.loss
            yield there


@register("bregman-admm")
@dataclass(frozen=True)
class BregmanAdmm(_Bregman):
    """ADMM on a divergence between magnitudes (Vial et al., 2021).

    It needs a proximal map: quadratic, KL left or right, or IS left, all with d 1.
    """

    keeps_in_step = True

    rho: float = declare(0.1, Number(at_least=1e-8, at_most=1e8), "Weight of consistency.")

    def _prox(self) -> maps.Prox:
        """Return the divergence's proximal map, or refuse one that has none."""
        if self.d != 1 or (self._beta(), self.side) not in _PROXIMAL_MAPS:
            names = {beta: name for name, beta in _BETAS.items()}
            loss = names.get(self._beta(), "beta")
            raise InputError(
                f"bregman-admm has no proximal map for loss {loss} (beta "
                f"{self._beta():g}), side {self.side}, d {self.d:g}. It has, with d 1: quadratic, "
                "kl left, kl right and is left. bregman-gd takes any."
            )
        return _PROXIMAL_MAPS[self._beta(), self.side](self.rho)

    def diagnose(self, transform: Transform) -> dict[str, Any]:
        self._prox()
        return super().diagnose(transform)

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        return admm(problem, start, self._prox())
