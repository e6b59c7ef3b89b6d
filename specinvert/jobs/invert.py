"""Inverting one file."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import specinvert
from specinvert.files import plots, reports
from specinvert.files.audio_output import SignalFormat
from specinvert.files.common import FORMAT_VERSION, sha256
from specinvert.files.outputs import Writer, check_outputs, write_outputs
from specinvert.inversion.result import Result
from specinvert.inversion.run import OnStep, Run
from specinvert.inversion.scoring import score
from specinvert.inversion.setup import Setup
from specinvert.jobs.loading import Note, load_target, named_files
from specinvert.jobs.plotting import curve_of, panels_of
from specinvert.settings.kinds import is_array
from specinvert.settings.vocabulary import Settings
from specinvert.solvers.driver import Stop
from specinvert.types import Array


class InvertJob:
    """Making one checks everything that can be checked; `run` solves and writes."""

    def __init__(self, path: Path, given: Mapping[str, Any], note: Note) -> None:
        self._path, self._given = path, given
        self._options = options = Settings(**given)
        self._hash = sha256(path)
        self._log = Path(options.log) if options.log else None
        self._plot = Path(options.plot) if options.plot else None
        if self._log:
            reports.check_log_name(self._log)
        if self._plot:
            plots.check_plot_name(self._plot)
        self._output = Path(options.output or path.with_name(f"{path.stem}.inverted.wav"))
        self._format = SignalFormat.choose(self._output, options.subtype)

        traced = {**given, "trace": bool(options.trace or self._log or self._plot)}
        # Double precision would only be slower where the output cannot hold it.
        target = load_target(path, traced, note, single=not self._format.holds_double)
        is_complex = target.transform.is_complex
        if is_complex and not options.output:
            self._output = self._output.with_suffix(".npy")
            self._format = SignalFormat.choose(self._output, options.subtype)
        self._shape = (*target.leading, target.transform.length)
        self._format = self._format.holding(self._shape, target.settings.sr or 0, is_complex)
        self._check_outputs()
        self._setup = Setup(target)

    def _check_outputs(self) -> None:
        record = reports.record_of(self._output) if self._options.record else None
        outputs = filter(None, (self._output, self._log, self._plot, record))
        check_outputs(outputs, [self._path, *named_files(self._given).values()])

    @property
    def steps(self) -> int:
        return (self._setup.settings.n_iter or 0) * len(self._setup.segments)

    def run(
        self,
        on_step: OnStep = None,
        extra: Mapping[str, Any] | None = None,
        keep_interrupted: bool = True,
    ) -> dict[str, Any]:
        """Returns the run record, which takes the `extra` entries too."""
        setup, run = self._setup, Run(self._setup, on_step)
        # Several segments are solved as they are written.
        blocks: Iterable[Array] = run.blocks() if setup.segments[1:] else list(run.blocks())
        if run.stop is Stop.INTERRUPTED:  # keep the work, but never as a finished output
            if not keep_interrupted:
                raise KeyboardInterrupt
            self._output = self._output.with_suffix(f".interrupted{self._output.suffix}")
            self._log = self._log and self._log.with_suffix(f".interrupted{self._log.suffix}")
            self._plot = None
            self._check_outputs()
        # The signal is written first; the other writers use what that leaves here.
        record: dict[str, Any] = {}
        result: Result
        written: Path

        def write_signal(to: Path) -> None:
            nonlocal result, written
            gain = self._format.write(to, blocks, self._shape, setup.settings.sr or 0)
            metrics = run.metrics if self._format.keeps(setup.settings.dtype) else None
            metrics = metrics or score(setup.target, self._format.reader(to), setup.reference)
            result, written = run.result(np.empty(0), metrics), to
            record.update(self._record(result, gain, sha256(to)), **(extra or {}))

        writers: dict[Path, Writer] = {self._output: write_signal}
        if log := self._log:
            writers[log] = lambda to: reports.log_writer(log, result.history)(to)
        if plot := self._plot:

            def write_plot(to: Path) -> None:
                panels = panels_of(setup.target, self._format.reader(written))
                plots.run_plot(plot, self._path.name, panels, curve_of(result))(to)

            writers[plot] = write_plot
        if self._options.record:
            writers[reports.record_of(self._output)] = lambda to: reports.write_record(to, record)
        write_outputs(writers)
        return record

    def _record(self, result: Result, gain: float, output_hash: str) -> dict[str, Any]:
        settings = {name: value for name, value in result.settings.items() if not is_array(value)}
        settings |= {k: v for k, v in self._given.items() if isinstance(v, list) or k == "key"}
        settings |= {name: str(file.absolute()) for name, file in named_files(self._given).items()}
        if self._options.subtype:
            settings["subtype"] = self._format.subtype
        return {
            "format_version": FORMAT_VERSION,
            "version": specinvert.__version__,
            "input": str(self._path.absolute()),
            "input_sha256": self._hash,
            "output": str(self._output.absolute()),
            "output_sha256": output_hash,
            "subtype": self._format.subtype,
            "gain": gain,
            **vars(result.metrics),
            "iterations": result.iterations,
            "segments": len(self._setup.segments),
            "seconds": result.seconds,
            "stop": result.stop.value,
            "backend": result.backend,
            "diagnostics": result.diagnostics,
            "settings": settings,
        }
