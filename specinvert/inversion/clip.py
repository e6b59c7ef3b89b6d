"""One thing to invert."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from specinvert.frontend.arrays import Reader
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.observation import Observation
from specinvert.settings.origins import SettingsRecord


@dataclass(frozen=True, eq=False)
class Clip:
    """What is known of one recording. Its channels share a start, a scale and a stop."""

    observation: Observation
    #: What the observation was decoded through.
    front: FrontEnd
    record: SettingsRecord
    #: The samples to score against.
    reference: Reader | None = None
    #: Phases in cycles to start from; or, for a dense transform, a signal.
    start: Reader | None = None
    #: The bins that keep the start's phase.
    phase_mask: Reader | None = None
    #: The strength at which its bands are sharpened.
    sharpening: float = 0.0
    #: What was noticed in the array beyond its settings, for the run's diagnostics.
    noticed: Mapping[str, Any] = field(default_factory=dict)
    #: Whether the input was a signal, so that we made the spectrogram ourselves.
    is_from_signal: bool = False
    #: Whether the input holds one value throughout. Only then is a silent result as expected.
    is_constant: bool = False
