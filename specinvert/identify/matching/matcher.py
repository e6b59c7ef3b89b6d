"""From a pair to its settings: a preset if one gives it exactly, or else measured ones."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.identify.matching.by_measuring import fit_by_measuring
from specinvert.identify.matching.by_preset import fit_presets
from specinvert.identify.matching.layouts import FEWEST_FRAMES, list_pairs
from specinvert.identify.matching.normalising import list_equal_fits
from specinvert.identify.matching.pair import (
    CLOSE_CORRELATION,
    EXACT_ERROR,
    NO_FIT,
    Pair,
    PairFit,
    Recording,
)
from specinvert.identify.matching.shortfalls import UNKNOWN, name_shortfall
from specinvert.identify.matching.timing import Timing, find_timings
from specinvert.identify.views import LayoutView, list_views
from specinvert.intake.missing import spectrogram_array
from specinvert.notes import report, warning
from specinvert.settings.merge import merge
from specinvert.settings.presets import preset_settings
from specinvert.settings.vocabulary import only

_FEWEST_SAMPLES = 256

#: A preset is preferred to measured settings while its error is under so many times theirs.
_PRESET_PREFERENCE = 1.3
_PRESET_MARGIN = 1e-4  # beyond that
#: Where the levels agree so well, the array is of this recording, whatever else is found.
_RELATED_SCORE = 0.7
_HOPELESS_SCORE = 0.35  # under it, nothing is measured
_MOST_LOUD_SHARE = 0.75  # of the rows. With more that are loud, they are not tried alone
_LEAST_CORRELATION = 0.8  # under it, the pair is refused
GOOD_CORRELATION = 0.999  # under it, there is a warning

_HIGHPASSES = (20, 30, 40, 50, 60, 70, 80, 100)  # Hz
_HIGHPASS_SHARE = 0.7  # a high-pass is taken if it leaves under this share of the error

#: What a match leaves unsaid, unless its preset says otherwise.
_DEFAULTS = {
    "power": 1,
    "window": "hann",
    "framing": "centered",
    "pad_mode": "constant",
    "fmin": 0,
    "htk": False,
    "norm": "slaney",
    "triangles": "hz",
    "preemphasis": 0,
    "flip": False,
    "ref": 1,
    "exponent": 1,
    "value_scale": 1,
    "value_offset": 0,
}


class Unrelated(InputError):
    """An array does not follow the audio that it is said to be of."""


class Match(dict[str, Any]):
    """Settings that `invert` and `analyze` take as keywords."""

    #: Of the array with what `analyze` gives under these settings, over all cells.
    correlation: float
    #: The distance between the two, relative to the array's spread.
    error_db: float


def without_defaults(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the settings that go without saying."""
    implied = {**_DEFAULTS, "win_length": settings.get("n_fft")}
    if "preset" in settings:
        implied |= preset_settings(settings["preset"])
    return {
        name: value
        for name, value in settings.items()
        if isinstance(value, np.ndarray) or implied.get(name) != value
    }


def _list_recordings(signal: InputArray, view: LayoutView, sr: float) -> Iterator[Recording]:
    """Yield what the array's first channel may be of: a downmix, or the signal's first channel."""
    channels = signal.whole().reshape(-1, signal.shape[-1])
    if len(channels) > 1 and not view.layout.channel_shape(view.array):
        yield Recording(channels.mean(axis=0), sr)
    yield Recording(channels[0], sr)


def _try_highpasses(fit: PairFit) -> PairFit:
    """Add a high-pass to a close fit, if that helps. Speech recipes often cut rumble first."""
    is_close = fit.correlation >= CLOSE_CORRELATION and fit.error >= EXACT_ERROR
    if not fit.pair or not is_close or fit.settings.keys() & {"stats", "mel_basis"}:
        return fit
    plain = dict(fit.settings)
    plain.pop("detrend", None)  # it changes the lowest rows too, and only stood in for this
    found = fit.pair.pick_closest([plain | {"highpass": hz} for hz in _HIGHPASSES], share=1)
    return found if found.error < _HIGHPASS_SHARE * fit.error else fit


def _prefer_preset(named: PairFit, measured: PairFit) -> PairFit:
    """Return a preset, perhaps at the measured sizes, if it is about as close as those."""
    sizes = only(measured.settings, ["sr", "n_fft", "win_length", "hop_length"])
    if measured.pair and "n_fft" in sizes:
        resized = fit_presets(measured.pair, sizes)
        if resized.error < named.error / _PRESET_PREFERENCE:
            named = resized
    if named.error < _PRESET_PREFERENCE * measured.error + _PRESET_MARGIN:
        return named
    return measured


