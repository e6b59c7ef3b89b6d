"""Picks the fastest sweeper that can serve a problem."""

import numpy as np

from specinvert.engine import backend
from specinvert.engine.numpy_sweep import NumpySweeper
from specinvert.engine.sweep import Sweeper
from specinvert.operators.base import Operator
from specinvert.operators.stft import Stft
from specinvert.types import Array


def make_sweeper(operator: Operator, target: Array, threads: int) -> Sweeper:
    name = backend.selected()
    if name != backend.NUMPY and isinstance(operator, Stft) and target.dtype == np.float32:
        from specinvert.engine import _core
        from specinvert.engine.native_sweep import NativeSweeper

        if _core.supports(operator.n_fft):
            return NativeSweeper(operator, target, name, threads)
    return NumpySweeper(operator, target)
