"""Resolving the settings of the circular, Fourier and matrix transforms."""

from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.specs import DenseSpec
from specinvert.notes import warning
from specinvert.operators.dense import MAX_DENSE_LENGTH, Circular, DenseTransform, Fourier, Matrix
from specinvert.operators.windows import make_window
from specinvert.resolve.draft import Draft
from specinvert.resolve.sizes import ArraySize, InputSize, SignalSize, resolve_window_and_hop
from specinvert.settings.kinds import expand_indices
from specinvert.settings.vocabulary import MAX_N_FFT
from specinvert.types import Array

#: The most cells in a circular spectrogram or a matrix.
MAX_CELLS = 2**24
#: Under a mask, A^H A is formed as a matrix. That costs the length times the cells.
MAX_MASKED_WORK = 2**28
_USE_THE_STFT = "For audio, use the stft transform"


def resolve_circular(draft: Draft, size: InputSize) -> DenseSpec:
    """Resolve a circular STFT, which has one bin for each sample."""
    _fill_complex(draft, size)
    length = size.length if isinstance(size, SignalSize) else size.rows
    for name in "n_fft", "length":
        if draft.fill(name, length) != length:
            raise InputError(
                f"the circular transform has one bin for each sample, here {length}, but {name} "
                f"is {draft[name]}. Leave {name} out."
            )
    if "shifts" in draft:
        draft.replace("hop_length", 1)
        win_length, hop = resolve_window_and_hop(draft, length)
        draft.drop("hop_length")
        shifts = _read_indices(draft["shifts"], length, "shifts")
    else:
        win_length, hop = resolve_window_and_hop(draft, length)
        shifts = np.arange(0, length, hop)
    _require_at_most("bins times frames", length * len(shifts), MAX_CELLS, _USE_THE_STFT)

    window = make_window(draft["window"], win_length, hop * length, allow_complex=True)
    if not isinstance(draft["window"], str):
        draft.replace("window", window)
    is_complex = draft.fill("complex", bool(np.iscomplexobj(window)))
    operator = Circular(np.pad(window, (0, length - win_length)), shifts, is_complex)
    _restrict(draft, operator, size)
    if operator.mask is None and not operator.is_injective():
        raise InputError(
            "the circular transform cannot be inverted: part of the signal reaches no bin. Use a "
            "shorter hop or a longer window, or set support."
        )
    return _finish(draft, operator)


