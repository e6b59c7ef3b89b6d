"""From settings and a length to the STFT: its sizes, its framing and its window."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from specinvert.errors import InputError, warn
from specinvert.operators.stft import INTERIOR_FLOOR, MEL_INTERIOR_FLOOR, Framing, Stft, coverage
from specinvert.operators.windows import make_window
from specinvert.settings.kinds import is_array
from specinvert.settings.merge import UNPADDED, Origin, RequestedSettings
from specinvert.settings.specs import TransformSpec
from specinvert.settings.vocabulary import DEFAULT_N_FFT, DEFAULT_SR, MAX_N_FFT
from specinvert.types import Array

# SciPy, TensorFlow and Kaldi cut frames of win_length samples, and put the FFT's zeros after them.
_WINDOW_FIRST = ("scipy", "window", "kaldi", "kaldi-centered", "completed")
_LONGEST_KEPT = 2**18  # samples


def _default_hop(settings: RequestedSettings, win_length: int) -> int:
    overlap: float = settings.get("overlap", 0.75)
    if settings.get("framing") in _WINDOW_FIRST:  # SciPy rounds the overlap down; others the hop
        return win_length - int(win_length * overlap)
    return max(math.floor(win_length * (1 - overlap) + 1e-9), 1)


def power_of_two(least: int) -> int:
    return max(1 << (least - 1).bit_length(), 2)


def with_times_in_samples(settings: RequestedSettings) -> RequestedSettings:
    """Rounded down, as Kaldi does; under python_speech_features' framing, to the nearest."""
    rounding = 0.5 * (settings.get("framing") == "completed") + 1e-9
    for name in "win_length", "hop_length":
        if str(text := settings.get(name)).endswith("ms"):
            settings = settings.with_defaults(sr=DEFAULT_SR)
            samples = math.floor(
                float(str(text).removesuffix("ms")) * settings["sr"] / 1000 + rounding
            )
            if not 1 <= samples <= MAX_N_FFT:
                raise InputError(
                    f"{name} {text} is {samples} samples at sr {settings['sr']}, but must be from "
                    f"1 to {MAX_N_FFT}. Check both."
                )
            settings = settings.restated(**{name: samples})
    return settings


def with_fft_size(settings: RequestedSettings) -> RequestedSettings:
    """Works out an n_fft that follows from the window."""
    rule, window = settings.get("n_fft"), settings.get("win_length", _sampled(settings))
    if not isinstance(rule, str):
        return settings
    if rule == "power-of-two":
        return settings.restated(n_fft=power_of_two(window) if window else None)
    return settings.restated(n_fft=max(window or int(rule.split()[-1]), 2))


def _sampled(settings: RequestedSettings) -> int:
    """The length of a window that is given by its samples, or else 0."""
    window = settings["window"]
    return int(np.size(window)) if is_array(window) or isinstance(window, list) else 0


