"""Turn magnitude spectrograms back into audio.

The names in `__all__` are the public interface (docs/python.md); every submodule but `torch`
is private. They load on first use, so that the command line starts without NumPy.
"""

import importlib
from typing import TYPE_CHECKING

from specinvert.errors import InputError, SpecinvertError, SpecinvertWarning
from specinvert.moved import register_old_modules

if TYPE_CHECKING:
    from specinvert.api.configs import read_config
    from specinvert.api.drop_ins.mel import mel_to_audio, mel_to_stft, mfcc_to_audio
    from specinvert.api.drop_ins.spectra import griffinlim, griffinlim_cqt
    from specinvert.api.functions import match
    from specinvert.api.inverse import Inverse, inverse_of
    from specinvert.api.keywords import Stream, analyze, inspect, invert, load
    from specinvert.frontend.spectrogram import Spectrogram
    from specinvert.inversion.result import Result

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Inverse",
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
    "inverse_of",
    "invert",
    "load",
    "match",
    "mel_to_audio",
    "mel_to_stft",
    "mfcc_to_audio",
    "read_config",
]
#: The module that defines each name that loads on first use.
_HOMES = {
    "Inverse": "api.inverse",
    "Result": "inversion.result",
    "Spectrogram": "frontend.spectrogram",
    "Stream": "api.stream",
    "analyze": "api.functions",
    "griffinlim": "api.drop_ins.spectra",
    "griffinlim_cqt": "api.drop_ins.spectra",
    "inspect": "api.functions",
    "inverse_of": "api.inverse",
    "invert": "api.functions",
    "load": "api.load",
    "match": "api.functions",
    "mel_to_audio": "api.drop_ins.mel",
    "mel_to_stft": "api.drop_ins.mel",
    "mfcc_to_audio": "api.drop_ins.mel",
    "read_config": "api.configs",
}


def _import_public_name(name: str) -> object:
    """Return a public function or class, from the module that defines it."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = importlib.import_module(f"{__name__}.{_HOMES[name]}")
    return getattr(module, name)


if not TYPE_CHECKING:  # a type checker that saw this would accept any misspelt name
    __getattr__ = _import_public_name


def __dir__() -> list[str]:
    return __all__


register_old_modules()
