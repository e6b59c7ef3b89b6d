"""From settings to the circular, Fourier and matrix operators."""

from dataclasses import replace
from typing import Any

import numpy as np

from specinvert.encoding.arrays import InputArray
from specinvert.encoding.geometry import window_sizes
from specinvert.errors import InputError, warn
from specinvert.operators.dense import MAX_DENSE_LENGTH, Circular, DenseTransform, Fourier, Matrix
from specinvert.operators.windows import make_window
from specinvert.settings.kinds import expand_indices
from specinvert.settings.vocabulary import DEFAULT_SR, MAX_N_FFT, Settings
from specinvert.types import Array

MAX_CELLS = 2**24  # of a circular spectrogram or a matrix
MAX_MASKED_WORK = 2**28  # length times cells, the cost of forming that matrix under a mask
# A real signal's magnitudes mirror about DC. Those of a complex one differ from their mirror
# image by about 0.65 of their norm; noise at 15 dB gives 0.25.
_MOST_ASYMMETRY = 0.3


def _limit(what: str, found: int, most: int, fix: str) -> None:
    if found > most:
        raise InputError(f"{what} is {found}, above the limit of {most}. {fix}.")


def _indices(value: Any, size: int, name: str) -> Array:
    indices = np.asarray(expand_indices(value) if isinstance(value, str) else value)
    whole = indices.dtype.kind in "iuf" and indices.ndim == 1 and (indices % 1 == 0).all()
    if not whole or not indices.size or indices.min() < -size or indices.max() > size:
        raise InputError(
            f"{name} must list whole numbers from {-size} to {size - 1}, as in 0,4,8:16."
        )
    return np.asarray(indices % size, int)


def _selection(value: Any, shape: tuple[int, ...], name: str) -> Array:
    """Booleans of `shape`, or of its first axis alone; or indices along that axis."""
    flags = np.asarray(value)
    fits = flags.shape in (shape, shape[:1]) and np.isin(flags, (0, 1)).all()
    if not fits and (flags.dtype == bool or flags.ndim > 1):
        raise InputError(
            f"{name} has shape {flags.shape}. Give booleans of shape {shape}, or indices."
        )
    if not fits:
        flags = np.isin(np.arange(shape[0]), _indices(value, shape[0], name))
    if not flags.any():
        raise InputError(f"{name} selects nothing. Select at least one entry, or leave it out.")
    return np.broadcast_to(flags.T.astype(bool), shape[::-1])


def _circular(settings: Settings, n: int, is_complex: bool) -> tuple[Settings, DenseTransform]:
    for name, value in ("n_fft", settings.n_fft), ("length", settings.length):
        if value not in (None, n):
            raise InputError(
                f"the circular transform has one bin for each sample, here {n}, but {name} is "
                f"{value}. Leave {name} out."
            )
    size, hop = window_sizes(
        replace(settings, hop_length=1) if settings.shifts is not None else settings, n
    )
    shifts = (
        np.arange(0, n, hop) if settings.shifts is None else _indices(settings.shifts, n, "shifts")
    )
    _limit("bins times frames", n * len(shifts), MAX_CELLS, "For audio, use the stft transform")
    window = make_window(settings.window, size, hop * n, allow_complex=True)
    settings = replace(
        settings, n_fft=n, win_length=size, hop_length=hop if settings.shifts is None else None
    )
    if not isinstance(settings.window, str):
        settings = replace(settings, window=window)
    if settings.complex is None:
        is_complex = is_complex or np.iscomplexobj(window)
    return settings, Circular(np.pad(window, (0, n - size)), shifts, is_complex)


def _fourier(
    settings: Settings, length: int, n_fft: int, is_complex: bool
) -> tuple[Settings, DenseTransform]:
    if length > n_fft:
        raise InputError(f"the signal has {length} samples, but n_fft is {n_fft}. Raise n_fft.")
    _limit("n_fft", n_fft, MAX_N_FFT, "For audio, use the stft transform")
    return replace(settings, n_fft=n_fft), Fourier(length, n_fft, is_complex)


