"""Griffin-Lim and its accelerations.

Their iterates stay in the range of A, so each is held as the time signal that it transforms.
"""

from dataclasses import dataclass
from typing import Any

from specinvert.engine.signal import Signal
from specinvert.notes import report, warning
from specinvert.operators.base import Transform
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Number
from specinvert.solvers.base import Estimates, Iterative
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register


def convergence_conditions(alpha: float, beta: float, gamma: float) -> dict[str, Any]:
    """Test conditions (9) and (10) of Nenov et al.; together they guarantee convergence."""
    nine = 0 < gamma < 2 and 0 <= 2 * beta * abs(1 - gamma) < 2 - gamma
    if gamma <= 1:
        bound = (1 - 1 / gamma) * beta + 1 / gamma - 1 / 2
    else:
        bound = 1 / (2 * beta * (gamma - 1) + gamma) - 1 / 2
    return {"condition_9": nine, "condition_10": 0 <= alpha < bound}


@register("gla")
@dataclass(frozen=True)
class Gla(Iterative):
    """Griffin-Lim: alternating projections (Griffin and Lim, 1984).

    Slow, but sure: on a linear spectrogram its error never rises, provided that the windows cover
    every sample well. Where they do not, as at the ends with `center` false, the inverse fades
    those samples, and the error may rise a little. From the true phase nothing fades.
    """

    keeps_in_step = True
    streams = True

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        c = start
        while True:
            projected = problem.sweeper.sweep(c)
            yield projected
            c = projected.signal


@register("fgla")
@dataclass(frozen=True)
class Fgla(Iterative):
    """Fast Griffin-Lim: momentum, as in librosa (Perraudin et al., 2013).

    Convergence is proven for alpha below 0.5 (Nenov et al., 2023).
    """

    keeps_in_step = True
    streams = True

    alpha: float = declare(0.99, Number(at_least=0), "Momentum.", aliases=("momentum",))

    def diagnose(self, transform: Transform) -> dict[str, Any]:
        if self.alpha > 1:
            report(
                warning(
                    "unstable-momentum",
                    "fgla: alpha {alpha:g} is above 1, which can be unstable.",
                    alpha=self.alpha,
                )
            )
        return convergence_conditions(self.alpha, 0, 1)

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        c = t = start
        while True:
            projected = problem.sweeper.sweep(c)
            yield projected
            t_old = t
            t = projected.signal
            c = t.away_from(t_old, self.alpha)


@register("agla")
@dataclass(frozen=True)
class Agla(Iterative):
    """Accelerated Griffin-Lim: a second momentum sequence (Nenov et al., 2023).

    The paper's conditions (9) and (10) together guarantee convergence; alpha 0.09, beta 1.1,
    gamma 0.2 meets both. The faster defaults meet only (9).
    """

    keeps_in_step = True
    streams = True

    alpha: float = declare(0.99, Number(at_least=0), "Momentum of the projected sequence.")
    beta: float = declare(1.0, Number(at_least=0), "Momentum of the unprojected sequence.")
    gamma: float = declare(1.3, Number(above=0), "Weight of the projection.")

    def diagnose(self, transform: Transform) -> dict[str, Any]:
        conditions = convergence_conditions(self.alpha, self.beta, self.gamma)
        if not conditions["condition_9"]:
            report(
                warning(
                    "no-convergence",
                    "agla: beta {beta:g} and gamma {gamma:g} break condition (9) of Nenov et al., "
                    "who saw no convergence there. Keep 2 beta |1 - gamma| below 2 - gamma.",
                    beta=self.beta,
                    gamma=self.gamma,
                )
            )
        return conditions

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        c = d = t = start
        while True:
            projected = problem.sweeper.sweep(c)
            yield projected
            t_old = t
            t = problem.sweeper.evaluate(d.toward(projected.signal, self.gamma))
            c = t.away_from(t_old, self.alpha)
            d = t.away_from(t_old, self.beta)
