"""Ways to move frames or rows toward the least error, for any model of the rows."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from specinvert.types import Array

Option = TypeVar("Option")
#: Gives an option's residuals, as (rows, frames), each over its row's spread.
Residuals = Callable[[Option], Array]

#: An error under this is taken for rounding, and nothing better is sought.
ROUNDING_ERROR = 5e-5
#: A plainer option stands unless another has under this share of its error.
CLEARLY_BETTER = 0.85
_MOST_ROUNDS = 6
_LEAST_PROGRESS = 0.95  # a round that leaves more than this share of the error is the last
_STEP_SHARES = (1.0, 0.4, 0.1)
_DAMPING = 1e-4


def row_errors(residuals: Array) -> Array:
    """Return each row's root mean square, which is never quite zero."""
    return np.asarray(np.sqrt((residuals**2).mean(axis=1)) + ROUNDING_ERROR / 2)


def error_of(residuals: Array) -> float:
    """Return the geometric mean of the rows' errors. Rows that nothing fits hardly move it."""
    return float(np.nan_to_num(np.exp(np.log(row_errors(residuals)).mean()), nan=np.inf))


def pick_best(residuals: Residuals[Option], options: Iterable[Option], share: float = 1) -> Option:
    """Return the best option. One stands until a later one has under `share` of its error."""
    remaining = iter(options)
    best = next(remaining)
    least = error_of(residuals(best))
    for option in remaining:
        if least < ROUNDING_ERROR:
            break
        error = error_of(residuals(option))
        if error < share * least:
            best = option
            least = error
    return best


def climb(
    residuals: Residuals[Option],
    start: Option,
    neighbours: Callable[[Option, int], Iterable[Option]],
    steps: Sequence[int],
) -> Option:
    """Move to the best neighbour while that helps, by each whole step in turn."""
    best = start
    for step in steps:
        for _ in range(_MOST_ROUNDS):
            previous = best
            best = pick_best(residuals, [best, *neighbours(best, step)])
            if best is previous:
                break
    return best


def descend(residuals: Residuals[Option], move: Callable[[Array], Option], count: int) -> Option:
    """Take Gauss-Newton steps in the `count` numbers that `move` turns into an option.

    A change of 1 in any of them must be small, and yet show. SciPy's `least_squares` would take
    differences that vanish, since frames start on whole samples.
    """
    place = np.zeros(count)
    current = residuals(move(place))
    for _ in range(_MOST_ROUNDS):
        error = error_of(current)
        if not ROUNDING_ERROR < error < np.inf:
            break
        weights = 1 / row_errors(current)[:, None]  # as the geometric mean weighs the rows
        slopes = np.array([residuals(move(place + unit)) - current for unit in np.eye(count)])
        slopes = np.nan_to_num(slopes * weights).reshape(count, -1)
        normal = slopes @ slopes.T
        normal += (_DAMPING * normal.trace() / count + 1e-30) * np.eye(count)
        step = -np.linalg.solve(normal, slopes @ (current * weights).ravel())
        for share in _STEP_SHARES:
            moved = residuals(move(place + share * step))
            if error_of(moved) < error:
                place = place + share * step
                current = moved
                break
        if error_of(current) > _LEAST_PROGRESS * error:
            break
    return move(place)
