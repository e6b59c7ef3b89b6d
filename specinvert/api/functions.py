"""The Python interface: arrays and settings in, results out."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from specinvert.checks.results import first_doubt
from specinvert.errors import InputError, as_keywords, doubt
from specinvert.frontend.arrays import InputArray, as_array, is_masked
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.identify.advice import read_advised, survey
from specinvert.intake.clips import analyse_signals, is_signal, read_signals
from specinvert.intake.described import holds_spectrograms, read_described
from specinvert.intake.reading import spectrogram_array
from specinvert.inversion.batch import solve_any
from specinvert.inversion.clip import Batch, Clip
from specinvert.inversion.result import Result
from specinvert.settings.merge import NOTHING, merge
from specinvert.settings.signatures import takes
from specinvert.settings.vocabulary import DECLARED, KEYWORDS, read_settings

if TYPE_CHECKING:
    from specinvert.identify.matching.matcher import Match


def read_keywords(data: object, keywords: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(data, str | os.PathLike):
        raise InputError(f"got the file name {data!r}. Pass specinvert.load(name), or an array.")
    given = read_settings(keywords)
    for name, value in given.items():
        if name not in KEYWORDS:
            raise InputError(f"{name} is a setting of the command line only. Leave it out.")
        if DECLARED[name].kind.names_file(value):
            words = "".join(f"{word}, " for word in getattr(DECLARED[name].kind, "words", ()))
            raise InputError(f"{name} is {value!r}. Pass {words}{words and 'or '}an array.")
    return given


def read_input(data: Any, keywords: Mapping[str, Any], allows_gaps: bool = False) -> Clip | Batch:
    """What `invert` is given. A drop-in `allows_gaps` between the windows of a bare array."""
    given = read_keywords(data, keywords)
    if holds_spectrograms(data):
        return read_described(data, given)
    merged = merge(given).with_defaults(allows_gaps=True) if allows_gaps else merge(given)
    values = data if is_masked(data) else as_array(data, "the input")
    if is_signal(np.shape(values), merged):
        return read_signals(InputArray(values, "the signal"), merged)
    return read_advised(values, merged)


@takes(KEYWORDS)
def analyze(signal: ArrayLike, /, **settings: Any) -> Spectrogram:
    """Take the magnitude spectrogram of a signal.

    Parameters
    ----------
    signal : array of shape (..., time)
    **settings
        The transform's settings, under librosa's names: `sr`, `n_fft`, `hop_length`,
        `win_length`, `window`, `center`, `pad_mode`; or a `preset`. See docs/commands.md.

    Returns
    -------
    Spectrogram
        `values` of shape (..., frequency, time), and the `settings` that `invert` needs.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> specinvert.analyze(np.ones(8000, "float32"), n_fft=512).shape
    (257, 63)
    """
    given = read_keywords(signal, settings)
    return analyse_signals(InputArray(signal, "the signal"), merge(given)).spectrogram()


@takes(KEYWORDS)
def invert(spectrogram: ArrayLike, /, **settings: Any) -> Result:
    """Find audio whose spectrogram has the given magnitudes.

    Parameters
    ----------
    spectrogram : Spectrogram, or array of shape (..., frequency, time)
        Magnitudes; or complex values, whose phase is then the start. A 1-D array is a signal:
        its phase is dropped and rebuilt, and the result is scored against it. (Under the
        `fourier` and `matrix` transforms it is the magnitudes.) Leading axes are channels; with
        `batched`, the first holds unrelated clips. So does a list of Spectrograms that differ.
    **settings
        The command line's settings under the same names, such as `preset`, `hop_length`,
        `solver`, `n_iter`, `init`, `seed` and `params`. See docs/commands.md.

    Returns
    -------
    Result
        `audio` of shape (..., time) in the input's precision, `metrics` and `history`.

    Raises
    ------
    InputError
        For bad input or settings, before any solving.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = np.sin(0.1 * np.arange(8000, dtype="float32"))
    >>> result = specinvert.invert(specinvert.analyze(tone, n_fft=512), n_iter=50)
    >>> result.audio.shape, result.metrics.sc_db < -20
    ((8000,), True)
    """
    source = read_input(spectrogram, settings)
    result = solve_any(source)
    for clip, own in zip(source.clips, result.clips or [result], strict=True):
        if found := first_doubt(clip, own, float(np.abs(own.audio).max())):
            advice = as_keywords(found.fix) or "specinvert.inspect(spectrogram)"
            doubt(f"{found.finding}\nTry: {advice}", clip.settings)
            break
    return result


@takes(KEYWORDS)
def inspect(spectrogram: ArrayLike, /, **settings: Any) -> dict[str, Any]:
    """Measure how a spectrogram was made.

    Parameters
    ----------
    spectrogram : array of shape (..., frequency, time) or (..., time, frequency)
    **settings
        Whatever is known, such as `sr`, `duration` or `preset`.

    Returns
    -------
    dict
        As `specinvert inspect --json` gives. Its `candidates` come best first. Each has the
        `settings` to pass to `invert`, the `seconds` that they give, and the names of those that
        are `guessed`. A `command` does the same for the array saved as spectrogram.npy.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> noise = np.random.default_rng(0).normal(0, 0.1, 16000)
    >>> values = specinvert.analyze(noise, n_fft=512, hop_length=100, power=2).values
    >>> specinvert.inspect(values, sr=16000)["candidates"][0]["settings"]
    {'sr': 16000, 'n_fft': 512, 'hop_length': 100, 'power': 2}
    """
    given = read_keywords(spectrogram, settings)
    values: Any = spectrogram
    habits = NOTHING
    if isinstance(values, Spectrogram):
        habits = values._habits
        values, given = values.values, read_settings(values.settings) | given
    array = spectrogram_array(values, known := merge(given, fallback=habits))
    report = {
        "shape": array.shape,
        "dtype": array.stored_dtype.name,
        "range": [array.low, array.high],
    }
    return report | survey(values, known, given, "spectrogram.npy")


def match(spectrogram: ArrayLike, signal: ArrayLike, /, *, sr: float) -> "Match":
    """Find the settings that turn a recording into a spectrogram.

    Parameters
    ----------
    spectrogram : array of shape (..., frequency, time) or (..., time, frequency)
    signal : array of shape (..., time)
        The audio that it was made from, neither trimmed nor padded.
    sr : float
        The rate of `signal`. The spectrogram's own may differ, and is found.

    Returns
    -------
    dict
        Keywords for `invert`, and for `analyze` on audio at the `sr` that they name. Its
        attributes `correlation` and `error_db` say how closely that gives the spectrogram.

    Raises
    ------
    InputError
        If the two do not belong together.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> noise = np.random.default_rng(0).normal(0, 0.1, 16000)
    >>> specinvert.match(specinvert.analyze(noise, preset="whisper").values, noise, sr=16000)
    {'preset': 'whisper'}
    """
    from specinvert.identify.matching import matcher

    read_keywords(spectrogram, {})
    if not (rate := read_keywords(signal, {"sr": sr}).get("sr")):
        raise InputError("sr is None. Give the rate of the signal.")
    return matcher.match(spectrogram, InputArray(signal, "the recording"), rate, {})
