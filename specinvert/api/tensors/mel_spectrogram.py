"""The inverse of torchaudio's `MelSpectrogram`."""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor

from specinvert.api.tensors.arguments import read_numbers, require_spectrogram
from specinvert.api.tensors.banks import make_bank
from specinvert.api.tensors.lengths import cut_clips, read_length, stack_padded
from specinvert.api.tensors.mel_inversion import EXACT_PAD_MODES, invert_mel
from specinvert.errors import InputError
from specinvert.operators.stft import Framing
from specinvert.settings.vocabulary import DEFAULT_N_ITER

_PAD_MODES = (*EXACT_PAD_MODES, "circular")


def _check_options(power: float | None, pad: int, pad_mode: str, normalized: bool | str) -> None:
    """Refuse what torchaudio's `MelSpectrogram` cannot run with."""
    if power is None:
        raise InputError("power is None, but mel bands are real. Use 1.0 or 2.0.")
    if not isinstance(pad, int) or pad < 0:
        raise InputError(f"pad is {pad!r}, but must be a whole number of samples, and at least 0.")
    if pad_mode not in _PAD_MODES:
        raise InputError(f"pad_mode is {pad_mode!r}, but must be one of: {', '.join(_PAD_MODES)}.")
    if normalized not in (False, True, "window", "frame_length"):
        raise InputError(
            f"normalized is {normalized!r}, but must be a bool, 'window' or 'frame_length'."
        )


