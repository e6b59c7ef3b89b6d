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

from specinvert.engine.signal import Signal
from specinvert.engine.sweep import PROJECT, P, Rule, X, Z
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
def _rule(weight: float, memory: float, feedback: float) -> Rule:
    h = weight * X + Z
    return Rule(project=h, keep=memory * h - feedback * P)


def with_feedback(problem: Problem, start: Signal, gains: Callable[[], Gains]) -> Estimates:
    """`gains` is asked at each iteration.

    Z holds the part of u that is known before y is, so A x + u = weight A c + Z. The weight makes
    c a mean of estimates, whose residual says how well they fit.
    """
    sweeper = problem.sweeper
    state, is_idle = sweeper.new_state(), True
    c = x = t = start
    weight = 1.0
    while True:
        momentum, memory, feedback, step = gains()
        if is_idle and not feedback:  # u is zero, and stays so
            memory, swept = 0, sweeper.sweep(c, PROJECT)
        else:
            swept = sweeper.sweep(c, _rule(weight, memory, feedback), state)
        yield swept
        is_idle, y, t_old = not (memory or feedback), swept.signal, t
        t = y if step == 1 else sweeper.evaluate(x.toward(y, step))
        x_old, x = x, t.away_from(t_old, momentum)
        weight = 1 - memory + feedback
        c = Signal.mix((1 / weight, x), (-memory / weight, x_old), (feedback / weight, y))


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
