"""The inverse of a user's own front end."""

import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from specinvert.api.arguments import read_keywords, unpack_batch
from specinvert.api.eager import runs_eagerly
from specinvert.api.functions import invert
from specinvert.api.user_functions import UserFunction, own_rate, pick_features
from specinvert.errors import InputError
from specinvert.frontend.arrays import are_ragged, as_array
from specinvert.intake.described import holds_spectrograms
from specinvert.intake.signals import is_signal
from specinvert.settings.kinds import is_word
from specinvert.settings.merge import merge
from specinvert.types import Array


def _resample(audio: Array, own_sr: float, sr: float) -> Array:
    """Resample audio of (..., time)."""
    import soxr

    channels = np.ascontiguousarray(audio.reshape(-1, audio.shape[-1]).T)
    resampled: Array = soxr.resample(channels, own_sr, sr).T
    return resampled.reshape(*audio.shape[:-1], -1)


def _fix_length(audio: Array, length: int) -> Array:
    """Cut audio to a length, or add zeros up to it."""
    missing = max(length - audio.shape[-1], 0)
    return np.pad(audio[..., :length], [(0, 0)] * (audio.ndim - 1) + [(0, missing)])


def _in_kind_of(features: Any, audio: Array) -> Any:
    """Return audio as a tensor on the features' device, if those are a tensor."""
    torch = sys.modules.get("torch")
    if torch and isinstance(features, torch.Tensor):
        return torch.from_numpy(np.ascontiguousarray(audio)).to(features.device)
    return audio


