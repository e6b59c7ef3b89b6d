"""Which way up a picture is, and whether dark is loud; and resampling one to a spectrogram."""

import math
from typing import Any

import numpy as np

from specinvert.checks.excerpts import blurred, excerpt, logarithm, tilt
from specinvert.errors import InputError, collected_warnings
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.codec import Codec
from specinvert.frontend.front_end import front_end_for_signal, prepared, value_spec
from specinvert.frontend.layout import Layout
from specinvert.intake.guesses.durations import USUAL_RATES
from specinvert.operators.mel import to_mel
from specinvert.settings.findings import guessed, measured
from specinvert.settings.merge import Origin, RequestedSettings
from specinvert.settings.vocabulary import FREQUENCY_FIRST
from specinvert.types import Array

_CLEAR_TILT = 0.3  # of the levels' spread
_WINDOW_SECONDS = (0.012, 0.14)
_MOST_CELLS = 2**27


def is_negative(levels: Array) -> bool:
    """Whether high levels are quiet.

    The loud cells of a spectrogram are few, and its fine structure has deep, narrow valleys. A
    floor piles cells on the quiet end.
    """
    low, lower, middle, upper, high = np.quantile(levels, [0, 0.01, 0.5, 0.99, 1])
    tail = (lower + upper - 2 * middle) / (upper - lower + 1e-30)
    fine = (levels - blurred(levels, 2, 0))[(levels > lower) & (levels < upper)]
    valleys = -np.mean(fine**3) / (fine.std() ** 3 + 1e-30) if fine.size else 0
    pile = np.mean(levels == low) - np.mean(levels == high)
    return bool(2 * tail + valleys + np.clip(20 * pile, -1, 1) < 0)


def with_picture_guesses(array: InputArray, settings: RequestedSettings) -> RequestedSettings:
    """Only a picture's file type gives `flip` a default."""
    is_open = "flip" in settings and settings.origin("flip") is Origin.DEFAULT
    span = settings.get("value_range", ())
    has_polarity = "negative" in settings or settings.origin("value_range") is Origin.STORED
    may_judge = array.white > 1 and len(span) and span[0] < span[1] and not has_polarity
    if array.ndim < 2 or array.white == 1 or not (is_open or (may_judge and "flip" in settings)):
        return settings
    if min((levels := excerpt(array, Layout(settings.get("layout", FREQUENCY_FIRST)))).shape) < 8:
        return settings
    if may_judge and settings.get("value_scale", 1) > 0:
        settings = guessed(settings, negative=is_negative(levels))
    is_reversed = bool(settings.get("negative")) != (len(span) > 0 and span[0] > span[1])
    fall = tilt(levels) / levels.std() * (-1 if is_reversed else 1)
    return guessed(settings, flip=bool(fall < _CLEAR_TILT)) if is_open else settings


def _resampled(values: Array, places: Array, axis: int) -> Array:
    """At shares of an axis's whole extent."""
    size = values.shape[axis]
    at = np.clip(places * size - 0.5, 0, size - 1)
    below = np.minimum(at.astype(int), max(size - 2, 0))
    weight = np.expand_dims(at - below, tuple(range(axis + 1, 0)))
    first, second = (values.take(below + n, axis, mode="clip") for n in (0, 1))
    return np.asarray(first + weight.astype(values.dtype) * (second - first))


def _row_places(settings: RequestedSettings, hz: Array) -> Array:
    def warped(f: Array) -> Array:
        if scale == "mel":
            return np.array([to_mel(x, settings.get("htk", False)) for x in f])
        return np.log(np.maximum(f, 1e-9)) if scale == "log" else f

    scale = settings.get("frequency_scale", "linear")
    low, high = warped(np.array(settings["frequency_range"], float))
    return np.asarray((warped(hz) - low) / (high - low))


def _on_grid(values: Array, settings: RequestedSettings, quiet: float) -> Array:
    """(channels, frames, rows), from the lowest row up, on the grid that the settings give."""
    length = max(round(settings["duration"] * settings["sr"]), 1)
    with collected_warnings():  # they will be given
        front = front_end_for_signal(settings.restated(length=None), length, False)
    a, bands = front.transform, settings.get("n_mels")
    if len(values) * a.frames * a.bins > _MOST_CELLS:
        raise InputError(
            f"duration {settings['duration']:g} would take over {_MOST_CELLS} cells. Check it."
        )
    values = _resampled(values, (np.arange(a.frames) + 0.5) / a.frames, -2)
    if bands:
        return _resampled(values, (np.arange(bands) + 0.5) / bands, -1)
    places = _row_places(settings, np.fft.rfftfreq(a.span, 1 / settings["sr"]))
    inside = (places >= -0.01) & (places <= 1.01)
    if settings.get("frequency_scale", "linear") == "linear":  # the outer rows are drawn whole
        places = (places * (inside.sum() - 1) + 0.5) / max(inside.sum(), 1)
    return np.where(inside, _resampled(values, places, -1), quiet)


