"""What the operators that give audio share: the framing, and the choice between two sweeps."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np
import torch
from torch import Tensor

from specinvert.api.tensors.arguments import (
    choose_result_type,
    flatten_clips,
    normalise_clips,
    read_clips,
)
from specinvert.api.tensors.library import Operator, define_operator, list_tensors
from specinvert.engine.torch_sweep import TorchSweeper
from specinvert.errors import InputError
from specinvert.frontend import geometry
from specinvert.frontend.specs import FramingSpec, StftSpec
from specinvert.notes import Note, report
from specinvert.operators.stft import Framing, Stft
from specinvert.operators.torch_stft import TorchStft
from specinvert.resolve.front_end import resolve
from specinvert.resolve.sizes import SignalSize
from specinvert.settings.merge import merge
from specinvert.settings.vocabulary import ALLOWS_GAPS, read_settings
from specinvert.solvers.problem import Problem
from specinvert.solvers.repeated import on_sweeper
from specinvert.types import Array

#: The fields of `Inversion`, in PyTorch's notation.
_SHARED_SCHEMA = (
    "Tensor rows, Tensor window, int? n_fft, int? hop_length, int? win_length, float power, "
    "int n_iter, SymInt? length"
)


def pose_on(sweeper: TorchSweeper) -> Problem:
    """Pose a problem on tensors. Its solver asks only for sweeps, and never for the transform."""
    return on_sweeper(cast(Stft, sweeper.transform), sweeper)


@dataclass(eq=False)
class Inversion(ABC):
    """One call of an operator that turns rows into audio. Its fields are the operator's arguments.

    On the CPU it runs on the compiled sweep. For gradients, and on other devices, the same solver
    runs on the sweep in torch. That reads no value and takes symbols for sizes, so whatever needs
    values is left to a second operator, which checks the call and finds the start.
    """

    #: The operator's name, and what its errors call `rows`.
    name: ClassVar[str]
    input_name: ClassVar[str]
    has_bands: ClassVar[bool]

    rows: Tensor
    window: Tensor
    n_fft: int | None
    hop_length: int | None
    win_length: int | None
    power: float
    n_iter: int
    length: int | None

    @abstractmethod
    def _describe_padding(self) -> dict[str, Any]:
        """Return the settings that say how the solved signal is padded."""

    @abstractmethod
    def _solve_compiled(self, stft: Stft, values: Array) -> Array:
        """Return the signals of (clips, rows, frames)."""

    @abstractmethod
    def _solve_in_torch(self, transform: TorchStft, values: Tensor, start: Tensor) -> Tensor:
        """Return the signals of (clips, rows, frames), each of which peaks at 1."""

    @abstractmethod
    def _make_start(self, stft: Stft) -> Tensor:
        """Return what `_solve_in_torch` starts from, for each clip."""

    @property
    @abstractmethod
    def _start_shape(self) -> tuple[int, ...]:
        """The shape of one clip's start."""

    @property
    def _margin(self) -> int:
        """The samples at either end that are solved for, and then cut off."""
        return 0

    @property
    def _arguments(self) -> list[Any]:
        """The operator's arguments, in order."""
        return [getattr(self, field.name) for field in fields(self)]

    def _resolve(self, window: Tensor | Array) -> tuple[FramingSpec, list[Note]]:
        """Check the settings, and return the framing that they describe."""
        names = ("n_fft", "hop_length", "win_length", "power", "n_iter")
        given = {name: getattr(self, name) for name in names}
        settings = read_settings({"window": window, **given, **self._describe_padding()})
        resolved = resolve(merge(settings, fallback={ALLOWS_GAPS: True}), SignalSize(1))
        return cast(StftSpec, resolved.spec.transform).framing, resolved.notes

    @cached_property
    def _spec(self) -> FramingSpec:
        """The resolved sizes. A flat window stands in for the real one, which is not read."""
        spec, _ = self._resolve(np.ones([int(size) for size in self.window.shape]))
        return spec

    @cached_property
    def _framing(self) -> Framing:
        """Where the frames lie on the solved signal."""
        return geometry.make_framing(self._spec)

    @property
    def _audio_framing(self) -> Framing:
        """Where the frames lie on the audio, which lacks the margins."""
        before = self._framing.before + self._margin
        after = self._framing.after + self._margin
        return replace(self._framing, before=before, after=after)

    @property
    def _frames(self) -> int:
        """The number of frames."""
        return self.rows.shape[-1]

    @property
    def _audio_length(self) -> int:
        """The number of samples in each clip of the result."""
        if self.length is None:
            return self._audio_framing.default_length(self._frames)
        return self.length

    @property
    def _solved_length(self) -> int:
        """The number of samples in each solved signal."""
        return self._audio_length + 2 * self._margin

    def _make_checked_stft(self) -> Stft:
        """Check the length and the window, and return the transform of the solved signal."""
        fitting = self._audio_framing.lengths(self._frames)
        if self._audio_length not in fitting:
            advice = "Check the hop and the padding."
            if fitting:
                advice = f"Check the hop, or use a length from {fitting[0]} to {fitting[-1]}."
            raise InputError(
                f"length {self._audio_length} does not give the spectrogram's {self._frames} "
                f"frames at hop_length {self._framing.hop}. {advice}"
            )
        spec, notes = self._resolve(self._read_window())
        report(*notes)
        return geometry.make_stft(spec, self._solved_length)

    def _read_window(self) -> Tensor | Array:
        """Return the window to check. A flat one stands in for one on another device."""
        return self.window if self.window.is_cpu else np.ones(self.window.shape)

    def _read_clips(self) -> tuple[Array, Array]:
        """Return the checked values of (clips, rows, frames), and whether each clip was finite."""
        return read_clips(flatten_clips(self.rows), self.input_name)

    def _finish(self, signals: Tensor) -> Tensor:
        """Cut the margins off, and give the clips the input's leading axes and type."""
        audio = signals.narrow(1, self._margin, self._audio_length)
        audio = audio.reshape(*self.rows.shape[:-2], self._audio_length)
        return audio.to(choose_result_type(self.rows))

    def allocate_audio(self) -> Tensor:
        """Return an empty tensor like the audio."""
        shape = (*self.rows.shape[:-2], self._audio_length)
        return self.rows.new_empty(shape, dtype=choose_result_type(self.rows))

    def solve(self) -> Tensor:
        """Return the audio, from the fastest sweep that serves the tensors' device."""
        if not all(tensor.is_cpu for tensor in list_tensors(self._arguments)):
            return self.solve_in_torch()
        stft = self._make_checked_stft()
        if not self.rows.numel():
            return self.allocate_audio()
        values, is_finite = self._read_clips()
        signals = self._solve_compiled(stft, values)
        signals[~is_finite] = np.nan
        # A copy, since the compiler takes an operator's result to start where its memory does.
        return self._finish(torch.from_numpy(signals)).clone()

    def solve_in_torch(self) -> Tensor:
        """Return the audio, in steps that autograd can follow."""
        find_start = getattr(torch.ops.specinvert, f"{self.name}_start")
        start = find_start(*self._arguments)
        if self.rows.numel() == 0:
            return self.allocate_audio()
        values, peaks = normalise_clips(flatten_clips(self.rows))

        zeros_before = geometry.zeros_before(self._spec)
        zeros_after = self._spec.n_fft - self._spec.win_length - zeros_before
        window = torch.nn.functional.pad(self.window.to(values), (zeros_before, zeros_after))
        transform = TorchStft(window, self._framing, self._solved_length, self._frames)
        signals = self._solve_in_torch(transform, values, start.reshape(-1, *self._start_shape))
        return self._finish(signals * peaks[:, 0] ** (1 / self.power))

    def allocate_start(self) -> Tensor:
        """Return an empty tensor like the start."""
        return flatten_clips(self.rows).new_empty(*self.rows.shape[:-2], *self._start_shape)

    def find_start(self) -> Tensor:
        """Check the call, and return the start for the sweep in torch."""
        stft = self._make_checked_stft()
        start = self.allocate_start()
        if self.rows.numel():
            start.view(-1, *self._start_shape).copy_(self._make_start(stft))
        return start

    @classmethod
    def define_operators(cls, own_schema: str) -> Operator:
        """Register both operators, given the subclass's own fields. Return the one for audio."""
        schema = f"{_SHARED_SCHEMA}, {own_schema}"
        define_operator(
            f"{cls.name}_start", schema, cls, compute=cls.find_start, allocate=cls.allocate_start
        )
        return define_operator(
            cls.name,
            schema,
            cls,
            compute=cls.solve,
            allocate=cls.allocate_audio,
            compute_in_torch=cls.solve_in_torch,
        )
