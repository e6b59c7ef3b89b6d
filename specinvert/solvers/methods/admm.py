"""ADMM between the magnitudes and consistency:

x = prox(y - w);   y' = PC(x + w);   w' = w + x - y'
"""

from dataclasses import dataclass

from specinvert.engine.maps import MagnitudeMap, Projection, QuadraticProx
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import P, Rule, X, Z
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Number
from specinvert.solvers.base import Estimates, Iterative
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register


def admm(problem: Problem, start: Signal, prox: MagnitudeMap) -> Estimates:
    """Yield ADMM's estimates, for any proximal map.

    w starts at 0 and stays orthogonal to the range of A, so y' = PC(x). In the rule, X is y, P is
    x, and the state Z keeps w + x.
    """
    state = problem.sweeper.new_state()
    y = start
    w = 0 * Z
    while True:
        x = problem.sweeper.sweep(y, Rule(project=X - w, keep=w + P, map=prox), state)
        yield x
        y = x.signal
        w = Z - X


@register("gladmm")
@dataclass(frozen=True)
class Gladmm(Iterative):
    """Griffin-Lim-like ADMM (Masuyama et al., 2019).

    It explores well on exact magnitudes and drifts on inexact ones; a small rho cures that.
    """

    keeps_in_step = True
    streams = True

    rho: float = declare(
        0.0, Number(at_least=0), "0 imposes the magnitudes; more lets them give way."
    )

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        prox = QuadraticProx(self.rho) if self.rho else Projection()
        return admm(problem, start, prox)
