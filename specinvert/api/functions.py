"""The Python interface: arrays and settings in, results out."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from specinvert.api.arguments import read_input, read_keywords, solve_input
from specinvert.api.eager import runs_eagerly
from specinvert.checks.results import check_result
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.intake.missing import spectrogram_array
from specinvert.intake.signals import analyse_signals
from specinvert.inversion.result import Result
from specinvert.notes import report
from specinvert.settings.docstrings import documents
from specinvert.settings.merge import NOTHING, merge
from specinvert.settings.signatures import takes
from specinvert.settings.vocabulary import DESCRIPTIVE, KEYWORDS, OF_ARRAY, read_settings

if TYPE_CHECKING:
    from specinvert.identify.matching.matcher import Match


@takes(KEYWORDS)
@documents([*DESCRIPTIVE, "dtype"], accepted=KEYWORDS)
@runs_eagerly
def analyze(signal: ArrayLike, /, **settings: Any) -> Spectrogram:
    """Compute the magnitude spectrogram of a signal, with the settings that invert it.

    The defaults are those of ``abs(librosa.stft(signal))``. Settings, or a `preset`, give mel
    bands, MFCCs, logarithms and other transforms.

    Parameters
    ----------
    signal : array_like of shape (..., time)
        The samples. Leading axes are channels; with `batched`, the first holds unrelated clips.
        They are never resampled, so `sr` must be their own rate.
    **settings
        The keywords under Other Parameters. The rest of `invert`'s are accepted too, so that one
        config serves both functions, but they do not change the values:
        <other settings>

    Returns
    -------
    Spectrogram
        Its `values` have shape (..., frequency, time), unless `layout` or the preset puts time
        first. Its `settings` are all that `invert` needs.

    Other Parameters
    ----------------
    <settings>

    Raises
    ------
    InputError
        If the signal is empty or not finite, or a setting is unknown, out of range or at odds with
        another.

    Warns
    -----
    SpecinvertWarning
        If the settings will invert poorly, as when frames overlap by less than half.

    See Also
    --------
    invert : Turn the spectrogram back into audio.
    load : Analyse a file of audio.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = np.sin(0.1 * np.arange(8000, dtype="float32"))
    >>> specinvert.analyze(tone, n_fft=512).shape
    (257, 63)

    Whisper's log-mel features, of audio at 16 kHz:

    >>> specinvert.analyze(tone, preset="whisper").shape
    (80, 50)
    """
    given = read_keywords(signal, settings)
    analysis = analyse_signals(InputArray(signal, "the signal"), merge(given))
    report(*analysis.notes)
    return analysis.spectrogram()


@takes(KEYWORDS)
@documents(KEYWORDS)
@runs_eagerly
def invert(spectrogram: ArrayLike, /, **settings: Any) -> Result:
    """Find audio whose spectrogram has the given magnitudes.

    By default, the start is the phase from phase gradient heap integration (PGHI, as described in
    [1]_), which an accelerated form of Griffin-Lim then refines. Mel bands and MFCCs are fitted
    together with the phase. docs/solvers.md describes every solver, among them those of
    [1]_ to [5]_.

    Parameters
    ----------
    spectrogram : Spectrogram, list of Spectrogram, or array_like of shape (..., frequency, time)
        The magnitudes, or features made from them. It is never changed.

        - A `Spectrogram` brings its own settings. A bare array needs them as keywords.
        - Leading axes are channels; with `batched`, the first holds unrelated clips. A list of
          arrays or Spectrograms is a batch if they differ in shape or settings, and otherwise
          channels.
        - A ``BatchFeature`` of Transformers is a batch, whose ``attention_mask`` gives `n_frames`.
        - Of complex values, the magnitudes are the target and the phase is the start.
        - A 1-D array is a signal: its phase is dropped and rebuilt, and the result is scored
          against it. Under the ``fourier`` and ``matrix`` transforms it is the magnitudes.
    **settings
        The keywords under Other Parameters. They are the command line's settings, with arrays in
        place of file names. They override the `preset`, which overrides a Spectrogram's settings.

    Returns
    -------
    Result
        Its `audio` has shape (..., time), in the input's precision unless `dtype` is given. Its
        `metrics` say how closely that fits.

    Other Parameters
    ----------------
    <settings>

    Raises
    ------
    InputError
        If the input or a setting is bad. Under `strict`, also if the settings look wrong for the
        input or for its result.

    Warns
    -----
    SpecinvertWarning
        If the settings look wrong, a keyword overrides a Spectrogram's own setting, or the solver
        diverges.

    See Also
    --------
    analyze : Compute a spectrogram that carries its settings.
    inspect : Estimate the settings of a bare array.
    Stream : Invert frames as they arrive.
    griffinlim : Fast Griffin-Lim, with librosa's arguments.

    References
    ----------
    .. [1] R. Nenov, D.-K. Nguyen, P. Balazs and R. I. Boţ (2023). "Accelerated Griffin-Lim
       algorithm: A fast and provably converging numerical method for phase retrieval".
    .. [2] P.-H. Vial, P. Magron, T. Oberlin and C. Févotte (2021). "Phase retrieval with Bregman
       divergences and application to audio signal recovery".
    .. [3] O. Melnyk (2022). "On connections between Amplitude Flow and Error Reduction for phase
       retrieval and ptychography".
    .. [4] T. Bendory, Y. C. Eldar and N. Boumal (2018). "Non-Convex Phase Retrieval From STFT
       Measurements".
    .. [5] Y. Shechtman, A. Beck and Y. C. Eldar (2014). "GESPAR: Efficient Phase Retrieval of
       Sparse Signals".

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = 0.5 * np.sin(0.1 * np.arange(8000, dtype="float32"))
    >>> spectrogram = specinvert.analyze(tone, n_fft=512)
    >>> result = specinvert.invert(spectrogram, n_iter=50)
    >>> result.audio.shape, result.metrics.sc_db < -20
    ((8000,), True)

    A bare array needs its settings again. This also picks a solver, and one of its parameters:

    >>> result = specinvert.invert(
    ...     spectrogram.values, hop_length=128, length=8000, solver="fgla", params={"alpha": 0.9}
    ... )
    >>> result.audio.shape
    (8000,)

    A preset stands for another program's settings:

    >>> mel = specinvert.analyze(tone, preset="tacotron2").values
    >>> specinvert.invert(mel, preset="tacotron2").sr
    22050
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
@documents([*OF_ARRAY, "missing"], accepted=KEYWORDS)
@runs_eagerly
def inspect(spectrogram: ArrayLike, /, **settings: Any) -> dict[str, Any]:
    """Estimate, from its values alone, the settings that made a spectrogram.

    Parameters
    ----------
    spectrogram : Spectrogram, or array_like of shape (..., frequency, time)
        The array whose settings are not all known. Its last two axes may be in either order.
    **settings
        Whatever is known, such as `sr`, `duration` or `preset`; see Other Parameters. The rest of
        `invert`'s keywords are accepted too, so that one config serves both functions. They are
        passed on in each candidate's `settings`:
        <other settings>

    Returns
    -------
    dict
        As ``specinvert inspect --json`` prints it, with these keys:

        - ``shape``, ``dtype``, ``range``: those of the array.
        - ``looks_like``: what kind of array it seems to be, in words.
        - ``unknowable``: for a mel, the settings that no array can settle. `inverse_of` and
          `match` measure them.
        - ``presets``: the presets that fit, best first, each with its evidence.
        - ``candidates``: a list of the settings that it may have, best first.

        Each candidate is a dict, with these keys:

        - ``settings``: the keywords to pass to `invert`.
        - ``command``: a command that does the same, for the array saved as spectrogram.npy.
        - ``sr``, ``hop_length``, ``seconds``: the rate, the hop and the duration that they give.
        - ``guessed``: the names of the settings that nothing in the array supports.
        - ``evidence``: what was measured, in words.
        - ``tied``: whether the array cannot tell it from the first candidate. The first has it if
          any other does.

    Other Parameters
    ----------------
    <settings>

    Raises
    ------
    InputError
        If the input is not an array of numbers, or a setting is bad.

    See Also
    --------
    match : Find the settings, given also the audio that the array was made from.
    invert : Turn the array into audio, with a candidate's settings.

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


@runs_eagerly
def match(spectrogram: ArrayLike, signal: ArrayLike, /, *, sr: float) -> "Match":
    """Find the settings that turn a recording into a spectrogram.

    One such pair tells the settings of every other array from the same program.

    Parameters
    ----------
    spectrogram : array_like of shape (..., frequency, time) or (..., time, frequency)
        The array whose settings are wanted.
    signal : array_like of shape (..., time)
        The audio that it was made from, from its first sample on.
    sr : float
        The sample rate of `signal` in Hz. The spectrogram's own may differ, and is found.

    Returns
    -------
    dict
        Keywords for `invert`, and for `analyze` on audio at the `sr` that they name. Two attributes
        compare the spectrogram with what `analyze` then gives: `correlation`, over all cells, and
        `error_db`, their distance relative to the spectrogram's spread.

    Raises
    ------
    InputError
        If an argument is bad, or the two do not belong together.

    See Also
    --------
    inverse_of : Measure the function that makes the features.
    inspect : Estimate the settings without the audio.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> noise = np.random.default_rng(0).normal(0, 0.1, 16000)
    >>> features = specinvert.analyze(noise, preset="whisper").values
    >>> settings = specinvert.match(features, noise, sr=16000)
    >>> settings
    {'preset': 'whisper'}
    >>> round(settings.correlation, 3)
    1.0
    """
    from specinvert.identify.matching import matcher

    read_keywords(spectrogram, {})  # only to refuse a file name
    rate = read_keywords(signal, {"sr": sr}).get("sr")
    if rate is None:
        raise InputError("sr is None. Give the rate of the signal.")
    return matcher.match(spectrogram, InputArray(signal, "the recording"), rate, {})
