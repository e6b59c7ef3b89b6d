"""Reading frames as they come, with no sight of the whole spectrogram and so with no guess."""

from math import prod
from typing import Any, NamedTuple, cast

import numpy as np

from specinvert.checks.results import HIGHEST_PEAK, TOO_LOUD, is_level_stated
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray, as_array, is_masked
from specinvert.frontend.front_end import build_front_end
from specinvert.frontend.layout import Layout
from specinvert.frontend.observation import BoundsDecoder
from specinvert.frontend.specs import StftSpec
from specinvert.intake.missing import has_marks
from specinvert.notes import Note, doubt
from specinvert.operators.bounds import Bounds
from specinvert.operators.stft import Stft
from specinvert.resolve.features import count_band_rows
from specinvert.resolve.front_end import resolve
from specinvert.resolve.shorthand import spell_out
from specinvert.resolve.sizes import ArraySize
from specinvert.settings.kinds import is_word
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import (
    FREQUENCY_FIRST,
    LOGARITHMS,
    OWN_RESCALINGS,
    TIME_FIRST,
    are_own_stats,
)
from specinvert.types import Array

#: A stream has no length. Its front end is built for so many frames, and only its framing is used.
_SOME_FRAMES = 64
#: The sweep squares magnitudes, in single precision.
_LARGEST_MAGNITUDE = 1e12


def request_for_stream(requested: RequestedSettings) -> RequestedSettings:
    """Refuse what takes a pass over the whole signal. A preset's layout does not count here."""
    if is_word(requested.get("ref"), "max"):
        _refuse_pass(requested, "ref", "Give ref as a number")
    if "top_db" in requested and requested.get("bounds", True):
        _refuse_pass(requested, "top_db", "Set bounds to false, to take its floor as it is")
    if requested.get("rescale") in OWN_RESCALINGS:
        _refuse_pass(requested, "rescale", "Give rescale as a centre and a spread")
    if requested.get("pcen"):
        raise InputError(
            "a stream cannot undo pcen, which ties each frame to the last. Use invert."
        )
    if are_own_stats(requested.get("stats")):
        _refuse_pass(requested, "stats", "Give the statistics as stats")
    if has_marks(requested):
        _refuse_pass(requested, "missing", "Mark cells with NaN, and set missing to nan")
    if not requested.is_firm("layout"):
        requested = requested.with_values(layout=FREQUENCY_FIRST)
    return spell_out(requested).with_defaults(dtype="float32")


def _refuse_pass(requested: RequestedSettings, name: str, fix: str) -> None:
    """Refuse a setting that needs the whole signal."""
    owner = "" if requested.is_firm(name) else f"the preset {requested['preset']}'s "
    raise InputError(f"{owner}{name} needs the whole signal, which a stream never has. {fix}.")


def read_block(frames: Any, layout: Layout) -> Array:
    """Return a user's frames as an array with a time axis, and NaN for what a mask hides."""
    values = np.asarray(as_array(frames, "the frames"))
    if values.dtype.kind not in "biuf" or not values.ndim:
        raise InputError(
            f"the frames hold {values.dtype} values of shape {values.shape}. Give real "
            "magnitudes or features of (..., rows, frames)."
        )
    if is_masked(frames):
        values = np.where(frames.mask, np.nan, values)
    return values if values.ndim > 1 else np.expand_dims(values, layout.time_axis)


def with_fft_size_of(
    block: Array, layout: Layout, requested: RequestedSettings
) -> RequestedSettings:
    """Fill in the n_fft that a block's rows imply."""
    rows = block.shape[layout.row_axis] // (layout.stack * layout.frame_stack)
    if layout.dropped:
        rows += 1
    n_fft = rows if layout.two_sided else 2 * (rows - 1)
    return requested.with_defaults(n_fft=max(n_fft, 2))


class DecodedFrames(NamedTuple):
    """The bounds of each frame of a block, and what there is to say of them."""

    frames: list[Bounds]
    notes: list[Note]


