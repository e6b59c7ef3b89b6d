"""From a signal to the values that a program would store."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import prod
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import Reader
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.observation import Observation, observe
from specinvert.frontend.pcen import apply_pcen, undo_pcen
from specinvert.frontend.rescaling import measure_rescale
from specinvert.frontend.rows import measure_stats
from specinvert.frontend.segments import cut_frames
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.notes import Note
from specinvert.settings.origins import SettingsRecord
from specinvert.settings.vocabulary import DESCRIPTIVE
from specinvert.types import Array


@dataclass(frozen=True, eq=False)
class Analysis:
    """A signal's spectrogram. Nothing is computed until a range of it is read."""

    front: FrontEnd
    record: SettingsRecord
    channel_shape: tuple[int, ...]
    #: The stored values, as (channels, frames, rows).
    values: Reader
    #: The signal, as (channels, samples).
    original: Reader
    #: What there is to say about the settings.
    notes: Sequence[Note] = ()

    @property
    def stored_settings(self) -> dict[str, Any]:
        """The settings that the spectrogram must carry to be inverted."""
        return self.record.values_of(DESCRIPTIVE)

    @property
    def kept_frames(self) -> int:
        """The number of the transform's frames that are stored: all that fill a `frame_stack`."""
        frames = self.front.transform.frames
        frame_stack = self.front.spec.layout.frame_stack
        if frames < frame_stack:
            raise InputError(
                f"frame_stack is {frame_stack}, but the signal has only {frames} frames. Give a "
                "longer signal."
            )
        return frames - frames % frame_stack

    def stored_blocks(self) -> Iterator[Array]:
        """Yield the spectrogram as users store it, in blocks along its time axis."""
        layout = self.front.spec.layout
        stops = [stop for _, stop in cut_frames(self.front.transform, prod(self.channel_shape))]
        cuts = {0, self.kept_frames, *(stop - stop % layout.frame_stack for stop in stops)}
        for first, stop in pairwise(sorted(cuts)):
            yield layout.arrange(self.values(first, stop), self.channel_shape)

    def spectrogram(self) -> Spectrogram:
        """Compute the whole spectrogram, in memory."""
        blocks = list(self.stored_blocks())
        if len(blocks) == 1:
            return Spectrogram(blocks[0], self.stored_settings)
        values = np.concatenate(blocks, self.front.spec.layout.time_axis)
        return Spectrogram(values, self.stored_settings)

    def observation(self) -> Observation:
        """Return what the stored values say of the signal, floors and clipping included."""
        return self.observe_stored(self.values)

    def observe_stored(self, stored: Reader, may_be_nan: bool = False) -> Observation:
        """Return what some values say that are stored as these are."""

        def read_bands(first: int, stop: int) -> Array:
            return self.front.rows.decode(stored(first, stop))

        front = self.front
        if not front.spec.pcen.is_applied:
            return observe(front, self.channel_shape, read_bands, may_be_nan)
        values = front.codec.decode(read_bands(0, front.transform.frames))
        powers = _reader_of(undo_pcen(values, front.spec.pcen))
        return observe(front.before_pcen(), self.channel_shape, powers, may_be_nan)


def _reader_of(frames: Array) -> Reader:
    """Read ranges of (channels, frames, rows) that are held in memory."""
    return lambda first, stop: frames[:, first:stop]


