"""From a pair to its settings: a preset if one gives it exactly, or else the search's."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.identify.matching.by_preset import fit_presets
from specinvert.identify.matching.by_search import PRESET_PREFERENCE, fit_by_search
from specinvert.identify.matching.pair import (
    CLOSE_CORRELATION,
    EXACT_ERROR,
    NO_FIT,
    Pair,
    PairFit,
    Recording,
)
from specinvert.identify.matching.search import EXACT
from specinvert.identify.views import LayoutView, list_views
from specinvert.intake.missing import spectrogram_array
from specinvert.notes import report, warning
from specinvert.settings.merge import merge
from specinvert.settings.presets import preset_settings

# The sizes that can be matched.
_FEWEST_FRAMES = 16
_FEWEST_SAMPLES = 256
_MOST_ROWS = 2**14 + 1  # the bins of the longest FFT that is scored

_LEAST_CORRELATION = 0.8  # under it, the pair is refused
_GOOD_CORRELATION = 0.999  # under it, there is a warning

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
}


class Match(dict[str, Any]):
    """Settings that `invert` and `analyze` take as keywords."""

    #: Of the array with what `analyze` gives under these settings, over all cells.
    correlation: float
    #: The distance between the two, relative to the array's spread.
    error_db: float


def _without_defaults(settings: Mapping[str, Any]) -> dict[str, Any]:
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


def _try_highpasses(pairs: list[Pair], fit: PairFit) -> PairFit:
    """Add a high-pass to a close fit, if that helps. Speech recipes often cut rumble first."""
    if fit.error < EXACT_ERROR or fit.correlation < CLOSE_CORRELATION or "stats" in fit.settings:
        return fit
    pair = min(pairs, key=lambda pair: pair.fit(fit.settings).error)
    plain = dict(fit.settings)
    plain.pop("detrend", None)  # it changes the lowest rows too, and only stood in for this
    found = pair.pick_closest([plain | {"highpass": hz} for hz in _HIGHPASSES], share=1)
    return found if found.error < _HIGHPASS_SHARE * fit.error else fit


def _fit_recording(views: list[LayoutView], recording: Recording) -> PairFit:
    """Return the closest settings for one recording, in any of the array's layouts."""
    pairs = [Pair(view, recording) for view in views]
    pairs = [pair for pair in pairs if pair.frames >= _FEWEST_FRAMES and pair.rows <= _MOST_ROWS]
    if not pairs:
        return NO_FIT
    named = min((fit_presets(pair, sizes={}) for pair in pairs), key=lambda fit: fit.error)
    named = _try_highpasses(pairs, named)
    if named.error < EXACT_ERROR:
        return named
    searched = _try_highpasses(pairs, fit_by_search(pairs))
    return named if named.error < PRESET_PREFERENCE * searched.error else searched


def _require_enough_sound(array: InputArray, views: list[LayoutView], signal: InputArray) -> None:
    """Refuse a spectrogram or a recording that shows too little to be matched."""
    if not any(view.frames >= _FEWEST_FRAMES for view in views):
        raise InputError(
            f"the spectrogram has shape {array.shape}, but matching takes at least "
            f"{_FEWEST_FRAMES} frames that differ. Give a pair with a second or more of sound."
        )
    if signal.is_complex or signal.shape[-1] < _FEWEST_SAMPLES or signal.low == signal.high:
        raise InputError(
            f"the recording has shape {signal.shape}, and is silent, complex or too short. Give "
            "the audio that the spectrogram was made from, with time as its last axis."
        )


def _check_closeness(fit: PairFit) -> None:
    """Refuse a fit that is far from the array, and warn of one that is not exact."""
    if fit.correlation < _LEAST_CORRELATION:
        raise InputError(
            "no settings turn this recording into this spectrogram, so they do not seem to belong "
            "together. Give the very audio that it was made from, neither trimmed nor padded."
        )
    if fit.correlation < _GOOD_CORRELATION:
        template = (
            "the closest settings reach a correlation of only {correlation:.5f}, so some are "
            "guesses. The audio may have been filtered or made anew, or the features are of a "
            "kind that specinvert lacks."
        )
        report(warning("inexact-match", template, correlation=fit.correlation))


def match(spectrogram: Any, signal: InputArray, sr: float, known: Mapping[str, Any]) -> Match:
    """Find the settings that turn a signal into a spectrogram. Of `known`, the layout is used."""
    requested = merge(known)
    array = spectrogram_array(spectrogram, requested)
    views = list_views(array, requested) if array.ndim > 1 else []
    _require_enough_sound(array, views, signal)

    best = NO_FIT
    with np.errstate(all="ignore"):  # wrong settings may overflow
        for recording in _list_recordings(signal, views[0], sr):
            fit = _fit_recording(views, recording)
            if fit.error < best.error:
                best = fit
            if best.correlation >= EXACT:
                break
    _check_closeness(best)

    found = Match(_without_defaults(best.settings))
    found.correlation = best.correlation
    found.error_db = 20 * math.log10(best.error + 1e-9)
    return found
