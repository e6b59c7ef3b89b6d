"""Picks the fastest sweeper that can serve a problem."""

from specinvert.engine import backend
from specinvert.engine.numpy_sweep import CoarseSweeper, NumpySweeper
from specinvert.engine.sweep import Constraints, Sweeper


def is_compiled(constraints: Constraints, name: str) -> bool:
    """Say whether the back end `name` is a compiled one, and serves these constraints."""
    if name == backend.NUMPY:
        return False
    from specinvert.engine import native_sweep

    return native_sweep.serves(constraints)


def make_sweeper(constraints: Constraints, threads: int, name: str = "") -> Sweeper:
    """Make a sweeper on the back end `name`, or else the selected one.

    NumPy takes the constraints that a compiled back end does not serve.
    """
    name = name or backend.selected()
    if is_compiled(constraints, name):
        from specinvert.engine.native_sweep import NativeSweeper

        return NativeSweeper(constraints, name, threads)
    coarse = constraints.transform.coarse()
    if coarse is not constraints.transform and not constraints.fixed_samples.size:
        return CoarseSweeper(constraints, coarse)
    return NumpySweeper(constraints)
