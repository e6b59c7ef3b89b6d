"""In place of torchaudio's Griffin-Lim. It needs the `torch` extra."""

from collections.abc import Callable
from typing import Any, NoReturn, cast

import numpy as np

try:
    import torch
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "specinvert.torch needs PyTorch. Install it with: pip install torch", name="torch"
    ) from error
from torch import Tensor

from specinvert.api.drop_ins.arguments import magnitudes_of
from specinvert.engine.sweep import Sweeper
from specinvert.engine.torch_sweep import TorchSweeper
from specinvert.errors import InputError
from specinvert.frontend import geometry
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.specs import FramingSpec, StftSpec
from specinvert.notes import report
from specinvert.operators.stft import Stft
from specinvert.operators.torch_stft import TorchStft
from specinvert.resolve.front_end import resolve
from specinvert.resolve.sizes import ArraySize
from specinvert.settings.merge import merge
from specinvert.settings.vocabulary import ALLOWS_GAPS, DEFAULT_N_FFT, read_settings
from specinvert.solvers.chain import Stage
from specinvert.solvers.methods.griffin_lim import Fgla
from specinvert.solvers.problem import Problem
from specinvert.solvers.repeated import last_estimate, on_sweeper
from specinvert.types import Array


def _check_momentum(momentum: float) -> None:
    if not 0 <= momentum < 1:
        raise InputError(f"momentum is {momentum}, but must be at least 0 and below 1.")


