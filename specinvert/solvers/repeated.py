"""A set number of iterations with no driver: for trial fits, tensors and streams.

These have no history and no stop. A frame has no time for them, and a device would have to wait.
"""

from typing import TYPE_CHECKING, cast

import numpy as np

from specinvert.engine import backend
from specinvert.engine.factory import is_compiled
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import Sweeper, Swept
from specinvert.operators.base import Transform
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import Features
from specinvert.operators.open_stft import OpenStft
from specinvert.solvers.base import Iterative
from specinvert.solvers.chain import Stage
from specinvert.solvers.problem import Problem
from specinvert.types import Array

if TYPE_CHECKING:
    from specinvert.engine.tape import Tape

# A problem needs a generator, but no solver that streams draws from it.
_UNUSED_RNG = np.random.default_rng(0)


def on_sweeper(transform: Transform, sweeper: Sweeper) -> Problem:
    """Pose a problem for a solver that `streams`, which asks it for nothing but sweeps."""
    no_bounds = Bounds.exactly(np.empty(0))
    return Problem(transform, no_bounds, scale=1, rng=_UNUSED_RNG, given_sweeper=sweeper)


def last_estimate(stage: Stage, problem: Problem, start: Signal) -> Swept:
    """Run all of a stage's iterations, and return the last estimate."""
    estimates = cast(Iterative, stage.solver).iterate(problem, start)
    last = Swept(start, [])
    for done in range(stage.n_iter):
        problem.budget.used = done / stage.n_iter
        last = next(estimates)
    return last


class Repeated:
    """Runs the same few iterations on one stretch of frames after another.

    On a compiled back end, the first call is recorded, and later ones play the tape.
    """

    def __init__(self, stage: Stage, transform: OpenStft, features: Features, dtype: str) -> None:
        self.transform = transform
        self._stage = stage
        self._features = features
        overlap = transform.n_fft - transform.hop
        self._frozen_gain = transform.inverse_diagonal[:overlap].astype(dtype)
        self._backend = backend.select_for_frames(transform.frames, dtype)
        self._tape: Tape | None = None

    def __call__(self, bounds: Bounds, frozen_sum: Array, start: Array) -> Array:
        """Return the stretch's samples. `frozen_sum` is the overlap-add of the frames before."""
        frozen = frozen_sum * self._frozen_gain
        if self._tape:
            return self._tape.play(bounds, frozen, start)
        problem = Problem(
            self.transform, bounds, self._features, frozen=frozen, scale=1, rng=_UNUSED_RNG
        )
        if is_compiled(problem, self._backend):
            from specinvert.engine.tape import Tape

            self._tape = Tape(problem, self._backend)
            problem = on_sweeper(self.transform, self._tape)
        sweeper = problem.sweeper
        estimate = last_estimate(self._stage, problem, sweeper.signal(start))
        return sweeper.samples(estimate.signal)