@dataclass(frozen=True, eq=False)
class _Encoder:
    """Takes ranges of a signal's frames through a front end."""

    front: FrontEnd
    original: Reader
    #: The ranges of frames that bound the memory used.
    blocks: Sequence[tuple[int, int]]

    def _read_signal(self, start: int, stop: int) -> Array:
        """Read samples in the precision of the arithmetic."""
        samples = self.original(start, stop)
        dtype = np.result_type(self.front.spec.dtype, 1j if np.iscomplexobj(samples) else 1)
        return samples.astype(dtype, copy=False)

    def powers(self, first: int, stop: int) -> Array:
        """Return the powers, before any floor."""
        with np.errstate(over="ignore", invalid="ignore"):
            powers = self.front.powers(self._read_signal, first, stop)
        if not np.isfinite(powers.max()):
            raise InputError(f"the signal is too large for {self.front.spec.dtype}. Scale it down.")
        return powers

    @cached_property
    def _read_uncoded(self) -> Reader:
        """Reads what the codec takes: the powers, or their PCEN, which is computed whole."""
        pcen = self.front.spec.pcen
        if not pcen.is_applied:
            return self.powers
        powers = np.concatenate([self.powers(*block) for block in self.blocks], axis=1)
        return _reader_of(apply_pcen(powers, pcen))

    def _kept_rows(self, first: int, stop: int) -> Array:
        """Return what the codec takes, without a row that the program drops."""
        return self.front.spec.layout.drop_row(self._read_uncoded(first, stop))

    def scaled(self, first: int, stop: int) -> Array:
        """Return the values of the bins or bands, before they are rescaled."""
        return self.front.codec.encode_to_scale(self._kept_rows(first, stop))

    def _cells(self, first: int, stop: int) -> Array:
        """Return the values of the bins or bands."""
        return self.front.codec.encode(self._kept_rows(first, stop))

    def _log_energies(self, first: int, stop: int) -> Array:
        """Return the logarithm of each frame's energy, over the bands' floor."""
        energies = self.front.energies(self._read_signal, first, stop)
        return np.asarray(np.log(np.maximum(energies, self.front.codec.spec.amin)))

    def rows_without_stats(self, first: int, stop: int) -> Array:
        """Return the stored rows, before they are normalised."""
        cells = self._cells(first, stop)
        return self.front.rows.encode_without_stats(cells, self._log_energies(first, stop))

    def rows(self, first: int, stop: int) -> Array:
        """Return the stored rows."""
        return self.front.rows.encode(self._cells(first, stop), self._log_energies(first, stop))


def analyse(
    front: FrontEnd, record: SettingsRecord, signal: Reader, channel_shape: tuple[int, ...]
) -> Analysis:
    """Make a signal's analysis. A peak or statistics that it needs take a pass each."""
    values = front.spec.values
    if front.spec.rows.extra_rows:
        raise InputError("extra_rows cannot be made from a signal. Leave it out.")
    blocks = cut_frames(front.transform, prod(channel_shape))
    front = front.with_codec(front.codec.with_default_floor())

    if values.is_relative_to_peak or values.top_db < np.inf:
        encoder = _Encoder(front, signal, blocks)
        peak = max(float(encoder.powers(*block).max()) for block in blocks)
        front = front.with_codec(front.codec.with_peak(peak))
        if values.is_relative_to_peak:
            ref = peak or 1.0
            front = front.with_codec(front.codec.with_ref(ref))
            record = record.with_value("ref", ref)

    if values.own_rescale:
        encoder = _Encoder(front, signal, blocks)
        scaled = (encoder.scaled(*block) for block in blocks)
        centre, spread = measure_rescale(values.own_rescale, scaled)
        front = front.with_codec(front.codec.with_rescale(centre, spread))
        record = record.with_value("rescale", [centre, spread])

    if front.spec.rows.has_own_stats:
        encoder = _Encoder(front, signal, blocks)
        rows = (encoder.rows_without_stats(*block) for block in blocks)
        stats = measure_stats(rows, front.spec.rows.keeps_deviations)
        front = replace(front, rows=front.rows.with_stats(stats))
        record = record.with_value("stats", stats)

    return Analysis(front, record, channel_shape, _Encoder(front, signal, blocks).rows, signal)


def stack_analyses(clips: Sequence[Analysis], record: SettingsRecord) -> Analysis:
    """Join analyses of one shape along a first axis of clips. `record` describes them all."""

    def read_values(first: int, stop: int) -> Array:
        return np.concatenate([clip.values(first, stop) for clip in clips])

    def read_originals(start: int, stop: int) -> Array:
        return np.concatenate([clip.original(start, stop) for clip in clips])

    shape = (len(clips), *clips[0].channel_shape)
    return Analysis(clips[0].front, record, shape, read_values, read_originals, clips[0].notes)
