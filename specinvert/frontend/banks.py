"""Building a mel bank from its spec."""

from functools import lru_cache

from specinvert.errors import InputError
from specinvert.frontend.specs import OwnBankSpec, StockBankSpec
from specinvert.operators.mel import MelBank, log_triangles, triangles
from specinvert.types import Array

#: A bin is faint if no band gives it this share of that band's largest weight.
_FAINT_SHARE = 0.01
#: So many faint bins are only the feet of triangles, which their neighbours hold down.
_HARMLESS_FAINT_BINS = 4


def without_faint_bins(bank: MelBank) -> MelBank:
    """Take out the weights on bins that the bands hardly reach, such as a Gaussian's far tail.

    Nothing would keep a solver from piling up sound there.
    """
    shares = (bank.matrix / (bank.matrix.max(axis=1, keepdims=True) + 1e-30)).max(axis=0)
    is_faint = (shares > 0) & (shares < _FAINT_SHARE)
    if is_faint.sum() <= _HARMLESS_FAINT_BINS:
        return bank
    return MelBank(bank.matrix * ~is_faint, bank.power)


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
