"""What an inversion returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from specinvert.metrics import Metrics
from specinvert.player import player
from specinvert.settings.vocabulary import AUDIO
from specinvert.solvers.driver import Step, Stop
from specinvert.types import Array

# A notebook stores all that it can play, so its players are few and short.
_MOST_PLAYERS = 8
_MOST_SECONDS = 60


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

    def _render_player(self) -> str:
        """Return the HTML of one clip: a caption and a player."""
        channels = self.audio.reshape(-1, self.audio.shape[-1])
        seconds = self.audio.shape[-1] / self.sr
        caption = f"{seconds:.2f} s at {self.sr:g} Hz; SC {self.metrics.sc_db:.1f} dB."
        if seconds > _MOST_SECONDS:
            caption += f" The first {_MOST_SECONDS} s play here."
        if len(channels) > 2:
            caption += f" Two of {len(channels)} channels play here."
        most_samples = int(_MOST_SECONDS * self.sr) + 1
        return f"<p>{caption}</p>{player(channels[:, :most_samples], self.sr)}"

    def _repr_html_(self) -> str | None:
        """Return the players that a notebook shows, or None if the signal is not audio."""
        if self.settings.get("transform") not in AUDIO:
            return None
        clips = self.clips or (self,)
        html = "".join(clip._render_player() for clip in clips[:_MOST_PLAYERS])
        if len(clips) > _MOST_PLAYERS:
            html += f"<p>{len(clips) - _MOST_PLAYERS} more are in <code>clips</code>.</p>"
        return html
