"""In place of torchaudio's Griffin-Lim. It needs the `torch` extra."""

from specinvert.api.tensors import GriffinLim, griffinlim

__all__ = ["GriffinLim", "griffinlim"]
