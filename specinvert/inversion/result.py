"""What an inversion returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from specinvert.metrics import Metrics
from specinvert.player import player
from specinvert.settings.vocabulary import AUDIO
from specinvert.solvers.driver import Step, Stop
from specinvert.types import Array

_MOST_PLAYERS, _MOST_SECONDS = 8, 60  # a notebook stores what it plays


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

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. A field that an earlier release lacked gets its default."""
        Result.__init__(self, **state)

    def _player(self) -> str:
        audio, seconds = (
            self.audio.reshape(-1, self.audio.shape[-1]),
            self.audio.shape[-1] / self.sr,
        )
        line = f"{seconds:.2f} s at {self.sr:g} Hz; SC {self.metrics.sc_db:.1f} dB."
        line += f" The first {_MOST_SECONDS} s play here." * (seconds > _MOST_SECONDS)
        line += f" Two of {len(audio)} channels play here." * (len(audio) > 2)
        return f"<p>{line}</p>{player(audio[:, : int(_MOST_SECONDS * self.sr) + 1], self.sr)}"

    def _repr_html_(self) -> str | None:
        """What a notebook shows."""
        if self.settings.get("transform") not in AUDIO:
            return None
        players = [clip._player() for clip in self.clips[:_MOST_PLAYERS] or [self]]
        more = len(self.clips) - _MOST_PLAYERS
        return "".join(players) + f"<p>{more} more are in <code>clips</code>.</p>" * (more > 0)
