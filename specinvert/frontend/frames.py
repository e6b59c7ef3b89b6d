"""Decoding frames as they come, with no sight of the whole spectrogram."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from specinvert.errors import InputError, doubt
from specinvert.frontend import geometry
from specinvert.frontend.arrays import InputArray, as_array, is_masked
from specinvert.frontend.front_end import front_end_for_frames, prepared
from specinvert.frontend.layout import Layout
from specinvert.frontend.observation import Observation, observe
from specinvert.frontend.rows import OWN_STATS, stored_rows
from specinvert.operators.bounds import Bounds
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.specs import LOGARITHMS
from specinvert.settings.vocabulary import FREQUENCY_FIRST, TIME_FIRST
from specinvert.types import Array

_SOME_FRAMES = 64
_DOUBTFUL_AMPLITUDE, _LARGEST_MAGNITUDE = 6, 1e12  # the sweep squares that, in single precision


def _refuse_passes(s: RequestedSettings) -> None:
    """Each of these takes a pass over the whole signal."""
    stats, has_bounds = s.get("stats"), s.get("bounds", True)
    for name, is_needed, fix in (
        ("ref", s.get("ref") == "max", "Give ref as a number"),
        ("top_db", "top_db" in s and has_bounds, "Set bounds to false, to take its floor as it is"),
        ("stats", isinstance(stats, str) and stats == OWN_STATS, "Give the statistics as stats"),
        (
            "missing",
            not isinstance(s.get("missing", ""), str),
            "Mark cells with NaN, and set missing to nan",
        ),
    ):
        if is_needed:
            owner = "" if s.is_firm(name) else f"the preset {s['preset']}'s "
            raise InputError(
                f"{owner}{name} needs the whole signal, which a stream never has. {fix}."
            )


class FrameDecoder:
    """A block is (*channels, rows, frames), unless `layout` is given: a preset's does not count."""

    def __init__(self, settings: RequestedSettings) -> None:
        _refuse_passes(settings)
        layout = settings["layout"] if settings.is_firm("layout") else FREQUENCY_FIRST
        self._settings = prepared(
            settings.restated(layout=layout), InputArray(np.ones(1, "f4"), "")
        )
        self._layout, self._has_doubted = Layout.of(self._settings), False
        self._frame: Array = np.empty(0)
        #: Known at once, or else from the first block's rows.
        self.is_sized = "n_fft" in self._settings or bool(self._settings.get("n_mels"))
        self.observation: Observation | None = None
        if self.is_sized:
            self._size(self._settings)

    def _size(self, settings: RequestedSettings) -> None:
        self.front = front_end_for_frames(settings.restated(length=None), _SOME_FRAMES, 0)
        s, self.is_sized = self.front.settings, True
        self.spec = geometry.with_sizes(s)[1]
        if s.get("n_mels"):
            rows = stored_rows(s) + s.get("extra_rows", 0)
        else:
            rows = s["n_fft"] if "two_sided" in s else s["n_fft"] // 2 + 1 - ("dropped" in s)
        self._quiet = self.front.codec.rows(np.array([self.front.full_scale])).min()
        #: In a frame as it is stored.
        self.rows = rows * self._layout.stack

    def _as_block(self, frames: Any) -> Array:
        """With NaN for what a mask hides."""
        values = np.asarray(as_array(frames, "the frames"))
        if values.dtype.kind not in "biuf" or not values.ndim:
            raise InputError(
                f"the frames hold {values.dtype} values of shape {values.shape}. Give real "
                "magnitudes or features of (..., rows, frames)."
            )
        values = np.where(frames.mask, np.nan, values) if is_masked(frames) else values
        return values if values.ndim > 1 else np.expand_dims(values, self._layout.time_axis)

    def _check_shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """Returns that of the channels."""
        layout, rows = self._layout, shape[self._layout.row_axis]
        channels = (*shape[:-2], *[layout.stack] * (layout.stack > 1))
        if rows != self.rows or not prod(channels):
            order = "frames, {}" if layout.layout == TIME_FIRST else "{}, frames"
            raise InputError(
                f"the frames have shape {shape}, but these settings take (..., "
                f"{order.format(self.rows)}). Check the settings, or set layout."
            )
        if self.observation and channels != self.observation.channel_shape:
            raise InputError(
                f"the frames have channels of shape {channels}, but the stream began with "
                f"{self.observation.channel_shape}. Make a new one for them."
            )
        return channels

    def _check_values(self, array: InputArray, may_be_nan: bool) -> None:
        s = self._settings
        array.require_finite(
            but_nan=may_be_nan,
            but_minus_infinity=s["scale"] in LOGARITHMS and s.get("value_scale", 1) > 0,
            fix=". If NaN marks unknown cells, set missing to nan",
        )

    def _check_level(self, frames: list[Bounds]) -> None:
        low = np.concatenate([f.low for f in frames], axis=1) if frames[1:] else frames[0].low
        if low.min() < 0:
            raise InputError(
                "the frames have negative values, so they are not magnitudes. Give their scale or "
                "a preset."
            )
        if not (peak := float(low.max())) < _LARGEST_MAGNITUDE:
            raise InputError(f"the frames decode to magnitudes of {peak:.3g}. Check their scale.")
        s = self.front.settings
        if peak <= self._quiet or self._has_doubted or s.is_firm("gain") or s.is_firm("ref"):
            return
        amplitude = (self.front.codec.powers(low).max() / self.front.full_scale) ** (1 / s["power"])
        if amplitude > _DOUBTFUL_AMPLITUDE:
            self._has_doubted = not s.get("strict")
            doubt(
                f"the frames are about {amplitude:.3g} times as loud as full scale. The scale, the "
                "power or the preset is probably wrong; `inspect` can measure them.",
                s,
            )

    def decode(self, frames: Any) -> list[Bounds]:
        """One at a time, so that no rounding depends on how they were grouped.

        An error changes nothing.
        """
        before = vars(self).copy()
        try:
            return self._decode(self._as_block(frames), is_masked(frames))
        except InputError:
            vars(self).update(before)
            raise

    def _decode(self, values: Array, has_mask: bool) -> list[Bounds]:
        if not self.is_sized:
            s, rows = self._settings, values.shape[self._layout.row_axis] // self._layout.stack
            n_fft = rows if "two_sided" in s else 2 * (rows - 1 + ("dropped" in s))
            self._size(s.with_defaults(n_fft=max(n_fft, 2)))
        channels = self._check_shape(values.shape)
        if not values.size:
            return []
        array = InputArray(values, "the frames", unknown=False)
        if not np.isfinite(values).all():
            self._check_values(array, has_mask or "missing" in self._settings)
        if not self.observation:
            front = replace(self.front, codec=self.front.codec.changed(white=array.white))
            self.observation = observe(front, self._layout, channels, lambda *_: self._frame, True)
        block, found = self._layout.reader(array)(0, self._layout.frames(array)), []
        with np.errstate(over="ignore"):
            for index in range(block.shape[1]):
                frame = np.array(block[:, index : index + 1], self._settings["dtype"], order="C")
                rows_codec = self.front.rows
                self._frame = frame if rows_codec.is_plain else rows_codec.decode(frame)
                found.append(self.observation.bounds(0, 1))
            self._check_level(found)
        return found
