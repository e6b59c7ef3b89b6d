"""Values that were normalised as a whole, and have lost their level and their slope."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from specinvert.checks.excerpts import sample_frames
from specinvert.frontend.codec import Codec, ValueStep, nepers_per_unit
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.layout import StoredArray
from specinvert.frontend.observation import BoundsDecoder
from specinvert.frontend.rescaling import measure_rescale
from specinvert.frontend.segments import lookahead
from specinvert.intake.guesses.brief_fits import solve_briefly
from specinvert.intake.guesses.limits import is_pile
from specinvert.notes import Note, warning
from specinvert.settings.findings import with_guessed
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Origin
from specinvert.settings.vocabulary import LOGARITHMS
from specinvert.types import Array

#: With any of these, it is already said how the values were mapped.
_MAPPING_SETTINGS = {"rescale", "value_scale", "value_offset", "value_range", "stats", "n_mfcc"}
#: A mean or an extreme that was set by normalising is this near to its value.
_TOLERANCE = 1e-4
#: A deviation is further from 1: programs divide by the cells' count or by one less, and add to it.
_DEVIATION_TOLERANCE = 1e-2
#: Rows whose means spread by less than this share of the deviation were normalised one by one.
_LEAST_TILT = 0.01

#: The range of librosa's decibels, and about that of any recording.
_USUAL_RANGE_DB = 80
#: A floor that is measured within this ratio of the usual one is taken to be that.
_NEAR_USUAL = 1.06
#: The ranges that are tried first lie this ratio apart, from 41 to 244 dB.
_FIRST_RATIO = 1.25
_FIRST_STEPS = range(-3, 6)
#: The ratio is then halved so many times, around the best range.
_HALVINGS = 3
# A trial solves the loudest of so many stretches, of so many frames, for so many iterations.
_STRETCHES = 8
_TRIAL_FRAMES = 96
_TRIAL_ITERATIONS = 20


def guess_rescale(stored: StoredArray, requested: RequestedSettings) -> RequestedSettings:
    """Recognise logarithms whose mean is exactly 0, or whose range is exactly the unit."""
    is_logarithm = requested["scale"] != "linear" and requested.transform_kind.is_audio
    describes_itself = requested.origin("scale") is Origin.STORED
    if not is_logarithm or describes_itself or requested.keys() & _MAPPING_SETTINGS:
        return requested
    array = stored.array
    if not array.extent.all_finite or array.low == array.high:
        return requested
    is_low_set = min(abs(array.low), abs(array.low + 1)) < _TOLERANCE
    if is_low_set and abs(array.high - 1) < _TOLERANCE:
        return with_guessed(requested, rescale="min-max")
    if not array.low < 0 < array.high:
        return requested

    mean, deviation = measure_rescale("standard", (block for _, block in array.blocks()))
    if abs(mean) > _TOLERANCE * deviation:
        return requested
    if sample_frames(stored).mean(axis=0).std() < _LEAST_TILT * deviation:
        return requested
    is_divided = abs(deviation - 1) < _DEVIATION_TOLERANCE
    return with_guessed(requested, rescale="standard" if is_divided else "mean")


def restore_scale(cells: StoredArray, front: FrontEnd, notes: list[Note]) -> Codec:
    """Return a codec that undoes a lost `rescale`, but for the level: the peak decodes to `ref`."""
    spec = front.spec.values
    ends = front.codec.decode_to_rescaled(np.array([cells.array.low, cells.array.high]))
    low, high = sorted(ends.tolist())
    span = high - low
    if spec.own_rescale == "mean" or not span:
        return _with_spread(front.codec, low, high, 1.0)
    if spec.scale == "linear":  # the slope is only the level
        return _with_spread(front.codec, low, high, 1 / span)

    decibels_per_unit = nepers_per_unit(spec.scale, spec.power) / nepers_per_unit("db", spec.power)
    decibels_per_unit /= spec.exponent

    def spanning(decibels: float) -> Codec:
        return _with_spread(front.codec, low, high, decibels / decibels_per_unit / span)

    has_floor = is_pile(cells, cells.array.low if ends[0] == low else cells.array.high)
    if has_floor and spec.top_db < math.inf:
        return spanning(spec.top_db)
    decibels = _search_range(cells, front, spanning)
    if has_floor and 1 / _NEAR_USUAL < decibels / _USUAL_RANGE_DB < _NEAR_USUAL:
        decibels = _USUAL_RANGE_DB
    decibels = min(decibels, spec.top_db)
    template = (
        "the values were normalised as a whole (rescale {word}), so their range is lost. It is "
        "taken as {decibels:.0f} dB, which fits best; if they had a floor, give top_db."
    )
    notes.append(warning("lost-slope", template, word=spec.own_rescale, decibels=decibels))
    return spanning(decibels)


def _with_spread(codec: Codec, low: float, high: float, spread: float) -> Codec:
    """Choose the centre: a logarithm gets its peak at 0, and any other scale its least value."""
    at_zero = high if codec.spec.scale in LOGARITHMS else low
    return codec.with_rescale(-at_zero * spread, spread)


def _search_range(cells: StoredArray, front: FrontEnd, spanning: Callable[[float], Codec]) -> float:
    """Return the range in dB under which a signal fits the cells best."""
    transform = front.transform
    if not transform.has_even_bins or transform.frames < lookahead(transform):
        return _USUAL_RANGE_DB
    first, values = _loudest_stretch(cells, spanning(_USUAL_RANGE_DB))

    @cache
    def cost(decibels: float) -> float:
        # Wide bands fit about as well at any slope that is too flat, so those get a handicap.
        handicap = max(_USUAL_RANGE_DB / decibels, 1)
        return handicap * _try_codec(front, spanning(decibels), first, values)

    ratio = _FIRST_RATIO
    best = min((_USUAL_RANGE_DB * ratio**step for step in _FIRST_STEPS), key=cost)
    for _ in range(_HALVINGS):
        ratio **= 0.5
        best = min(best, best / ratio, best * ratio, key=cost)
    return best


def _loudest_stretch(cells: StoredArray, codec: Codec) -> tuple[int, Array]:
    """Return the first frame of a loud stretch of one channel, and its stored values."""
    size = min(_TRIAL_FRAMES, cells.frames)
    firsts = np.linspace(0, cells.frames - size, _STRETCHES).astype(int).tolist()
    stretches = [(first, one) for first in firsts for one in cells.read(first, first + size)]
    first, values = max(stretches, key=lambda stretch: np.nansum(codec.decode(stretch[1])))
    return first, values[None]


def _try_codec(front: FrontEnd, codec: Codec, first: int, values: Array) -> float:
    """Return how badly a signal fits some values under a codec.

    That is the product of two relative errors. The magnitudes' shows a slope that is too steep, and
    the logarithms' one that is too flat.
    """
    # The level is not the true one yet, so nothing that is tied to it applies.
    spec = replace(codec.spec, amin=0.0, log_offset=0.0, ref=1.0)
    plain = front.with_codec(replace(codec, spec=spec, bin_step=ValueStep()))
    bounds = BoundsDecoder(plain, may_be_nan=True).decode(values)
    part, _ = front.transform.part(first, first + values.shape[1])
    found = solve_briefly(part, bounds, front.features, _TRIAL_ITERATIONS)

    margin = part.frames_per_span // 2
    inner = slice(margin, part.frames - margin)
    is_known = (bounds.low[:, inner] > 0) & (found[:, inner] > 0)
    wanted = bounds.low[:, inner][is_known].astype(float)
    found = found[:, inner][is_known]
    if not wanted.size or not np.ptp(wanted):
        return math.inf
    magnitude_error = np.linalg.norm(found - wanted) / np.linalg.norm(wanted)
    log_error = np.abs(np.log(found / wanted)).mean() / np.log(wanted).std()
    return float(magnitude_error * log_error)
