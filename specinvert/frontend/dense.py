"""From settings to the circular, Fourier and matrix transforms."""

from typing import Any

import numpy as np

from specinvert.errors import InputError, warn
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.geometry import with_window_sizes
from specinvert.operators.dense import MAX_DENSE_LENGTH, Circular, DenseTransform, Fourier, Matrix
from specinvert.operators.windows import make_window
from specinvert.settings.kinds import expand_indices
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.vocabulary import DEFAULT_SR, MAX_N_FFT
from specinvert.types import Array

MAX_CELLS = 2**24  # of a circular spectrogram or a matrix
MAX_MASKED_WORK = 2**28  # length times cells, the cost of forming that matrix under a mask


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


def _circular(settings: RequestedSettings, n: int) -> tuple[RequestedSettings, DenseTransform]:
    for name in "n_fft", "length":
        if settings.get(name, n) != n:
            raise InputError(
                f"the circular transform has one bin for each sample, here {n}, but {name} is "
                f"{settings[name]}. Leave {name} out."
            )
    listed = "shifts" in settings
    settings = settings.with_defaults(n_fft=n)
    settings = with_window_sizes(settings.restated(hop_length=1) if listed else settings)
    size, hop = settings["win_length"], settings["hop_length"]
    shifts = _indices(settings["shifts"], n, "shifts") if listed else np.arange(0, n, hop)
    _limit("bins times frames", n * len(shifts), MAX_CELLS, "For audio, use the stft transform")
    window = make_window(settings["window"], size, hop * n, allow_complex=True)
    settings = settings.restated(hop_length=None if listed else hop)
    if not isinstance(settings["window"], str):
        settings = settings.restated(window=window)
    is_complex = settings.get("complex", np.iscomplexobj(window))
    return settings, Circular(np.pad(window, (0, n - size)), shifts, is_complex)


def _fourier(settings: RequestedSettings, length: int) -> tuple[RequestedSettings, DenseTransform]:
    n_fft = settings["n_fft"]
    if length > n_fft:
        raise InputError(f"the signal has {length} samples, but n_fft is {n_fft}. Raise n_fft.")
    _limit("n_fft", n_fft, MAX_N_FFT, "For audio, use the stft transform")
    return settings, Fourier(length, n_fft, settings.get("complex", False))


def _matrix(settings: RequestedSettings) -> DenseTransform:
    if (given := settings.get("matrix")) is None:
        raise InputError("the matrix transform needs the matrix. Give it as --matrix A.npy.")
    if len(shape := getattr(given, "shape", None) or np.shape(given)) != 2:
        raise InputError(f"the matrix has shape {shape}. Give one of (measurements, samples).")
    _limit("the matrix's number of columns", shape[1], MAX_DENSE_LENGTH, "Use a shorter signal")
    _limit("the matrix's size", shape[0] * shape[1], MAX_CELLS, "Use fewer measurements")
    matrix = InputArray(given, "the matrix").whole()
    if not matrix.any():
        raise InputError("the matrix holds only zeros. Check how it was made.")
    return Matrix(matrix, settings.get("complex", np.iscomplexobj(matrix)))


def _restricted(
    settings: RequestedSettings, a: DenseTransform
) -> tuple[RequestedSettings, DenseTransform]:
    if "support" in settings:
        a.support = _selection(settings["support"], (a.length,), "support")
    if "mask" in settings:
        _limit("with a mask, the length", a.length, MAX_DENSE_LENGTH, "Use a shorter signal")
        work = a.length * a.frames * a.bins
        _limit(
            "with a mask, samples times bins times frames",
            work,
            MAX_MASKED_WORK,
            "Use a longer hop",
        )
        a.mask = _selection(settings["mask"], (a.bins, a.frames), "mask")
    if not a.is_injective():
        problem = f"the {a.name} transform cannot be inverted: part of the signal reaches no bin"
        if settings["transform"] == "circular" and a.mask is None:
            raise InputError(f"{problem}. Use a shorter hop or a longer window, or set support.")
        warn(f"{problem}. Only a sparse solver can recover that part.")
    settings = settings.with_defaults(sr=DEFAULT_SR, complex=a.is_complex)
    return settings.restated(length=a.length), a


def transform_for_signal(
    settings: RequestedSettings, length: int, is_complex: bool
) -> tuple[RequestedSettings, DenseTransform]:
    if is_complex and settings.get("complex") is False:
        raise InputError("the signal is complex, but complex is set to false. Leave it out.")
    settings = settings.with_defaults(complex=is_complex)
    if settings["transform"] == "circular":
        return _restricted(*_circular(settings, length))
    if settings["transform"] == "fourier":
        return _restricted(*_fourier(settings.with_defaults(n_fft=2 * length), length))
    if (a := _matrix(settings)).length != length:
        raise InputError(
            f"the signal has {length} samples, but the matrix has {a.length} columns. "
            "Give a matrix of (measurements, samples)."
        )
    return _restricted(settings, a)


def transform_for_frames(
    settings: RequestedSettings, frames: int, bins: int
) -> tuple[RequestedSettings, DenseTransform]:
    if settings["transform"] == "circular":
        settings, a = _circular(settings, bins)
    elif settings["transform"] == "fourier":
        settings = settings.with_defaults(n_fft=bins)
        settings, a = _fourier(settings, settings.get("length", (settings["n_fft"] + 1) // 2))
    else:
        a = _matrix(settings)
    if (a.frames, a.bins) != (frames, bins):
        raise InputError(
            f"the {a.name} transform gives {a.bins} bins in {a.frames} frames, but the magnitudes "
            f"have {bins} in {frames}. Check its settings; all bins count, not one side."
        )
    return _restricted(settings, a)
