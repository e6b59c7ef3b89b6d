"""Solving a frame at a time: the newest few are iterated on, and then the oldest is frozen.

With plain projections this is RTISI-LA (Zhu et al., 2007). Peer et al. (2023) run other projection
methods in the same way.
"""

from collections import deque
from typing import cast

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.emphasis import deemphasised
from specinvert.frontend.observation import Observation
from specinvert.inversion.carry import Carry
from specinvert.operators.bounds import Bounds
from specinvert.operators.open_stft import OpenStft
from specinvert.operators.stft import Stft
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.specs import SolveSpec
from specinvert.solvers.chain import Stage, plan_stages
from specinvert.solvers.methods.griffin_lim import Gla
from specinvert.solvers.registry import all_solvers
from specinvert.solvers.repeated import Repeated
from specinvert.types import Array

_N_ITER, _N_ITER_FOR_BANDS = 8, 12
_N_ITER_ONCE = 16  # with no look-ahead, a frame has only one turn
_FOR_BINS = {"momentum": 0.7, "memory": 0.5, "feedback": 0.7, "settle": 0.0}
_FOR_BANDS = {"momentum": 0.9, "memory": 0.5, "feedback": 0.25, "settle": 0.0}
# Of the full coverage. A lower floor amplifies the error at the open end. Bands leave more error
# there, and with some look-ahead the frame that freezes lies clear of the fade.
_END_FLOOR, _END_FLOOR_FOR_BANDS = 0.03, 0.2
_PROJECTION = Stage(Gla(), 1)
_RUNAWAY = 1e14  # above any signal that a push lets through
_DITHER = 1e-4  # of a new frame's level: out of silence, it would have no phase to start from


def stage_for(settings: RequestedSettings, lookahead: int) -> Stage:
    """`auto` stands for momentum with feedback, at gains that suit so few iterations."""
    name, params = settings["solver"], settings.get("params", {})
    has_bands = settings.get("n_mels") or "mel_basis" in settings
    if name == "auto":
        name, params = "feedback", (_FOR_BANDS if has_bands else _FOR_BINS) | params
    usual = _N_ITER_FOR_BANDS if has_bands else _N_ITER
    n_iter = settings.get("n_iter", usual if lookahead else _N_ITER_ONCE)
    stage, *others = plan_stages(name, None, n_iter, params, "stft")
    if others or not stage.solver.streams:
        able = ", ".join(name for name, cls in all_solvers().items() if cls.streams)
        raise InputError(f"the solver {name} cannot run on a stream. Use auto, or one of: {able}.")
    return stage


def _joined(frames: deque[Bounds]) -> Bounds:
    low = np.concatenate([frame.low for frame in frames], axis=1)
    is_exact = all(frame.is_exact for frame in frames)
    return Bounds(low, low if is_exact else np.concatenate([f.high for f in frames], axis=1))


class Sliding:
    def __init__(
        self, observation: Observation, stage: Stage, spec: SolveSpec, lookahead: int
    ) -> None:
        self._observation, self._stage, self._spec = observation, stage, spec
        self._lookahead = lookahead
        whole = cast(Stft, observation.transform)
        stage.solver.diagnose(whole)  # for its warnings
        # Zeros before the window would only delay the samples. Magnitudes are the same without.
        zeros = int(np.flatnonzero(whole.window)[0])
        self._stft = stft = Stft(np.roll(whole.window, -zeros), whole.framing, whole.n_fft)
        #: Where in the signal the next samples lie. Those before 0 are padding.
        self._position = zeros - whole.framing.before
        self._unreached = max(self._position, 0)
        self._active: deque[Bounds] = deque()
        self._past = 0  # frozen frames that still overlap the active ones
        self._steps: dict[bool, Repeated] = {}
        silence = np.zeros((observation.channels, stft.n_fft - stft.hop), spec.dtype)
        self._carry = Carry(frozen_sum=silence, continuation=silence)
        self._dither = (
            np.random.default_rng(spec.seed).standard_normal(stft.n_fft).astype(spec.dtype)
        )
        self._dither *= _DITHER / np.linalg.norm(stft.window)

    def push(self, frame: Bounds) -> Array:
        """One frame in, and a hop of samples out once the look-ahead is full."""
        self._active.append(frame)
        known, n_fft = self._carry.continuation, self._stft.n_fft
        solve = self._step(self._stage, len(self._active))
        start = np.zeros((len(known), solve.transform.length), known.dtype)
        start[:, : known.shape[1]] = known
        newest = start[:, -n_fft:]
        newest *= solve.transform.older_share  # the new frame starts silent
        newest += frame.low.max(axis=2) * self._dither
        samples = self._iterated(solve, start)
        if len(self._active) > self._lookahead:
            return self._freeze(samples)
        self._carry = self._carry._replace(continuation=samples)
        return samples[:, :0]

    def flush(self) -> list[Array]:
        """The rest, to the end of the last frame."""
        blocks = []
        while self._active:
            solve = self._step(self._stage, len(self._active))
            blocks.append(self._freeze(self._iterated(solve, self._carry.continuation)))
        gain = OpenStft(self._stft, 1, max(self._past - 1, 0)).final_gain[self._stft.hop :]
        return [*blocks, self._given_out(self._carry.frozen_sum, gain)]

    def _step(self, stage: Stage, frames: int) -> Repeated:
        """Once the stream is under way, it is the same for every frame."""
        step = self._steps.get(key := stage is _PROJECTION)
        if step is None or (step.transform.frames, step.transform.past) != (frames, self._past):
            features = self._observation.features
            is_tight = features.are_bins or self._lookahead < 2
            floor = _END_FLOOR if is_tight else _END_FLOOR_FOR_BANDS
            part = OpenStft(self._stft, frames, self._past, floor)
            step = self._steps[key] = Repeated(stage, part, features, self._spec.dtype)
        return step

    def _iterated(self, solve: Repeated, start: Array) -> Array:
        """Whatever an unstable solver does, the frozen frames have the right magnitudes."""
        samples = solve(_joined(self._active), self._carry.frozen_sum, start)
        return samples if samples.max() < _RUNAWAY else np.zeros_like(start)

    def _freeze(self, samples: Array) -> Array:
        project, hop = self._step(_PROJECTION, 1), self._stft.hop
        part = project.transform
        total = project(self._active.popleft(), self._carry.frozen_sum, samples[:, : part.length])
        total /= part.inverse_diagonal
        self._past = min(self._past + 1, part.frames_per_span)
        self._carry = Carry(
            frozen_sum=total[:, hop:],
            continuation=samples[:, hop:],
            last_output=self._carry.last_output,
        )
        return self._given_out(total[:, :hop], part.final_gain[:hop])

    def _given_out(self, total: Array, gain: Array) -> Array:
        """As users get them."""
        samples = np.multiply(total, gain, dtype=total.dtype)[:, max(-self._position, 0) :]
        self._position += total.shape[1]
        if self._unreached:
            samples, self._unreached = np.pad(samples, [(0, 0), (self._unreached, 0)]), 0
        if samples.size and (emphasis := self._observation.preemphasis):
            samples = deemphasised(samples, emphasis, self._carry.last_output)
            self._carry = self._carry._replace(last_output=samples[:, -1].copy())
        return samples
