"""Damped Gauss-Newton for sum w (|F z|^2 - c)^2 with real z, on many supports at once."""

import numpy as np

from specinvert.types import Array

_MOST_STEPS = 100
# The step lengths that are tried along a direction, and their first to fourth powers.
_STEP_LENGTHS = 0.5 ** np.arange(12)
_STEP_POWERS = _STEP_LENGTHS ** np.arange(1, 5)[:, None]
# F's columns may lack rank, so the normal matrix gets a ridge: a share of its trace, and never 0.
_RIDGE_SHARE = 1e-12
_LEAST_RIDGE = 1e-300
# A loss this small is rounding.
_EXACT_LOSS = 1e-26


def _real_product(a: Array, b: Array) -> Array:
    """Return Re(a* b), for arrays whose last axis holds the real parts and then the imaginary."""
    product = a * b
    half = product.shape[-1] // 2
    return np.asarray(product[..., :half] + product[..., half:])


def _find_direction(columns: Array, spectrum: Array, residual: Array, weights: Array) -> Array:
    """Return each run's Gauss-Newton direction, as (runs, 1, support)."""
    half_jacobian = _real_product(spectrum, columns)
    weighted = half_jacobian * weights[:, None]
    normal = weighted @ half_jacobian.mT
    ridge = _RIDGE_SHARE * np.trace(normal, axis1=1, axis2=2) + _LEAST_RIDGE
    diagonal = np.arange(normal.shape[1])
    normal[:, diagonal, diagonal] += ridge[:, None]
    return np.linalg.solve(normal, -0.5 * (weighted @ residual.mT)).mT


def _search_line(
    spectrum: Array, change: Array, residual: Array, weights: Array
) -> tuple[Array, Array, Array]:
    """Return each run's best step length, what that gains, and the loss before the step.

    The loss is a quartic along the direction, so every halving is tried at once. Where none
    gains, the length is zero.
    """
    # The residual is a quadratic in the step length, with these three coefficients.
    quadratic = np.concatenate(
        [residual, 2 * _real_product(spectrum, change), _real_product(change, change)], axis=1
    )
    gram = (quadratic * weights[:, None]) @ quadratic.mT
    loss = gram[:, 0, 0]
    quartic = [
        2 * gram[:, 0, 1],
        gram[:, 1, 1] + 2 * gram[:, 0, 2],
        2 * gram[:, 1, 2],
        gram[:, 2, 2],
    ]
    rises = np.transpose(quartic) @ _STEP_POWERS
    gain = np.maximum(-rises.min(axis=1), 0)
    length = np.where(gain > 0, _STEP_LENGTHS[rises.argmin(axis=1)], 0.0)
    return length, gain, loss


def gauss_newton(columns: Array, c: Array, weights: Array, z: Array, tolerance: float) -> Array:
    """Return each run's minimiser. A run ends once a step gains under `tolerance` times its loss.

    `columns` is (runs, support, 2 M): F's columns, with the M real parts before the imaginary.
    `weights` is (runs, M), and `z` (runs, support) holds the starts.
    """
    z = z.copy()
    active = np.arange(len(z))
    spectrum = z[:, None] @ columns
    for _ in range(_MOST_STEPS):
        residual = _real_product(spectrum, spectrum) - c
        direction = _find_direction(columns, spectrum, residual, weights)
        change = direction @ columns
        length, gain, loss = _search_line(spectrum, change, residual, weights)
        z[active] += length[:, None] * direction[:, 0]
        spectrum += length[:, None, None] * change

        goes_on = (gain > tolerance * loss) & (loss > _EXACT_LOSS)
        if goes_on.all():
            continue
        if not goes_on.any():
            break
        active = active[goes_on]
        columns = columns[goes_on]
        weights = weights[goes_on]
        spectrum = spectrum[goes_on]
    return z
