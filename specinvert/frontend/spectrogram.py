"""An array together with the settings that made it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from specinvert.types import Array


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """An array together with the settings that made it, so that `invert` needs no others.

    `analyze` and `load` return one. It is frozen, and can be pickled. NumPy's functions take it as
    they would its values, and return bare arrays.

    Attributes
    ----------
    values : ndarray of shape (..., frequency, time)
        The magnitudes, or features made from them. Time comes first where the settings or the
        file have it so.
    settings : mapping
        How the values were made, under `invert`'s keywords.
    shape : tuple of int
        The shape of `values`.

    See Also
    --------
    analyze : Compute one from a signal.
    load : Read one from a file.
    invert : Turn one into audio.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = np.sin(0.1 * np.arange(8000, dtype="float32"))
    >>> spectrogram = specinvert.analyze(tone, n_fft=512)
    >>> spectrogram.shape, spectrogram.settings["hop_length"]
    ((257, 63), 128)

    To change the values and keep the settings, make a new one:

    >>> quieter = specinvert.Spectrogram(spectrogram.values / 2, spectrogram.settings)
    >>> specinvert.invert(quieter).audio.shape
    (8000,)
    """

    values: Array
    settings: Mapping[str, Any]
    #: What is usual for the type of file that it came from. The array may overrule it.
    _habits: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of `values`."""
        return self.values.shape

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """Return the values, for NumPy's functions."""
        return np.array(self.values, dtype, copy=copy)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. A field that an earlier release lacked gets its default."""
        Spectrogram.__init__(self, **state)
