"""An array together with the settings that made it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from specinvert.notes import report, warning
from specinvert.types import Array


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """An array together with the settings that made it, so that `invert` needs no others.

    `analyze` and `load` return one. It is frozen, and can be pickled. NumPy's functions take it as
    they would its values, and return bare arrays. Those that map each value, such as `numpy.sqrt`,
    warn that the settings are lost; `with_values` keeps them.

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
    """

    values: Array
    settings: Mapping[str, Any]
    #: What is usual for the type of file that it came from. The array may overrule it.
    _habits: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of `values`."""
        return self.values.shape

    def with_values(self, values: ArrayLike, /, **settings: Any) -> "Spectrogram":
        """Return a spectrogram of other values, with the same settings.

        Parameters
        ----------
        values : array_like of shape (..., frequency, time)
            The new values. If they have another number of frames, `length` is left out.
        **settings
            Settings that the new values change, under `invert`'s keywords.

        Returns
        -------
        Spectrogram
            A new one. This one stays as it is.

        Examples
        --------
        >>> import numpy as np, specinvert
        >>> tone = np.sin(0.1 * np.arange(8000, dtype="float32"))
        >>> spectrogram = specinvert.analyze(tone, n_fft=512)
        >>> quieter = spectrogram.with_values(spectrogram.values / 2)
        >>> squared = spectrogram.with_values(spectrogram.values**2, power=2)
        >>> specinvert.invert(squared).audio.shape
        (8000,)
        """
        values = np.asanyarray(values)
        kept = dict(self.settings)
        if values.shape[-2:] != self.shape[-2:]:
            kept.pop("length", None)
        return Spectrogram(values, {**kept, **settings}, self._habits)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        """Compute on the values. Warn if the result looks like a spectrogram without settings."""
        if "out" in keywords:
            keywords["out"] = tuple(map(_values_of, keywords["out"]))
        result = getattr(ufunc, method)(*map(_values_of, inputs), **keywords)
        is_real_array = isinstance(result, np.ndarray) and result.dtype.kind == "f"
        if method == "__call__" and is_real_array and result.shape == self.shape:
            template = (
                "numpy.{name} gives a bare array, without the Spectrogram's settings. Compute on "
                "its .values, and keep the settings with .with_values(...)."
            )
            report(warning("settings-lost", template, name=ufunc.__name__))
        return result

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """Return the values, for NumPy's functions."""
        return np.array(self.values, dtype, copy=copy)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. A field that an earlier release lacked gets its default."""
        Spectrogram.__init__(self, **state)


def _values_of(operand: Any) -> Any:
    """Return a Spectrogram's values, and anything else as it is."""
    if isinstance(operand, Spectrogram):
        return np.asarray(operand)
    return operand
