"""The short-time Fourier transform of real signals, with librosa's conventions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from specinvert.operators.base import Transform
from specinvert.types import Array

# Where windows barely cover a sample, exact division would turn small inconsistencies into
# spikes, so the coverage is floored at a share of its peak. The ends (of an uncentred Hann, say)
# need the higher floor; it is lowered as far as the other to keep a thinly covered interior exact.
END_FLOOR = 0.1
INTERIOR_FLOOR = 0.01
# Where a part is cut from a longer signal, the end is thrown away, spikes and all. A floor there
# would be an inconsistency, which RAAR and ADMM send back through the signal as a wave.
_OPEN_FLOOR = 1e-6
# So many samples are transformed at a time, to stay in cache, but never fewer frames than this.
_BLOCK_SAMPLES = 2**16
_FEWEST_BLOCK_FRAMES = 16
# So many frame lengths from either end of a signal, the coverage repeats with every hop.
_END_SPANS = 2


@dataclass(frozen=True)
class Framing:
    """The frames' places: frame t starts at sample `t * hop - before` of the signal."""

    n_fft: int
    hop: int
    before: int = 0
    after: int = 0
    pad_mode: str = "constant"

    def frames(self, length: int) -> int:
        """Return the number of frames. A signal too short for one is extended with zeros."""
        padded_length = length + self.before + self.after
        return 1 + max(padded_length - self.n_fft, 0) // self.hop

    def lengths(self, frames: int) -> range:
        """Return the signal lengths that give this many frames."""
        shortest = self._filled_length(frames)
        first = 1 if frames == 1 else max(shortest, 1)
        return range(first, shortest + self.hop)

    def default_length(self, frames: int) -> int:
        """Return librosa's length, except where that would leave one frame with no samples."""
        shortest = self._filled_length(frames)
        if shortest > 1:
            return shortest
        longest = shortest + self.hop - 1
        return max(longest, 1)

    def _filled_length(self, frames: int) -> int:
        """Return the length that, once padded, ends with the last frame. It may be below 1."""
        return (frames - 1) * self.hop + self.n_fft - self.before - self.after


class _CopiedSamples(NamedTuple):
    """The padded positions at one end that repeat samples, and the positions of those samples."""

    copies: slice
    originals: slice | Array


def _slice_if_mirrored(positions: Array) -> slice | Array:
    """Return a plain mirror image as a slice, which is many times faster than its indices."""
    if positions[-1] > 0 and (np.diff(positions) == -1).all():
        return slice(positions[0], positions[-1] - 1, -1)
    return positions


def overlap_add(frames: Array, hop: int, out: Array) -> None:
    """Add `frames` (..., count, size) into `out`, which must hold count * hop + size samples."""
    count, size = frames.shape[-2:]
    for start in range(0, size, hop):
        piece = frames[..., start : start + hop]
        rows = out[..., start : start + count * hop].reshape(*out.shape[:-1], count, hop)
        rows[..., : piece.shape[-1]] += piece


