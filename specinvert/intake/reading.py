"""From an array and what is said of it to a clip that can be solved."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from specinvert.checks import inputs
from specinvert.checks.blur import with_sharpening
from specinvert.checks.ranges import power_range
from specinvert.errors import InputError, collected_warnings
from specinvert.frontend.analysis import analyse
from specinvert.frontend.arrays import InputArray, as_array, is_masked
from specinvert.frontend.front_end import FrontEnd, front_end_for_frames, prepared
from specinvert.frontend.layout import Layout
from specinvert.frontend.limits import check_expansion
from specinvert.frontend.observation import Observation, observe
from specinvert.frontend.rows import ROW_SETTINGS, Decoded
from specinvert.intake.guesses import level
from specinvert.intake.guesses.axes import (
    settle_axes,
    settle_cqt_axes,
    suggested_bands,
    trailing_axis,
    with_two_sides,
)
from specinvert.intake.guesses.limits import with_seen_limits
from specinvert.intake.guesses.padding import constant_tail, loud_padding, silenced
from specinvert.intake.guesses.rows import with_row_guesses, with_speech_stats
from specinvert.intake.guesses.windows import with_scipys_segment
from specinvert.intake.side_inputs import with_side_inputs
from specinvert.inversion.clip import Clip
from specinvert.settings.findings import guessed, measured
from specinvert.settings.merge import Origin, RequestedSettings
from specinvert.settings.specs import LOGARITHMS
from specinvert.settings.vocabulary import FRAMELESS, TIME_FIRST
from specinvert.types import Array

# A real signal's magnitudes mirror about DC. Those of a complex one differ from their mirror
# image by about 0.65 of their norm; noise at 15 dB gives 0.25.
_MOST_ASYMMETRY = 0.3


def spectrogram_array(values: Any, settings: RequestedSettings) -> InputArray:
    """Its unknown cells are those that `missing` marks, and those of a masked array."""
    what, marks = "the spectrogram", settings.get("missing", "nan")
    unknown: Any = values.mask if is_masked(values) else False
    values = as_array(values, what)
    if not isinstance(marks, str):
        flags = InputArray(marks, "missing").whole()
        # Axes of length 1 stand for all, as in NumPy.
        sizes = zip(flags.shape[::-1], values.shape[::-1], strict=False)
        if (
            flags.ndim > len(values.shape)
            or any(size not in (1, n) for size, n in sizes)
            or not np.isin(flags, (0, 1)).all()
        ):
            raise InputError(
                f"missing has shape {flags.shape} and values up to {np.abs(flags).max():g}. Give "
                f"booleans of the spectrogram's shape, {values.shape}."
            )
        unknown = unknown | (flags != 0)
    return InputArray(values, what, unknown)


def read_signal(array: InputArray, settings: RequestedSettings) -> Clip:
    analysis = analyse(array, settings)
    front, found = analysis.front, analysis.observation()
    if not isinstance(settings.get("missing", "nan"), str):  # the marks are on the stored values
        stored = spectrogram_array(analysis.spectrogram().values, settings)
        found = analysis.observing(analysis.layout.reader(stored), may_be_nan=True)
    clip = Clip(found, front.settings, analysis.original, may_doubt=False)
    return with_side_inputs(with_sharpening(clip))


def _for_complex(settings: RequestedSettings) -> RequestedSettings:
    """Complex values are the transform's own; only a gain may have been applied."""
    settings = measured(settings, power=1.0)
    for name, value in {"power": 1, "scale": "linear", "n_mels": 0}.items():
        if settings.get(name, value) != value:
            raise InputError(
                f"the array is complex, so it cannot have {name} {settings[name]}. "
                "Leave that setting or preset out."
            )
    return settings


