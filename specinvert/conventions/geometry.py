"""From settings and an array's shape to the STFT that joins them."""

from dataclasses import replace

import numpy as np

from specinvert.errors import InputError, warn
from specinvert.operators.stft import Framing, Stft, coverage
from specinvert.operators.windows import make_window
from specinvert.parsing import is_array
from specinvert.settings import DEFAULT_N_FFT, DEFAULT_SR, MAX_N_FFT, Settings

# With fewer rows than this, an array that comes with no n_fft is more likely audio.
_FEWEST_ROWS = 9


def window_sizes(settings: Settings, n_fft: int) -> tuple[int, int]:
    """win_length and hop_length, with librosa's defaults."""
    sampled = is_array(settings.window) or isinstance(settings.window, list)
    win_length = settings.win_length or (np.size(settings.window) if sampled else 0) or n_fft
    hop = settings.hop_length or max(win_length // 4, 1)
    if win_length > n_fft:
        raise InputError(
            f"win_length {win_length} is longer than n_fft {n_fft}. Shorten the window, or "
            "raise n_fft."
        )
    if hop > win_length:
        raise InputError(
            f"hop_length {hop} is longer than win_length {win_length}, so samples between frames "
            f"are lost. Use a hop of at most {max(win_length // 2, 1)}."
        )
    return win_length, hop


def _with_sizes(settings: Settings, n_fft: int) -> tuple[Settings, Framing]:
    win_length, hop = window_sizes(settings, n_fft)
    pad = n_fft // 2 if settings.center else 0
    sr = settings.sr or DEFAULT_SR
    settings = replace(settings, sr=sr, n_fft=n_fft, win_length=win_length, hop_length=hop)
    return settings, Framing(n_fft, hop, pad, pad, settings.pad_mode)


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
    offset = (framing.n_fft - size) // 2
    window = np.pad(window, (offset, framing.n_fft - size - offset))
    return replace(settings, length=length), Stft(window, framing, length)


def stft_for_signal(settings: Settings, length: int) -> tuple[Settings, Stft]:
    """The transform of a signal, and the settings with every size filled in."""
    return _build(*_with_sizes(settings, settings.n_fft or DEFAULT_N_FFT), length)


def _n_fft_for(settings: Settings, rows: int, frames: int) -> int:
    if settings.n_fft is None:
        if not _FEWEST_ROWS <= rows <= MAX_N_FFT // 2 + 1 or (frames <= 2 and rows > 2**14 + 1):
            raise InputError(
                f"an array of {rows} rows and {frames} columns does not look like a spectrogram "
                "(frequency, time). If it is audio, run `analyze` on it first; else give n_fft."
            )
        odd = settings.win_length == 2 * rows - 1
        return 2 * rows - 1 if odd else 2 * rows - 2
    expected = settings.n_fft // 2 + 1
    if rows != expected:
        fix = f"Use n_fft {2 * rows - 2}, or leave it out"
        if frames == expected:
            fix = "It seems to have time first: transpose it"
        raise InputError(
            f"the spectrogram has {rows} rows, but n_fft {settings.n_fft} gives {expected}. {fix}."
        )
    return settings.n_fft


def stft_for_spectrogram(
    settings: Settings, rows: int, frames: int, stored_length: int | None
) -> tuple[Settings, Stft]:
    """The transform that gives this shape, and the settings with every size filled in."""
    settings, framing = _with_sizes(settings, _n_fft_for(settings, rows, frames))
    length, fitting = settings.length or framing.default_length(frames), framing.lengths(frames)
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
