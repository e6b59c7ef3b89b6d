"""Where released pickles look for classes that now live elsewhere.

A pickle names its class by module, and imports that module when it is loaded. Each old module
here is an empty stand-in that imports the class only when it is asked for.
"""

import importlib
import sys
from types import ModuleType

#: For each old module, its pickled classes and the modules that hold them now.
_MOVED = {
    "specinvert.conventions": {},
    "specinvert.conventions.spectrogram": {"Spectrogram": "specinvert.frontend.spectrogram"},
    "specinvert.encoding": {},
    "specinvert.encoding.spectrogram": {"Spectrogram": "specinvert.frontend.spectrogram"},
}


class _StandIn(ModuleType):
    """An old module, which holds only the classes that pickles name."""

    def __getattr__(self, name: str) -> object:
        home = _MOVED[self.__name__].get(name)
        if home is None:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(home), name)


def register_old_modules() -> None:
    """Let `import`, and so `pickle`, find the old modules."""
    for name in _MOVED:
        sys.modules[name] = _StandIn(name)
