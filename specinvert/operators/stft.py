"""The short-time Fourier transform of real signals, with librosa's conventions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from specinvert.operators.base import Transform
from specinvert.types import Array

# Where windows barely cover a sample, exact division would turn small inconsistencies into
# spikes, so the coverage is floored at a share of its peak. The ends (of an uncentred Hann, say)
# need the higher floor; it is lowered as far as the other to keep a thinly covered interior exact.
END_FLOOR, INTERIOR_FLOOR = 0.1, 0.01
# Bands leave the spectrum so free that a solver hides loud samples where the windows are low.
MEL_INTERIOR_FLOOR = 0.2
# Where a part is cut from a longer signal, the end is thrown away, spikes and all. A floor there
# would be an inconsistency, which RAAR and ADMM send back through the signal as a wave.
_OPEN_FLOOR = 1e-6
_BLOCK_SAMPLES = 2**16  # transformed at a time, to stay in cache


@dataclass(frozen=True)
class Framing:
    """Where frames lie: frame t starts at sample `t * hop - before` of the signal."""

    n_fft: int
    hop: int
    before: int = 0
    after: int = 0
    pad_mode: str = "constant"
    #: The least coverage that the inverse divides by between frames, as a share of its peak.
    interior_floor: float = INTERIOR_FLOOR

    def frames(self, length: int) -> int:
        """A signal too short for one frame is extended with zeros."""
        return 1 + max(length + self.before + self.after - self.n_fft, 0) // self.hop

    def lengths(self, frames: int) -> range:
        """The signal lengths that give this many frames."""
        shortest = (frames - 1) * self.hop + self.n_fft - self.before - self.after
        return range(1 if frames == 1 else max(shortest, 1), shortest + self.hop)

    def default_length(self, frames: int) -> int:
        """librosa's choice, except where that would leave a single frame with no samples."""
        lengths = self.lengths(frames)
        shortest = lengths.stop - self.hop
        return shortest if shortest > 1 else max(lengths.stop - 1, 1)


def overlap_add(frames: Array, hop: int, out: Array) -> None:
    """Add `frames` (..., count, size) into `out`, which must hold count * hop + size samples."""
    count, size = frames.shape[-2:]
    for start in range(0, size, hop):
        piece = frames[..., start : start + hop]
        rows = out[..., start : start + count * hop].reshape(*out.shape[:-1], count, hop)
        rows[..., : piece.shape[-1]] += piece


