"""Griffin-Lim with momentum, as FGLA has, and feedback from the inconsistent part, as RAAR has.

    p = PM(A x + u);  y = A+ p
    u' = memory u - feedback (p - A y)
    t' = x + step (y - x);  x' = t' + momentum (t' - t)

With no feedback it is FGLA. With no momentum and feedback = 2 memory - 1, it is RAAR.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from specinvert.engine.maps import Projection
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import P, Rule, X, Z
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Number
from specinvert.solvers.base import Estimates, Iterative
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register


class Gains(NamedTuple):
    momentum: float
    memory: float = 0.0
    feedback: float = 0.0
    step: float = 1.0


@lru_cache(maxsize=1024)  # on a short clip, making a rule costs a tenth of a sweep
def _rule(weight: float, memory: float, feedback: float, step: float) -> Rule:
    h = weight * X + Z
    return Rule(project=h, keep=memory * h - feedback * P, map=Projection(step))


@lru_cache(maxsize=256)
def _plain_rule(step: float) -> Rule:
    return Rule(map=Projection(step))


def with_feedback(problem: Problem, start: Signal, gains: Callable[[], Gains]) -> Estimates:
    """`gains` is asked at each iteration.

    A+ u is zero, so a sweep whose projection goes `step` of the way gives t' itself, and no pass
    over memory is needed to form it. Z holds the part of u that is known before t' is, so
    A x + u = weight A c + Z. The weight makes c a mean of estimates, whose residual says how well
    they fit.
    """
    sweeper, state = problem.sweeper, None
    c = t = t_old = start
    weight, old_momentum = 1.0, 0.0
    while True:
        momentum, memory, feedback, step = gains()
        if state is None and not feedback:  # u is zero, and stays so
            memory, swept = 0, sweeper.sweep(c, _plain_rule(step))
        else:
            state = sweeper.new_state() if state is None else state
            memory, feedback = memory + feedback * (1 / step - 1), feedback / step
            swept = sweeper.sweep(c, _rule(weight, memory, feedback, step), state)
            state = state if memory or feedback else None
        yield swept
        weight = 1 - memory + feedback
        c = Signal.mix(  # (x' - memory x + feedback t') / weight
            ((1 + momentum + feedback) / weight, swept.signal),
            ((-momentum - memory * (1 + old_momentum)) / weight, t),
            (memory * old_momentum / weight, t_old),
        )
        t, t_old, old_momentum = swept.signal, t, momentum


@register("feedback")
@dataclass(frozen=True)
class Feedback(Iterative):
    """Momentum with feedback: FGLA and RAAR at once, which fits better than either.

    It explores for four fifths of the run, and then settles with momentum alone.
    """

    keeps_in_step = streams = True

    momentum: float = declare(0.95, Number(at_least=0, at_most=1), "As FGLA's alpha.")
    memory: float = declare(0.5, Number(at_least=0, below=1), "Share of the feedback that lasts.")
    feedback: float = declare(0.7, Number(at_least=0, at_most=1), "Weight of the inconsistency.")
    settle: float = declare(
        0.2, Number(at_least=0, at_most=1), "Share of the run with no feedback."
    )

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        exploring = Gains(self.momentum, self.memory, self.feedback)
        settling, budget = Gains(self.momentum), problem.budget
        return with_feedback(
            problem, start, lambda: exploring if budget.used < 1 - self.settle else settling
        )
