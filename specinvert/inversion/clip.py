"""One thing to invert."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from specinvert.errors import warn
from specinvert.frontend.arrays import Reader
from specinvert.frontend.observation import Observation
from specinvert.frontend.segments import cut
from specinvert.settings.merge import RequestedSettings

_MOST_CELLS = 2**28


@dataclass(frozen=True, eq=False)
class Clip:
    """Its channels share a start, a scale and a stop."""

    observation: Observation
    settings: RequestedSettings
    #: The samples to score against.
    reference: Reader | None = None
    #: Phases in cycles to start from; or, for a dense transform, a signal.
    start: Reader | None = None
    #: The bins that keep the start's phase.
    phase_mask: Reader | None = None
    #: What was noticed in the array beyond its settings, for the run's diagnostics.
    noticed: Mapping[str, Any] = field(default_factory=dict)
    #: Not if we made its spectrogram ourselves, or if its reading has drawn a doubt already.
    may_doubt: bool = True

    @property
    def clips(self) -> list["Clip"]:
        """As a batch's."""
        return [self]

    def segments(self) -> list[tuple[int, int]]:
        """The ranges of frames that are solved in turn."""
        a, seconds = self.observation.transform, self.settings.get("segment_seconds")
        channels, frames = (
            self.observation.channels,
            seconds and seconds * self.observation.sr / a.hop,
        )
        if frames and min(frames, a.frames) > (most := _MOST_CELLS / (channels * a.bins)):
            frames, shorter = most, most * a.hop / self.observation.sr
            warn(
                f"segments of {seconds:g} s would take over 10 GB; using {shorter:.0f} s. "
                "0 solves in one piece."
            )
        return cut(a, channels, frames)


@dataclass(frozen=True, eq=False)
class Batch:
    """Unrelated clips."""

    clips: list[Clip]
    settings: RequestedSettings  # of the whole
    #: The samples that the padded array stands for, if no clip is as long as that.
    padded_length: int = 0
    #: The clips' own, where they have names.
    names: tuple[str, ...] = ()