class FrameDecoder:
    """Decodes blocks of frames. It keeps nothing of them, so an error changes nothing.

    Attributes
    ----------
    rows
        The number of rows in a frame as it is stored.
    notes
        What there is to say about the settings.
    """

    def __init__(self, requested: RequestedSettings) -> None:
        resolved = resolve(requested.without("length"), ArraySize(_SOME_FRAMES))
        self.front = build_front_end(resolved.spec)
        self.stft = cast(Stft, self.front.transform)
        self.framing = cast(StftSpec, resolved.spec.transform).framing
        self.notes = resolved.notes
        self._layout = resolved.spec.layout
        self._nan_is_missing = "missing" in requested
        self._is_level_stated = is_level_stated(resolved.record)
        #: No frame under this magnitude can be over full scale, which spares most the check.
        self._quiet_magnitude = self.front.codec.rows(np.array([self.front.full_scale])).min()
        self._decoders: dict[int, BoundsDecoder] = {}
        self.rows = self._count_rows(requested) * self._layout.stack * self._layout.frame_stack

    def _count_rows(self, requested: RequestedSettings) -> int:
        """Count the rows of one channel."""
        if requested.has_bands:
            return count_band_rows(requested)
        if self._layout.two_sided:
            return self.framing.n_fft
        bins = self.stft.bins
        return bins - 1 if self._layout.dropped else bins

    def channel_shape(self, block: Array) -> tuple[int, ...]:
        """Check a block's shape, and return that of its channels."""
        layout = self._layout
        channels = block.shape[:-2]
        if layout.stack > 1:
            channels = (*channels, layout.stack)
        if block.shape[layout.row_axis] != self.rows or not prod(channels):
            is_time_first = layout.layout == TIME_FIRST
            axes = f"frames, {self.rows}" if is_time_first else f"{self.rows}, frames"
            raise InputError(
                f"the frames have shape {block.shape}, but these settings take (..., {axes}). "
                "Check the settings, or set layout."
            )
        return channels

    def _decoder_for(self, white: int) -> BoundsDecoder:
        """Return the decoder for arrays whose top level is this."""
        if white not in self._decoders:
            front = self.front.with_codec(self.front.codec.with_white(white))
            self._decoders[white] = BoundsDecoder(front, may_be_nan=True)
        return self._decoders[white]

    def decode(self, block: Array, has_mask: bool) -> DecodedFrames:
        """Decode a frame at a time, so that no rounding depends on how they were grouped."""
        if not block.size:
            return DecodedFrames([], [])
        array = InputArray(block, "the frames", unknown=False)
        if not np.isfinite(block).all():
            values = self.front.spec.values
            array.require_finite(
                but_nan=has_mask or self._nan_is_missing,
                but_minus_infinity=values.scale in LOGARITHMS and values.value_scale > 0,
                fix=". If NaN marks unknown cells, set missing to nan",
            )
        decoder = self._decoder_for(array.white)
        rows = self._layout.read(array, 0, self._layout.frames(array))
        frames = []
        with np.errstate(over="ignore"):
            for index in range(rows.shape[1]):
                frame = np.array(rows[:, index : index + 1], self.front.spec.dtype, order="C")
                frames.append(decoder.decode(self.front.rows.decode(frame)))
            return DecodedFrames(frames, self._check_level(frames))

    def _check_level(self, frames: list[Bounds]) -> list[Note]:
        """Refuse what cannot be magnitudes, and doubt those far over full scale."""
        low = frames[0].low
        if len(frames) > 1:
            low = np.concatenate([frame.low for frame in frames], axis=1)
        if low.min() < 0:
            raise InputError(
                "the frames have negative values, so they are not magnitudes. Give their scale or "
                "a preset."
            )
        peak = float(low.max())
        if not peak < _LARGEST_MAGNITUDE:
            raise InputError(f"the frames decode to magnitudes of {peak:.3g}. Check their scale.")
        if peak <= self._quiet_magnitude or self._is_level_stated:
            return []
        power_ratio = self.front.codec.powers(low).max() / self.front.full_scale
        amplitude = power_ratio ** (1 / self.front.spec.values.power)
        if amplitude <= HIGHEST_PEAK:
            return []
        template = (
            "the frames are about {amplitude:.3g} times as loud as full scale. The scale, the "
            "power or the preset is probably wrong; `inspect` can measure them."
        )
        return [doubt(TOO_LOUD, template, amplitude=amplitude)]
