"""Inverting one file."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from specinvert.errors import InputError
from specinvert.files.audio.writing import SignalFormat
from specinvert.files.common import record_path, sha256
from specinvert.files.reports import plots, records
from specinvert.inversion.batch import BatchSetup
from specinvert.inversion.run import OnStep, Run
from specinvert.jobs.clip_writer import ClipWriter, WrittenSignal
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import load_clips, outputs_for
from specinvert.jobs.output_names import (
    ClipFiles,
    make_output_folder,
    name_clip_files,
    optional_path,
    output_path,
)
from specinvert.jobs.run_record import Recorder, RunRecord
from specinvert.jobs.stale_clips import note_stale_clips
from specinvert.notes import report
from specinvert.solvers.driver import Stop
from specinvert.types import Array


def _choose_files(path: Path, request: Request, suffix: str) -> tuple[ClipFiles, SignalFormat]:
    """Return an input's outputs and the signal's format. `suffix` is that of the default name."""
    log = optional_path(request, "log")
    if log:
        records.check_log_name(log)
    plot = optional_path(request, "plot")
    if plot:
        plots.check_plot_name(plot)
    signal = output_path(request, path.with_name(f"{path.stem}.inverted{suffix}"))
    return ClipFiles(signal, log, plot), SignalFormat.choose(signal, request.given.get("subtype"))


def list_clip_outputs(path: Path, request: Request) -> list[Path]:
    """Read an input, and name the audio of each of its clips. One that is no batch has none."""
    files, signal_format = _choose_files(path, request, ".wav")
    intake, _ = load_clips(path, request, prefers_single=not signal_format.holds_double)
    if not intake.is_batch:
        return []
    return [clip.signal for clip in name_clip_files(files, len(intake.clips), intake.names)]


class InvertJob:
    """The inversion of one file. Making it checks all that can be checked; `run` does the work.

    `overtakes` is that of `Outputs`.
    """

    def __init__(self, path: Path, request: Request, overtakes: bool = False) -> None:
        self._request = request
        self._outputs = outputs_for(request, path, overtakes=overtakes)
        input_sha256 = sha256(path)
        self._files, signal_format = _choose_files(path, request, ".wav")

        traced = request.adding(trace=True) if self._files.log else request
        # Double precision would only be slower where the output cannot hold it.
        intake, reporter = load_clips(path, traced, prefers_single=not signal_format.holds_double)

        observation = intake.longest_clip.observation
        is_complex = observation.transform.is_complex
        if is_complex:
            self._files, signal_format = _choose_files(path, request, ".npy")
        shape = (*observation.channel_shape, observation.transform.length)
        signal_format = signal_format.fit_to(shape, observation.sr, is_complex)

        self._batch = intake.set_up_batch() if intake.is_batch else None
        self._setups = self._batch.setups if self._batch else [intake.set_up_clip()]
        self._clip_files = [self._files]
        if self._batch:
            if request.writes_pipe:
                raise InputError(
                    "a pipe takes one file, but batched writes one for each clip. "
                    "Name a file with -o."
                )
            self._clip_files = name_clip_files(self._files, len(self._setups), intake.names)
        make_output_folder(request)
        self._check_outputs(self._clip_files, self._files.signal)
        signals = [files.signal for files in self._clip_files]
        report(*note_stale_clips(self._files.signal, signals))

        segments = sum(len(setup.spec.segments) for setup in self._setups)
        self._writer = ClipWriter(path, request, signal_format, reporter)
        self._recorder = Recorder(
            path, input_sha256, request, signal_format.subtype, segments, intake.names
        )

    @property
    def steps(self) -> int:
        """The iterations of all the clips and segments, if none stops early."""
        return sum(setup.spec.n_iter * len(setup.spec.segments) for setup in self._setups)

    @property
    def _writes_record(self) -> bool:
        """Whether the run record is wanted as a file."""
        return self._request.given.get("record", True) and not self._request.writes_pipe

    def _check_outputs(self, clip_files: Iterable[ClipFiles], output: Path) -> None:
        """Refuse the clips' files, or the record beside `output`, if they cannot be written."""
        paths = [path for files in clip_files for path in files.paths]
        if self._writes_record:
            paths.append(record_path(output))
        self._outputs.check(paths)

    def run(
        self,
        on_step: OnStep = None,
        request_sha256: str | None = None,
        keep_interrupted: bool = True,
    ) -> RunRecord:
        """Solve and write, and return the run record.

        Parameters
        ----------
        on_step
            Is called after each iteration.
        request_sha256
            Goes into the record, where the command `batch` looks for it.
        keep_interrupted
            Whether Ctrl-C writes the estimate so far, under another name.
        """
        if self._batch:
            return self._run_batch(self._batch, on_step, request_sha256)
        return self._run_clip(on_step, request_sha256, keep_interrupted)

    def _run_batch(
        self, batch: BatchSetup, on_step: OnStep, request_sha256: str | None
    ) -> RunRecord:
        """Write each clip's files as soon as it is solved, and the one record last."""
        clips = []
        with closing(batch.solve(on_step)) as runs:
            for files, (run, blocks) in zip(self._clip_files, runs, strict=True):
                with self._outputs.staged() as stage:
                    clips.append(self._writer.write(stage, files, run, blocks))
        whole = WrittenSignal(
            path=self._files.signal,
            sha256=None,
            gain=min(clip.gain for clip in clips),
            duration=sum(clip.duration for clip in clips),
            result=batch.join_results([clip.result for clip in clips]),
        )
        record = self._recorder.make_record(whole, clips, request_sha256)
        if self._writes_record:
            with self._outputs.staged() as stage:
                records.write_record(stage(record_path(whole.path)), record)
        return record

    def _run_clip(
        self, on_step: OnStep, request_sha256: str | None, keep_interrupted: bool
    ) -> RunRecord:
        """Solve the only clip. Its files and the record take their names together."""
        run = Run(self._setups[0], on_step)
        # Several segments are solved as they are written. A single one is solved now.
        blocks: Iterable[Array] = run.blocks()
        if len(run.setup.spec.segments) == 1:
            blocks = list(blocks)

        files = self._files
        if run.stop is Stop.INTERRUPTED:  # keep the work, but never as a finished output
            if not keep_interrupted or self._request.writes_pipe:
                raise KeyboardInterrupt
            files = files.tagged("interrupted")._replace(plot=None)
            self._check_outputs([files], files.signal)

        with self._outputs.staged() as stage:
            written = self._writer.write(stage, files, run, blocks)
            record = self._recorder.make_record(written, request_sha256=request_sha256)
            if self._writes_record:
                records.write_record(stage(record_path(files.signal)), record)
        return record
