"""In place of librosa's Griffin-Lim."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from specinvert.api.drop_ins.arguments import (
    convert_audio,
    is_bare,
    make_generator,
    read_magnitudes,
    read_shape,
    solve_drop_in,
    translate_framing,
    translate_window,
)
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.intake.described import holds_spectrograms
from specinvert.resolve.constant_q import LOWEST_C
from specinvert.settings.kinds import is_word
from specinvert.settings.vocabulary import read_settings
from specinvert.types import Array

#: The click that measures a constant-Q transform's gains has at least this much silence each side.
_SAMPLES_AROUND_CLICK = 2**16


def _has_cell_for_each_bin(data: Any) -> bool:
    """Say whether an input has one cell for each bin, as librosa's has."""
    if not holds_spectrograms(data):
        return True
    if not isinstance(data, Spectrogram):  # those of a list may differ
        return False
    return not any(data.settings.get(name) for name in ("n_mels", "dropped", "stack"))


def _translate_solving(
    data: Any, n_iter: int, momentum: float, init: Any, random_state: Any, rng: Any
) -> dict[str, Any]:
    """Return the settings that run Fast Griffin-Lim as librosa does: in one piece, from its start.

    With `init` None, a complex input starts from its own phase.
    """
    array = InputArray(data, "the input", unknown=False)
    start = init
    seed = 0
    if init is None and not array.is_complex:
        start = "zero"
    elif is_word(init, "random"):
        generator = make_generator(random_state, rng)
        if _has_cell_for_each_bin(data):
            turns = generator.random(array.shape)  # the same draw as librosa's
            start = np.multiply(turns, 2 * np.pi, dtype=array.precision)
        else:
            seed = int(generator.random() * 2**32)
    return {
        "segment_seconds": 0,
        "bounds": holds_spectrograms(data),
        "solver": "fgla",
        "n_iter": n_iter,
        "init": start,
        "seed": seed,
        "params": {"alpha": momentum},
    }


def griffinlim(
    S: ArrayLike,
    *,
    n_iter: int = 32,
    hop_length: int | None = None,
    win_length: int | None = None,
    n_fft: int | None = None,
    window: Any = "hann",
    center: bool = True,
    dtype: DTypeLike | None = None,
    length: int | None = None,
    pad_mode: Any = "constant",
    momentum: float = 0.99,
    init: str | None = "random",
    random_state: Any = None,
    rng: Any = None,
) -> Array:
    """Fast Griffin-Lim, with the arguments, defaults and random start of `librosa.griffinlim`.

    `init` also takes "pghi", which gives a much closer fit; `invert` gives a closer one still.

    Parameters
    ----------
    S : array of shape (..., frequency, time)
        Magnitudes.

    Returns
    -------
    array of shape (..., time)

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> specinvert.griffinlim(np.ones((513, 41), "float32"), hop_length=256).shape
    (10240,)
    """
    rows = read_shape(S, "S", "frequency")[-2]
    values = read_magnitudes(S, "S")
    if not n_fft:
        n_fft = None if holds_spectrograms(S) else 2 * (rows - 1)
    settings = {
        "n_fft": n_fft,
        "hop_length": hop_length,
        "win_length": win_length,
        "length": length or None,
        **translate_framing(window, center, pad_mode),
        **_translate_solving(values, n_iter, momentum, init, random_state, rng),
    }
    audio = solve_drop_in(griffinlim, values, settings)
    return convert_audio(audio, dtype)


def _measure_cqt_gains(norm: float | None, scale: bool, **filters: Any) -> Array:
    """Return each bin's gain under `norm` and `scale`, relative to librosa's defaults.

    The gains depend on how librosa resamples each octave, so they are measured on its own
    transform of a click.
    """
    import librosa

    hop = filters["hop_length"]
    middle_frame = _SAMPLES_AROUND_CLICK // hop + 1
    click = np.zeros(2 * middle_frame * hop)
    click[middle_frame * hop] = 1
    try:
        as_given = librosa.cqt(click, norm=norm, scale=scale, **filters)
        by_default = librosa.cqt(click, norm=1, scale=True, **filters)
    except librosa.ParameterError as error:
        raise InputError(f"librosa has no such transform: {error}. Check its arguments.") from None
    gains = np.abs(as_given[:, middle_frame]) / np.abs(by_default[:, middle_frame])
    return np.asarray(gains[:, None])


def _choose_cqt_length(length: int | None, frames: int, hop_length: int) -> int | None:
    """Return the length to solve for, which may be a little more than is wanted.

    librosa rounds up as it resamples, so a signal just short of a whole hop gains a frame.
    """
    if not length:
        return None
    shortest = (frames - 1) * hop_length
    if 0 < shortest - length < hop_length:
        return shortest
    return length


def griffinlim_cqt(
    C: ArrayLike,
    *,
    n_iter: int = 32,
    sr: float = 22050,
    hop_length: int = 512,
    fmin: float | None = None,
    bins_per_octave: int = 12,
    tuning: float | None = 0.0,
    filter_scale: float = 1,
    norm: float | None = 1,
    sparsity: float = 0.01,
    window: Any = "hann",
    scale: bool = True,
    pad_mode: Any = "constant",
    res_type: str = "soxr_hq",
    dtype: DTypeLike | None = None,
    length: int | None = None,
    momentum: float = 0.99,
    init: str | None = "random",
    random_state: Any = None,
    rng: Any = None,
) -> Array:
    """Fast Griffin-Lim on a constant-Q transform, with the arguments of `librosa.griffinlim_cqt`.

    Nothing is resampled or thinned here, and the signal is zero beyond its ends. So `res_type`,
    `sparsity` and `pad_mode` have no effect.

    Parameters
    ----------
    C : array of shape (..., n_bins, time)
        Magnitudes.

    Returns
    -------
    array of shape (..., time)

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> specinvert.griffinlim_cqt(np.ones((84, 21), "float32"), n_iter=4).shape
    (10240,)
    """
    n_bins, frames = read_shape(C, "C", "n_bins")[-2:]
    values = read_magnitudes(C, "C")
    length = length or None
    filters = {
        "sr": sr,
        "hop_length": hop_length,
        "fmin": fmin,
        "n_bins": n_bins,
        "bins_per_octave": bins_per_octave,
        "filter_scale": filter_scale,
    }
    checked = read_settings(filters | {"length": length})
    if tuning:
        filters["fmin"] = checked.get("fmin", LOWEST_C) * 2 ** (tuning / bins_per_octave)
    solved_length = length
    if is_bare(values):
        if norm != 1 or not scale:
            gains = _measure_cqt_gains(norm, scale, window=window, **filters)
            values = values / gains.astype(values.real.dtype)
        solved_length = _choose_cqt_length(length, frames, hop_length)
    settings = {
        "transform": "cqt",
        "window": translate_window(window),
        "length": solved_length,
        **filters,
        **_translate_solving(values, n_iter, momentum, init, random_state, rng),
    }
    audio = solve_drop_in(griffinlim_cqt, values, settings)
    return convert_audio(audio[..., :length], dtype)
