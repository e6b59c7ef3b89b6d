"""In place of torchaudio's Griffin-Lim."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
import torch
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
    transform = TorchStft(padded_window, stft.framing, stft.length, stft.frames)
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
    """Invert a spectrogram by Fast Griffin-Lim, in place of `torchaudio.functional.griffinlim`.

    Tensors on the CPU run on the compiled sweep, with `torch.get_num_threads` threads. Those that
    need gradients, or lie on another device, run on a sweep written in torch, which is untested on
    a GPU. The method is that of Perraudin et al., as described in [1]_.

    Parameters
    ----------
    specgram : Tensor of shape (..., 1 + n_fft // 2, frames)
        The magnitudes to the `power`, of centred frames with reflected padding.
    window : Tensor of shape (win_length,)
        The window's samples.
    n_fft : int
        FFT size.
    hop_length : int
        Samples from one frame to the next.
    win_length : int
        Window length in samples.
    power : float
        Exponent of the magnitudes: 1 for magnitude, 2 for power.
    n_iter : int
        Number of iterations.
    momentum : float
        The momentum, at least 0 and below 1. 0 gives plain Griffin-Lim.
    length : int or None
        Length of the audio in samples. It must give these frames. None is the shortest that does.
    rand_init : bool
        Start from random phase rather than zero. `torch.manual_seed` sets it, and one draw serves
        the whole batch.

    Returns
    -------
    Tensor of shape (..., time)
        The audio, on the device of `specgram`, and of its type if that is a floating one.

    Raises
    ------
    InputError
        If an argument is bad, or `specgram` is complex or has the wrong number of rows. On the
        CPU, also if it is not finite or has values far below zero.

    Warns
    -----
    SpecinvertWarning
        If frames overlap by less than half.

    See Also
    --------
    GriffinLim : The same as a module, with defaults.
    specinvert.invert : Fit more closely, without gradients.

    References
    ----------
    .. [1] R. Nenov, D.-K. Nguyen, P. Balazs and R. I. Boţ (2023). "Accelerated Griffin-Lim
       algorithm: A fast and provably converging numerical method for phase retrieval".

    Examples
    --------
    >>> import torch
    >>> from specinvert.torch import griffinlim
    >>> powers = torch.ones(2, 201, 11)
    >>> audio = griffinlim(
    ...     powers, torch.hann_window(400), n_fft=400, hop_length=200, win_length=400,
    ...     power=2.0, n_iter=32, momentum=0.99, length=None, rand_init=True,
    ... )
    >>> audio.shape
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
    """Fast Griffin-Lim as a module, in place of `torchaudio.transforms.GriffinLim`.

    It has torchaudio's arguments and state, and gradients pass through it. TorchScript cannot
    compile it. The method is that of Perraudin et al., as described in [1]_.

    Parameters
    ----------
    n_fft : int, default 400
        FFT size.
    n_iter : int, default 32
        Number of iterations.
    win_length : int, optional
        Window length in samples. Default: `n_fft`.
    hop_length : int, optional
        Samples from one frame to the next. Default: ``win_length // 2``.
    window_fn : callable, default torch.hann_window
        Makes the window, given its length.
    power : float, default 2.0
        Exponent of the magnitudes: 1 for magnitude, 2 for power.
    wkwargs : dict, optional
        Further keywords for `window_fn`.
    momentum : float, default 0.99
        The momentum, at least 0 and below 1. 0 gives plain Griffin-Lim.
    length : int, optional
        Length of the audio in samples. It must give these frames. Default: the shortest that does.
    rand_init : bool, default True
        Start from random phase rather than zero. `torch.manual_seed` sets it.

    Attributes
    ----------
    window : Tensor of shape (win_length,)
        The window. It is a buffer, so it moves with the module and is part of its state.

    Raises
    ------
    InputError
        If `momentum` is out of range. The other arguments are checked at each call.

    See Also
    --------
    griffinlim : The function that it calls.

    References
    ----------
    .. [1] R. Nenov, D.-K. Nguyen, P. Balazs and R. I. Boţ (2023). "Accelerated Griffin-Lim
       algorithm: A fast and provably converging numerical method for phase retrieval".

    Examples
    --------
    >>> import torch
    >>> from specinvert.torch import GriffinLim
    >>> powers = torch.ones(8, 201, 11, requires_grad=True)
    >>> audio = GriffinLim(n_fft=400, n_iter=4)(powers)
    >>> audio.shape, audio.requires_grad
    (torch.Size([8, 2000]), True)
    """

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
        """Invert a spectrogram, or a batch of any shape.

        Parameters
        ----------
        specgram : Tensor of shape (..., 1 + n_fft // 2, frames)
            The magnitudes to the `power`.

        Returns
        -------
        Tensor of shape (..., time)
            The audio, on the device of `specgram`, and of its type if that is a floating one.

        Raises
        ------
        InputError
            If an argument is bad, or `specgram` is complex or has the wrong number of rows. On the
            CPU, also if it is not finite or has values far below zero.

        Warns
        -----
        SpecinvertWarning
            If frames overlap by less than half.
        """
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
