"""In place of torchaudio's `InverseMelScale`."""

from dataclasses import dataclass

import torch
from torch import Tensor

from specinvert.api.drop_ins.arguments import read_magnitudes
from specinvert.api.tensors.arguments import (
    choose_result_type,
    flatten_clips,
    normalise_clips,
    require_rows,
    require_spectrogram,
)
from specinvert.api.tensors.banks import make_bank
from specinvert.api.tensors.library import define_operator
from specinvert.errors import InputError
from specinvert.notes import report, warning
from specinvert.operators.torch_mel import TorchMelBank

#: As many rounds of correction as `mel_to_stft` makes.
_CORRECTION_ROUNDS = 50
_DRIVERS = ("gels", "gelsy", "gelsd", "gelss")


@dataclass(eq=False)
class _MelScaleCall:
    """One call of the operator that spreads bands over bins. Its fields are the arguments."""

    melspec: Tensor
    fb: Tensor

    def __post_init__(self) -> None:
        n_mels = self.fb.shape[1]
        require_rows(self.melspec, "melspec", n_mels, "n_mels", n_mels)

    def allocate(self) -> Tensor:
        """Return an empty tensor like the spectrogram."""
        *clips, _, frames = self.melspec.shape
        dtype = choose_result_type(self.melspec)
        return self.melspec.new_empty(*clips, self.fb.shape[0], frames, dtype=dtype)

    def estimate(self) -> Tensor:
        """Return the spectrogram, in steps that autograd can follow."""
        bands, peaks = normalise_clips(flatten_clips(self.melspec))
        bank = TorchMelBank(self.fb.to(bands).mT)
        bins = bank.estimate(bands.mT, _CORRECTION_ROUNDS).mT * peaks
        bins = bins.reshape(*self.melspec.shape[:-2], *bins.shape[1:])
        return bins.to(choose_result_type(self.melspec))

    def check_and_estimate(self) -> Tensor:
        """Warn of values that look like logarithms, and return the spectrogram."""
        if self.melspec.is_cpu and self.melspec.numel():
            finite = flatten_clips(self.melspec).nan_to_num(0, 0, 0)
            low = read_magnitudes(finite.numpy(force=True), "melspec").min()
            if low < 0:
                template = (
                    "melspec has values down to {low:.3g}, which count as 0. "
                    "If they are logarithms, undo that."
                )
                report(warning("negative-bands", template, low=low))
        return self.estimate()


_OPERATOR = define_operator(
    "inverse_mel_scale",
    "Tensor melspec, Tensor fb",
    _MelScaleCall,
    compute=_MelScaleCall.check_and_estimate,
    allocate=_MelScaleCall.allocate,
    compute_in_torch=_MelScaleCall.estimate,
)


class InverseMelScale(torch.nn.Module):
    """Estimate an STFT's bins from mel bands, in place of `torchaudio.transforms.InverseMelScale`.

    Many spectra fit the same bands. torchaudio takes the one of least norm, and clips it at zero.
    This gives a smooth one that is never negative, and so still fits. It also takes banks with
    empty bands, such as the default one. It has torchaudio's arguments and state, and gradients
    pass through it.

    Parameters
    ----------
    n_stft : int
        Number of bins: ``1 + n_fft // 2``.
    n_mels : int, default 128
        Number of mel bands.
    sample_rate : int, default 16000
        Sample rate in Hz.
    f_min : float, default 0.0
        Lowest frequency of the mel bank in Hz.
    f_max : float, optional
        Highest frequency of the mel bank in Hz. Default: ``sample_rate // 2``.
    norm : "slaney", optional
        "slaney" gives the bands equal area. Default: equal height.
    mel_scale : {"htk", "slaney"}, default "htk"
        The mel scale.
    driver : {"gels", "gelsy", "gelsd", "gelss"}, default "gels"
        torchaudio's choice of a least-squares routine. It has no effect here.

    Attributes
    ----------
    fb : Tensor of shape (n_stft, n_mels)
        The mel bank. It is a buffer, so it moves with the module and is part of its state.

    Raises
    ------
    InputError
        If an argument is bad.

    See Also
    --------
    InverseMelSpectrogram : Go straight to audio, which does better than inverting these bins.
    specinvert.mel_to_stft : The same estimate for librosa's mels.

    Examples
    --------
    >>> import torch
    >>> from specinvert.torch import InverseMelScale
    >>> InverseMelScale(n_stft=513, n_mels=80)(torch.ones(8, 80, 11)).shape
    torch.Size([8, 513, 11])
    """

    fb: Tensor

    def __init__(
        self,
        n_stft: int,
        n_mels: int = 128,
        sample_rate: int = 16000,
        f_min: float = 0.0,
        f_max: float | None = None,
        norm: str | None = None,
        mel_scale: str = "htk",
        driver: str = "gels",
    ) -> None:
        super().__init__()
        if driver not in _DRIVERS:
            raise InputError(f"driver is {driver!r}, but must be one of: {', '.join(_DRIVERS)}.")
        bank = make_bank(n_stft, n_mels, sample_rate, f_min, f_max, norm, mel_scale)
        self.register_buffer("fb", bank)
        self.n_stft = n_stft
        self.n_mels = n_mels
        self.sample_rate = sample_rate
        self.f_min = f_min
        self.f_max = f_max or float(sample_rate // 2)
        self.norm = norm
        self.mel_scale = mel_scale
        self.driver = driver

    def forward(self, melspec: Tensor) -> Tensor:
        """Estimate the bins of a mel spectrogram, or of a batch of any shape.

        Parameters
        ----------
        melspec : Tensor of shape (..., n_mels, frames)
            Mel bands of magnitudes or of powers, with no logarithm. Negative values count as 0.

        Returns
        -------
        Tensor of shape (..., n_stft, frames)
            Magnitudes or powers likewise, on the device of `melspec`, and of its type if that is a
            floating one. A clip that holds a NaN or an infinity is NaN throughout.

        Raises
        ------
        InputError
            If `melspec` is complex or has the wrong number of rows.

        Warns
        -----
        SpecinvertWarning
            If it has values far below zero. That is checked only on the CPU, without gradients.
        """
        require_spectrogram(melspec, "melspec")
        return _OPERATOR(melspec, self.fb)
