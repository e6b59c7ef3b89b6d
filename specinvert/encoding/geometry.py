"""From settings and a length to the STFT: its sizes, its framing and its window."""

import math
from dataclasses import replace

import numpy as np

from specinvert.errors import InputError, warn
from specinvert.operators.stft import Framing, Stft, coverage
from specinvert.operators.windows import make_window
from specinvert.settings.kinds import is_array
from specinvert.settings.vocabulary import DEFAULT_N_FFT, DEFAULT_SR, Settings
from specinvert.types import Array

# SciPy and TensorFlow cut frames of win_length samples, and put the FFT's zeros after them.
_WINDOW_FIRST = ("scipy", "window")


def _default_hop(settings: Settings, win_length: int) -> int:
    overlap = 0.75 if settings.overlap is None else settings.overlap
    if settings.framing in _WINDOW_FIRST:  # SciPy rounds the overlap down, and the others the hop
        return win_length - int(win_length * overlap)
    return max(math.floor(win_length * (1 - overlap) + 1e-9), 1)


def window_sizes(settings: Settings, n_fft: int) -> tuple[int, int]:
    """win_length and hop_length, with librosa's defaults."""
    sampled = is_array(settings.window) or isinstance(settings.window, list)
    win_length = settings.win_length or (np.size(settings.window) if sampled else 0) or n_fft
    hop = settings.hop_length or _default_hop(settings, win_length)
    if win_length > n_fft:
        raise InputError(
            f"win_length {win_length} is longer than n_fft {n_fft}. "
            "Shorten the window, or raise n_fft."
        )
    if hop > win_length:
        raise InputError(
            f"hop_length {hop} is longer than win_length {win_length}, so samples between frames "
            f"are lost. Use a hop of at most {max(win_length // 2, 1)}."
        )
    return win_length, hop


def _with_sizes(settings: Settings) -> tuple[Settings, Framing]:
    n_fft = settings.n_fft or DEFAULT_N_FFT
    if settings.framing == "window" and settings.win_length and not settings.n_fft:
        n_fft = max(1 << (settings.win_length - 1).bit_length(), 2)  # TensorFlow's default
    size, hop = window_sizes(settings, n_fft)
    name = settings.framing or ("centered" if settings.center else "unpadded")
    before, after = {
        "centered": (n_fft // 2, n_fft // 2),
        "unpadded": (0, 0),
        "hifigan": ((n_fft - hop) // 2, (n_fft - hop) // 2),
        "whisper": (n_fft // 2, n_fft // 2 - hop),
        "scipy": (size // 2, size // 2 + n_fft - size + hop - 1),
        "window": (0, n_fft - size),
    }[name]
    settings = replace(
        settings,
        sr=settings.sr or DEFAULT_SR,
        n_fft=n_fft,
        win_length=size,
        hop_length=hop,
        overlap=None,
        center=name not in ("unpadded", "window"),
        framing=None if name in ("centered", "unpadded") else name,
    )
    return settings, Framing(n_fft, hop, before, after, settings.pad_mode)


def in_frame(settings: Settings, window: Array) -> Array:
    """The window, padded to n_fft."""
    spare = (settings.n_fft or 0) - len(window)
    before = 0 if settings.framing in _WINDOW_FIRST else spare // 2
    return np.pad(window, (before, spare - before))


def _build(settings: Settings, framing: Framing, length: int) -> tuple[Settings, Stft]:
    size, hop = settings.win_length or framing.n_fft, framing.hop
    window = make_window(settings.window, size, hop * framing.n_fft)
    if not isinstance(settings.window, str):
        settings = replace(settings, window=window)
    covered = coverage(window, hop)
    if covered.min() <= 1e-10 * covered.max():
        raise InputError(
            f"with hop_length {hop}, this window of {size} samples is zero at some samples in "
            f"every frame, so it cannot be inverted. Use a shorter hop, such as {max(hop // 4, 1)}."
        )
    if hop > (size + 1) // 2:
        warn(
            f"hop_length {hop} is more than half of win_length {size}: so little overlap "
            "constrains the phase poorly."
        )
    return replace(settings, length=length), Stft(in_frame(settings, window), framing, length)


def stft_for_signal(settings: Settings, length: int) -> tuple[Settings, Stft]:
    """The transform of a signal, and the settings with every size filled in."""
    return _build(*_with_sizes(settings), length)


def stft_for_frames(
    settings: Settings, frames: int, stored_length: int | None
) -> tuple[Settings, Stft]:
    """The transform that gives this many frames, and the settings with every size filled in."""
    settings, framing = _with_sizes(settings)
    fitting = framing.lengths(frames)
    usual = fitting.stop - 1 if settings.framing == "scipy" else framing.default_length(frames)
    length = settings.length or max(usual, 1)
    if stored_length and not settings.length:
        if stored_length in fitting:
            length = stored_length
        else:
            warn(f"the stored length, {stored_length}, does not fit these frames; using {length}.")
    if length not in fitting:
        raise InputError(
            f"length {length} gives {framing.frames(length)} frames at hop_length {framing.hop}, "
            f"but the spectrogram has {frames}. Check the hop, or use a length from "
            f"{fitting.start} to {fitting.stop - 1}."
        )
    return _build(settings, framing, length)
