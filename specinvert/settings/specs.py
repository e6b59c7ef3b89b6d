"""Resolved settings, as the layers below the boundary take them. No field is ever None.

A field has its setting's name. Its default here is the value at which it has no effect.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

LOGARITHMS = ("db", "ln", "log10")
UNLIMITED = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class Spec:
    @classmethod
    def of(cls, settings: Mapping[str, Any], **others: Any) -> Self:
        names = (field.name for field in dataclasses.fields(cls))
        return cls(**{name: settings[name] for name in names if name in settings} | others)


@dataclass(frozen=True, eq=False)
class TransformSpec(Spec):
    """Of the STFT."""

    sr: float
    n_fft: int
    hop_length: int
    win_length: int
    window: Any
    framing: str
    pad_mode: str
    n_mels: int = 0
    #: Samples that no window covers come back as zeros, as in librosa, and are not refused.
    allows_gaps: bool = False


@dataclass(frozen=True, eq=False)
class ValueSpec(Spec):
    scale: str
    power: float
    epsilon: float = 0.0
    amin: float = 0.0
    top_db: float = math.inf
    log_offset: float = 0.0
    ref: float = 1.0
    exponent: float = 1.0
    value_scale: float = 1.0
    value_offset: float = 0.0
    clip: Sequence[float] = UNLIMITED
    truncate: bool = False
    value_range: Sequence[float] = ()
    negative: bool = False

    # These come from the data.
    #: The largest power, which `top_db` counts from.
    peak: float = 0.0
    #: The stored number that stands for the top of `value_range`.
    white: int = 1
    #: A range that the stored values are seen to have been clipped to.
    seen_clip: tuple[float, float] = UNLIMITED


@dataclass(frozen=True, eq=False)
class SolveSpec(Spec):
    dtype: str
    threads: int
    seed: int
    n_iter: int
    trace: bool
    tol: float = -math.inf
    max_seconds: float = math.inf
    plot: str = ""

    @property
    def is_watched(self) -> bool:
        """Whether `sc` is measured at each step for the user's sake, and not for a stop."""
        return self.trace or bool(self.plot)

    @property
    def measures_each_step(self) -> bool:
        return self.is_watched or self.tol >= 0
