"""Measuring a front end that can be called: on the probe, and then on a signal of another kind."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.identify.matching.matcher import (
    Unrelated,
    find_fits,
    report_shortfalls,
    without_defaults,
)
from specinvert.identify.matching.pair import EXACT_ERROR, Pair, PairFit, Recording
from specinvert.identify.matching.values import propose_gain
from specinvert.identify.probe import make_check_signal, make_probe
from specinvert.notes import report, warning
from specinvert.settings.vocabulary import DESCRIPTIVE, only
from specinvert.types import Array

#: A function follows its input's level only if another gain leaves more than this of the error.
_GAIN_SHARE = 0.3
#: Two calls on one signal that differ by more than this share of the spread show a random step.
_RANDOM_ERROR = 0.02


class Measurement(NamedTuple):
    """What a function turned out to be."""

    #: Keywords for `invert`.
    settings: dict[str, Any]
    #: On the second signal.
    error_db: float
    #: Whether its features have an axis of clips.
    has_batch_axis: bool


def _without_unit_axes(features: Array) -> Array:
    """Return one clip's features with no axis of clips or channels."""
    return features.squeeze()


def _pair_alike(like: Pair, features: Array, recording: Recording) -> Pair:
    """Pair other features of one function, in the layout that the first had."""
    view = replace(like.view, array=InputArray(_without_unit_axes(features), "the features"))
    pair = Pair.of(view, recording)
    if pair.rows != like.rows or pair.frames < 2:
        raise InputError(
            f"the function gave features of shape {like.view.array.shape} for one signal, and of "
            f"{view.array.shape} for a shorter one. Only the number of frames may change."
        )
    return pair


def _check_on(pair: Pair, options: list[dict[str, Any]]) -> PairFit:
    """Return the closest of some settings on a second pair. Say if only another gain gives it."""
    pair = pair.within_recording(options[0])
    fit = pair.pick_closest(options, pair.fit(options[0]))
    if fit.error < EXACT_ERROR:
        return fit
    regained = pair.pick_closest(propose_gain(pair, fit.settings), fit, _GAIN_SHARE)
    if regained is not fit:
        template = (
            "the function sets each clip's level before it takes the features, so the audio's own "
            "level is lost."
        )
        report(warning("level-lost", template))
    return regained._replace(settings=fit.settings)


def _report_randomness(first: Array, second: Array) -> None:
    """Warn if two calls on one signal gave other features."""
    is_alike = first.shape == second.shape
    if is_alike:
        is_finite = np.isfinite(first) & np.isfinite(second)
        is_alike = (first - second)[is_finite].std() <= _RANDOM_ERROR * first[is_finite].std()
    if not is_alike:
        template = (
            "the function gives other features each time for one signal. Turn off its dither, "
            "masks and random crops; for a torch module, call eval()."
        )
        report(warning("random-function", template))


def measure(
    function: Callable[[Array], Array], sr: float, known: Mapping[str, Any], names_presets: bool
) -> Measurement:
    """Measure a function. The `known` settings are laid over what is found, and checked with it."""
    probe = make_probe(sr)
    features = function(probe)
    check_signal = make_check_signal(sr)
    check_features = function(check_signal)
    _report_randomness(check_features, function(check_signal))

    unrelated = InputError(
        "the function's values do not follow its input. It must give a spectrogram of the samples "
        "that it is handed, from the first one on."
    )
    if np.array_equal(features, check_features) or features.min() == features.max():
        raise unrelated
    try:
        signal = InputArray(probe, "the probe")
        layout = only(known, ["layout"])
        fits = find_fits(_without_unit_axes(features), signal, sr, layout, names_presets)
    except Unrelated:
        raise unrelated from None

    assert fits[0].pair is not None
    options = [without_defaults(fit.settings) | only(known, DESCRIPTIVE) for fit in fits]
    with np.errstate(all="ignore"):
        checked = _check_on(
            _pair_alike(fits[0].pair, check_features, Recording(check_signal, sr)), options
        )
    report_shortfalls(min(checked, fits[0], key=lambda fit: fit.correlation))

    settings = {**checked.settings, **known}
    if features.shape == check_features.shape:  # it pads every clip to one size
        settings.setdefault("n_frames", "auto")
    return Measurement(settings, checked.error_db, has_batch_axis=features.ndim > 2)
