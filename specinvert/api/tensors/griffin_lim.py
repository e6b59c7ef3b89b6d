"""In place of torchaudio's Griffin-Lim."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from specinvert.api.tensors.arguments import read_numbers, require_rows, require_spectrogram
from specinvert.api.tensors.inversion import Inversion, pose_on
from specinvert.engine.torch_sweep import TorchSweeper, take_root
from specinvert.errors import InputError
from specinvert.operators.stft import Stft
from specinvert.operators.torch_stft import TorchStft
from specinvert.solvers.chain import Stage
from specinvert.solvers.methods.griffin_lim import Fgla
from specinvert.solvers.problem import Problem
from specinvert.solvers.repeated import last_estimate
from specinvert.types import Array


def _check_momentum(momentum: float) -> None:
    """Refuse a momentum that torchaudio would refuse."""
    if not 0 <= momentum < 1:
        raise InputError(f"momentum is {momentum}, but must be at least 0 and below 1.")


@dataclass(eq=False)
class _GriffinLimCall(Inversion):
    """Fast Griffin-Lim on exact magnitudes. Its start is a phase."""

    name = "griffinlim"
    input_name = "specgram"
    has_bands = False

    momentum: float
    #: Seeds the random phase. With None, the phase is zero.
    seed: Tensor | None

    def __post_init__(self) -> None:
        n_fft = self._spec.n_fft
        require_rows(self.rows, self.input_name, n_fft // 2 + 1, "n_fft", n_fft)

    def _describe_padding(self) -> dict[str, Any]:
        return {"pad_mode": "reflect"}

    @property
    def _start_shape(self) -> tuple[int, ...]:
        return (self._frames, self.rows.shape[-2])

    def _draw_phase(self) -> Array:
        """Return the starting phase, in turns. One draw serves every clip, and either sweep."""
        if self.seed is None:
            return np.zeros(1, np.float32)
        return np.random.default_rng(int(self.seed)).random(self._start_shape, np.float32)

    def _make_start(self, stft: Stft) -> Tensor:
        if self.rows.is_cpu:
            self._read_clips()  # only to refuse bad values
        return torch.from_numpy(self._draw_phase())

    def _iterate(self, problem: Problem, turns: Any) -> Any:
        """Run the iterations from a phase, and return the samples."""
        start = problem.sweeper.with_phase(turns)
        signal = last_estimate(Stage(Fgla(self.momentum), self.n_iter), problem, start).signal
        return problem.sweeper.samples(signal)

    def _solve_compiled(self, stft: Stft, values: Array) -> Array:
        magnitudes = values if self.power == 1 else values ** (1 / self.power)
        problem = Problem.whole(stft, magnitudes.swapaxes(1, 2), torch.get_num_threads())
        return np.asarray(self._iterate(problem, self._draw_phase()) * problem.scale)

    def _solve_in_torch(self, transform: TorchStft, values: Tensor, start: Tensor) -> Tensor:
        sweeper = TorchSweeper(transform, take_root(values, self.power).mT)
        signals: Tensor = self._iterate(pose_on(sweeper), start)
        return signals


_OPERATOR = _GriffinLimCall.define_operators("float momentum, Tensor? seed")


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
        A clip that holds a NaN or an infinity is NaN throughout.

    Raises
    ------
    InputError
        If an argument is bad, or `specgram` is complex or has the wrong number of rows. On the
        CPU, also if it has values far below zero.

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
    require_spectrogram(specgram, "specgram")
    if not isinstance(window, Tensor):
        raise InputError("window is not a tensor. Use torch.as_tensor.")
    numbers = read_numbers(
        n_fft=n_fft,
        hop_length=hop_length,
        win_length=win_length,
        power=1.0 if power is None else power,
        n_iter=n_iter,
        length=length,
    )
    # It is drawn outside the operator, where the compiler and `vmap` see that it is random.
    seed = torch.randint(2**62, (), device="cpu") if rand_init else None
    return _OPERATOR(specgram, window, **numbers, momentum=momentum, seed=seed)


class GriffinLim(torch.nn.Module):
    """Fast Griffin-Lim as a module, in place of `torchaudio.transforms.GriffinLim`.

    It has torchaudio's arguments and state, and gradients pass through it. It works under
    `torch.compile`, `torch.export`, `torch.func` and `torch.jit.trace`, but not `torch.jit.script`.
    The method is that of Perraudin et al., as described in [1]_.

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
            A clip that holds a NaN or an infinity is NaN throughout.

        Raises
        ------
        InputError
            If an argument is bad, or `specgram` is complex or has the wrong number of rows. On the
            CPU, also if it has values far below zero.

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