def _measure_pairs(pairs: list[Pair]) -> tuple[PairFit, Timing | None]:
    """Measure on all rows, or on the loud ones: first on whichever follow the recording better."""
    loud_pairs = [replace(pair, heeds_loud_rows=True) for pair in pairs]
    attempts = [find_timings(pairs)]
    if any(len(pair.heeded_rows) < _MOST_LOUD_SHARE * pair.rows for pair in loud_pairs):
        attempts.append(find_timings(loud_pairs))
    attempts = [timed for timed in attempts if timed and timed[0][0].score >= _HOPELESS_SCORE]
    attempts.sort(key=lambda timed: -timed[0][0].score)

    best = NO_FIT
    for timed in attempts:
        best = min(best, fit_by_measuring(timed), key=lambda fit: fit.error)
        if best.correlation >= GOOD_CORRELATION:
            break
    return best, attempts[0][0][0] if attempts else None


def _fit_pairs(pairs: list[Pair], names_presets: bool) -> tuple[PairFit, Timing | None]:
    """Return the closest settings in any of an array's layouts, and the timing if it was sought."""
    named = NO_FIT
    if names_presets and pairs:
        named = min((fit_presets(pair, sizes={}) for pair in pairs), key=lambda fit: fit.error)
        named = _try_highpasses(named)
    if named.error < EXACT_ERROR:
        return named, None
    measured, timing = _measure_pairs(pairs)
    if timing is None:
        return named, None
    measured = _try_highpasses(measured)
    if names_presets:
        measured = _prefer_preset(named, measured)
    return measured, timing


def _require_enough_sound(array: InputArray, views: list[LayoutView], signal: InputArray) -> None:
    """Refuse a spectrogram or a recording that shows too little to be matched."""
    if not any(view.frames >= FEWEST_FRAMES for view in views):
        raise InputError(
            f"the spectrogram has shape {array.shape}, but matching takes at least "
            f"{FEWEST_FRAMES} frames that differ. Give a pair with a second or more of sound."
        )
    if signal.is_complex or signal.shape[-1] < _FEWEST_SAMPLES or signal.low == signal.high:
        raise InputError(
            f"the recording has shape {signal.shape}, and is silent, complex or too short. Give "
            "the audio that the spectrogram was made from, with time as its last axis."
        )


def _refuse(fit: PairFit, timing: Timing | None) -> NoReturn:
    """Refuse a pair that no settings come near, and say whether the two belong together."""
    if timing is None or timing.score < _RELATED_SCORE:
        raise Unrelated(
            "no settings turn this recording into this spectrogram, so they do not seem to belong "
            "together. Give the very audio that it was made from, from its first sample on."
        )
    cause = name_shortfall(fit.pair, fit) if fit.pair else UNKNOWN
    raise InputError(
        f"the features do follow the audio, with a frame every {1000 * timing.hop:.3g} ms, but "
        f"they cannot be modelled: {cause}. Take them from before that step, if the program can."
    )


def find_fits(
    spectrogram: Any, signal: InputArray, sr: float, known: Mapping[str, Any], names_presets: bool
) -> list[PairFit]:
    """List the closest fits of a pair, which it cannot tell apart, the likeliest first."""
    requested = merge(known)
    array = spectrogram_array(spectrogram, requested)
    views = list_views(array, requested) if array.ndim > 1 else []
    _require_enough_sound(array, views, signal)

    found = []
    with np.errstate(all="ignore"):  # wrong settings may overflow
        for recording in _list_recordings(signal, views[0], sr):
            fit, timing = _fit_pairs(list_pairs(views, recording), names_presets)
            found.append((fit, timing))
            if fit.error < EXACT_ERROR:
                break
        fit, timing = min(found, key=lambda entry: entry[0].error)
        if fit.pair is None or not fit.correlation >= _LEAST_CORRELATION:
            _refuse(fit, timing)
        return list_equal_fits(fit.pair, fit)


def report_shortfalls(fit: PairFit) -> None:
    """Warn of rows that are ignored, and of a fit that is not exact."""
    if fit.settings.get("extra_rows"):
        template = (
            "the last {count} rows are no bands, as deltas and pitch are not. They are ignored."
        )
        report(warning("extra-rows", template, count=fit.settings["extra_rows"]))
    if fit.pair and not fit.correlation >= GOOD_CORRELATION:
        template = (
            "the closest settings reach a correlation of only {correlation:.5f}, so some are "
            "guesses. What could not be modelled: {cause}."
        )
        with np.errstate(all="ignore"):
            cause = name_shortfall(fit.pair, fit)
        report(warning("inexact-match", template, correlation=fit.correlation, cause=cause))


def match(spectrogram: Any, signal: InputArray, sr: float, known: Mapping[str, Any]) -> Match:
    """Find the settings that turn a signal into a spectrogram. Of `known`, the layout is used."""
    fit = find_fits(spectrogram, signal, sr, known, names_presets=True)[0]
    report_shortfalls(fit)
    found = Match(without_defaults(fit.settings))
    found.correlation = fit.correlation
    found.error_db = fit.error_db
    return found
