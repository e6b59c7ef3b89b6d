"""Measuring a front end that can be called: on the probe, and then on a signal of another kind."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from specinvert.errors import InputError, as_keywords
from specinvert.frontend.arrays import InputArray
from specinvert.identify.end_padding import with_exact_end
from specinvert.identify.matching.matcher import (
    Unrelated,
    find_fits,
    report_shortfalls,
    without_defaults,
)
from specinvert.identify.matching.pair import EXACT_ERROR, Pair, PairFit, Recording
from specinvert.identify.matching.values import propose_gain
from specinvert.identify.probe import make_check_signal, make_probe, make_short_probe
from specinvert.notes import report, warning
from specinvert.settings.kinds import is_array
from specinvert.settings.merge import merge
from specinvert.settings.vocabulary import DESCRIPTIVE, only
from specinvert.types import Array

#: A function sets each clip's level if another gain leaves under this share of the error.
_OWN_LEVEL_SHARE = 0.3
#: Given settings do not fit if they leave so many times the error of the measured ones.
_MISFIT_RATIO = 2
#: Two calls on one signal that differ by more than this share of the spread show a random step.
_RANDOM_ERROR = 0.02
#: With a greater share of the cells on a ceiling, the probe is tried at this gain.
_MOST_CLIPPED = 0.1
_QUIET_GAIN = 1 / 32
#: A function that keeps less of the probe is measured again, on a short one.
_LEAST_SECONDS = 3.5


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


def _as_whole_numbers(settings: dict[str, Any]) -> dict[str, Any]:
    """Say that unsigned integers are the values themselves, or `invert` takes them for pixels."""
    if "value_range" in merge(settings):
        return settings
    return without_defaults(settings | {"truncate": True})


def _pick_best(pair: Pair, options: list[dict[str, Any]]) -> PairFit:
    """Return the closest of some settings. The first stands unless another is clearly closer."""
    return pair.pick_closest(options[1:], best=pair.fit(options[0]))


def _fit_at_any_level(pair: Pair, fit: PairFit) -> PairFit:
    """Return a fit's settings with the error that another gain leaves, if that is far less."""
    if fit.error < EXACT_ERROR:
        return fit
    at_other_gain = pair.pick_closest(propose_gain(pair, fit.settings), fit, _OWN_LEVEL_SHARE)
    return at_other_gain._replace(settings=fit.settings)


def _is_clearly_worse(error: float, measured: PairFit) -> bool:
    """Say whether an error lies far above that of the measured settings."""
    return not error <= _MISFIT_RATIO * measured.error + EXACT_ERROR


def _list_misfits(pair: Pair, measured: PairFit, given: Mapping[str, Any]) -> list[str]:
    """Name the given settings that each spoil the measured fit, or all if none does so alone."""
    names = []
    for name, value in given.items():
        alone = pair.pick_closest([measured.settings | {name: value}])
        if _is_clearly_worse(alone.error, measured):
            names.append(name)
    return names or list(given)


def _quote_setting(name: str, settings: Mapping[str, Any]) -> str:
    """Write one of some settings for a message."""
    if name not in settings:
        return f"no {name}"
    if is_array(settings[name]):
        return f"{name} of shape {np.shape(settings[name])}"
    return as_keywords(only(settings, [name]))


def _report_misfits(pair: Pair, measured: PairFit, given: Mapping[str, Any]) -> None:
    """Warn of the given settings that do not fit, and say what was measured in their place."""
    names = _list_misfits(pair, measured, given)
    found = pair.analyse(measured.settings).stored_settings | measured.settings
    template = (
        "the function does not fit the given {given}: it was measured to have {found}. Leave that "
        "out. Keywords describe the features, and are not passed to the function."
    )
    note = warning(
        "keywords-misfit",
        template,
        given=", ".join(_quote_setting(name, given) for name in names),
        found=", ".join(_quote_setting(name, found) for name in names),
    )
    report(note)


