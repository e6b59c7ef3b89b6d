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

# The resolution of "loudest first": about a quarter of a decibel.
_LEVELS_PER_NEPER = 32
# DC dominates a frame where bin 1 lies less than this share of the way from DC's leakage up to DC.
_DC_MARGIN = 0.2
# A steady row's quartiles lie within this share of its median. Those of noise span about 1.
_STEADY = 0.2
# All working arrays have a border of one cell.
_INSIDE_BORDER = np.s_[1:-1, 1:-1]


def is_steady(magnitudes: Array) -> bool:
    """Say whether a row stays at one level above zero through time, as under a DC offset."""
    lower, median, upper = np.quantile(magnitudes, [0.25, 0.5, 0.75])
    return bool(upper - lower < _STEADY * median)


def _find_dc_frames(stft: Stft, s: Array, is_smooth: bool) -> Array:
    """Return the frames in which bin 1 holds little more than the window's leakage from DC.

    An estimate from bands cannot part the two bins. There, DC dominates if its row is steady.
    """
    if is_smooth and s[:, 0].any() and is_steady(s[:, 0]):
        return np.arange(len(s))
    dc, leakage = np.abs(np.fft.rfft(np.abs(stft.window))[:2])
    most_ratio = _DC_MARGIN + (1 - _DC_MARGIN) * leakage / dc
    return np.flatnonzero(s[:, 1] < most_ratio * s[:, 0])


def _compute_heights(stft: Stft, s: Array, tolerance: float) -> Array:
    """Return L, measured up from the tolerance, with its border.

    The border mirrors the bins about DC and Nyquist, and repeats the first and the last frame.
    """
    heights = np.empty((stft.frames + 2, stft.bins + 2), np.float32)
    peak = float(s.max()) or 1
    np.multiply(s, 1 / (tolerance * peak), out=heights[_INSIDE_BORDER])
    has_nyquist_bin = stft.n_fft % 2 == 0
    top_mirror = -3 if has_nyquist_bin else -2
    heights[1:-1, 0] = heights[1:-1, 2]
    heights[1:-1, -1] = heights[1:-1, top_mirror]
    heights[0] = heights[1]
    heights[-1] = heights[-2]
    np.maximum(heights, 1, out=heights)
    np.log(heights, out=heights)
    return heights


def _quantise_heights(heights: Array) -> Array:
    """Return the levels that set the order of integration, with 0 on the border."""
    levels = np.empty(heights.shape, np.uint16)
    np.multiply(heights, _LEVELS_PER_NEPER, out=levels, casting="unsafe")
    levels[[0, -1]] = 0
    levels[:, [0, -1]] = 0
    return levels


def _compute_phase_steps(stft: Stft, heights: Array, is_gaussian: bool) -> tuple[Array, Array]:
    """Return the phase step per frame and per bin, in cycles.

    Differences run over the flattened grid, in one pass; those on the border are never used.
    """
    centre, spread = gaussian_fit(stft.window)
    ratio = stft.hop * stft.n_fft / spread  # a M / g
    flat = heights.ravel()
    time_steps, bin_steps = np.zeros((2, *heights.shape), np.float32)

    np.subtract(flat[2:], flat[:-2], out=time_steps.ravel()[1:-1])
    curve = None if is_gaussian else tone_fit(stft.window)
    if curve:
        slope, bend = curve
        time_steps *= bend / slope
        np.tanh(time_steps, out=time_steps)
        time_steps *= stft.hop / stft.n_fft / bend
    else:
        time_steps *= ratio / (4 * math.pi)
    cycles_per_hop = np.arange(-1, stft.bins + 1) * stft.hop / stft.n_fft
    time_steps += (cycles_per_hop % 1).astype(np.float32)

    row = heights.shape[1]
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
        target = problem.magnitudes
        phasors = problem.start_phases
        if phasors is None:
            phasors = np.zeros((len(target), 0, target.shape[2]), np.complex64)
        # Channels solved from unrelated starts would cancel in a downmix.
        if self.shared and len(target) > 1:
            phasors = (phasors * target[:, : phasors.shape[1]]).sum(axis=0, keepdims=True)
            target = target.mean(axis=0, keepdims=True)
        channels = zip(target, phasors, strict=True)
        turns = [self._integrate_phase(problem, s, given) for s, given in channels]
        if len(turns) == 1:
            return from_phase(problem, turns[0])
        return from_phase(problem, np.stack(turns))

    def _integrate_phase(self, problem: Problem, s: Array, given: Array) -> Array:
        """Return one channel's phase, in cycles.

        `given` has the phasors of the first frames, and zeros where there are none.
        """
        stft = cast(Stft, problem.transform)
        centre, _ = gaussian_fit(stft.window)
        heights = _compute_heights(stft, s, self.tolerance)
        levels = _quantise_heights(heights)

        # The DC row is real, and no iteration flips a wrong sign in it. Where it dominates, it
        # keeps one sign through time, and bin 1 holds the window's own leakage.
        dc_cells = np.s_[1 + _find_dc_frames(stft, s, problem.is_smooth), 1:3]
        given_cells = np.s_[1 : 1 + len(given), 1:-1]
        is_given = given != 0
        known = np.zeros(heights.shape, bool)
        known[dc_cells] = True
        known[given_cells] |= is_given

        # The order of integration needs only the levels.
        moves = Background(lambda: find_moves(levels, known), inline=problem.threads == 1)
        is_gaussian = self.gaussian or problem.is_smooth
        time_steps, bin_steps = _compute_phase_steps(stft, heights, is_gaussian)
        # Cells that no move reaches keep a random phase. It takes the memory of the heights.
        turns = problem.rng.random(dtype=np.float32, out=heights)
        turns[dc_cells] = (0, -centre / stft.n_fft)
        np.copyto(turns[given_cells], np.angle(given) / (2 * math.pi), where=is_given)
        follow_moves(moves.result(), time_steps, bin_steps, turns)
        return turns[_INSIDE_BORDER]
