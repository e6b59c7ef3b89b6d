"""Building a mel bank from its spec."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.specs import OwnBankSpec, StockBankSpec
from specinvert.operators.mel import MelBank, log_triangles, triangles
from specinvert.types import Array

#: A bin is faint if no band gives it this share of that band's largest weight.
_FAINT_SHARE = 0.01
#: So many bins in a row, between two that are reached, are a hole and no gap in the spectrum.
_WIDEST_HOLE = 3
_HOLE_SHARE = 1e-4  # of its neighbours' weights, for a bin in a hole


def for_solving(bank: MelBank) -> MelBank:
    """Fit a bank for a solver, which silences each bin with no weight and leaves the others free.

    Bins that the bands hardly reach, such as a Gaussian's far tail, lose their weights: nothing
    would keep sound from piling up there. Bins in a small hole get some: no signal has holes
    narrower than its window's main lobe.
    """
    matrix = bank.matrix.copy()
    shares = (matrix / (matrix.max(axis=1, keepdims=True) + 1e-30)).max(axis=0)
    is_reached = shares >= _FAINT_SHARE
    # A faint bin beside one that is reached is a triangle's foot, which its neighbour holds down.
    is_near_reached = np.convolve(is_reached, np.ones(3), "same") > 0
    matrix[:, ~is_near_reached] = 0

    for before, after in pairwise(np.flatnonzero(is_reached).tolist()):
        if 0 < after - before - 1 <= _WIDEST_HOLE:
            filling = _HOLE_SHARE * (matrix[:, [before]] + matrix[:, [after]])
            matrix[:, before + 1 : after] += filling
    return bank if np.array_equal(matrix, bank.matrix) else MelBank(matrix, bank.power)


def make_bank(
    spec: StockBankSpec | OwnBankSpec, sr: float, n_fft: int, power: float, dtype: str
) -> MelBank:
    """Build the bank that sums an FFT's magnitudes to the `power`."""
    if isinstance(spec, OwnBankSpec):
        return MelBank(spec.mel_basis.astype(dtype, copy=False), power)
    return _make_stock_bank(spec, spec.mel_sr or sr, n_fft, power, dtype)


@lru_cache(maxsize=2)
def _make_stock_bank(
    spec: StockBankSpec, sr: float, n_fft: int, power: float, dtype: str
) -> MelBank:
    """Build a bank of triangles, which the clips of a batch can share."""
    if spec.fmin < spec.fmax:
        matrix = _make_matrix(spec, sr, n_fft)
        if matrix.any():
            return MelBank(matrix.astype(dtype, copy=False), power)
    raise InputError(
        f"no bin lies between fmin {spec.fmin:g} and fmax {spec.fmax:g}. Widen that range."
    )


def _make_matrix(spec: StockBankSpec, sr: float, n_fft: int) -> Array:
    """Compute a stock bank's weights, of (bands, bins)."""
    if spec.triangles != "log":
        has_equal_areas = spec.norm == "slaney"
        return triangles(
            sr, n_fft, spec.n_mels, spec.fmin, spec.fmax, spec.htk, has_equal_areas, spec.triangles
        )
    if not spec.fmin:
        raise InputError("triangles log cannot start from an fmin of 0. Give one above it.")
    return log_triangles(sr, n_fft, spec.n_mels, spec.fmin, spec.fmax)
