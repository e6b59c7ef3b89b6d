"""RAAR:  p = PM(c);  c' = lambda c + lambda PC(2p - c) + (1 - 2 lambda) p."""

from dataclasses import dataclass

from specinvert.engine.signal import Signal
from specinvert.engine.sweep import P, Rule, X, Z
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Number
from specinvert.solvers.base import Estimates, Iterative
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register
from specinvert.types import Array


@register("raar")
@dataclass(frozen=True)
class Raar(Iterative):
    """Relaxed averaged alternating reflections (Luke, 2004)."""

    keeps_in_step = True
    streams = True

    relaxation: float = declare(
        0.9, Number(above=0, at_most=1), "Lambda; nearer 1 explores more.", aliases=("lambda",)
    )

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        lam = self.relaxation
        state = problem.sweeper.new_state()

        def make_rule(c: Array) -> Rule:
            """Project the mix c, and keep the terms of c' that need no PC."""
            return Rule(project=c, keep=lam * c + (1 - 2 * lam) * P)

        rule = make_rule(X)
        later_rule = make_rule(Z + lam * X)
        x = signal_of_c = start
        while True:
            p = problem.sweeper.sweep(x, rule, state)
            yield p
            x = 2 * p.signal - signal_of_c  # so that the next X is PC(2p - c)
            signal_of_c = p.signal  # A+ of the update gives A+ c' = A+ p
            rule = later_rule
