"""Griffin-Lim on PyTorch's tensors, which users import from `specinvert.torch`."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

try:
    import torch
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "specinvert.torch needs PyTorch. Install it with: pip install torch", name="torch"
    ) from error
from torch import Tensor

from specinvert.api.drop_ins.arguments import read_magnitudes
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
    """Refuse a momentum that torchaudio would refuse."""
    if not 0 <= momentum < 1:
        raise InputError(f"momentum is {momentum}, but must be at least 0 and below 1.")


def _check_shape(specgram: Tensor, n_fft: int) -> None:
    """Refuse a tensor that is complex, has no frames, or has not the rows of `n_fft`."""
    shape = tuple(specgram.shape)
    bins = n_fft // 2 + 1
    if len(shape) < 2 or shape[-2] != bins or shape[-1] == 0 or specgram.is_complex():
        raise InputError(
            f"specgram is {specgram.dtype} of shape {shape}, but n_fft {n_fft} needs real values "
            f"of (..., {bins}, time). Check n_fft, and take abs() of complex values."
        )


def _resolve_stft(specgram: Tensor, window: Tensor, **given: Any) -> tuple[FramingSpec, Stft]:
    """Check the arguments, and return the framing and the transform that they describe."""
    if not isinstance(specgram, Tensor) or not isinstance(window, Tensor):
        raise InputError("specgram and window must be tensors. Use torch.as_tensor.")
    # A window on another device is not read, so a flat one stands in for it.
    samples = window if window.is_cpu else np.ones(window.shape)
    settings = read_settings({"window": samples, "pad_mode": "reflect", **given})
    _check_shape(specgram, settings.get("n_fft", DEFAULT_N_FFT))
    requested = merge(settings, fallback={ALLOWS_GAPS: True})
    resolved = resolve(requested, ArraySize(specgram.shape[-1]))
    report(*resolved.notes)
    spec = cast(StftSpec, resolved.spec.transform)
    return spec.framing, geometry.make_stft(spec.framing, spec.length)


def _read_checked_array(specgram: Tensor) -> Array:
    """Return a CPU tensor's values as an array, and refuse any that cannot be magnitudes."""
    array = InputArray(read_magnitudes(specgram, "specgram"), "specgram")
    if array.low < 0:
        raise InputError(
            f"specgram has values down to {array.low:.3g}. If they are logarithms, undo that."
        )
    return array.whole()


def _make_compiled_problem(stft: Stft, values: Array, power: float) -> Problem:
    """Return the problem of (items, bins, frames), on the compiled sweep."""
    magnitudes = values if power == 1 else values ** (1 / power)
    return Problem.whole(stft, magnitudes.swapaxes(1, 2), torch.get_num_threads())


def _make_torch_sweeper(
    framing: FramingSpec, stft: Stft, values: Tensor, window: Tensor, power: float
) -> tuple[Sweeper, Tensor]:
    """Return a sweeper in torch for items brought to a peak of 1, and each item's own peak."""
    # A root has no finite gradient at zero, so autograd is not shown one.
    is_zero = values <= 0
    magnitudes = values.masked_fill(is_zero, 1).pow(1 / power).masked_fill(is_zero, 0)
    peaks = magnitudes.detach().amax((1, 2), keepdim=True)
    peaks = peaks.masked_fill(peaks == 0, 1)

    zeros_before = geometry.zeros_before(framing)
    zeros_after = framing.n_fft - len(window) - zeros_before
    padded_window = torch.nn.functional.pad(window.to(values), (zeros_before, zeros_after))
    transform = TorchStft(padded_window, stft.framing, stft.length)
    sweeper = TorchSweeper(transform, (magnitudes / peaks).transpose(1, 2))
    return sweeper, peaks[:, 0]


def _make_problem(
    framing: FramingSpec, stft: Stft, values: Tensor, window: Tensor, power: float
) -> tuple[Problem, Any]:
    """Return the problem, and the factor that restores the level of its signal.

    It runs on the compiled sweep, unless a tensor needs gradients or lies on another device.
    """
    needs_gradients = torch.is_grad_enabled() and (values.requires_grad or window.requires_grad)
    if values.is_cpu:
        array = _read_checked_array(values)
        if window.is_cpu and not needs_gradients:
            problem = _make_compiled_problem(stft, array, power)
            return problem, problem.scale
    sweeper, peaks = _make_torch_sweeper(framing, stft, values, window, power)
    return on_sweeper(stft, sweeper), peaks


def _draw_start_phase(stft: Stft, is_random: bool) -> Array:
    """Return the starting phase, in turns. One draw serves the whole batch, and either sweep."""
    if not is_random:
        return np.zeros(1, np.float32)
    seed = int(torch.randint(2**62, (), device="cpu"))  # so that torch.manual_seed sets it
    return np.random.default_rng(seed).random((stft.frames, stft.bins), np.float32)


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
    framing, stft = _resolve_stft(
        specgram,
        window,
        power=power,
        n_iter=n_iter,
        n_fft=n_fft,
        hop_length=hop_length,
        win_length=win_length,
        length=length,
    )
    audio_shape = (*specgram.shape[:-2], stft.length)
    if not specgram.numel():
        return specgram.new_zeros(audio_shape)

    precision = torch.float64 if specgram.dtype == torch.float64 else torch.float32
    values = specgram.reshape(-1, *specgram.shape[-2:]).to(precision)
    problem, scale = _make_problem(framing, stft, values, window, power)
    start = problem.sweeper.with_phase(_draw_start_phase(stft, rand_init))
    signal = last_estimate(Stage(Fgla(momentum), n_iter), problem, start).signal

    audio = torch.as_tensor(problem.sweeper.samples(signal) * scale, device=specgram.device)
    audio_dtype = specgram.dtype if specgram.is_floating_point() else precision
    return audio.reshape(audio_shape).to(audio_dtype)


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
        self.n_fft = n_fft
        self.n_iter = n_iter
        self.power = power
        self.length = length
        self.win_length = n_fft if win_length is None else win_length
        self.hop_length = self.win_length // 2 if hop_length is None else hop_length
        self.momentum = momentum
        self.rand_init = rand_init
        self.register_buffer("window", window_fn(self.win_length, **(wkwargs or {})))

    def forward(self, specgram: Tensor) -> Tensor:
        """From (..., frequency, time) to (..., time)."""
        return griffinlim(
            specgram,
            self.window,
            self.n_fft,
            self.hop_length,
            self.win_length,
            self.power,
            self.n_iter,
            self.momentum,
            self.length,
            self.rand_init,
        )