def _matrix(settings: Settings, is_complex: bool | None) -> tuple[Settings, DenseTransform]:
    if settings.matrix is None:
        raise InputError("the matrix transform needs the matrix. Give it as --matrix A.npy.")
    if len(shape := getattr(settings.matrix, "shape", None) or np.shape(settings.matrix)) != 2:
        raise InputError(f"the matrix has shape {shape}. Give one of (measurements, samples).")
    _limit("the matrix's number of columns", shape[1], MAX_DENSE_LENGTH, "Use a shorter signal")
    _limit("the matrix's size", shape[0] * shape[1], MAX_CELLS, "Use fewer measurements")
    matrix = InputArray(settings.matrix, "the matrix").whole()
    if not matrix.any():
        raise InputError("the matrix holds only zeros. Check how it was made.")
    return settings, Matrix(matrix, np.iscomplexobj(matrix) if is_complex is None else is_complex)


def _restricted(settings: Settings, a: DenseTransform) -> tuple[Settings, DenseTransform]:
    if settings.support is not None:
        a.support = _selection(settings.support, (a.length,), "support")
    if settings.mask is not None:
        _limit("with a mask, the length", a.length, MAX_DENSE_LENGTH, "Use a shorter signal")
        work = a.length * a.frames * a.bins
        _limit(
            "with a mask, samples times bins times frames",
            work,
            MAX_MASKED_WORK,
            "Use a longer hop",
        )
        a.mask = _selection(settings.mask, (a.bins, a.frames), "mask")
    if not a.is_injective():
        problem = f"the {a.name} transform cannot be inverted: part of the signal reaches no bin"
        if isinstance(a, Circular) and a.mask is None:
            raise InputError(f"{problem}. Use a shorter hop or a longer window, or set support.")
        warn(f"{problem}. Only a sparse solver can recover that part.")
    sr = settings.sr or DEFAULT_SR
    return replace(settings, sr=sr, length=a.length, complex=a.is_complex), a


def transform_for_signal(
    settings: Settings, length: int, is_complex: bool
) -> tuple[Settings, DenseTransform]:
    if is_complex and settings.complex is False:
        raise InputError("the signal is complex, but complex is set to false. Leave it out.")
    settings = replace(settings, complex=is_complex or bool(settings.complex))
    assert settings.complex is not None
    if settings.transform == "circular":
        return _restricted(*_circular(settings, length, settings.complex))
    if settings.transform == "fourier":
        return _restricted(
            *_fourier(settings, length, settings.n_fft or 2 * length, settings.complex)
        )
    settings, a = _matrix(settings, settings.complex)
    if a.length != length:
        raise InputError(
            f"the signal has {length} samples, but the matrix has {a.length} columns. "
            "Give a matrix of (measurements, samples)."
        )
    return _restricted(settings, a)


def transform_for_magnitudes(settings: Settings, s: Array) -> tuple[Settings, DenseTransform]:
    """`s` is (channels, frames, bins)."""
    frames, bins = s.shape[1:]
    unit = s / (s.max() or 1)
    asymmetry = np.linalg.norm(unit - unit[..., -np.arange(bins)]) / (np.linalg.norm(unit) or 1)
    is_complex = bool(asymmetry > _MOST_ASYMMETRY) if settings.complex is None else settings.complex
    if settings.transform == "circular":
        settings, a = _circular(settings, bins, is_complex)
    elif settings.transform == "fourier":
        n_fft = settings.n_fft or bins
        settings, a = _fourier(settings, settings.length or (n_fft + 1) // 2, n_fft, is_complex)
    else:
        settings, a = _matrix(settings, settings.complex)
    if (a.frames, a.bins) != (frames, bins):
        raise InputError(
            f"the {a.name} transform gives {a.bins} bins in {a.frames} frames, but the magnitudes "
            f"have {bins} in {frames}. Check its settings; all bins count, not one side."
        )
    return _restricted(settings, a)
