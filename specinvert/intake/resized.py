"""Resampling a screenshot or a resized array to the frames and rows of a spectrogram."""

import math

import numpy as np

from specinvert.checks.excerpts import logarithm
from specinvert.checks.inputs import explain_impossible_scale
from specinvert.checks.ranges import power_range
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.codec import Codec
from specinvert.frontend.layout import Layout, StoredArray
from specinvert.intake.guesses.pictures import guess_plot_settings
from specinvert.operators.mel import to_mel
from specinvert.resolve.front_end import try_front_end
from specinvert.resolve.shorthand import spell_out, with_precision
from specinvert.resolve.sizes import SignalSize
from specinvert.resolve.storage import resolve_values
from specinvert.settings.findings import with_guessed, with_measured
from specinvert.settings.merge import RequestedSettings
from specinvert.types import Array

_MOST_CELLS = 2**27
#: A bin this far beyond the picture's edge, as a share of its height, still takes the edge.
_EDGE_SLACK = 0.01

# The FFT sizes that are tried have windows in this range, from 2 ** 7 samples up. Their bins may be
# finer than the picture's rows by the last ratio.
_WINDOW_SECONDS = (0.012, 0.14)
_LEAST_LOG_SIZE = 7
_MOST_FINER = 1.2
# Each is tried on at most so many frames, and needs the second at least.
_TRIAL_FRAMES = 256
_FEWEST_TRIAL_FRAMES = 8


def restore_grid(
    array: InputArray, requested: RequestedSettings
) -> tuple[InputArray, RequestedSettings]:
    """Resample an array whose `frequency_range` and `duration` are given."""
    _require_extent(array, requested)
    requested = with_precision(spell_out(guess_plot_settings(array, requested)), array)
    stored = StoredArray(array, Layout(requested["layout"], requested.get("flip", False)))
    codec = Codec(resolve_values(requested)).with_white(array.white)
    _, peak = power_range(array, codec)
    if math.isinf(peak):
        raise explain_impossible_scale(array, array.shape, codec.spec)
    ends = np.array([array.low, array.high])
    quiet = float(ends[codec.decode(ends).argmin()])
    values = np.nan_to_num(stored.read(0, stored.frames), nan=quiet, neginf=quiet)

    if "n_fft" not in requested and not requested.has_bands:
        requested = with_guessed(requested, n_fft=_best_fft_size(values, requested, quiet, codec))
    grid = stored.layout.arrange(_resample_to_grid(values, requested, quiet), stored.channel_shape)
    if array.is_picture:
        grid = grid.round().astype(array.stored_dtype)
    requested = with_measured(requested, length=_count_samples(requested))
    return InputArray(grid, array.what, unknown=False), requested


def _require_extent(array: InputArray, requested: RequestedSettings) -> None:
    """Refuse an array whose extent in time and frequency is not clear."""
    is_plane = array.ndim >= 2 and not array.is_complex and requested.transform_kind.has_fft_rows
    if "duration" not in requested or not is_plane:
        raise InputError(
            "frequency_range is for a real array of (frequency, time), and needs duration too."
        )
    low, high = requested["frequency_range"]
    if not 0 <= low < high or (requested.get("frequency_scale") == "log" and low == 0):
        raise InputError(
            f"frequency_range is {low:g}:{high:g}, but must rise from 0, or on a log scale from "
            "above 0. If the top row is the lowest, set flip instead."
        )


def _count_samples(requested: RequestedSettings) -> int:
    """Count the samples of the duration."""
    samples: float = requested["duration"] * requested["sr"]
    return max(round(samples), 1)


def _interpolate(values: Array, places: Array, axis: int) -> Array:
    """Interpolate linearly along an axis, at places that are shares of its whole extent."""
    size = values.shape[axis]
    indices = np.clip(places * size - 0.5, 0, size - 1)
    below = np.minimum(indices.astype(int), max(size - 2, 0))
    weights = np.expand_dims(indices - below, tuple(range(axis + 1, 0))).astype(values.dtype)
    lower = values.take(below, axis, mode="clip")
    upper = values.take(below + 1, axis, mode="clip")
    return np.asarray(lower + weights * (upper - lower))


def _even_places(count: int) -> Array:
    """Return the centres of equal parts of an axis, as shares of it."""
    return (np.arange(count) + 0.5) / count


def _warp(hz: Array, requested: RequestedSettings) -> Array:
    """Put frequencies on the picture's scale."""
    scale = requested.get("frequency_scale", "linear")
    if scale == "mel":
        return np.array([to_mel(frequency, requested.get("htk", False)) for frequency in hz])
    if scale == "log":
        return np.asarray(np.log(np.maximum(hz, 1e-9)))
    return hz


def _resample_to_grid(values: Array, requested: RequestedSettings, quiet: float) -> Array:
    """Resample (channels, frames, rows). Bins outside the picture get the value `quiet`."""
    front = try_front_end(requested.without("length"), SignalSize(_count_samples(requested)))
    transform = front.transform
    if len(values) * transform.frames * transform.bins > _MOST_CELLS:
        raise InputError(
            f"duration {requested['duration']:g} would take over {_MOST_CELLS} cells. Check it."
        )
    values = _interpolate(values, _even_places(transform.frames), -2)
    if requested.has_bands:
        return _interpolate(values, _even_places(front.spec.features.n_mels), -1)

    bottom, top = _warp(np.array(requested["frequency_range"], float), requested)
    hz = np.fft.rfftfreq(transform.span, 1 / front.spec.sr)
    places = (_warp(hz, requested) - bottom) / (top - bottom)
    is_inside = (places >= -_EDGE_SLACK) & (places <= 1 + _EDGE_SLACK)
    if requested.get("frequency_scale", "linear") == "linear":  # the outer rows are drawn whole
        bins_inside = is_inside.sum()
        places = (places * (bins_inside - 1) + 0.5) / max(bins_inside, 1)
    return np.where(is_inside, _interpolate(values, places, -1), quiet)


def _best_fft_size(values: Array, requested: RequestedSettings, quiet: float, codec: Codec) -> int:
    """Find the FFT size at which a picture fits best. The window that made it left its own blur."""
    from specinvert.intake.guesses.trials import DEEP, Patch, Trial

    sr = requested["sr"]
    duration = requested["duration"]

    def measure_misfit(n_fft: int) -> float:
        seconds = min(duration, _TRIAL_FRAMES * n_fft / 4 / sr)
        opening = values[:1, : max(round(values.shape[1] * seconds / duration), 2)]
        tried = requested.without("win_length", "overlap")
        tried = tried.with_values(n_fft=n_fft, hop_length=n_fft // 4, duration=seconds)
        grid = _resample_to_grid(opening, tried, quiet)[0]
        if len(grid) < _FEWEST_TRIAL_FRAMES:
            return math.inf
        logs = logarithm(codec.rows(codec.decode(grid.astype(float))))
        return Patch(logs, _TRIAL_FRAMES).fit(Trial(factor=1, width=1, hop=0.25), DEEP)

    least, most = (
        max(round(math.log2(seconds * sr)), _LEAST_LOG_SIZE) for seconds in _WINDOW_SECONDS
    )
    low, high = requested["frequency_range"]
    finest = math.floor(math.log2(_MOST_FINER * values.shape[-1] * sr / (high - low)))
    most = max(min(most, finest), least)
    return min((1 << exponent for exponent in range(least, most + 1)), key=measure_misfit)