class _Reading:
    """One clip's array, in a layout that is settled."""

    def __init__(self, array: InputArray, layout: Layout) -> None:
        self._array, self._layout = array, layout
        self._shape, self._read = layout.channel_shape(array), layout.reader(array)
        self._is_complex = array.is_complex or layout.trailing == 2

    def _front(self, settings: RequestedSettings) -> FrontEnd:
        array, layout = self._array, self._layout
        front = front_end_for_frames(settings, layout.frames(array), array.shape[layout.row_axis])
        check_expansion(front.transform, prod(self._shape), array.size)
        return replace(front, codec=front.codec.changed(white=array.white))

    def _observe(self, front: FrontEnd) -> Observation:
        may_be_nan = not self._array.extent.all_finite
        return observe(front, self._layout, self._shape, self._values, may_be_nan)

    def _of_audio(self, front: FrontEnd) -> FrontEnd:
        array = self._array
        if not self._is_complex:
            inputs.check_range(
                array, array.shape[: array.ndim - bool(self._layout.trailing)], front
            )
            if gain := level.density_gain(array, front):
                with collected_warnings():  # they have been given once
                    front = self._front(guessed(front.settings, gain=gain))
        if level.is_relative_to_peak(array, front):
            ref = level.comfortable_ref(self._observe(front), front.settings["power"])
            settings = guessed(front.settings.restated(ref=None), ref=ref)
            front = replace(front, settings=settings, codec=front.codec.changed(ref=ref))
        return front

    def _of_short_signal(self, front: FrontEnd, settings: RequestedSettings) -> FrontEnd:
        if power_range(self._array, front)[0] < 0:
            raise InputError(
                f"the magnitudes have negative values ({self._array.where(lambda v: v < 0)}). "
                "Set them to zero, or give their scale."
            )
        if "complex" in settings or settings["transform"] == "matrix":
            return front
        s = front.codec.rows(front.codec.decode(self._values(0, front.transform.frames)))
        s = np.nan_to_num(s)
        unit = s / (s.max() or 1)
        asymmetry = np.linalg.norm(unit - unit[..., -np.arange(s.shape[-1])])
        if asymmetry > _MOST_ASYMMETRY * np.linalg.norm(unit):
            return self._front(guessed(settings, complex=True))
        return front

    def _values(self, first: int, stop: int) -> Array:
        return np.abs(self._read(first, stop)) if self._is_complex else self._read(first, stop)

    def _coefficients(self, first: int, stop: int) -> Array:
        return self._layout.restored(np.nan_to_num(self._read(first, stop)))

    def clip(self, settings: RequestedSettings, padding: int) -> Clip:
        front, array, layout = self._front(settings), self._array, self._layout
        is_audio = front.transform.is_local
        front = self._of_audio(front) if is_audio else self._of_short_signal(front, settings)
        noticed: dict[str, Any] = {}
        counts = None
        if is_audio and not self._is_complex and settings.get("bounds", True):
            front, noticed = with_seen_limits(array, layout, front)
            counts = None if "n_frames" in settings else loud_padding(array, layout, front)
            if "n_frames" not in settings and (count := constant_tail(array, layout, front)):
                noticed["constant_from"] = count
        observation = self._observe(front)
        if counts is not None:
            observation = silenced(observation, counts)
            noticed = {name: value for name, value in noticed.items() if value != 0}
            noticed["frames"] = counts.tolist()
        clip = with_sharpening(Clip(observation, front.settings, noticed=noticed))
        return with_side_inputs(clip, self._coefficients if self._is_complex else None, padding)


def check_values(array: InputArray, trailing: int, settings: RequestedSettings) -> None:
    if settings["transform"] == "stft" and not array.is_complex and trailing != 2:
        shape = array.shape[: array.ndim - bool(trailing)]
        found = settings.coming_from(Origin.GUESSED) if "frequency_range" in settings else {}
        said = settings.said | settings.in_use(["two_sided"]) | found
        inputs.check_assumptions(array, shape, said, suggested_bands(settings, shape))
    array.require_finite(
        but_nan=isinstance(settings.get("missing"), str),
        but_minus_infinity=settings["scale"] in LOGARITHMS and settings.get("value_scale", 1) > 0,
        fix=". If NaN marks unknown cells, set missing to nan; if these are logarithms, set scale",
    )


def settle_layout(
    array: InputArray, settings: RequestedSettings, check: bool
) -> tuple[RequestedSettings, Layout]:
    """To `check` the values first gives better advice than a shape that does not fit."""
    trailing = trailing_axis(array, settings)
    is_complex = array.is_complex or trailing == 2
    settings = prepared(_for_complex(settings) if is_complex else settings, array)
    if array.ndim < 2 and settings["transform"] not in FRAMELESS:
        raise InputError(
            f"the spectrogram has shape {array.shape}, but needs (frequency, time). "
            "Add a time axis."
        )
    if settings["transform"] == "stft" and not trailing:
        settings = with_two_sides(array, settings)
    if check:
        check_values(array, trailing, settings)
    if settings["transform"] == "stft":
        settings = settle_axes(settings, array.shape[: array.ndim - bool(trailing)])
    elif settings["transform"] == "cqt":
        settings = settle_cqt_axes(settings, array.shape)
    layout = Layout.of(settings, trailing=trailing)
    return with_scipys_segment(array, layout, settings), layout


def _without_row_steps(
    array: InputArray, layout: Layout, settings: RequestedSettings
) -> tuple[InputArray, Layout]:
    """The plain bands, which can then be judged as any others are."""
    with collected_warnings():  # they will be given
        front = front_end_for_frames(settings, layout.frames(array), 0)
    is_lost = isinstance(settings.get("stats"), str)
    rows = with_speech_stats(array, layout, front) if is_lost else front.rows
    return InputArray(Decoded(array, layout, rows), array.what, unknown=False), Layout(TIME_FIRST)


def read_spectrogram(
    array: InputArray, layout: Layout, settings: RequestedSettings, padding: int
) -> Clip:
    """`padding` counts the frames that were cut from it."""
    if settings.get("n_mels"):
        settings = with_row_guesses(array, layout, settings)
        if not settings.keys().isdisjoint(ROW_SETTINGS):
            array, layout = _without_row_steps(array, layout, settings)
    return _Reading(array, layout).clip(settings, padding)
