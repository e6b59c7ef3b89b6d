"""What reading an input gives: one clip or a batch of them, and the notes on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from specinvert.checks.reporter import Reporter
from specinvert.inversion.batch import BatchSetup
from specinvert.inversion.clip import Clip
from specinvert.inversion.setup import Setup
from specinvert.notes import Note
from specinvert.resolve.solving import resolve_batch, resolve_solving
from specinvert.settings.merge import RequestedSettings


class ClipReading(NamedTuple):
    """A clip, with the request that it was read under, guesses included."""

    clip: Clip
    requested: RequestedSettings


@dataclass(frozen=True, eq=False)
class Intake:
    """An input, once it is read. Nothing has been said to the user yet."""

    readings: Sequence[ClipReading]
    #: What is asked of the whole.
    requested: RequestedSettings
    notes: Sequence[Note] = ()
    #: Whether the clips are unrelated entries of a first axis. There may be only one.
    is_batch: bool = False
    #: The samples that a padded array stands for, if no clip is as long as that.
    padded_length: int = 0
    #: The clips' own names, where they have some.
    names: Sequence[str] = ()

    @classmethod
    def of_clip(cls, clip: Clip, requested: RequestedSettings, notes: Sequence[Note]) -> "Intake":
        """Make the intake of a single clip."""
        return cls([ClipReading(clip, requested)], requested, notes)

    @property
    def clips(self) -> list[Clip]:
        """The clips, in order."""
        return [reading.clip for reading in self.readings]

    @property
    def longest_clip(self) -> Clip:
        """The clip that lasts longest."""
        return max(self.clips, key=lambda clip: clip.observation.seconds)

    def report_notes(self) -> Reporter:
        """Report the notes, and return the reporter for the doubts about the result."""
        reporter = Reporter(is_strict=self.requested.get("strict", False))
        reporter.report(self.notes)
        return reporter

    def set_up_clip(self) -> Setup:
        """Resolve how the only clip is solved."""
        clip, requested = self.readings[0]
        return resolve_solving(requested, clip)

    def set_up_batch(self) -> BatchSetup:
        """Resolve how all the clips are solved."""
        return resolve_batch(self.requested, self.readings, self.padded_length)


#: Reads the values of a spectrogram under some settings.
SpectrogramReader = Callable[[Any, RequestedSettings], Intake]