class Stft(Transform):
    """The STFT of a signal of `length` samples, with a `window` of n_fft samples.

    "Padded" arrays start at the first frame's first sample. With `open_end`, a longer signal goes
    on after this one. Unless `floored`, the inverse is exact even where the coverage is thin.
    """

    name = "stft"
    is_local = True
    has_exact_inverse = False

    def __init__(
        self,
        window: Array,
        framing: Framing,
        length: int,
        open_end: bool = False,
        floored: bool = True,
    ) -> None:
        self.window = window
        self.framing = framing
        self.length = length
        self.n_fft = framing.n_fft
        self.span = framing.n_fft
        self.hop = framing.hop
        self.frames = framing.frames(length)
        self.bins = self.n_fft // 2 + 1
        is_own_mirror = 2 * np.arange(self.bins) % self.n_fft == 0  # DC and Nyquist
        self.weights = np.where(is_own_mirror, 1, 2).astype(np.int8)
        self._open_end = open_end
        self._floored = floored
        # In a padded array: where the signal lies, and where the last frame ends.
        self._interior = slice(framing.before, framing.before + length)
        self._frames_end = (self.frames - 1) * self.hop + self.n_fft
        self._padded_length = max(self._frames_end + self.hop, self._interior.stop)
        self._copied = self._find_copied_samples()

    @property
    def default_start(self) -> str:
        return "pghi"

    def end_of(self, frames: int) -> int:
        if frames == self.frames:
            return self.length
        return (frames - 1) * self.hop + self.n_fft - self.framing.before

    def part(self, first: int, stop: int) -> tuple["Stft", int]:
        """Return the transform that gives just these frames, and the first sample that it takes.

        A part that is not the signal's last must lie clear of the padding at the end.
        """
        if (first, stop) == (0, self.frames):
            return self, 0
        is_last = stop == self.frames
        before = max(self.framing.before - first * self.hop, 0)
        after = self.framing.after if is_last else 0
        framing = replace(self.framing, before=before, after=after)
        start = max(first * self.hop - self.framing.before, 0)
        length = self.end_of(stop) - start
        part = Stft(self.window, framing, length, open_end=not is_last, floored=self._floored)
        return part, start

    def _find_copied_samples(self) -> list[_CopiedSamples]:
        """Find the padding that repeats samples, as far as any frame reaches it."""
        if self.framing.pad_mode == "constant":
            return []
        before = self.framing.before
        after = max(self.framing.after, 0)
        # Padding the positions themselves shows where each copy comes from. Those near the ends
        # are enough for that.
        reach = min(self.length, max(before, after) + 1)
        near_start = np.arange(reach)
        near_end = np.arange(max(self.length - reach, reach), self.length)
        positions = before + np.concatenate([near_start, near_end])
        mode: Any = self.framing.pad_mode
        padded = np.pad(positions, (before, after), mode)

        ends = [(0, padded[:before]), (self._interior.stop, padded[len(padded) - after :])]
        copied = []
        for first, originals in ends:
            reached = originals[: max(self._frames_end - first, 0)]
            if len(reached):
                copies = slice(first, first + len(reached))
                copied.append(_CopiedSamples(copies, _slice_if_mirrored(reached)))
        return copied

    def pad(self, signal: Array, out: Array) -> Array:
        """Lay a signal out in `out`, which holds zeros and at least every frame."""
        interior = out[..., self._interior]
        interior[...] = signal[..., : interior.shape[-1]]
        for copies, originals in self._copied:
            out[..., copies] = out[..., originals]
        return out

    def fold(self, padded: Array) -> None:
        """Add the padding onto the samples that it copies (the adjoint of `pad`), and renew it."""
        for copies, originals in self._copied:
            if isinstance(originals, slice):
                padded[..., originals] += padded[..., copies]
            else:
                np.add.at(padded, (..., originals), padded[..., copies])  # type: ignore[arg-type]
        for copies, originals in self._copied:
            padded[..., copies] = padded[..., originals]

    def crop(self, padded: Array) -> Array:
        """Return the signal within a padded array. Samples past the array's end are zero."""
        signal = padded[..., self._interior]
        unreached = self.length - signal.shape[-1]
        if unreached:
            leading_axes = [(0, 0)] * (signal.ndim - 1)
            return np.pad(signal, [*leading_axes, (0, unreached)])
        return signal

    @cached_property
    def diagonal(self) -> Array:
        """A^H A, which is diagonal: n_fft times the overlap-added squared window."""
        padded = np.zeros(self._padded_length)
        squares = np.broadcast_to(self.n_fft * self.window**2, (self.frames, self.n_fft))
        overlap_add(squares, self.hop, padded)
        self.fold(padded)
        return self.crop(padded)

    @cached_property
    def _shortened(self) -> "Stft":
        """An STFT with the same ends, and fewer of the hops between, which are covered alike."""
        spare_hops = (self.length - 2 * _END_SPANS * self.n_fft) // self.hop - 1
        length = self.length - max(spare_hops, 0) * self.hop
        return Stft(self.window, self.framing, length, self._open_end, self._floored)

    def unfloored(self) -> "Stft":
        exact = Stft(self.window, self.framing, self.length, self._open_end, floored=False)
        if np.array_equal(exact._shortened.inverse_diagonal, self._shortened.inverse_diagonal):
            return self
        return exact

    def least_coverage(self, peak: float = np.inf) -> float:
        """Return the least that the inverse divides by. A short signal has a `peak` of its own."""
        steady = self.n_fft * coverage(self.window, self.hop)
        peak = min(peak, steady.max())
        floor = np.clip(steady.min(), INTERIOR_FLOOR * peak, END_FLOOR * peak)
        if floor == 0:  # no window reaches any sample
            floor = 1.0
        return float(floor)

    @cached_property
    def inverse_diagonal(self) -> Array:
        """The gain that turns the adjoint into the inverse: one over the floored `diagonal`."""
        spare_hops = (self.length - self._shortened.length) // self.hop
        if spare_hops:
            short = self._shortened.inverse_diagonal
            middle = _END_SPANS * self.n_fft
            repeated = np.tile(short[middle : middle + self.hop], spare_hops)
            return np.concatenate([short[:middle], repeated, short[middle:]])
        floor = self.least_coverage(self.diagonal.max())
        open_floor = _OPEN_FLOOR * floor
        floored = np.maximum(self.diagonal, floor if self._floored else open_floor)
        if self._open_end:
            end = slice(self.length - self.n_fft + self.hop, None)
            floored[end] = np.maximum(self.diagonal[end], open_floor)
        return np.asarray(1 / floored)

    def _frame_blocks(self) -> list[slice]:
        """Return the ranges of frames to transform at a time."""
        step = max(_BLOCK_SAMPLES // self.n_fft, _FEWEST_BLOCK_FRAMES)
        return [slice(first, first + step) for first in range(0, self.frames, step)]

    def framed(self, signal: Array) -> Array:
        """Return the padded signal's frames, as a view of (channels, frames, n_fft)."""
        padded = self.pad(signal, np.zeros((len(signal), self._padded_length), signal.dtype))
        at_every_sample = sliding_window_view(padded[:, : self._frames_end], self.n_fft, -1)
        return at_every_sample[:, :: self.hop]

    def forward(self, signal: Array) -> Array:
        frames = self.framed(signal)
        # NumPy's unscaled transform always computes in double precision; the scaled one does not.
        window = (self.window * self.n_fft).astype(signal.dtype)
        out = np.empty((len(signal), self.frames, self.bins), np.result_type(signal, np.complex64))
        for block in self._frame_blocks():
            np.fft.rfft(frames[:, block] * window, norm="forward", out=out[:, block])
        return out

    def adjoint(self, coefficients: Array) -> Array:
        padded = np.zeros((len(coefficients), self._padded_length), coefficients.real.dtype)
        window = (self.window * self.n_fft).astype(padded.dtype)
        for block in self._frame_blocks():
            frames = np.fft.irfft(coefficients[:, block], self.n_fft)
            frames *= window
            overlap_add(frames, self.hop, padded[:, block.start * self.hop :])
        self.fold(padded)
        return self.crop(padded)

    def inverse(self, coefficients: Array) -> Array:
        signal = self.adjoint(coefficients)
        signal *= self.inverse_diagonal
        return signal

    def gram(self, signal: Array) -> Array:
        return np.asarray(signal / self.inverse_diagonal, signal.dtype)

    def absolute_zero_phase(self) -> Array:
        starts = self.hop * np.arange(self.frames) - self.framing.before
        return np.asarray(np.outer(starts, np.arange(self.bins)) % self.n_fft / self.n_fft)

    def mean_gain(self) -> float:
        return float(self.n_fft * coverage(self.window, self.hop).mean())

    def norm_squared(self) -> float:
        return float(self.diagonal.max())


def coverage(window: Array, hop: int) -> Array:
    """Return one period of the overlap-added squared window, away from the signal's ends."""
    squares = np.pad(window**2, (0, -len(window) % hop))
    return np.asarray(squares.reshape(-1, hop).sum(axis=0))
