"""The difference map:

    t = PM(c) + (PM(c) - c) / rho;   u = PC(c) - (PC(c) - c) / rho;   c' = c + rho (PC(t) - PM(u))

Nenov et al. print a plus in u, with which the method does not converge.
"""

from dataclasses import dataclass

from specinvert.engine.signal import Signal
from specinvert.engine.sweep import P, Rule, Swept, X, Z
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Number
from specinvert.solvers.base import Estimates, Iterative
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register


@register("dm")
@dataclass(frozen=True)
class DifferenceMap(Iterative):
    """The difference map (Elser, 2003). An iteration costs two sweeps."""

    keeps_in_step = True
    streams = True

    rho: float = declare(0.8, Number(above=0, at_most=2), "Step size.")

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        rho = self.rho
        sweeper = problem.sweeper
        project_c = Rule(project=Z + X, keep=Z + X)  # X brings the pending rho PC(t)
        project_u = Rule(project=X - (X - Z) / rho, keep=Z - rho * P)  # X is PC(c), Z is c
        state = sweeper.new_state()
        pending = signal_of_c = start
        while True:
            pm_c = sweeper.sweep(pending, project_c, state).signal
            pm_u, residuals, _ = sweeper.sweep(signal_of_c, project_u, state)
            yield Swept(pm_c, residuals)
            pending = rho * (pm_c + (pm_c - signal_of_c) / rho)
            signal_of_c = (1 + rho) * pm_c - rho * pm_u  # A+ of the update
