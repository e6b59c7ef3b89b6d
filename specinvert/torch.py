"""Griffin-Lim for PyTorch, in place of torchaudio's. It needs the `torch` extra.

`GriffinLim` stands for `torchaudio.transforms.GriffinLim`, and `griffinlim` for
`torchaudio.functional.griffinlim`. docs/drop-ins.md says where their results differ.
"""

from specinvert.api.tensors.griffin_lim import GriffinLim, griffinlim

__all__ = ["GriffinLim", "griffinlim"]
