"""Phase gradient heap integration.

For a Gaussian window exp(-pi (n - c)^2 / g), the gradient of the phase follows from that of
L = ln s. With hop a and FFT size M, in radians:

    step per frame =  (a M / g) dL/dm + 2 pi a m / M
    step per bin   = -(g / (a M)) dL/dn - 2 pi c / M

With another window, the first of these misjudges a steady tone's frequency: with Hann's, by up to
0.013 bins. The phase then drifts too slowly for iterations to mend, so the window's own curve
takes the line's place.
"""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from specinvert.background import Background
from specinvert.engine.flood import find_moves, follow_moves
from specinvert.engine.signal import Signal
from specinvert.operators.stft import Stft
from specinvert.operators.windows import gaussian_fit, tone_fit
from specinvert.settings.declarations import declare
from specinvert.settings.kinds import Flag, Number
from specinvert.solvers.base import Direct
from specinvert.solvers.problem import Problem
from specinvert.solvers.registry import register
from specinvert.solvers.starts import from_phase
from specinvert.types import Array

_LEVELS_PER_NEPER = 32  # the resolution of "loudest first": about a quarter of a decibel


def _dc_dominates(stft: Stft, s: Array) -> Array:
    """The frames in which bin 1 holds little more than the window's leakage from DC."""
    dc, first = np.abs(np.fft.rfft(np.abs(stft.window))[:2])
    return np.asarray(s[:, 1] < (0.2 + 0.8 * first / dc) * s[:, 0])


def _steps(stft: Stft, height: Array, is_gaussian: bool) -> tuple[Array, Array]:
    """The phase step per frame and per bin, in cycles.

    Differences run over the flattened grid, in one pass; those on the border are never used.
    """
    centre, spread = gaussian_fit(stft.window)
    flat, row, ratio = height.ravel(), stft.bins + 2, stft.hop * stft.n_fft / spread
    time_steps, bin_steps = np.zeros((2, *height.shape), np.float32)
    np.subtract(flat[2:], flat[:-2], out=time_steps.ravel()[1:-1])
    if not is_gaussian and (fit := tone_fit(stft.window)):
        slope, bend = fit
        time_steps *= bend / slope
        np.tanh(time_steps, out=time_steps)
        time_steps *= stft.hop / stft.n_fft / bend
    else:
        time_steps *= ratio / (4 * math.pi)
    time_steps += (np.arange(-1, stft.bins + 1) * stft.hop / stft.n_fft % 1).astype(np.float32)
    np.subtract(flat[2 * row :], flat[: -2 * row], out=bin_steps.ravel()[row:-row])
    bin_steps *= -1 / (ratio * 4 * math.pi)
    bin_steps -= centre / stft.n_fft
    return time_steps, bin_steps


@register("pghi")
@dataclass(frozen=True)
class Pghi(Direct):
    """Phase gradient heap integration: one pass, no iterations (Prusa et al., 2017).

    It is also the default start of the other solvers.
    """

    transforms = ("stft",)

    tolerance: float = declare(
        1e-5, Number(at_least=1e-30, below=1), "Bins below this share of the peak get random phase."
    )
    shared: bool = declare(
        True, Flag(), "One phase for all channels. For unrelated clips, set batched instead."
    )
    gaussian: bool = declare(False, Flag(), "Take the window for a Gaussian, as the paper does.")

    def solve(self, problem: Problem) -> Signal:
        target, known = problem.magnitudes, problem.start_phases
        if known is None:
            known = np.zeros((len(target), 0, target.shape[2]), np.complex64)
        # Channels solved from unrelated starts would cancel in a downmix.
        if self.shared and len(target) > 1:
            known = (known * target[:, : known.shape[1]]).sum(axis=0, keepdims=True)
            target = target.mean(axis=0, keepdims=True)
        pairs = zip(target, known, strict=True)
        turns = [self._phase(problem, s, given) for s, given in pairs]
        return from_phase(problem, np.stack(turns) if turns[1:] else turns[0])

    def _phase(self, problem: Problem, s: Array, given: Array) -> Array:
        """The phase in cycles. All working arrays have a border of one cell."""
        stft, inner = cast(Stft, problem.transform), np.s_[1:-1, 1:-1]
        centre = gaussian_fit(stft.window)[0]

        # L, measured up from the tolerance. It mirrors about DC and Nyquist.
        height = np.empty((stft.frames + 2, stft.bins + 2), np.float32)
        np.multiply(s, 1 / (self.tolerance * (float(s.max()) or 1)), out=height[inner])
        height[1:-1, 0], height[1:-1, -1] = height[1:-1, 2], height[1:-1, -3 + stft.n_fft % 2]
        height[0], height[-1] = height[1], height[-2]
        np.log(np.maximum(height, 1, out=height), out=height)
        levels = np.empty(height.shape, np.uint16)
        np.multiply(height, _LEVELS_PER_NEPER, out=levels, casting="unsafe")
        levels[[0, -1]] = levels[:, [0, -1]] = 0

        # The DC row is real, and no iteration flips a wrong sign in it. Where it dominates, it
        # keeps one sign through time, and bin 1 holds the window's own leakage.
        dominant = np.s_[1 + np.flatnonzero(_dc_dominates(stft, s)), 1:3]
        first = np.s_[1 : 1 + len(given), 1:-1]
        known = np.zeros(height.shape, bool)
        known[dominant] = True
        known[first] |= given != 0

        # The order of integration needs only the levels.
        moves = Background(lambda: find_moves(levels, known), inline=problem.threads == 1)
        steps = _steps(stft, height, self.gaussian or problem.is_smooth)
        turns = problem.rng.random(dtype=np.float32, out=height)
        turns[dominant] = 0, -centre / stft.n_fft
        np.copyto(turns[first], np.angle(given) / (2 * math.pi), where=given != 0)
        follow_moves(moves.result(), *steps, turns)
        return turns[inner]
