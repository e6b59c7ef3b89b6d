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
from specinvert.frontend.coefficients import coefficients_of
from specinvert.frontend.emphasis import deemphasised
from specinvert.frontend.segments import lookahead
from specinvert.inversion.carry import Carry
from specinvert.inversion.levelling import FEWEST_FRAMES, Leveller, has_thin_places
from specinvert.inversion.setup import Setup
from specinvert.metrics import energy
from specinvert.operators.stft import Stft
from specinvert.solvers.problem import Level, Problem
from specinvert.solvers.starts import make_start
from specinvert.types import Array

#: The samples over which a step at a join is eased out.
_EASED = 64
#: A start that fits this closely has the true phase.
_CONSISTENT_SC = 1e-4
#: The last frames, so many spans from the open end, are too loosely fitted to start from.
_LOOSE_SPANS = 2


class Segment:
    """The problem of one segment, and the way from its solution to audio.

    `level` is the whole clip's. A segment that is the whole clip gets None, and measures its own.
    """

    def __init__(self, setup: Setup, index: int, level: Level | None, carry: Carry) -> None:
        self._setup = setup
        self._carry = carry
        observation = setup.observation
        whole = observation.transform
        spec = setup.spec

        first, stop = spec.segments[index]
        self._own_frames = stop - first
        #: Its frames and those past its end, as (first, stop).
        self._solved_frames = (first, min(stop + lookahead(whole), whole.frames))
        part, offset = whole.part(*self._solved_frames)
        # Its output lies between these two of the problem's samples.
        self._begin = carry.fixed_samples.shape[1]
        self._end = part.end_of(self._own_frames)
        #: Where its output lies in the clip.
        self.first_sample = offset + self._begin

        bounds = observation.bounds(*self._solved_frames)
        level = level or Level.of([bounds], observation.features, spec.dtype)
        fixed_phases = self._read_fixed_phases()
        problem = Problem(
            part,
            level.removed(bounds, spec.dtype),
            observation.features,
            carry.fixed_samples,
            fixed_phases,
            scale=level.scale,
            rng=np.random.default_rng([spec.seed, index]),
            threads=spec.threads,
            start_phases=self._join_start_phases(fixed_phases),
        )
        self.problem = self._unfloor_if_consistent(problem) if setup.clip.start else problem

    def _unfloor_if_consistent(self, problem: Problem) -> Problem:
        """Take the floor under thin coverage away, if the start is the true phase.

        That floor keeps an inconsistent spectrogram from spiking, and only spoils a consistent one.
        """
        transform = problem.transform.unfloored()
        if transform is problem.transform:
            return problem
        exact = replace(problem, transform=transform)
        fit = exact.sweeper.measure(make_start(exact, self._read_init()))
        return exact if fit < _CONSISTENT_SC else problem

    def _read_init(self) -> str | Array:
        """Return the start's name, or its phases in these frames."""
        start = self._setup.spec.start
        return start if isinstance(start, str) else start(*self._solved_frames)

    def _read_fixed_phases(self) -> Array | None:
        """Return the unit phasors that stay fixed, with zeros in the other bins."""
        mask = self._setup.clip.phase_mask
        if not mask:
            return None
        phasors = np.exp(2j * np.pi * np.asarray(self._read_init()))
        return np.asarray(phasors * mask(*self._solved_frames))

    def _join_start_phases(self, fixed: Array | None) -> Array | None:
        """Return the phasors to start from: those carried over, and then the fixed ones."""
        carried = self._carry.start_phases
        if fixed is None:
            return carried
        shape = (self._setup.observation.channels, *fixed.shape[1:])
        phases = np.array(np.broadcast_to(fixed, shape))
        if carried is not None:
            phases[:, : carried.shape[1]] = carried
        return phases

    def start(self) -> Signal:
        """Make the signal that the first solver starts from."""
        return make_start(self.problem, self._read_init())

    @property
    def is_last(self) -> bool:
        """Whether no frames lie past its end."""
        return self._own_frames == self.problem.transform.frames

    @property
    def energy(self) -> float:
        """The energy of its own frames' lower bounds."""
        return energy(self.problem.bounds.low[:, : self._own_frames])

    @cached_property
    def _own_sweeper(self) -> Sweeper:
        """A sweeper of its own frames, without those past its end."""
        problem = self.problem
        part, _ = problem.transform.part(0, self._own_frames)
        bounds = problem.bounds.map(lambda bound: bound[:, : self._own_frames])
        return make_sweeper(Constraints(part, bounds, problem.features), problem.threads)

    def fit(self, signal: Signal) -> float:
        """Measure the spectral convergence of its own frames."""
        sweeper = self.problem.sweeper
        if not self.is_last:
            samples = sweeper.samples(signal)[:, : self._end]
            sweeper = self._own_sweeper
            signal = sweeper.signal(samples)
        return sweeper.measure(signal) if sweeper.energy else 0.0

    def finish(self, signal: Signal) -> Signal:
        """Return a solver's last signal, without what it hid between the frames of bands."""
        sweeper = self.problem.sweeper
        transform = self.problem.transform
        # With phases of its own, a clip has no freedom to hide samples in.
        may_hide = not self.problem.features.are_bins and not self._setup.clip.start
        if not may_hide or not isinstance(transform, Stft):
            return sweeper.evaluate(signal)
        if transform.frames < FEWEST_FRAMES or not has_thin_places(transform):
            return sweeper.evaluate(signal)
        samples = Leveller(transform).level(sweeper.samples(signal), transform.framing.before)
        return sweeper.signal(samples)

    def output(self, signal: Signal) -> Array:
        """Return its samples at the input's level, with the pre-emphasis undone."""
        samples = self.problem.sweeper.samples(signal)[:, self._begin : self._end].copy()
        continuation = self._carry.continuation
        count = continuation.shape[1]
        easing = np.cos(np.linspace(0, np.pi / 2, count)) ** 2
        samples[:, :count] += easing * (continuation - samples[:, :count])
        samples *= self.problem.scale
        return deemphasised(samples, self._setup.observation.preemphasis, self._carry.last_output)

    def carry(self, signal: Signal, output: Array) -> Carry:
        """Return what the next segment goes on from."""
        transform = self.problem.transform
        samples = self.problem.sweeper.samples(signal)
        end = self._end
        overlap = transform.span - transform.hop
        last_firm_frame = transform.frames - _LOOSE_SPANS * transform.frames_per_span
        ahead = coefficients_of(
            transform, lambda start, stop: samples[:, start:stop], self._own_frames, last_firm_frame
        )
        return Carry(
            fixed_samples=samples[:, end - overlap : end].copy(),
            continuation=samples[:, end : end + min(transform.hop, _EASED)].copy(),
            start_phases=np.sign(ahead),
            last_output=output[:, -1].copy(),
        )
