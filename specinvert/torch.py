"""Inversion for PyTorch, in place of torchaudio's. It needs the `torch` extra.

`GriffinLim` and `InverseMelScale` stand for those of `torchaudio.transforms`, and `griffinlim` for
`torchaudio.functional.griffinlim`. `InverseMelSpectrogram` undoes torchaudio's `MelSpectrogram`.
docs/drop-ins.md says where their results differ.
"""

from specinvert.api.tensors.griffin_lim import GriffinLim, griffinlim
from specinvert.api.tensors.mel_scale import InverseMelScale
from specinvert.api.tensors.mel_spectrogram import InverseMelSpectrogram

__all__ = ["GriffinLim", "InverseMelScale", "InverseMelSpectrogram", "griffinlim"]