def resolve_fourier(draft: Draft, size: InputSize) -> DenseSpec:
    """Resolve the DFT of a signal that is padded, by default to twice its length."""
    _fill_complex(draft, size)
    if isinstance(size, SignalSize):
        length = size.length
        n_fft = draft.fill("n_fft", 2 * length)
    else:
        n_fft = draft.fill("n_fft", size.rows)
        length = draft.fill("length", (n_fft + 1) // 2)
    if length > n_fft:
        raise InputError(f"the signal has {length} samples, but n_fft is {n_fft}. Raise n_fft.")
    _require_at_most("n_fft", n_fft, MAX_N_FFT, _USE_THE_STFT)
    operator = Fourier(length, n_fft, draft.fill("complex", False))
    _restrict(draft, operator, size)
    return _finish(draft, operator)


def resolve_matrix(draft: Draft, size: InputSize) -> DenseSpec:
    """Resolve the measurement by a user's matrix."""
    _fill_complex(draft, size)
    matrix = _read_matrix(draft)
    operator = Matrix(matrix, draft.fill("complex", bool(np.iscomplexobj(matrix))))
    if isinstance(size, SignalSize) and size.length != operator.length:
        raise InputError(
            f"the signal has {size.length} samples, but the matrix has {operator.length} columns. "
            "Give a matrix of (measurements, samples)."
        )
    _restrict(draft, operator, size)
    return _finish(draft, operator)


def _require_at_most(what: str, found: int, most: int, fix: str) -> None:
    """Refuse a size above its limit."""
    if found > most:
        raise InputError(f"{what} is {found}, above the limit of {most}. {fix}.")


def _fill_complex(draft: Draft, size: InputSize) -> None:
    """Take from a signal whether it is complex."""
    if not isinstance(size, SignalSize):
        return
    is_complex = draft.fill("complex", size.is_complex)
    if size.is_complex and not is_complex:
        raise InputError("the signal is complex, but complex is set to false. Leave it out.")


def _read_matrix(draft: Draft) -> Array:
    """Check the matrix's size before it is read, and then its values."""
    if "matrix" not in draft:
        raise InputError("the matrix transform needs the matrix. Give it as --matrix A.npy.")
    given = draft["matrix"]
    shape = getattr(given, "shape", None) or np.shape(given)
    if len(shape) != 2:
        raise InputError(f"the matrix has shape {shape}. Give one of (measurements, samples).")
    rows, columns = shape
    _require_at_most(
        "the matrix's number of columns", columns, MAX_DENSE_LENGTH, "Use a shorter signal"
    )
    _require_at_most("the matrix's size", rows * columns, MAX_CELLS, "Use fewer measurements")
    matrix = InputArray(given, "the matrix").whole()
    if not matrix.any():
        raise InputError("the matrix holds only zeros. Check how it was made.")
    return matrix


def _read_indices(value: Any, size: int, name: str) -> Array:
    """Read a list of indices, or its text. Negative ones count from the end."""
    indices = np.asarray(expand_indices(value) if isinstance(value, str) else value)
    are_whole = indices.dtype.kind in "iuf" and indices.ndim == 1 and (indices % 1 == 0).all()
    if not are_whole or not indices.size or indices.min() < -size or indices.max() > size:
        raise InputError(
            f"{name} must list whole numbers from {-size} to {size - 1}, as in 0,4,8:16."
        )
    return np.asarray(indices % size, int)


def _read_selection(value: Any, shape: tuple[int, ...], name: str) -> Array:
    """Read booleans of `shape` or of its first axis, or indices along that axis.

    The result has the axes in reverse, as operators have them.
    """
    flags = np.asarray(value)
    are_flags = flags.shape in (shape, shape[:1]) and np.isin(flags, (0, 1)).all()
    if not are_flags:
        if flags.dtype == bool or flags.ndim > 1:
            raise InputError(
                f"{name} has shape {flags.shape}. Give booleans of shape {shape}, or indices."
            )
        flags = np.isin(np.arange(shape[0]), _read_indices(value, shape[0], name))
    if not flags.any():
        raise InputError(f"{name} selects nothing. Select at least one entry, or leave it out.")
    return np.broadcast_to(flags.T.astype(bool), shape[::-1])


def _restrict(draft: Draft, operator: DenseTransform, size: InputSize) -> None:
    """Check a new operator against the magnitudes, and give it its support and its mask."""
    if isinstance(size, ArraySize) and (operator.frames, operator.bins) != size:
        raise InputError(
            f"the {operator.name} transform gives {operator.bins} bins in {operator.frames} "
            f"frames, but the magnitudes have {size.rows} in {size.frames}. Check its settings; "
            "all bins count, not one side."
        )
    if "support" in draft:
        operator.support = _read_selection(draft["support"], (operator.length,), "support")
    if "mask" not in draft:
        return
    _require_at_most(
        "with a mask, the length", operator.length, MAX_DENSE_LENGTH, "Use a shorter signal"
    )
    work = operator.length * operator.frames * operator.bins
    _require_at_most(
        "with a mask, samples times bins times frames", work, MAX_MASKED_WORK, "Use a longer hop"
    )
    operator.mask = _read_selection(draft["mask"], (operator.bins, operator.frames), "mask")


def _finish(draft: Draft, operator: DenseTransform) -> DenseSpec:
    """Record the length, and warn if part of the signal is not measured."""
    draft.replace("length", operator.length)
    if not operator.is_injective():
        note = warning(
            "not-injective",
            "the {transform} transform cannot be inverted: part of the signal reaches no bin. "
            "Only a sparse solver can recover that part.",
            transform=operator.name,
        )
        draft.notes.append(note)
    return DenseSpec(operator)