def _geometry(specgram: Tensor, window: Tensor, **given: Any) -> tuple[FramingSpec, Stft]:
    """Another device's window is not read, so a flat one stands in for it."""
    if not isinstance(specgram, Tensor) or not isinstance(window, Tensor):
        raise InputError("specgram and window must be tensors. Use torch.as_tensor.")
    samples = window if window.is_cpu else np.ones(window.shape)
    settings = read_settings({"window": samples, "pad_mode": "reflect", **given})
    shape = tuple(specgram.shape)
    n_fft = settings.get("n_fft", DEFAULT_N_FFT)
    if shape[-2:-1] != (n_fft // 2 + 1,) or not shape[-1] or specgram.is_complex():
        _refuse_shape(specgram, n_fft)
    resolved = resolve(merge(settings, fallback={ALLOWS_GAPS: True}), ArraySize(shape[-1]))
    report(*resolved.notes)
    spec = cast(StftSpec, resolved.spec.transform)
    return spec.framing, geometry.make_stft(spec.framing, spec.length)


def _refuse_shape(specgram: Tensor, n_fft: int) -> NoReturn:
    raise InputError(
        f"specgram is {specgram.dtype} of shape {tuple(specgram.shape)}, but n_fft {n_fft} needs "
        f"real values of (..., {n_fft // 2 + 1}, time). Check n_fft, and take abs() of complex "
        "values."
    )


def _checked(specgram: Tensor) -> Array:
    array = InputArray(magnitudes_of(specgram, "specgram"), "specgram")
    if array.low < 0:
        raise InputError(
            f"specgram has values down to {array.low:.3g}. If they are logarithms, undo that."
        )
    return array.whole()


def _compiled(stft: Stft, values: Array, power: float) -> Problem:
    magnitudes = values if power == 1 else values ** (1 / power)
    return Problem.whole(stft, magnitudes.swapaxes(1, 2), torch.get_num_threads())


def _in_torch(
    spec: FramingSpec, stft: Stft, values: Tensor, window: Tensor, power: float
) -> tuple[Sweeper, Tensor]:
    """Each item is brought to a peak of 1. The root of zero is kept from autograd."""
    is_zero = values <= 0
    magnitudes = values.masked_fill(is_zero, 1).pow(1 / power).masked_fill(is_zero, 0)
    peaks = magnitudes.detach().amax((1, 2), keepdim=True)
    peaks = peaks.masked_fill(peaks == 0, 1)
    before = geometry.zeros_before(spec)
    window = torch.nn.functional.pad(window.to(values), (before, spec.n_fft - len(window) - before))
    transform = TorchStft(window, stft.framing, stft.length)
    return TorchSweeper(transform, (magnitudes / peaks).transpose(1, 2)), peaks[:, 0]


def griffinlim(
    specgram: Tensor,
    window: Tensor,
    n_fft: int,
    hop_length: int,
    win_length: int,
    power: float,
    n_iter: int,
    momentum: float,
    length: int | None,
    rand_init: bool,
) -> Tensor:
    """Fast Griffin-Lim, with the arguments of `torchaudio.functional.griffinlim`.

    Parameters
    ----------
    specgram : tensor of shape (..., frequency, time)
        Magnitudes to the `power`. If it needs gradients, or is not on the CPU, the sweep is
        written in torch; otherwise it is the compiled one.

    Returns
    -------
    tensor of shape (..., time)

    Examples
    --------
    >>> import torch, specinvert.torch
    >>> S, window = torch.ones(2, 201, 11), torch.hann_window(400)
    >>> specinvert.torch.griffinlim(S, window, 400, 200, 400, 2.0, 32, 0.99, None, True).shape
    torch.Size([2, 2000])
    """
    _check_momentum(momentum)
    sizes = {"n_fft": n_fft, "hop_length": hop_length, "win_length": win_length, "length": length}
    spec, stft = _geometry(specgram, window, power=power, n_iter=n_iter, **sizes)
    dtype = torch.float64 if specgram.dtype == torch.float64 else torch.float32
    shape, kind = (*specgram.shape[:-2], stft.length), specgram.dtype
    if not specgram.numel():
        return specgram.new_zeros(shape)
    values = specgram.reshape(-1, *specgram.shape[-2:]).to(dtype)
    on_host = _checked(values) if values.is_cpu else None
    needs_grad = torch.is_grad_enabled() and (values.requires_grad or window.requires_grad)
    if on_host is not None and window.is_cpu and not needs_grad:
        problem = _compiled(stft, on_host, power)
        scale: Any = problem.scale
    else:
        sweeper, scale = _in_torch(spec, stft, values, window, power)
        problem = on_sweeper(stft, sweeper)
    turns = np.zeros(1, np.float32)
    if rand_init:  # one draw serves the batch, and either sweep
        rng = np.random.default_rng(int(torch.randint(2**62, (), device="cpu")))
        turns = rng.random((stft.frames, stft.bins), np.float32)
    start = problem.sweeper.with_phase(turns)
    signal = last_estimate(Stage(Fgla(momentum), n_iter), problem, start).signal
    audio = torch.as_tensor(problem.sweeper.samples(signal) * scale, device=specgram.device)
    return audio.reshape(shape).to(kind if kind.is_floating_point else dtype)


class GriffinLim(torch.nn.Module):
    """A module with the arguments and the state of `torchaudio.transforms.GriffinLim`."""

    window: Tensor

    def __init__(
        self,
        n_fft: int = 400,
        n_iter: int = 32,
        win_length: int | None = None,
        hop_length: int | None = None,
        window_fn: Callable[..., Tensor] = torch.hann_window,
        power: float = 2.0,
        wkwargs: dict[str, Any] | None = None,
        momentum: float = 0.99,
        length: int | None = None,
        rand_init: bool = True,
    ) -> None:
        super().__init__()
        _check_momentum(momentum)
        self.n_fft, self.n_iter, self.power, self.length = n_fft, n_iter, power, length
        self.win_length = n_fft if win_length is None else win_length
        self.hop_length = self.win_length // 2 if hop_length is None else hop_length
        self.momentum, self.rand_init = momentum, rand_init
        self.register_buffer("window", window_fn(self.win_length, **(wkwargs or {})))

    def forward(self, specgram: Tensor) -> Tensor:
        """From (..., frequency, time) to (..., time)."""
        sizes = self.n_fft, self.hop_length, self.win_length
        solving = self.power, self.n_iter, self.momentum
        return griffinlim(specgram, self.window, *(sizes + solving), self.length, self.rand_init)
