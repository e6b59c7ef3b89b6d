"""One stretch of a clip's frames, and what it leaves to the next.

A segment is solved with some frames past its end. The next one starts from the phases found
there, and its first samples are those already given out, held fixed. So the frames across a join
are fitted like any others, and the two solutions agree in phase there. What little step a solver
leaves where the fixed samples end is eased out over a few samples.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from specinvert.engine.factory import make_sweeper
from specinvert.engine.signal import Signal
from specinvert.engine.sweep import Constraints, Sweeper
from specinvert.frontend.emphasis import deemphasised
from specinvert.frontend.front_end import coefficients_of
from specinvert.frontend.segments import lookahead
from specinvert.inversion.carry import Carry
from specinvert.inversion.setup import Setup
from specinvert.metrics import energy
from specinvert.solvers.problem import Level, Problem
from specinvert.solvers.starts import make_start
from specinvert.types import Array

_EASED = 64  # samples
_CONSISTENT_SC = 1e-4


class Segment:
    def __init__(self, setup: Setup, index: int, level: Level | None, carry: Carry) -> None:
        """`level` is the whole clip's. A segment that is the whole clip measures its own."""
        self._setup, self._carry, observation = setup, carry, setup.observation
        whole, spec = observation.transform, setup.spec
        first, stop = setup.segments[index]
        #: Its own frames; `_range` has those past its end too.
        self._frames, self._range = (
            stop - first,
            (first, min(stop + lookahead(whole), whole.frames)),
        )
        part, offset = whole.part(*self._range)
        #: Its output, among the problem's samples.
        self._begin, self._end = carry.fixed_samples.shape[1], part.end_of(self._frames)
        self.first_sample = offset + self._begin
        bounds = observation.bounds(*self._range)
        level = level or Level.of([bounds], observation.features, spec.dtype)
        fixed_phases, start_phases = self._phases()
        problem = Problem(
            part,
            level.removed(bounds, spec.dtype),
            observation.features,
            carry.fixed_samples,
            fixed_phases,
            scale=level.scale,
            rng=np.random.default_rng([spec.seed, index]),
            threads=spec.threads,
            start_phases=start_phases,
        )
        self.problem = self._unfloored(problem) if setup.clip.start else problem

    def _unfloored(self, problem: Problem) -> Problem:
        """The floor under thin coverage keeps an inconsistent spectrogram from spiking. It would
        only spoil a consistent one, so the true phase does without it.
        """
        if (transform := problem.transform.unfloored()) is problem.transform:
            return problem
        exact = replace(problem, transform=transform)
        fit = exact.sweeper.measure(make_start(exact, self._init()))
        return exact if fit < _CONSISTENT_SC else problem

    def _init(self) -> str | Array:
        start = self._setup.start
        return start if isinstance(start, str) else start(*self._range)

    def _phases(self) -> tuple[Array | None, Array | None]:
        """Those that stay fixed, and those to start from."""
        mask, carried = self._setup.clip.phase_mask, self._carry.start_phases
        if not mask:
            return None, carried
        fixed = np.exp(2j * np.pi * np.asarray(self._init())) * mask(*self._range)
        start = np.array(
            np.broadcast_to(fixed, (self._setup.observation.channels, *fixed.shape[1:]))
        )
        if carried is not None:
            start[:, : carried.shape[1]] = carried
        return fixed, start

    def start(self) -> Signal:
        return make_start(self.problem, self._init())

    @property
    def is_last(self) -> bool:
        return self._frames == self.problem.transform.frames

    @property
    def energy(self) -> float:
        """Of its own frames' lower bounds."""
        return energy(self.problem.bounds.low[:, : self._frames])

    @cached_property
    def _own_sweeper(self) -> Sweeper:
        p = self.problem
        bounds = p.bounds.map(lambda bound: bound[:, : self._frames])
        own = Constraints(p.transform.part(0, self._frames)[0], bounds, p.features)
        return make_sweeper(own, p.threads)

    def fit(self, signal: Signal) -> float:
        """The spectral convergence of its own frames."""
        sweeper = self.problem.sweeper
        if not self.is_last:
            samples, sweeper = sweeper.samples(signal)[:, : self._end], self._own_sweeper
            signal = sweeper.signal(samples)
        return sweeper.measure(signal) if sweeper.energy else 0.0

    def output(self, signal: Signal) -> Array:
        """Its samples as users get them."""
        samples = self.problem.sweeper.samples(signal)[:, self._begin : self._end].copy()
        count = self._carry.continuation.shape[1]
        easing = np.cos(np.linspace(0, np.pi / 2, count)) ** 2
        samples[:, :count] += easing * (self._carry.continuation - samples[:, :count])
        samples *= self.problem.scale
        return deemphasised(samples, self._setup.observation.preemphasis, self._carry.last_output)

    def carry(self, signal: Signal, output: Array) -> Carry:
        a, end, samples = self.problem.transform, self._end, self.problem.sweeper.samples(signal)
        # The last frames, near the open end, are too loosely fitted to start from.
        ahead = (self._frames, a.frames - 2 * a.frames_per_span)
        return Carry(
            fixed_samples=samples[:, end - a.span + a.hop : end].copy(),
            continuation=samples[:, end : end + min(a.hop, _EASED)].copy(),
            start_phases=np.sign(coefficients_of(a, lambda i, j: samples[:, i:j], *ahead)),
            last_output=output[:, -1].copy(),
        )
