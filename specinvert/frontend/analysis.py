"""From a signal to the values that a program would store."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import cast

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend import kaldi
from specinvert.frontend.arrays import InputArray, Reader, signal_reader
from specinvert.frontend.front_end import FrontEnd, front_end_for_signal, prepared
from specinvert.frontend.layout import Layout
from specinvert.frontend.limits import check_expansion, check_padding
from specinvert.frontend.observation import Observation, observe
from specinvert.frontend.rows import ROW_SETTINGS, own_stats
from specinvert.frontend.segments import cut
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.operators.stft import Stft
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import AUDIO, DESCRIPTIVE, FREQUENCY_FIRST
from specinvert.types import Array


@dataclass(frozen=True, eq=False)
class Analysis:
    """Nothing is computed until a range of it is read."""

    front: FrontEnd
    channel_shape: tuple[int, ...]
    values: Reader
    original: Reader

    @property
    def layout(self) -> Layout:
        return Layout.of(self.front.settings)

    @property
    def stored_settings(self) -> dict[str, object]:
        return self.front.settings.in_use(DESCRIPTIVE)

    def stored_blocks(self) -> Iterator[Array]:
        """The spectrogram as users store it, in blocks along `layout.time_axis`."""
        for frames in cut(self.front.transform, prod(self.channel_shape)):
            yield self.layout.arranged(self.values(*frames), self.channel_shape)

    def spectrogram(self) -> Spectrogram:
        blocks = list(self.stored_blocks())
        values = np.concatenate(blocks, self.layout.time_axis) if blocks[1:] else blocks[0]
        return Spectrogram(values, self.stored_settings)

    def observation(self) -> Observation:
        """What the stored values would give, floors and clipping included."""
        return self.observing(self.values)

    def observing(self, stored: Reader, may_be_nan: bool = False) -> Observation:
        rows = self.front.rows
        values: Reader = stored if rows.is_plain else lambda *frames: rows.decode(stored(*frames))
        return observe(self.front, self.layout, self.channel_shape, values, may_be_nan)


def analyse(array: InputArray, settings: RequestedSettings) -> Analysis:
    settings, shape = prepared(settings, array), array.shape[:-1]
    length = settings.get("length", array.shape[-1])
    check_padding(array.shape[-1], length)
    original = signal_reader(array, settings["transform"] not in AUDIO, length)
    if settings.get("stack", 1) > 1:
        settings = settings.restated(stack=prod(shape))
    settings = settings.with_defaults(layout=FREQUENCY_FIRST)
    front = front_end_for_signal(settings, length, array.is_complex)
    check_expansion(front.transform, prod(shape), prod(shape) * length)
    dtype = np.result_type(settings["dtype"], 1j if array.is_complex else 1)

    def signal(start: int, stop: int) -> Array:
        return original(start, stop).astype(dtype, copy=False)

    def powers(first: int, stop: int) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            found = front.powers(signal, first, stop)
        if not np.isfinite(found.max()):
            raise InputError(f"the signal is too large for {settings['dtype']}. Scale it down.")
        return found

    codec, settings, layout = front.codec.with_default_floor(), front.settings, Layout.of(settings)
    if settings.get("ref") == "max" or "top_db" in settings:
        peak = max(float(powers(*frames).max()) for frames in cut(front.transform, prod(shape)))
        codec = codec.changed(peak=peak)
        if settings.get("ref") == "max":
            codec, settings = codec.changed(ref=peak or 1.0), settings.restated(ref=peak or 1.0)

    def values(first: int, stop: int) -> Array:
        return codec.encode(layout.reduced(powers(first, stop)))

    front = replace(front, settings=settings, codec=codec)
    if settings.keys().isdisjoint(ROW_SETTINGS) or front.features.are_bins:
        return Analysis(front, shape, values, original)
    return _with_row_steps(Analysis(front, shape, values, original), signal)


def _with_row_steps(plain: Analysis, signal: Reader) -> Analysis:
    front, rows, s = plain.front, plain.front.rows, plain.front.settings
    if rows.extra_rows:
        raise InputError("extra_rows cannot be made from a signal. Leave it out.")

    def parts(first: int, stop: int) -> tuple[Array, Array]:
        if not rows.energy:
            return plain.values(first, stop), np.zeros(())
        frames = kaldi.frames_of(cast(Stft, front.transform), s["win_length"], signal, first, stop)
        energy = np.square(s.get("gain", 1) * frames).sum(axis=-1)
        return plain.values(first, stop), np.log(np.maximum(energy, front.codec.spec.amin))

    if isinstance(s.get("stats"), str):
        blocks = cut(front.transform, prod(plain.channel_shape))
        rows = replace(rows, stats=own_stats(rows.unnormalised(*parts(*f)) for f in blocks))
        front = replace(front, settings=s.restated(stats=rows.stats), rows=rows)
    return replace(plain, front=front, values=lambda *frames: rows.encode(*parts(*frames)))


def stacked(clips: Sequence[Analysis], asked: RequestedSettings) -> Analysis:
    """One analysis with a first axis of clips. What each took from its own data is not kept."""

    def joined(readers: list[Reader]) -> Reader:
        return lambda *span: np.concatenate([read(*span) for read in readers])

    front = replace(
        clips[0].front,
        settings=clips[0].front.settings.restated(ref=asked.get("ref"), stats=asked.get("stats")),
    )
    values, originals = joined([c.values for c in clips]), joined([c.original for c in clips])
    return Analysis(front, (len(clips), *clips[0].channel_shape), values, originals)