def _check_on(
    pair: Pair, options: list[dict[str, Any]], given: Mapping[str, Any]
) -> tuple[PairFit, PairFit]:
    """Hold measured options against a second pair, alone and under the given settings.

    Returns the fit under the given settings, and the one to judge the function by. That is the
    same, unless the given settings are to blame.
    """
    pair = pair.within_recording(options[0])
    as_measured = _pick_best(pair, options)
    measured = _fit_at_any_level(pair, as_measured)
    sets_level = measured.error < as_measured.error
    if sets_level:
        template = (
            "the function sets each clip's level before it takes the features, so the audio's own "
            "level is lost."
        )
        report(warning("level-lost", template))
    if not given:
        return measured, measured

    as_given = _pick_best(pair, [{**option, **given} for option in options])
    if sets_level:
        as_given = _fit_at_any_level(pair, as_given)
    if _is_clearly_worse(as_given.error, measured):
        _report_misfits(pair, measured, given)
        return as_given, measured
    return as_given, as_given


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


def _quieten(
    function: Callable[[Array], Array], sr: float, probe: Array, features: Array
) -> tuple[Array, Array]:
    """Return a quieter probe and its features, if many of the first one's lie on a ceiling."""
    clipped = np.mean(features == features.max())
    if clipped < _MOST_CLIPPED:
        return probe, features
    quiet_probe = make_probe(sr, _QUIET_GAIN)
    quiet_features = function(quiet_probe)
    # Where loud is low, or the rest is padding, the highest value is no ceiling.
    if np.mean(quiet_features == features.max()) < clipped / 2:
        return quiet_probe, quiet_features
    return probe, features


def _count_seconds(fit: PairFit) -> float:
    """Return how much of its recording a fit's array holds."""
    assert fit.pair is not None
    frames = fit.pair.analyse(fit.settings).front.transform.frames
    return fit.pair.recording.seconds * fit.pair.frames / frames


def measure(
    function: Callable[[Array], Array], sr: float, known: Mapping[str, Any], names_presets: bool
) -> Measurement:
    """Measure a function. The `known` settings are laid over what is found, and checked with it."""
    probe = make_probe(sr)
    features = function(probe)
    check_signal = make_check_signal(sr)
    check_features = function(check_signal)
    _report_randomness(check_features, function(check_signal))

    if np.array_equal(features, check_features) or features.min() == features.max():
        raise InputError(
            "the function's values do not follow its input. It must give a spectrogram of the "
            "samples that it is handed."
        )
    layout = only(known, ["layout"])

    def fit_probe(samples: Array, its_features: Array) -> list[PairFit]:
        signal = InputArray(samples, "the probe")
        return find_fits(_without_unit_axes(its_features), signal, sr, layout, names_presets)

    try:
        probe, features = _quieten(function, sr, probe, features)
        fits = fit_probe(probe, features)
        seconds = _count_seconds(fits[0])
        if seconds < _LEAST_SECONDS:  # the probe's fade and its silence were cut off
            short_probe = make_short_probe(sr, seconds)
            fits = fit_probe(short_probe, function(short_probe))
    except Unrelated:
        advice = f" Or leave out {as_keywords(layout)}." if layout else ""
        raise InputError(
            "the function's values do not follow its input's level over time, as a spectrogram's "
            "do. Chroma, pitch and embeddings cannot be inverted. It must give a spectrogram of "
            f"the samples that it is handed, from the first one on.{advice}"
        ) from None

    assert fits[0].pair is not None
    options = [without_defaults(fit.settings) for fit in fits]
    if fits[0].pair.view.array.is_picture and "value_range" not in known:
        options = [_as_whole_numbers(option) for option in options]
    with np.errstate(all="ignore"):
        second_pair = _pair_alike(fits[0].pair, check_features, Recording(check_signal, sr))
        options = [with_exact_end(option, function, second_pair) for option in options]
        checked, judged = _check_on(second_pair, options, only(known, DESCRIPTIVE))
    report_shortfalls(min(judged, fits[0], key=lambda fit: fit.correlation))

    settings = {**checked.settings, **known}
    if features.shape == check_features.shape:  # it pads every clip to one size
        settings.setdefault("n_frames", "trim")
    return Measurement(settings, checked.error_db, has_batch_axis=features.ndim > 2)
