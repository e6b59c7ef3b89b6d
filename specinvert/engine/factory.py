"""Picks the fastest sweeper that can serve a problem."""

import numpy as np

from specinvert.engine import backend
from specinvert.engine.numpy_sweep import NumpySweeper
from specinvert.engine.sweep import Sweeper
from specinvert.operators.base import Transform
from specinvert.operators.mel import MelBank
from specinvert.operators.stft import Stft
from specinvert.types import Array


def make_sweeper(
    transform: Transform,
    target: Array,
    threads: int,
    bank: MelBank | None = None,
    *,
    like: Sweeper | None = None,
) -> Sweeper:
    """Signals can pass between the result and a sweeper that it is made `like`."""
    name = like.backend if like else backend.selected()
    if name != backend.NUMPY and isinstance(transform, Stft) and target.dtype == np.float32:
        from specinvert.engine import native_sweep

        if native_sweep.serves(transform, bank):
            return native_sweep.NativeSweeper(transform, target, name, threads, bank)
    return NumpySweeper(transform, target, bank)
