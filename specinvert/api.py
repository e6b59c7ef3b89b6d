"""The Python interface: arrays and settings in, results out."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from specinvert.encoding.arrays import InputArray, as_array, is_masked
from specinvert.encoding.spectrogram import Spectrogram
from specinvert.errors import InputError
from specinvert.identify.clips import analyse_signals, is_signal, read_signals, read_spectrograms
from specinvert.identify.spectrograms import holds_spectrograms, read_described
from specinvert.inversion.batch import solve_any
from specinvert.inversion.result import Result
from specinvert.settings.merge import merge
from specinvert.settings.vocabulary import DECLARED, names_in, read_settings


def _read_keywords(data: object, keywords: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(data, str | os.PathLike):
        raise InputError(f"got the file name {data!r}. Load it and pass the array.")
    given = read_settings(keywords)
    for name, value in given.items():
        if name in names_in("Input", "Output"):
            raise InputError(f"{name} is a setting of the command line only. Leave it out.")
        if DECLARED[name].kind.names_file(value):
            words = "".join(f"{word}, " for word in getattr(DECLARED[name].kind, "words", ()))
            raise InputError(f"{name} is {value!r}. Pass {words}{words and 'or '}an array.")
    return given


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
    given = _read_keywords(signal, settings)
    return analyse_signals(InputArray(signal, "the signal"), merge(given)).spectrogram()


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
    given = _read_keywords(spectrogram, settings)
    if holds_spectrograms(spectrogram):
        return solve_any(read_described(spectrogram, given))
    merged = merge(given)
    values = spectrogram if is_masked(spectrogram) else as_array(spectrogram, "the input")
    if is_signal(np.shape(values), merged):
        return solve_any(read_signals(InputArray(values, "the signal"), merged))
    return solve_any(read_spectrograms(values, merged))
