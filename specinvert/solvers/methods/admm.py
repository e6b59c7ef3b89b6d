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
    """w starts at 0 and stays orthogonal to the range of A, so y' = PC(x). X is y."""
    state = problem.sweeper.new_state()
    y, w = start, 0 * Z
    while True:
        yield (x := problem.sweeper.sweep(y, Rule(project=X - w, keep=w + P, map=prox), state))
        y, w = x.signal, Z - X


@register("gladmm")
@dataclass(frozen=True)
class Gladmm(Iterative):
    """Griffin-Lim-like ADMM (Masuyama et al., 2019).

    It explores well on exact magnitudes and drifts on inexact ones; a small rho cures that.
    """

    keeps_in_step = streams = True

    rho: float = declare(
        0.0, Number(at_least=0), "0 imposes the magnitudes; more lets them give way."
    )

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        return admm(problem, start, QuadraticProx(self.rho) if self.rho else Projection())
