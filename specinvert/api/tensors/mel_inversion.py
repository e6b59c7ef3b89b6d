"""The operator that turns mel bands into audio, solving for the spectrum and the phase together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from specinvert.api.tensors.arguments import require_rows
from specinvert.api.tensors.banks import read_bank
from specinvert.api.tensors.inversion import Inversion, pose_on
from specinvert.engine.signal import Signal
from specinvert.engine.torch_sweep import TorchBandSweeper
from specinvert.errors import InputError
from specinvert.operators.bounds import Bounds
from specinvert.operators.mel import MelBank
from specinvert.operators.stft import Stft
from specinvert.operators.torch_mel import TorchMelBank
from specinvert.operators.torch_stft import TorchStft
from specinvert.solvers.chain import Stage
from specinvert.solvers.methods.auto import Auto
from specinvert.solvers.methods.pghi import Pghi
from specinvert.solvers.problem import Level, Problem
from specinvert.solvers.repeated import last_estimate
from specinvert.types import Array

#: Our names for the paddings of torch that we invert exactly. "circular" is not among them.
EXACT_PAD_MODES = {"reflect": "reflect", "constant": "constant", "replicate": "edge"}
#: Stands for the features of a problem on tensors, whose solver asks only whether they are bands.
_SOME_BANDS = MelBank(np.ones((1, 1)), power=1)


def _find_start(problem: Problem) -> Signal:
    """Return the default start, from the smooth spectrum that fits the bands."""
    return Pghi().solve(problem.estimated())


@dataclass(eq=False)
class _MelCall(Inversion):
    """The default solver on exact bands. Its start is a signal, which is found on the CPU."""

    name = "inverse_mel_spectrogram"
    input_name = "mel"
    has_bands = True

    fb: Tensor
    pad: int
    center: bool
    pad_mode: str

    def __post_init__(self) -> None:
        n_mels = self.fb.shape[1]
        require_rows(self.rows, self.input_name, n_mels, "n_mels", n_mels)
        bins = self._spec.n_fft // 2 + 1
        if self.fb.shape[0] != bins:
            raise InputError(f"fb has shape {tuple(self.fb.shape)}, but needs ({bins}, n_mels).")

    @property
    def _has_free_padding(self) -> bool:
        """Whether the centring is solved for like any other samples, as part of the margin."""
        return self.center and self.pad_mode not in EXACT_PAD_MODES

    def _describe_padding(self) -> dict[str, Any]:
        if self._has_free_padding or not self.center:
            return {"center": False}
        return {"pad_mode": EXACT_PAD_MODES[self.pad_mode]}

    @property
    def _margin(self) -> int:
        if self._has_free_padding:
            return self.pad + self._spec.n_fft // 2
        return self.pad

    @property
    def _start_shape(self) -> tuple[int, ...]:
        return (self._solved_length,)

    def _read_window(self) -> Tensor:
        return self.window.cpu()

    def _pose_clips(self, stft: Stft, values: Array) -> Iterator[Problem]:
        """Yield a problem for each of (clips, bands, frames), at its own scale."""
        dtype = values.dtype.name
        bank = MelBank(read_bank(self.fb).astype(dtype), self.power)
        for clip in values:
            bounds = Bounds.exactly(clip.T[None] ** (1 / self.power))
            level = Level.of([bounds], bank, dtype)
            yield Problem(
                stft,
                level.removed(bounds, dtype),
                bank,
                scale=level.scale,
                rng=np.random.default_rng(0),
                threads=torch.get_num_threads(),
            )

    def _iterate(self, problem: Problem, start: Signal) -> Any:
        """Run the iterations, and return the samples."""
        signal = last_estimate(Stage(Auto(), self.n_iter), problem, start).signal
        return problem.sweeper.samples(signal)

    def _solve_compiled(self, stft: Stft, values: Array) -> Array:
        signals = []
        for problem in self._pose_clips(stft, values):
            signals.append(self._iterate(problem, _find_start(problem)) * problem.scale)
        return np.concatenate(signals)

    def _make_start(self, stft: Stft) -> Tensor:
        values, _ = self._read_clips()
        starts = []
        for problem, clip in zip(self._pose_clips(stft, values), values, strict=True):
            # The sweep in torch takes each clip at a peak of 1.
            peak = float(clip.max()) ** (1 / self.power) or 1
            starts.append(problem.sweeper.samples(_find_start(problem)) * (problem.scale / peak))
        return torch.from_numpy(np.concatenate(starts))

    def _solve_in_torch(self, transform: TorchStft, values: Tensor, start: Tensor) -> Tensor:
        bank = TorchMelBank(self.fb.to(values).mT)
        sweeper = TorchBandSweeper(transform, values.mT, bank, self.power)
        problem = replace(pose_on(sweeper), features=_SOME_BANDS)
        signals: Tensor = self._iterate(problem, sweeper.signal(start))
        return signals


invert_mel = _MelCall.define_operators("Tensor fb, int pad, bool center, str pad_mode")
