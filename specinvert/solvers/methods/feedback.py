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
    """The four weights of one iteration."""

    momentum: float
    memory: float = 0.0
    feedback: float = 0.0
    step: float = 1.0


@lru_cache(maxsize=1024)  # on a short clip, making a rule costs a tenth of a sweep
def _make_rule(weight: float, memory: float, feedback: float, step: float) -> Rule:
    """Make the rule of an iteration that has a state."""
    mixed = weight * X + Z
    return Rule(project=mixed, keep=memory * mixed - feedback * P, map=Projection(step))


@lru_cache(maxsize=256)
def _make_plain_rule(step: float) -> Rule:
    """Make the rule of an iteration that has no state."""
    return Rule(map=Projection(step))


def with_feedback(problem: Problem, start: Signal, gains: Callable[[], Gains]) -> Estimates:
    """Yield the method's estimates, and call `gains` for the weights of each iteration.

    A+ u is zero, so a sweep whose projection goes `step` of the way gives t' itself, and no pass
    over memory is needed to form it. Z holds the part of u that is known before t' is, so
    A x + u = weight A c + Z. The weight makes c a mean of estimates, whose residual says how well
    they fit.
    """
    sweeper = problem.sweeper
    state = None
    c = t = t_old = start
    weight = 1.0
    old_momentum = 0.0
    while True:
        momentum, memory, feedback, step = gains()
        if state is None and not feedback:  # u is zero, and stays so
            memory = 0
            swept = sweeper.sweep(c, _make_plain_rule(step))
        else:
            if state is None:
                state = sweeper.new_state()
            # The sweep's P goes `step` of the way to p, so the gains are restated in terms of P.
            memory += feedback * (1 / step - 1)
            feedback /= step
            swept = sweeper.sweep(c, _make_rule(weight, memory, feedback, step), state)
            if not memory and not feedback:  # u is zero again
                state = None
        yield swept
        weight = 1 - memory + feedback
        c = Signal.mix(  # (x' - memory x + feedback t') / weight
            ((1 + momentum + feedback) / weight, swept.signal),
            ((-momentum - memory * (1 + old_momentum)) / weight, t),
            (memory * old_momentum / weight, t_old),
        )
        t_old = t
        t = swept.signal
        old_momentum = momentum


@register("feedback")
@dataclass(frozen=True)
class Feedback(Iterative):
    """Momentum with feedback: FGLA and RAAR at once, which fits better than either.

    It explores for four fifths of the run, and then settles with momentum alone.
    """

    keeps_in_step = True
    streams = True

    momentum: float = declare(0.95, Number(at_least=0, at_most=1), "As FGLA's alpha.")
    memory: float = declare(0.5, Number(at_least=0, below=1), "Share of the feedback that lasts.")
    feedback: float = declare(0.7, Number(at_least=0, at_most=1), "Weight of the inconsistency.")
    settle: float = declare(
        0.2, Number(at_least=0, at_most=1), "Share of the run with no feedback."
    )

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        exploring = Gains(self.momentum, self.memory, self.feedback)
        settling = Gains(self.momentum)

        def current_gains() -> Gains:
            """Return the gains for the share of the run that has been used."""
            return exploring if problem.budget.used < 1 - self.settle else settling

        return with_feedback(problem, start, current_gains)