def with_window_sizes(settings: RequestedSettings) -> RequestedSettings:
    """Fills in win_length and hop_length from n_fft, as librosa does."""
    n_fft = settings["n_fft"]
    size = settings.get("win_length", _sampled(settings) or n_fft)
    if isinstance(share := settings.get("hop_length"), str):
        settings = settings.restated(hop_length=max(n_fft // int(share.partition("/")[2]), 1))
    hop = settings.get("hop_length", _default_hop(settings, size))
    if size > n_fft:
        raise InputError(
            f"win_length {size} is longer than n_fft {n_fft}. Shorten the window, or raise n_fft."
        )
    if hop > size and "allows_gaps" not in settings:
        raise InputError(
            f"hop_length {hop} is longer than win_length {size}, so samples between frames "
            f"are lost. Use a hop of at most {max(size // 2, 1)}."
        )
    if hop > n_fft:  # segments join where their frames overlap
        settings = settings.with_defaults(segment_seconds=0)
    return settings.with_defaults(win_length=size).implied("overlap", hop_length=hop)


def with_sizes(settings: RequestedSettings) -> tuple[RequestedSettings, TransformSpec]:
    """Every setting of the STFT but its length, in one form."""
    settings = with_fft_size(with_times_in_samples(settings))
    if settings.get("framing") == "window" and "win_length" in settings:  # TensorFlow's default
        settings = settings.with_defaults(n_fft=power_of_two(settings["win_length"]))
    settings = with_window_sizes(settings.with_defaults(sr=DEFAULT_SR, n_fft=DEFAULT_N_FFT))
    name = settings.get("framing") or ("centered" if settings["center"] else "unpadded")
    if "framing" in settings:
        settings = settings.restated(center=None).implied("framing", center=name not in UNPADDED)
    settings = settings.restated(
        overlap=None, framing=None if name in ("centered", "unpadded") else name
    )
    if not isinstance(window := settings["window"], str):
        settings = settings.restated(window=make_window(window, settings["win_length"], 1))
    return settings, TransformSpec.of(settings, framing=name)


def _framing(spec: TransformSpec) -> Framing:
    n_fft, size, hop = spec.n_fft, spec.win_length, spec.hop_length
    before, after = {
        "centered": (n_fft // 2, n_fft // 2),
        "unpadded": (0, 0),
        "hifigan": ((n_fft - hop) // 2, (n_fft - hop) // 2),
        "whisper": (n_fft // 2, n_fft // 2 - hop),
        "scipy": (size // 2, size // 2 + n_fft - size + hop - 1),
        "window": (0, n_fft - size),
        "completed": (0, n_fft - size + hop - 1),
        "kaldi": (0, n_fft - size),
        "kaldi-centered": (size // 2 - hop // 2, n_fft - hop - size // 2 + 2 * (hop // 2)),
    }[spec.framing]
    return Framing(
        n_fft,
        hop,
        before,
        after,
        spec.pad_mode,
        MEL_INTERIOR_FLOOR if spec.n_mels else INTERIOR_FLOOR,
    )


def zeros_before(spec: TransformSpec) -> int:
    return 0 if spec.framing in _WINDOW_FIRST else (spec.n_fft - spec.win_length) // 2


def in_frame(spec: TransformSpec, window: Array) -> Array:
    """The window, padded to n_fft."""
    before = zeros_before(spec)
    return np.pad(window, (before, spec.n_fft - len(window) - before))


def window_start(spec: TransformSpec) -> int:
    """The sample at which the first frame's window starts."""
    return zeros_before(spec) - _framing(spec).before


def frame_count(spec: TransformSpec, length: int) -> int:
    return _framing(spec).frames(length)


def make_stft(spec: TransformSpec, length: int) -> Stft:
    size, hop = spec.win_length, spec.hop_length
    is_row = isinstance(spec.window, np.ndarray) and spec.window.shape == (size,)
    window = tuple(spec.window.tolist()) if is_row else spec.window
    if (is_row or isinstance(window, str)) and length <= _LONGEST_KEPT:
        stft = _kept_stft(length, **vars(spec) | {"window": window})
    else:
        stft = _new_stft(spec, length)
    if hop > (size + 1) // 2:
        warn(
            f"hop_length {hop} is more than half of win_length {size}: so little overlap "
            "constrains the phase poorly."
        )
    return stft


@lru_cache(maxsize=2)  # the clips of a batch share one
def _kept_stft(length: int, window: str | tuple[float, ...], **spec: Any) -> Stft:
    named = window if isinstance(window, str) else np.array(window)
    return _new_stft(TransformSpec(window=named, **spec), length)


def _new_stft(spec: TransformSpec, length: int) -> Stft:
    size, hop = spec.win_length, spec.hop_length
    window = make_window(spec.window, size, hop * spec.n_fft)
    covered = coverage(window, hop)
    if covered.min() <= 1e-10 * covered.max() and not spec.allows_gaps:
        raise InputError(
            f"with hop_length {hop}, this window of {size} samples is zero at some samples in "
            f"every frame, so it cannot be inverted. Use a shorter hop, such as {max(hop // 4, 1)}."
        )
    return Stft(in_frame(spec, window), _framing(spec), length)


def usual_length(spec: TransformSpec, frames: int) -> int:
    """As SciPy's istft gives it under SciPy's framing, and otherwise as librosa's."""
    framing = _framing(spec)
    if spec.framing == "kaldi-centered":
        return frames * spec.hop_length
    longest = framing.lengths(frames).stop - 1
    return max(
        longest if spec.framing in ("scipy", "completed") else framing.default_length(frames), 1
    )


def with_length_for(
    settings: RequestedSettings, spec: TransformSpec, frames: int
) -> RequestedSettings:
    return with_fitting_length(
        settings, frames, _framing(spec).lengths(frames), usual_length(spec, frames)
    )


def with_fitting_length(
    settings: RequestedSettings, frames: int, fitting: range, usual: int
) -> RequestedSettings:
    """A stored length holds only while the frames are unchanged; a given one must fit them."""
    length = settings.get("length", usual)
    if length in fitting:
        return settings.with_defaults(length=length)
    if settings.origin("length") is Origin.STORED:
        warn(f"the stored length, {length}, does not fit these frames; using {usual}.")
        return settings.restated(length=None).with_defaults(length=usual)
    raise InputError(
        f"length {length} does not give the spectrogram's {frames} frames at hop_length "
        f"{settings['hop_length']}. Check the hop, or use a length from "
        f"{fitting.start} to {fitting.stop - 1}."
    )
