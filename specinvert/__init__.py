"""Turn magnitude spectrograms back into audio.

The names in `__all__` are the public interface (docs/python.md); every submodule but `torch`
is private. They load on first use, so that the command line starts without NumPy.
"""

import importlib
from typing import TYPE_CHECKING

from specinvert.errors import InputError, SpecinvertError, SpecinvertWarning
from specinvert.moved import register_old_modules

if TYPE_CHECKING:
    from specinvert.api import match
    from specinvert.compat.mel import mel_to_audio, mel_to_stft, mfcc_to_audio
    from specinvert.compat.spectra import griffinlim, griffinlim_cqt
    from specinvert.frontend.spectrogram import Spectrogram
    from specinvert.inversion.result import Result
    from specinvert.keywords import Stream, analyze, inspect, invert, load

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Result",
    "SpecinvertError",
    "SpecinvertWarning",
    "Spectrogram",
    "Stream",
    "__version__",
    "analyze",
    "griffinlim",
    "griffinlim_cqt",
    "inspect",
    "invert",
    "load",
    "match",
    "mel_to_audio",
    "mel_to_stft",
    "mfcc_to_audio",
]
_HOMES = {
    "Result": "inversion.result",
    "Spectrogram": "frontend.spectrogram",
    "Stream": "streaming",
    "analyze": "api",
    "griffinlim": "compat.spectra",
    "griffinlim_cqt": "compat.spectra",
    "inspect": "api",
    "invert": "api",
    "load": "jobs.load",
    "match": "api",
    "mel_to_audio": "compat.mel",
    "mel_to_stft": "compat.mel",
    "mfcc_to_audio": "compat.mel",
}


def _found(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


if not TYPE_CHECKING:  # a type checker would take any name for good
    __getattr__ = _found


def __dir__() -> list[str]:
    return __all__


register_old_modules()