@dataclass(frozen=True, eq=False)
class Inverse:
    """The inverse of one front end: call it on features, and it gives audio.

    `inverse_of` makes one. It holds only what was measured, and not the function, so it pickles.

    Attributes
    ----------
    settings : dict
        Keywords for `invert`. A bank or a window that has no name is there as an array.
    error_db : float
        How far `analyze` under those lay from the function's own features, relative to their
        spread, on a signal that played no part in the measurement. Under -30 dB is good.
    sr : float
        The rate of the audio that the function takes, and that this gives. If the function
        resamples, the rate of `settings`, or of their preset, is another.

    See Also
    --------
    inverse_of : Measure a function.

    Examples
    --------
    >>> import numpy as np, scipy.signal, specinvert
    >>> def features(samples):
    ...     return np.abs(scipy.signal.stft(samples, nperseg=512, noverlap=384)[2])
    >>> inverse = specinvert.inverse_of(features, sr=8000)
    >>> inverse.settings["hop_length"], inverse.error_db < -60
    (128, True)
    """

    settings: dict[str, Any]
    error_db: float
    sr: float
    #: Whether the function's features have an axis of clips.
    _has_batch_axis: bool = field(default=False, repr=False)

    @runs_eagerly
    def __call__(self, features: Any, /, **settings: Any) -> Any:
        """Turn features into audio.

        Parameters
        ----------
        features : array_like or torch.Tensor
            As the function gives them, or a model's prediction of those. If the function gives a
            batch axis, the first axis holds clips. Other leading axes are channels. A list of
            clips may differ in length, and a ``BatchFeature``'s ``attention_mask`` is followed.
        **settings
            Keywords of `invert`, such as `n_iter`, `length` or `sharpen`. They beat `settings`.
            The rate cannot be changed.

        Returns
        -------
        ndarray or torch.Tensor of shape (..., time)
            Audio at `sr`: a tensor for a tensor, on its device and with no gradient.

        Raises
        ------
        InputError
            If the features do not have the function's rows, or a setting is bad.

        Examples
        --------
        >>> import numpy as np, specinvert
        >>> inverse = specinvert.Inverse({"n_fft": 512, "sr": 8000}, error_db=-120, sr=8000)
        >>> inverse(np.ones((257, 11)), n_iter=5).shape
        (1280,)
        """
        picked = pick_features(features)
        given = read_keywords(picked, settings)
        asked_sr = given.pop("sr", self.sr)
        if asked_sr != self.sr:
            raise InputError(
                f"sr is {asked_sr:g}, but this inverse gives audio at {self.sr:g} Hz, the rate "
                "that its function takes. Leave sr out, and resample the audio."
            )
        values = picked
        if isinstance(features, Mapping) and "attention_mask" in features:
            batch = {"input_features": picked, "attention_mask": features["attention_mask"]}
            values, given = unpack_batch(batch, given)
        return _in_kind_of(picked, self._solve(values, self._settings_for(values) | given))

    def _settings_for(self, features: Any) -> dict[str, Any]:
        """Return the measured settings, with what the shape of some features adds to them."""
        settings = dict(self.settings)
        if are_ragged(features) or holds_spectrograms(features):
            settings.pop("n_frames", None)  # each clip has its own
            return settings
        shape = as_array(features, "the input").shape
        if is_signal(shape, merge(settings)):
            raise InputError(
                f"the input has shape {shape}, but features have an axis of frequency and one of "
                "time. If it is audio, call the function on it first."
            )
        if self._has_batch_axis and len(shape) > 2 and shape[0] > 1:
            settings["batched"] = True
        return settings

    def _solve(self, features: Any, settings: dict[str, Any]) -> Array:
        """Invert features at their own rate, which a preset may state, and return audio at `sr`."""
        settings = {**settings, "sr": merge(settings).get("sr", self.sr)}
        has_fixed_size = is_word(self.settings.get("n_frames"), "trim")
        if settings["sr"] == self.sr and not has_fixed_size:
            return invert(features, **settings).audio

        length = settings.pop("length", None)  # it is of the audio as the function takes it
        result = invert(features, **settings)
        audio = result.audio
        if has_fixed_size and result.clips:
            audio = audio[..., : max(clip.audio.shape[-1] for clip in result.clips)]
        if result.sr != self.sr:
            audio = _resample(audio, result.sr, self.sr)
        return _fix_length(audio, length or audio.shape[-1])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the settings as a config, for ``specinvert invert -c`` and `read_config`.

        Parameters
        ----------
        path : str or path-like
            A name that ends in .yaml. Each array among the settings goes beside it, as in
            NAME.mel_basis.npy.

        Raises
        ------
        InputError
            If the files cannot be written. None of them is then left.

        Examples
        --------
        >>> import pathlib, tempfile, specinvert
        >>> inverse = specinvert.Inverse({"n_fft": 512, "sr": 8000}, error_db=-120, sr=8000)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     inverse.save(pathlib.Path(folder, "model.yaml"))
        """
        from specinvert.files.output.staging import Outputs
        from specinvert.jobs.config_files import check_config_name, write_settings

        check_config_name(Path(path))
        write_settings(Outputs(), Path(path), self.settings)


def measure_function(
    function: Callable[..., Any], sr: float, known: Mapping[str, Any], names_presets: bool = True
) -> Inverse:
    """Do what `inverse_of` does, with checked arguments. A benchmark turns the presets off."""
    from specinvert.identify.functions import measure

    found = measure(UserFunction(function, sr), sr, known, names_presets)
    return Inverse(found.settings, found.error_db, sr, found.has_batch_axis)


@runs_eagerly
def inverse_of(
    function: Callable[..., Any], /, *, sr: float | None = None, **known: Any
) -> Inverse:
    """Measure a function from samples to features, and return its inverse.

    The function is called on 9 s of known noise, which shows its framing, window, bank and scale.
    What was found is then checked on a signal of another kind. docs/measuring.md has the method,
    and its reach.

    Parameters
    ----------
    function : callable
        A plain function, a torch module or a Hugging Face extractor. It may take float32 samples
        as an array or a tensor, with or without a batch axis. It may give an array or a tensor, or
        a tuple, a list or a mapping, whose largest array is then taken.
    sr : float, optional
        The rate of the samples that it takes, in Hz. Default: its own `sampling_rate` or
        `sample_rate`, if it has one.
    **known
        Keywords of `invert`. They replace what is measured, and the check includes them.

    Returns
    -------
    Inverse
        Call it on the function's features.

    Raises
    ------
    InputError
        If the function raises, or gives NaN, a wrong shape, or values that do not follow its input
        or that no settings come near.

    Warns
    -----
    SpecinvertWarning
        If some of what the function does could not be modelled, or a keyword does not fit it. The
        warning names that.

    See Also
    --------
    match : Do the same with one recording and its features.

    Examples
    --------
    >>> import librosa, numpy as np, specinvert
    >>> def log_mel(samples):
    ...     mel = librosa.feature.melspectrogram(y=samples, sr=16000, n_fft=640, hop_length=160)
    ...     return (np.log(mel + 1e-5) + 4) / 4
    >>> inverse = specinvert.inverse_of(log_mel, sr=16000)
    >>> tone = 0.5 * np.sin(0.1 * np.arange(16000, dtype="float32"))
    >>> inverse(log_mel(tone)).shape
    (16000,)
    """
    if not callable(function):
        raise InputError(
            f"got a {type(function).__name__}, which cannot be called. Pass the function that "
            "makes the features; for features and their audio, use match."
        )
    given = read_keywords(None, {"sr": own_rate(function) if sr is None else sr, **known})
    if "sr" not in given:
        raise InputError("sr is not known. Give the rate of the samples that the function takes.")
    rate = given.pop("sr")
    return measure_function(function, rate, given)
