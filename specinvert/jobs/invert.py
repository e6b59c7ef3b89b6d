"""Inverting one file."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import specinvert
from specinvert.checks.results import check_result
from specinvert.errors import InputError
from specinvert.files.audio.writing import SignalFormat
from specinvert.files.common import FORMAT_VERSION, record_path, sha256
from specinvert.files.output.staging import Stage
from specinvert.files.reports import plots, records
from specinvert.inversion.batch import BatchSetup
from specinvert.inversion.result import Result
from specinvert.inversion.run import OnStep, Run
from specinvert.inversion.scoring import score_run
from specinvert.jobs.configuring import Request, make_output_folder, output_path
from specinvert.jobs.inputs import load_clips, named_files, outputs_for
from specinvert.jobs.plotting import curve_of, panels_of, title_of
from specinvert.notes import Note
from specinvert.settings.commands import command_for
from specinvert.settings.kinds import is_array
from specinvert.settings.vocabulary import OF_INPUT, only
from specinvert.solvers.driver import Stop
from specinvert.types import Array

_SURELY_KNOWN = ["key", "sr", "duration", "frequency_range", "frequency_scale", "value_range"]


def _noting_peaks(blocks: Iterable[Array], peaks: list[float]) -> Iterator[Array]:
    for block in blocks:
        peaks.append(float(np.abs(block).max(initial=0)))
        yield block


class _Files(NamedTuple):
    """What is written for one clip."""

    signal: Path
    log: Path | None
    plot: Path | None

    def tagged(self, tag: str) -> "_Files":
        """NAME.TAG.wav for NAME.wav, and so on."""
        signal, log, plot = (path and path.with_suffix(f".{tag}{path.suffix}") for path in self)
        return _Files(signal or self.signal, log, plot)


class _Written(NamedTuple):
    path: Path
    sha256: str | None  # a batch has no file of that name
    gain: float
    result: Result
    duration: float

    def entries(self) -> dict[str, Any]:
        """Its part of a run record."""
        return {
            "output": str(self.path.absolute()),
            "output_sha256": self.sha256,
            "gain": self.gain,
            "duration": self.duration,
            "sr": self.result.sr,
            **vars(self.result.metrics),
            "iterations": self.result.iterations,
            "seconds": self.result.seconds,
            "stop": self.result.stop.value,
        }


class InvertJob:
    """Making one checks everything that can be checked; `run` solves and writes."""

    def __init__(self, path: Path, request: Request, overtakes: bool = False) -> None:
        self._outputs = outputs_for(request, path, overtakes=overtakes)
        self._path, self._hash, self._given = path, sha256(path), request.given
        self._flags = request.as_flags(OF_INPUT)
        is_piped = {"input": request.reads_pipe, "output": request.writes_pipe}
        self._piped = [name for name in is_piped if is_piped[name]]
        given = request.given
        log, plot = (Path(given[name]) if name in given else None for name in ("log", "plot"))
        if log:
            records.check_log_name(log)
        if plot:
            plots.check_plot_name(plot)
        default = path.with_name(f"{path.stem}.inverted.wav")
        output = output_path(request, default)
        chosen = SignalFormat.choose(output, given.get("subtype"))

        request = request.adding(trace=True) if log else request
        # Double precision would only be slower where the output cannot hold it.
        intake, self._reporter = load_clips(path, request, prefers_single=not chosen.holds_double)
        found = intake.longest_clip.observation
        self._names = intake.names
        a = found.transform
        if a.is_complex:
            output = output_path(request, default.with_suffix(".npy"))
            chosen = SignalFormat.choose(output, given.get("subtype"))
        self._format = chosen.fit_to((*found.channel_shape, a.length), found.sr, a.is_complex)
        self._files = _Files(output, log, plot)
        self._batch = intake.set_up_batch() if intake.is_batch else None
        self._setups = self._batch.setups if self._batch else [intake.set_up_clip()]
        if self._batch and request.writes_pipe:
            raise InputError(
                "a pipe takes one file, but batched writes one for each clip. Name a file with -o."
            )
        make_output_folder(request)
        self._check_outputs(self._numbered() if self._batch else [self._files], self._files)

    def _numbered(self) -> list[_Files]:
        """A batch's clips go to NAME.0.wav and on, with numbers of one width; or by their names."""
        count, names = len(self._setups), self._names
        tags = [re.sub(r"[^\w-]", "_", name, flags=re.ASCII)[:100] for name in names]
        if len({tag.lower() for tag in tags if tag}) == count:
            return list(map(self._files.tagged, tags))
        return [self._files.tagged(f"{index:0{len(str(count - 1))}}") for index in range(count)]

    def _record_path(self, files: _Files) -> Path | None:
        is_wanted = self._given.get("record", True) and "output" not in self._piped
        return record_path(files.signal) if is_wanted else None

    def _check_outputs(self, of_clips: Iterable[_Files], of_run: _Files) -> None:
        outputs = [*(path for files in of_clips for path in files), self._record_path(of_run)]
        self._outputs.check(filter(None, outputs))

    @property
    def steps(self) -> int:
        return sum(setup.spec.n_iter * len(setup.spec.segments) for setup in self._setups)

    def run(
        self,
        on_step: OnStep = None,
        extra: Mapping[str, Any] | None = None,
        keep_interrupted: bool = True,
    ) -> dict[str, Any]:
        """Returns the run record, which takes the `extra` entries too."""
        if self._batch:
            return self._run_batch(self._batch, on_step, extra or {})
        return self._run_clip(on_step, extra or {}, keep_interrupted)

    def _run_batch(
        self, batch: BatchSetup, on_step: OnStep, extra: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Each clip's files are complete as soon as it is solved. The one record comes last."""
        written = []
        with closing(batch.solve(on_step)) as runs:
            for files, (run, blocks) in zip(self._numbered(), runs, strict=True):
                with self._outputs.staged() as stage:
                    written.append(self._write(stage, files, run, blocks))
        result = batch.join_results([clip.result for clip in written])
        entries = _Written(
            self._files.signal,
            None,
            min(clip.gain for clip in written),
            result,
            sum(c.duration for c in written),
        ).entries()
        record = self._record(result, entries) | {"clips": [c.entries() for c in written], **extra}
        if path := self._record_path(self._files):
            with self._outputs.staged() as stage:
                records.write_record(stage(path), record)
        return record

    def _run_clip(
        self, on_step: OnStep, extra: Mapping[str, Any], keep_interrupted: bool
    ) -> dict[str, Any]:
        run, files = Run(self._setups[0], on_step), self._files
        # Several segments are solved as they are written.
        blocks: Iterable[Array] = (
            run.blocks() if run.setup.spec.segments[1:] else list(run.blocks())
        )
        if run.stop is Stop.INTERRUPTED:  # keep the work, but never as a finished output
            if not keep_interrupted or "output" in self._piped:
                raise KeyboardInterrupt
            files = files.tagged("interrupted")._replace(plot=None)
            self._check_outputs([files], files)
        with self._outputs.staged() as stage:
            written = self._write(stage, files, run, blocks)
            record = self._record(written.result, written.entries()) | dict(extra)
            if path := self._record_path(files):
                records.write_record(stage(path), record)
        return record

    def _write(self, stage: Stage, files: _Files, run: Run, blocks: Iterable[Array]) -> _Written:
        """The figures, the log and the plot describe the signal as it is written."""
        found, signal = run.setup.observation, stage(files.signal)
        shape = (*found.channel_shape, found.transform.length)
        peaks = list[float]()
        gain = self._format.write(signal, _noting_peaks(blocks, peaks), shape, found.sr)
        metrics = run.metrics if self._format.keeps(run.setup.spec.dtype) else None
        metrics = metrics or score_run(run.setup, self._format.reader(signal))
        result = run.result(np.empty(0), metrics)
        doubts = check_result(run.setup, result, max(peaks))
        self._reporter.report(map(self._with_command, doubts))
        if files.log:
            records.write_log(stage, files.log, result.history)
        if files.plot:
            panels = panels_of(found, self._format.reader(signal))
            plots.plot_run(
                stage, files.plot, title_of(self._path, result), panels, curve_of(result)
            )
        return _Written(files.signal, sha256(signal), gain, result, found.seconds)

    def _with_command(self, doubt: Note) -> Note:
        """Name the input in a doubt, and turn its fix into a command."""
        if doubt.fix:
            command = command_for(self._path, {**self._flags, **doubt.fix})
        else:
            command = command_for(self._path, only(self._flags, _SURELY_KNOWN), "inspect")
        doubt = replace(doubt, subject=str(self._path), fix=None)
        return doubt.followed_by("\nTry: {command}", command=command)

    def _record(self, result: Result, entries: Mapping[str, Any]) -> dict[str, Any]:
        settings = {name: value for name, value in result.settings.items() if not is_array(value)}
        settings |= {k: v for k, v in self._given.items() if isinstance(v, list) or k == "key"}
        settings |= {name: str(file.absolute()) for name, file in named_files(self._given).items()}
        if "subtype" in self._given:
            settings["subtype"] = self._format.subtype
        return {
            "format_version": FORMAT_VERSION,
            "version": specinvert.__version__,
            "input": str(self._path.absolute()),
            "input_sha256": self._hash,
            **entries,
            "subtype": self._format.subtype,
            "segments": sum(len(setup.spec.segments) for setup in self._setups),
            "backend": result.backend,
            "diagnostics": result.diagnostics,
            "settings": settings,
            "origins": result.origins,
            **dict.fromkeys(self._piped),
        }
