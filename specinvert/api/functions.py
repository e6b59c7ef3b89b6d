"""The Python interface: arrays and settings in, results out."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from specinvert.api.arguments import read_input, read_keywords, solve_input
from specinvert.checks.results import check_result
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.intake.missing import spectrogram_array
from specinvert.intake.signals import analyse_signals
from specinvert.inversion.result import Result
from specinvert.notes import report
from specinvert.settings.merge import NOTHING, merge
from specinvert.settings.signatures import takes
from specinvert.settings.vocabulary import KEYWORDS, read_settings

if TYPE_CHECKING:
    from specinvert.identify.matching.matcher import Match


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
    analysis = analyse_signals(InputArray(signal, "the signal"), merge(given))
    report(*analysis.notes)
    return analysis.spectrogram()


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
    intake = read_input(spectrogram, settings)
    reporter = intake.report_notes()
    setups, result = solve_input(intake)
    clip_results = result.clips or [result]
    for setup, clip_result in zip(setups, clip_results, strict=True):
        peak = float(np.abs(clip_result.audio).max())
        reporter.report(check_result(setup, clip_result, peak))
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
    from specinvert.identify.advice import survey

    given = read_keywords(spectrogram, settings)
    values: Any = spectrogram
    habits = NOTHING
    if isinstance(spectrogram, Spectrogram):
        values = spectrogram.values
        habits = spectrogram._habits
        given = read_settings(spectrogram.settings) | given
    known = merge(given, fallback=habits)
    array = spectrogram_array(values, known)
    description = {
        "shape": array.shape,
        "dtype": array.stored_dtype.name,
        "range": [array.low, array.high],
    }
    return description | survey(values, known, given, "spectrogram.npy")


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

    read_keywords(spectrogram, {})  # only to refuse a file name
    rate = read_keywords(signal, {"sr": sr}).get("sr")
    if rate is None:
        raise InputError("sr is None. Give the rate of the signal.")
    return matcher.match(spectrogram, InputArray(signal, "the recording"), rate, {})
