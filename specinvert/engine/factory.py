"""Picks the fastest sweeper that can serve a problem."""

import numpy as np

from specinvert.engine import backend
from specinvert.engine.numpy_sweep import NumpySweeper
from specinvert.engine.sweep import Sweeper
from specinvert.operators.base import Operator
from specinvert.operators.mel import MelBank
from specinvert.operators.stft import Stft
from specinvert.types import Array


def make_sweeper(
    operator: Operator,
    target: Array,
    threads: int,
    bank: MelBank | None = None,
    *,
    like: Sweeper | None = None,
) -> Sweeper:
    """Signals can pass between the result and a sweeper that it is made `like`."""
    name = like.backend if like else backend.selected()
    if name != backend.NUMPY and isinstance(operator, Stft) and target.dtype == np.float32:
        from specinvert.engine import native_sweep

        if native_sweep.serves(operator, bank):
            return native_sweep.NativeSweeper(operator, target, name, threads, bank)
    return NumpySweeper(operator, target, bank)
