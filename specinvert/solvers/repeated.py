"""The same few iterations, on one stretch of a stream after another."""

from typing import TYPE_CHECKING, cast

import numpy as np

from specinvert.engine import backend
from specinvert.engine.factory import is_compiled
from specinvert.operators.bounds import Bounds
from specinvert.operators.features import Features
from specinvert.operators.open_stft import OpenStft
from specinvert.solvers.base import Iterative
from specinvert.solvers.chain import Stage
from specinvert.solvers.problem import Problem
from specinvert.types import Array

if TYPE_CHECKING:
    from specinvert.engine.tape import Tape


class Repeated:
    """Not under the driver: a frame has no history and no stop, and little time."""

    def __init__(self, stage: Stage, transform: OpenStft, features: Features, dtype: str) -> None:
        self._stage, self.transform, self._features = stage, transform, features
        self._gain = transform.inverse_diagonal[: transform.n_fft - transform.hop].astype(dtype)
        self._backend = backend.for_frames(transform.frames, dtype)
        self._tape: Tape | None = None

    def __call__(self, bounds: Bounds, frozen_sum: Array, start: Array) -> Array:
        frozen = frozen_sum * self._gain
        if self._tape:
            return self._tape.play(bounds, frozen, start)
        rng = np.random.default_rng(0)  # no solver that streams draws from it
        problem = Problem(self.transform, bounds, self._features, frozen=frozen, scale=1, rng=rng)
        if is_compiled(problem, self._backend):
            from specinvert.engine.tape import Tape

            self._tape = vars(problem)["sweeper"] = Tape(problem, self._backend)
        (solver, n_iter), signal = self._stage, problem.sweeper.signal(start)
        estimates = cast(Iterative, solver).iterate(problem, signal)
        for done in range(n_iter):
            problem.budget.used = done / n_iter
            signal = next(estimates).signal
        return problem.sweeper.samples(signal)