class Stft(Transform):
    """`window` has n_fft samples. "Padded" arrays start at the first frame's first sample."""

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
        self._open_end, self._floored = open_end, floored
        self.window, self.framing, self.length = window, framing, length
        self.n_fft, self.span, self.hop = framing.n_fft, framing.n_fft, framing.hop
        self.frames, self.bins = framing.frames(length), self.n_fft // 2 + 1
        self.weights = np.where(2 * np.arange(self.bins) % self.n_fft == 0, 1, 2).astype(np.int8)
        self._interior = slice(framing.before, framing.before + length)
        self._extent = (self.frames - 1) * self.hop + self.n_fft
        self._padded_length = max(self._extent + self.hop, self._interior.stop)
        self._runs = self._find_copies()

    @property
    def default_start(self) -> str:
        return "pghi"

    def end_of(self, frames: int) -> int:
        if frames == self.frames:
            return self.length
        return (frames - 1) * self.hop + self.n_fft - self.framing.before

    def part(self, first: int, stop: int) -> tuple["Stft", int]:
        """The transform that gives just these frames, and the first sample that it takes.

        A part that is not the signal's first or last must lie clear of the padding.
        """
        if (first, stop) == (0, self.frames):
            return self, 0
        framing, is_last = self.framing, stop == self.frames
        start = max(first * self.hop - framing.before, 0)
        framing = replace(
            framing, before=framing.before * (not first), after=framing.after * is_last
        )
        return Stft(
            self.window, framing, self.end_of(stop) - start, not is_last, self._floored
        ), start

    def _find_copies(self) -> list[tuple[slice, slice | Array]]:
        """At each end, the padded positions that repeat a sample, and those samples' positions.

        A plain mirror image is a slice, which is many times faster than its indices.
        """
        before, after = self.framing.before, max(self.framing.after, 0)
        if self.framing.pad_mode == "constant":
            return []
        reach = min(self.length, max(before, after) + 1)
        ends = np.r_[:reach, max(self.length - reach, reach) : self.length]
        mode: Any = self.framing.pad_mode
        sources, runs = np.pad(ends + before, (before, after), mode), []
        for first, originals in (
            (0, sources[:before]),
            (self._interior.stop, sources[len(sources) - after :]),
        ):
            if len(originals := originals[: max(self._extent - first, 0)]):
                mirrored = originals[-1] > 0 and (np.diff(originals) == -1).all()
                places = slice(originals[0], originals[-1] - 1, -1) if mirrored else originals
                runs.append((slice(first, first + len(originals)), places))
        return runs

    def pad(self, signal: Array, out: Array) -> Array:
        """Lay a signal out in `out`, which holds zeros and at least every frame."""
        interior = out[..., self._interior]
        interior[...] = signal[..., : interior.shape[-1]]
        for copies, originals in self._runs:
            out[..., copies] = out[..., originals]
        return out

    def fold(self, padded: Array) -> None:
        """Add the padding onto the samples that it copies (the adjoint of `pad`), and renew it."""
        for copies, originals in self._runs:
            if isinstance(originals, slice):
                padded[..., originals] += padded[..., copies]
            else:
                np.add.at(padded, (..., originals), padded[..., copies])  # type: ignore[arg-type]
        for copies, originals in self._runs:
            padded[..., copies] = padded[..., originals]

    def crop(self, padded: Array) -> Array:
        signal = padded[..., self._interior]
        if missing := self.length - signal.shape[-1]:  # samples that no frame reaches
            return np.pad(signal, [(0, 0)] * (signal.ndim - 1) + [(0, missing)])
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
    def _stand_in(self) -> "Stft":
        """One with the same ends, and fewer of the hops between, which are all covered alike."""
        periods = (self.length - 4 * self.n_fft) // self.hop - 1
        length = self.length - max(periods, 0) * self.hop
        return Stft(self.window, self.framing, length, self._open_end, self._floored)

    def unfloored(self) -> "Stft":
        exact = Stft(self.window, self.framing, self.length, self._open_end, floored=False)
        same = np.array_equal(exact._stand_in.inverse_diagonal, self._stand_in.inverse_diagonal)
        return self if same else exact

    def least_coverage(self, peak: float = np.inf) -> float:
        """What the inverse divides by at least. A short signal has a `peak` of its own."""
        steady = self.n_fft * coverage(self.window, self.hop)
        peak = min(peak, steady.max())
        floor = np.clip(steady.min(), INTERIOR_FLOOR * peak, END_FLOOR * peak) or 1.0
        if steady.min() < self.framing.interior_floor * peak:
            floor = max(floor, self.framing.interior_floor * peak)
        return float(floor)

    @cached_property
    def inverse_diagonal(self) -> Array:
        if periods := (self.length - self._stand_in.length) // self.hop:
            short, middle = self._stand_in.inverse_diagonal, 2 * self.n_fft
            repeated = np.tile(short[middle : middle + self.hop], periods)
            return np.concatenate([short[:middle], repeated, short[middle:]])
        floor = self.least_coverage(self.diagonal.max())
        floored = np.maximum(self.diagonal, floor if self._floored else _OPEN_FLOOR * floor)
        if self._open_end:
            end = np.s_[self.length - self.n_fft + self.hop :]
            floored[end] = np.maximum(self.diagonal[end], _OPEN_FLOOR * floor)
        return np.asarray(1 / floored)

    def _blocks(self) -> list[slice]:
        step = max(_BLOCK_SAMPLES // self.n_fft, 16)
        return [slice(first, first + step) for first in range(0, self.frames, step)]

    def framed(self, signal: Array) -> Array:
        """A view of (channels, frames, n_fft)."""
        padded = self.pad(signal, np.zeros((len(signal), self._padded_length), signal.dtype))
        return sliding_window_view(padded[:, : self._extent], self.n_fft, -1)[:, :: self.hop]

    def forward(self, signal: Array) -> Array:
        frames = self.framed(signal)
        # NumPy's unscaled transform always computes in double precision; the scaled one does not.
        window = (self.window * self.n_fft).astype(signal.dtype)
        out = np.empty((len(signal), self.frames, self.bins), np.result_type(signal, np.complex64))
        for block in self._blocks():
            np.fft.rfft(frames[:, block] * window, norm="forward", out=out[:, block])
        return out

    def adjoint(self, coefficients: Array) -> Array:
        padded = np.zeros((len(coefficients), self._padded_length), coefficients.real.dtype)
        window = (self.window * self.n_fft).astype(padded.dtype)
        for block in self._blocks():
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
    """One period of the overlap-added squared window, away from the signal's ends."""
    return np.asarray(np.pad(window**2, (0, -len(window) % hop)).reshape(-1, hop).sum(axis=0))
