"""An array together with the settings that made it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from specinvert.types import Array


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """`values` has shape (..., frequency, time). `invert` reads `settings`, so it needs no others.

    NumPy functions take a Spectrogram as they would its values.
    """

    values: Array
    settings: Mapping[str, Any]
    #: What is usual for the type of file that it came from. The array may overrule it.
    _habits: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype, copy=copy)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. A field that an earlier release lacked gets its default."""
        Spectrogram.__init__(self, **state)