class InverseMelSpectrogram(torch.nn.Module):
    """Turn the output of `torchaudio.transforms.MelSpectrogram` back into audio.

    Give it that module's arguments. It solves for the spectrum and the phase together, with the
    default solver and start of `specinvert.invert`, and gives the same result at each call. That
    does better than `InverseMelScale` followed by `GriffinLim`.

    Parameters
    ----------
    sample_rate : int, default 16000
        Sample rate in Hz.
    n_fft : int, default 400
        FFT size.
    win_length : int, optional
        Window length in samples. Default: `n_fft`.
    hop_length : int, optional
        Samples from one frame to the next. Default: ``win_length // 2``.
    f_min : float, default 0.0
        Lowest frequency of the mel bank in Hz.
    f_max : float, optional
        Highest frequency of the mel bank in Hz. Default: ``sample_rate // 2``.
    pad : int, default 0
        The zeros that were added at each end of the signal. They are cut off again.
    n_mels : int, default 128
        Number of mel bands.
    window_fn : callable, default torch.hann_window
        Makes the window, given its length.
    power : float, default 2.0
        Exponent of the magnitudes: 1 for magnitude, 2 for power.
    normalized : bool or {"window", "frame_length"}, default False
        What the STFT was divided by: the root of the window's energy for True or "window", and
        the root of `n_fft` for "frame_length".
    wkwargs : dict, optional
        Further keywords for `window_fn`.
    center : bool, default True
        Whether the signal was padded so that frame ``t`` is centred on sample ``t * hop_length``.
    pad_mode : {"reflect", "constant", "replicate", "circular"}, default "reflect"
        What the signal was padded with, if `center`.
    onesided : bool, optional
        It has no effect, as in torchaudio.
    norm : "slaney", optional
        "slaney" gives the bands equal area. Default: equal height.
    mel_scale : {"htk", "slaney"}, default "htk"
        The mel scale.
    n_iter : int, default 100
        Number of iterations.

    Attributes
    ----------
    window : Tensor of shape (win_length,)
        The window. It is a buffer, so it moves with the module and is part of its state.
    fb : Tensor of shape (1 + n_fft // 2, n_mels)
        The mel bank, which is a buffer too.

    Raises
    ------
    InputError
        If an argument is bad.

    See Also
    --------
    InverseMelScale : Estimate only the STFT's bins.
    specinvert.invert : The same for log-mels too, with presets for other programs.

    Notes
    -----
    Tensors on the CPU run on the compiled sweep, with `torch.get_num_threads` threads. Those that
    need gradients, or lie on another device, run on a sweep written in torch, which is untested on
    a GPU. The start is always found on the CPU, and is a constant to autograd: gradients are those
    of the iterations. They grow with `n_iter`, so train with few.

    It works under `torch.compile`, `torch.export`, `torch.func` and `torch.jit.trace`, but not
    `torch.jit.script`.

    Examples
    --------
    >>> import torch
    >>> from specinvert.torch import InverseMelSpectrogram
    >>> inverse = InverseMelSpectrogram(n_fft=1024, hop_length=256, n_mels=80)
    >>> mel = torch.ones(2, 80, 32)
    >>> inverse(mel).shape
    torch.Size([2, 7936])
    >>> inverse(mel, length=[8000, 5000]).shape
    torch.Size([2, 8000])
    """

    window: Tensor
    fb: Tensor

    def __init__(
        self,
        sample_rate: int = 16000,
        n_fft: int = 400,
        win_length: int | None = None,
        hop_length: int | None = None,
        f_min: float = 0.0,
        f_max: float | None = None,
        pad: int = 0,
        n_mels: int = 128,
        window_fn: Callable[..., Tensor] = torch.hann_window,
        power: float = 2.0,
        normalized: bool | str = False,
        wkwargs: dict[str, Any] | None = None,
        center: bool = True,
        pad_mode: str = "reflect",
        onesided: bool | None = None,
        norm: str | None = None,
        mel_scale: str = "htk",
        n_iter: int = DEFAULT_N_ITER,
    ) -> None:
        super().__init__()
        _check_options(power, pad, pad_mode, normalized)
        numbers = read_numbers(
            n_fft=n_fft, win_length=win_length, hop_length=hop_length, power=power, n_iter=n_iter
        )
        self.n_fft: int = numbers["n_fft"]
        self.win_length: int = numbers["win_length"] or self.n_fft
        self.hop_length: int = numbers["hop_length"] or self.win_length // 2
        self.power: float = numbers["power"]
        self.n_iter: int = numbers["n_iter"]
        self.sample_rate = sample_rate
        self.f_min = f_min
        self.f_max = f_max
        self.pad = pad
        self.n_mels = n_mels
        self.normalized = normalized
        self.center = bool(center)
        self.pad_mode = pad_mode
        bank = make_bank(self.n_fft // 2 + 1, n_mels, sample_rate, f_min, f_max, norm, mel_scale)
        self.register_buffer("window", window_fn(self.win_length, **(wkwargs or {})))
        self.register_buffer("fb", bank)

    def forward(self, mel: Tensor, length: int | Sequence[int] | Tensor | None = None) -> Tensor:
        """Invert a mel spectrogram, or a batch of any shape.

        Parameters
        ----------
        mel : Tensor of shape (..., n_mels, frames)
            Mel bands of the magnitudes to the `power`, with no logarithm. Each clip is solved as it
            would be alone, and so is each channel.
        length : int, or sequence or Tensor of int, optional
            Length of the audio in samples. It must give these frames. Default: the shortest that
            does. With one length for each entry of the first axis, a clip has just the frames that
            its length gives, and the rest are ignored. Such lengths cannot be traced, and a tensor
            of them breaks a compiled graph.

        Returns
        -------
        Tensor of shape (..., time)
            The audio, on the device of `mel`, and of its type if that is a floating one. Clips with
            lengths of their own are padded with zeros, to the longest or to the default length.
            A clip that holds a NaN or an infinity is NaN throughout.

        Raises
        ------
        InputError
            If `mel` is complex, has the wrong number of rows or has values far below zero, or if a
            length does not fit it.

        Warns
        -----
        SpecinvertWarning
            If frames overlap by less than half, or the clips' lengths seem to count frames.
        """
        require_spectrogram(mel, "mel")
        length = read_length(length)
        if not isinstance(length, Sequence):
            return self._invert(mel, length)

        padding = self.pad
        if self.center:
            padding += self.n_fft // 2
        framing = Framing(self.n_fft, self.hop_length, before=padding, after=padding)
        clips = cut_clips(mel, length, framing)
        if not clips:
            return self._invert(mel, None)
        audio = [self._invert(clip, own) for clip, own in zip(clips, length, strict=True)]
        return stack_padded(audio, framing.default_length(mel.shape[-1]))

    def _invert(self, mel: Tensor, length: Any) -> Tensor:
        """Invert clips of one length."""
        numbers = read_numbers(
            n_fft=self.n_fft,
            hop_length=self.hop_length,
            win_length=self.win_length,
            power=self.power,
            n_iter=self.n_iter,
            length=length,
        )
        return invert_mel(
            mel,
            self._normalise_window(),
            **numbers,
            fb=self.fb,
            pad=self.pad,
            center=self.center,
            pad_mode=self.pad_mode,
        )

    def _normalise_window(self) -> Tensor:
        """Return the window that gives the normalised STFT by itself."""
        if self.normalized == "frame_length":
            return self.window.div(self.n_fft**0.5)
        if self.normalized:
            return self.window / self.window.square().sum().sqrt()
        return self.window
