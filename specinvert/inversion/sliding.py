"""Solving a frame at a time: the newest few are iterated on, and then the oldest is frozen.

With plain projections this is RTISI-LA (Zhu et al., 2007). Peer et al. (2023) run other projection
methods in the same way.
"""

from collections import deque
from typing import cast

import numpy as np

from specinvert.frontend.emphasis import deemphasised
from specinvert.frontend.front_end import FrontEnd
from specinvert.inversion.carry import Carry
from specinvert.inversion.levelling import Leveller, has_thin_places
from specinvert.operators.bounds import Bounds
from specinvert.operators.open_stft import OpenStft
from specinvert.operators.stft import Stft
from specinvert.solvers.chain import Stage
from specinvert.solvers.methods.griffin_lim import Gla
from specinvert.solvers.repeated import Repeated
from specinvert.types import Array

#: The floor under the open end, as a share of the full coverage. A lower one amplifies the error.
_END_FLOOR = 0.03
#: Bands leave more error there. With this look-ahead or more, the frame that freezes lies clear of
#: the fade that a higher floor brings.
_END_FLOOR_FOR_BANDS = 0.2
_CLEAR_LOOKAHEAD = 2
_PROJECTION = Stage(Gla(), 1)
#: Above any signal that a push lets through.
_RUNAWAY = 1e14
#: A share of a new frame's level. Out of silence, it would have no phase to start from.
_DITHER = 1e-4


def _join_frames(frames: deque[Bounds]) -> Bounds:
    """Join single frames along time."""
    low = np.concatenate([frame.low for frame in frames], axis=1)
    if all(frame.is_exact for frame in frames):
        return Bounds(low, low)
    return Bounds(low, np.concatenate([frame.high for frame in frames], axis=1))


class Sliding:
    """Takes the frames of one signal, and gives out its samples as they become final."""

    def __init__(
        self, front: FrontEnd, channels: int, stage: Stage, lookahead: int, seed: int
    ) -> None:
        self._front = front
        self._stage = stage
        self._lookahead = lookahead
        whole = cast(Stft, front.transform)
        stage.solver.diagnose(whole)  # for its warnings

        # Zeros before the window would only delay the samples. Magnitudes are the same without.
        zeros = int(np.flatnonzero(whole.window)[0])
        self._stft = Stft(np.roll(whole.window, -zeros), whole.framing, whole.n_fft)
        #: Where in the signal the next samples lie. Those before 0 are padding.
        self._position = zeros - whole.framing.before
        #: The samples before the first window, until they are given out as zeros.
        self._unreached = max(self._position, 0)

        self._leveller: Leveller | None = None
        if not front.features.are_bins and has_thin_places(self._stft):
            self._leveller = Leveller(self._stft)

        self._active: deque[Bounds] = deque()
        #: The frozen frames that still overlap the active ones.
        self._past = 0
        self._solvers: dict[bool, Repeated] = {}
        dtype = front.spec.dtype
        silence = np.zeros((channels, whole.n_fft - whole.hop), dtype)
        self._carry = Carry(frozen_sum=silence, continuation=silence)
        self._dither = np.random.default_rng(seed).standard_normal(whole.n_fft).astype(dtype)
        self._dither *= _DITHER / np.linalg.norm(self._stft.window)

    def push(self, frame: Bounds) -> Array:
        """Take one frame, and return a hop of samples once the look-ahead is full."""
        self._active.append(frame)
        solver = self._solver_for(self._stage, len(self._active))
        known = self._carry.continuation
        start = np.zeros((len(known), solver.transform.length), known.dtype)
        start[:, : known.shape[1]] = known
        newest = start[:, -self._stft.n_fft :]
        newest *= solver.transform.older_share  # the new frame starts silent
        newest += frame.low.max(axis=2) * self._dither
        samples = self._iterate(solver, start)
        if len(self._active) > self._lookahead:
            return self._freeze_oldest(samples)
        self._carry = self._carry._replace(continuation=samples)
        return samples[:, :0]

    def flush(self) -> list[Array]:
        """Return the rest of the samples, to the end of the last frame."""
        blocks = []
        while self._active:
            solver = self._solver_for(self._stage, len(self._active))
            samples = self._iterate(solver, self._carry.continuation)
            blocks.append(self._freeze_oldest(samples))
        last_frame = OpenStft(self._stft, 1, max(self._past - 1, 0))
        gain = last_frame.final_gain[self._stft.hop :]
        return [*blocks, self._give_out(self._carry.frozen_sum, gain)]

    def _solver_for(self, stage: Stage, frames: int) -> Repeated:
        """Return a stage's solver on so many frames. Under way, it is the same for every push."""
        is_projection = stage is _PROJECTION
        solver = self._solvers.get(is_projection)
        if solver and (solver.transform.frames, solver.transform.past) == (frames, self._past):
            return solver
        features = self._front.features
        floor = _END_FLOOR
        if not features.are_bins and self._lookahead >= _CLEAR_LOOKAHEAD:
            floor = _END_FLOOR_FOR_BANDS
        part = OpenStft(self._stft, frames, self._past, floor)
        solver = Repeated(stage, part, features, self._front.spec.dtype)
        self._solvers[is_projection] = solver
        return solver

    def _iterate(self, solver: Repeated, start: Array) -> Array:
        """Solve the active frames. If that runs away, they start again from silence.

        Whatever an unstable solver does, the frozen frames then have the right magnitudes.
        """
        samples = solver(_join_frames(self._active), self._carry.frozen_sum, start)
        return samples if samples.max() < _RUNAWAY else np.zeros_like(start)

    def _freeze_oldest(self, samples: Array) -> Array:
        """Project the oldest active frame once more, and give out the hop that it completes."""
        project = self._solver_for(_PROJECTION, 1)
        part = project.transform
        hop = self._stft.hop
        total = project(self._active.popleft(), self._carry.frozen_sum, samples[:, : part.length])
        total /= part.inverse_diagonal
        self._past = min(self._past + 1, part.frames_per_span)
        self._carry = Carry(
            frozen_sum=total[:, hop:],
            continuation=samples[:, hop:],
            last_output=self._carry.last_output,
        )
        return self._give_out(total[:, :hop], part.final_gain[:hop])

    def _give_out(self, total: Array, gain: Array) -> Array:
        """Turn a finished overlap-add into samples, without padding or pre-emphasis."""
        samples = np.multiply(total, gain, dtype=total.dtype)
        if self._leveller:
            samples = self._leveller.level(samples)
        samples = samples[:, max(-self._position, 0) :]
        self._position += total.shape[1]
        if self._unreached:
            samples = np.pad(samples, [(0, 0), (self._unreached, 0)])
            self._unreached = 0
        if samples.size and self._front.preemphasis:
            samples = deemphasised(samples, self._front.preemphasis, self._carry.last_output)
            self._carry = self._carry._replace(last_output=samples[:, -1].copy())
        return samples
