"""Damped Gauss-Newton for sum w (|F z|^2 - c)^2 with real z, on many supports at once."""

import numpy as np

from specinvert.types import Array

_MOST_STEPS = 100
_STEPS = 0.5 ** np.arange(12)
_STEP_POWERS = _STEPS ** np.arange(1, 5)[:, None]


def gauss_newton(columns: Array, c: Array, weights: Array, z: Array, tolerance: float) -> Array:
    """The minimisers. A run ends once a step gains under `tolerance` times its loss.

    `columns` is (runs, support, 2 M): F's columns, with the M real parts before the imaginary.
    `weights` is (runs, M), and `z` (runs, support) holds the starts.
    """
    z, m, diagonal = z.copy(), len(c), np.arange(z.shape[1])
    active = np.arange(len(z))

    def real_product(a: Array, b: Array) -> Array:
        product = a * b
        return np.asarray(product[..., :m] + product[..., m:])

    spectrum = z[:, None] @ columns
    for _ in range(_MOST_STEPS):
        residual = real_product(spectrum, spectrum) - c
        half_jacobian = real_product(spectrum, columns)
        weighted = half_jacobian * weights[:, None]
        normal = weighted @ half_jacobian.mT
        ridge = 1e-12 * np.trace(normal, axis1=1, axis2=2) + 1e-300  # F's columns may lack rank
        normal[:, diagonal, diagonal] += ridge[:, None]
        direction = np.linalg.solve(normal, -0.5 * (weighted @ residual.mT)).mT

        # The loss is a quartic along the direction, so every halving is tried at once.
        change = direction @ columns
        parts = [residual, 2 * real_product(spectrum, change), real_product(change, change)]
        stacked = np.concatenate(parts, axis=1)
        g = (stacked * weights[:, None]) @ stacked.mT
        quartic = [2 * g[:, 0, 1], g[:, 1, 1] + 2 * g[:, 0, 2], 2 * g[:, 1, 2], g[:, 2, 2]]
        rises = np.transpose(quartic) @ _STEP_POWERS
        gain = np.maximum(-rises.min(axis=1), 0)
        step = (_STEPS[rises.argmin(axis=1)] * (gain > 0))[:, None]
        z[active] += step * direction[:, 0]
        spectrum += step[:, None] * change

        going = (gain > tolerance * g[:, 0, 0]) & (g[:, 0, 0] > 1e-26)
        if not going.all():
            if not going.any():
                break
            active, columns, weights = active[going], columns[going], weights[going]
            spectrum = spectrum[going]
    return z
