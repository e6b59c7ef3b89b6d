"""Checking what the PyTorch modules are given."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from specinvert.api.drop_ins.arguments import read_magnitudes
from specinvert.errors import InputError
from specinvert.settings.vocabulary import read_settings
from specinvert.types import Array


def read_numbers(**given: Any) -> dict[str, Any]:
    """Return settings as the plain numbers that an operator takes, and refuse bad ones.

    The compiler cannot follow these checks. Under it, the operator makes them as it runs.
    """
    if torch.compiler.is_compiling():
        return given
    known = {name: value for name, value in given.items() if not isinstance(value, torch.SymInt)}
    return given | read_settings(known)


def require_spectrogram(rows: Any, what: str) -> None:
    """Refuse all but a tensor with rows and frames. An error calls it `what`."""
    if not isinstance(rows, Tensor):
        raise InputError(
            f"{what} is a {type(rows).__name__}, but this takes tensors. Use torch.as_tensor."
        )
    if rows.dim() < 2:
        raise InputError(f"{what} has shape {tuple(rows.shape)}, but needs (..., frequency, time).")


def require_rows(rows: Tensor, what: str, count: int, setting: str, value: int) -> None:
    """Refuse a tensor that is complex, has no frames, or lacks the rows that a setting implies."""
    if rows.shape[-2] != count or rows.shape[-1] == 0 or rows.is_complex():
        raise InputError(
            f"{what} is {rows.dtype} of shape {tuple(rows.shape)}, but {setting} {value} needs "
            f"real values of (..., {count}, time). Check {setting}, and take abs() of complex "
            "values."
        )


def choose_result_type(rows: Tensor) -> torch.dtype:
    """Return the input's type if that is a floating one, and otherwise float32."""
    return rows.dtype if rows.is_floating_point() else torch.float32


def flatten_clips(rows: Tensor) -> Tensor:
    """Return the input as (clips, rows, frames), in the precision that it is solved in."""
    precision = torch.float64 if rows.dtype == torch.float64 else torch.float32
    return rows.unsqueeze(0).flatten(0, -3).to(precision)


def read_clips(clips: Tensor, what: str) -> tuple[Array, Array]:
    """Return the values of (clips, rows, frames), and for each clip whether they are finite.

    A clip that is not finite becomes silence. Values that cannot be magnitudes are refused.
    """
    values = clips.numpy(force=True)
    is_finite = np.asarray(np.isfinite(values).all(axis=(1, 2)))
    if not is_finite.all():
        values = np.where(is_finite[:, None, None], values, 0)
    values = read_magnitudes(values, what)
    low = values.min()
    if low < 0:
        raise InputError(f"{what} has values down to {low:.3g}. If they are logarithms, undo that.")
    return values, is_finite


def normalise_clips(clips: Tensor) -> tuple[Tensor, Tensor]:
    """Bring each of (clips, rows, frames) to a peak of 1, and return the peaks too.

    Negative values count as zero. The peak of a clip that is not finite is NaN.
    """
    peaks = clips.detach().abs().amax((1, 2), keepdim=True)
    peaks = peaks.masked_fill(peaks == 0, 1).masked_fill(peaks.isinf(), torch.nan)
    return (clips / peaks).relu(), peaks