def _likeliest_size(values: Array, settings: RequestedSettings, quiet: float, codec: Codec) -> int:
    """The window that made a picture leaves its own blur, at which the picture fits best.

    None is tried whose bins would be finer than the picture's rows.
    """
    from specinvert.intake.guesses.trials import DEEP, Patch, Trial

    def misfit(n_fft: int) -> float:
        sizes = {"n_fft": n_fft, "hop_length": n_fft // 4, "win_length": None, "overlap": None}
        seconds = min(settings["duration"], 256 * n_fft / 4 / settings["sr"])
        part = values[:1, : max(round(values.shape[1] * seconds / settings["duration"]), 2)]
        grid = _on_grid(part, settings.restated(**sizes, duration=seconds), quiet)[0]
        logs = logarithm(codec.rows(codec.decode(grid.astype(float))))
        return Patch(logs, 256).fit(Trial(1, 1, 0.25), DEEP) if len(logs) >= 8 else math.inf

    least, most = (max(round(math.log2(s * settings["sr"])), 7) for s in _WINDOW_SECONDS)
    low, high = settings["frequency_range"]
    finest = math.floor(math.log2(1.2 * values.shape[-1] * settings["sr"] / (high - low)))
    return min((1 << n for n in range(least, max(min(most, finest), least) + 1)), key=misfit)


def _described(array: InputArray, settings: RequestedSettings) -> RequestedSettings:
    low, high = settings["frequency_range"]
    if (
        "duration" not in settings
        or array.ndim < 2
        or array.is_complex
        or settings["transform"] != "stft"
    ):
        raise InputError(
            "frequency_range is for a real array of (frequency, time), and needs duration too."
        )
    if not 0 <= low < high or (settings.get("frequency_scale") == "log" and not low):
        raise InputError(
            f"frequency_range is {low:g}:{high:g}, but must rise from 0, or on a log scale from "
            "above 0. If the top row is the lowest, set flip instead."
        )
    rate = min((r for r in USUAL_RATES if r >= 1.98 * high), default=math.ceil(2 * high))
    settings = settings if "sr" in settings.said else guessed(settings, sr=rate)
    if array.white > 1 and not settings.get("truncate") and "value_range" not in settings:
        settings = guessed(settings, value_range=[-80, 0])
    if array.white > 1 and "scale" not in settings.said:
        settings = guessed(settings, scale="db")
    if (
        settings.get("value_range", [0, 1])[1] == 0
        and settings["scale"] == "db"
        and "ref" not in settings
    ):
        settings = guessed(settings, ref="max")
    if settings.get("n_mels"):
        settings = measured(settings, fmin=low, fmax=high)
    return with_picture_guesses(array, settings.with_defaults(layout=FREQUENCY_FIRST))


def regridded(array: InputArray, settings: RequestedSettings) -> tuple[Array, RequestedSettings]:
    """A figure's or a resized array's values at the frames and rows of a spectrogram."""
    settings = prepared(_described(array, settings), array)
    layout = Layout(settings["layout"], settings.get("flip", False))
    codec = Codec(value_spec(settings)).changed(white=array.white)
    ends = np.array([array.low, array.high])
    quiet = float(ends[codec.decode(ends).argmin()])
    values = np.nan_to_num(layout.reader(array)(0, layout.frames(array)), nan=quiet, neginf=quiet)
    if "n_fft" not in settings and not settings.get("n_mels"):
        sizes: dict[str, Any] = {"n_fft": _likeliest_size(values, settings, quiet, codec)}
        settings = guessed(settings, **sizes)
    grid = layout.arranged(_on_grid(values, settings, quiet), layout.channel_shape(array))
    settings = measured(settings, length=max(round(settings["duration"] * settings["sr"]), 1))
    return (grid.round().astype(array.stored_dtype) if array.white > 1 else grid), settings
