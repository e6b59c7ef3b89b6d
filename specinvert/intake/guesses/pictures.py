"""Which way up a picture is, whether dark is loud, and what a plot's colours stand for."""

import math

import numpy as np

from specinvert.checks.excerpts import blurred, excerpt, tilt
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.layout import Layout
from specinvert.intake.guesses.durations import USUAL_RATES
from specinvert.settings.findings import with_guessed, with_measured
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Origin
from specinvert.settings.vocabulary import FREQUENCY_FIRST
from specinvert.types import Array

#: A picture with fewer rows or frames shows too little to judge.
_FEWEST_PIXELS = 8
#: Pictures have their low frequencies at the bottom, unless the top is louder by this share of the
#: levels' spread.
_CLEAR_TILT = 0.3
#: The weights of the signs of polarity, beside 1 for the valleys. A pile counts up to 1 in all.
_TAIL_WEIGHT = 2
_PILE_WEIGHT = 20
#: The range of librosa's decibels, which most plots show.
_PLOT_RANGE = [-80, 0]
#: A plot's top may pass half of its rate by a hundredth, since people round it.
_LEAST_RATE_OVER_TOP = 1.98


def is_negative(levels: Array) -> bool:
    """Say whether high levels are quiet.

    Three signs show the loud end. The loud cells of a spectrogram are few, so they make its long
    tail. Its fine structure has deep, narrow valleys. And a floor piles cells on the quiet end.
    """
    least, low, median, high, most = np.quantile(levels, [0, 0.01, 0.5, 0.99, 1])
    upper_tail = (low + high - 2 * median) / (high - low + 1e-30)
    detail = (levels - blurred(levels, 2, 0))[(levels > low) & (levels < high)]
    valleys = 0.0
    if detail.size:
        valleys = -np.mean(detail**3) / (detail.std() ** 3 + 1e-30)
    lower_pile = np.mean(levels == least) - np.mean(levels == most)
    return bool(_TAIL_WEIGHT * upper_tail + valleys + np.clip(_PILE_WEIGHT * lower_pile, -1, 1) < 0)


def _is_polarity_open(requested: RequestedSettings) -> bool:
    """Say whether a range is given for black and white, and nothing says which is which."""
    if "negative" in requested or requested.origin("value_range") is Origin.STORED:
        return False
    if "value_range" not in requested or requested.get("value_scale", 1) <= 0:
        return False
    black, white = requested["value_range"]
    return bool(black < white)


def guess_orientation(array: InputArray, requested: RequestedSettings) -> RequestedSettings:
    """Fill in `negative` and `flip` for a picture. Only a picture's file gives `flip` a default."""
    if not array.is_picture or array.ndim < 2 or "flip" not in requested:
        return requested
    is_flip_open = requested.origin("flip") is Origin.DEFAULT
    is_polarity_open = _is_polarity_open(requested)
    if not is_flip_open and not is_polarity_open:
        return requested
    levels = excerpt(array, Layout(requested.get("layout", FREQUENCY_FIRST)))
    if min(levels.shape) < _FEWEST_PIXELS:
        return requested
    if is_polarity_open:
        requested = with_guessed(requested, negative=is_negative(levels))
    if not is_flip_open:
        return requested

    black, white = requested.get("value_range", (0, 1))
    is_dark_loud = requested.get("negative", False) != (black > white)
    top_over_bottom = tilt(levels) / levels.std()
    if is_dark_loud:
        top_over_bottom = -top_over_bottom
    return with_guessed(requested, flip=bool(top_over_bottom < _CLEAR_TILT))


def guess_plot_settings(array: InputArray, requested: RequestedSettings) -> RequestedSettings:
    """Fill in the rate and the values of an array whose `frequency_range` is given."""
    bottom, top = requested["frequency_range"]
    if "sr" not in requested.said:
        rates = [sr for sr in USUAL_RATES if sr >= _LEAST_RATE_OVER_TOP * top]
        requested = with_guessed(requested, sr=min(rates, default=math.ceil(2 * top)))
    if array.is_picture and not requested.get("truncate") and "value_range" not in requested:
        requested = with_guessed(requested, value_range=list(_PLOT_RANGE))
    if array.is_picture and "scale" not in requested.said:
        requested = with_guessed(requested, scale="db")
    ends_at_zero = "value_range" in requested and requested["value_range"][1] == 0
    if ends_at_zero and requested["scale"] == "db" and "ref" not in requested:
        requested = with_guessed(requested, ref="max")
    if requested.has_bands:
        requested = with_measured(requested, fmin=bottom, fmax=top)
    return guess_orientation(array, requested.with_defaults(layout=FREQUENCY_FIRST))
