"""What an inversion returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from specinvert.metrics import Metrics
from specinvert.solvers.driver import Step, Stop
from specinvert.types import Array


@dataclass(frozen=True, eq=False)
class Result:
    """What `invert` returns. `audio` has the input's channel axes, then time."""

    audio: Array = field(repr=False)
    sr: float
    metrics: Metrics
    history: list[Step] = field(repr=False)
    iterations: int
    seconds: float
    stop: Stop
    backend: str
    settings: Mapping[str, Any] = field(repr=False)
    diagnostics: Mapping[str, Any] = field(repr=False)
    #: For each setting: given, preset, stored, measured, guessed or default.
    origins: Mapping[str, str] = field(default_factory=dict, repr=False)
    #: Of a batch: each clip's own result, with its audio at its own length.
    clips: tuple["Result", ...] = field(default=(), repr=False)
