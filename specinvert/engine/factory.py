"""Picks the fastest sweeper that can serve a problem."""

from specinvert.engine import backend
from specinvert.engine.numpy_sweep import CoarseSweeper, NumpySweeper
from specinvert.engine.sweep import Constraints, Sweeper


def make_sweeper(constraints: Constraints, threads: int, name: str = "") -> Sweeper:
    """On the back end `name`, or the selected one, if that serves these constraints."""
    name = name or backend.selected()
    if name != backend.NUMPY:
        from specinvert.engine import native_sweep

        if native_sweep.serves(constraints):
            return native_sweep.NativeSweeper(constraints, name, threads)
    coarse = constraints.transform.coarse()
    if coarse is not constraints.transform and not constraints.fixed_samples.size:
        return CoarseSweeper(constraints, coarse)
    return NumpySweeper(constraints)
