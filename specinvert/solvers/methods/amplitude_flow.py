"""Descent on || |A x| - s ||^2 / 2, whose gradient is A^H (A x - PM(A x)):

Amplitude Flow:   x' = x - grad / ||A||^2
Error Reduction:  x' = x - (A^H A)^-1 grad = A+ PM(A x)
"""

from dataclasses import dataclass

from specinvert.engine.maps import Gradient
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import Rule
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Number
from specinvert.solvers.base import WITH_GRADIENTS, Estimates, Iterative
from specinvert.solvers.methods.griffin_lim import Gla
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register

# The floor only makes 0 / 0 = 0.
_GRADIENT = Rule(map=Gradient(beta=2, d=1, floor=1e-12, left=False))


@register("af")
@dataclass(frozen=True)
class AmplitudeFlow(Iterative):
    """Amplitude Flow: gradient descent on the magnitudes' error (as in Melnyk, 2022).

    It equals `er` where the windows cover every sample alike. Neither raises the loss, on the
    terms that `gla` states.
    """

    transforms = WITH_GRADIENTS
    holds_phase = False

    step: float = declare(1.0, Number(above=0, below=2), "In units of 1 / ||A||^2.")

    def iterate(self, problem: Problem, start: Signal) -> Estimates:
        sweeper = problem.sweeper
        transform = problem.transform
        step = self.step / transform.norm_squared()
        x = start
        while True:
            swept = sweeper.sweep(x, _GRADIENT)
            # A sweep ends in A+, and `gram` turns that into A^H.
            gradient = sweeper.signal(transform.gram(sweeper.samples(swept.signal)))
            x = sweeper.evaluate(x - step * gradient)
            yield swept._replace(signal=x)


@register("er")
@dataclass(frozen=True)
class ErrorReduction(Gla):
    """Error Reduction (Fienup, 1978): optics' name for `gla`.

    The "ER" of Bendory et al. is `empirical-risk`.
    """
