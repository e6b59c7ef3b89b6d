"""Writing one clip's signal, log and plot, and judging the signal as it is written."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from specinvert.checks.reporter import Reporter
from specinvert.checks.results import check_result
from specinvert.errors import InputError
from specinvert.files.audio.writing import SignalFormat
from specinvert.files.common import FileError, sha256
from specinvert.files.output.staging import Stage
from specinvert.files.reports import plots, records
from specinvert.inversion.result import Result
from specinvert.inversion.run import Run
from specinvert.inversion.scoring import score_run
from specinvert.jobs.configuring import Request
from specinvert.jobs.output_names import ClipFiles
from specinvert.jobs.plotting import curve_of, panels_of, title_of
from specinvert.jobs.suggestions import suggest_command
from specinvert.metrics import Metrics
from specinvert.notes import Note
from specinvert.settings.vocabulary import OF_INPUT
from specinvert.types import Array


class WrittenSignal(NamedTuple):
    """A signal that has been written, and how it was solved."""

    path: Path
    #: None for a whole batch, which has no file of that name.
    sha256: str | None
    #: What the samples were multiplied by, to fit the format.
    gain: float
    #: In seconds.
    duration: float
    result: Result


def _note_peaks(blocks: Iterable[Array], peaks: list[float]) -> Iterator[Array]:
    """Pass blocks on, and add the peak of each to `peaks`."""
    for block in blocks:
        peaks.append(float(np.abs(block).max(initial=0)))
        yield block


@dataclass(frozen=True)
class ClipWriter:
    """Writes the clips of one input. Metrics, logs and plots describe the signal as written."""

    input: Path
    request: Request
    format: SignalFormat
    reporter: Reporter

    def write(
        self, stage: Stage, files: ClipFiles, run: Run, blocks: Iterable[Array]
    ) -> WrittenSignal:
        """Write the blocks of a run and the files beside them, and report any doubt about it."""
        observation = run.setup.observation
        temporary = stage(files.signal)
        shape = (*observation.channel_shape, observation.transform.length)
        peaks: list[float] = []
        gain = self.format.write(temporary, _note_peaks(blocks, peaks), shape, observation.sr)

        result = run.result(np.empty(0), self._measure(run, temporary))
        self._report_doubts(check_result(run.setup, result, max(peaks)))

        if files.log:
            records.write_log(stage, files.log, result.history)
        if files.plot:
            title = title_of(self.input, result)
            panels = panels_of(observation, self.format.reader(temporary))
            plots.plot_run(stage, files.plot, title, panels, curve_of(result))
        return WrittenSignal(files.signal, sha256(temporary), gain, observation.seconds, result)

    def _measure(self, run: Run, written: Path) -> Metrics:
        """Return the run's own metrics if the file holds its samples exactly; else the file's."""
        metrics = run.metrics if self.format.keeps(run.setup.spec.dtype) else None
        return metrics or score_run(run.setup, self.format.reader(written))

    def _report_doubts(self, doubts: Iterable[Note]) -> None:
        """Report doubts about the result, each with a command to try."""
        advised = [self._add_command(doubt) for doubt in doubts]
        try:
            self.reporter.report(advised)
        except InputError as error:  # a doubt, under `strict`
            raise FileError(str(error), self.input) from None

    def _add_command(self, doubt: Note) -> Note:
        """Name the input in a doubt, and turn its fix into a command."""
        command = suggest_command(self.input, self.request.as_flags(OF_INPUT), doubt.fix)
        doubt = replace(doubt, subject=str(self.input), fix=None)
        return doubt.followed_by("\nTry: {command}", command=command)
