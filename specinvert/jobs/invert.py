"""Inverting one file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import specinvert
from specinvert.files import plots, reports
from specinvert.files.audio_output import SignalFormat
from specinvert.files.common import FORMAT_VERSION, sha256
from specinvert.files.outputs import Writer, check_outputs, write_outputs
from specinvert.inversion import Inversion, Result
from specinvert.jobs.loading import Note, load_target, named_files
from specinvert.jobs.plotting import curve_of, panels_of
from specinvert.parsing import is_array
from specinvert.settings import Settings
from specinvert.solvers.driver import Step, Stop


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
        if target.operator.is_complex and not options.output:
            self._output = self._output.with_suffix(".npy")
            self._format = SignalFormat.choose(self._output, options.subtype)
        self._format.check(
            target.settings.sr or 0, len(target.magnitudes), target.operator.is_complex
        )
        record = reports.record_of(self._output) if options.record else None
        outputs = filter(None, (self._output, self._log, self._plot, record))
        check_outputs(outputs, [path, *named_files(given).values()])
        self._inversion = Inversion(target)

    @property
    def n_iter(self) -> int:
        return self._inversion.settings.n_iter or 0

    def run(self, on_step: Callable[[Step], None] | None = None) -> dict[str, Any]:
        """Returns the run record."""
        result = self._inversion.run(on_step)
        output, log = self._output, self._log
        if result.stop is Stop.INTERRUPTED:  # keep the work, but never as a finished output
            output = output.with_suffix(f".interrupted{output.suffix}")
            log = log and log.with_suffix(f".interrupted{log.suffix}")
            check_outputs([output], [self._path, *named_files(self._given).values()])
        gain = self._format.gain_for(result.audio)
        record: dict[str, Any] = {}

        def write_signal(to: Path) -> None:
            audio = result.audio if gain == 1 else gain * result.audio
            written = self._format.write(to, audio, result.sr)
            metrics = (
                result.metrics if written is result.audio else self._inversion.measure(written)
            )
            record.update(self._record(replace(result, metrics=metrics), output, gain))

        writers: dict[Path, Writer] = {output: write_signal}
        if log:
            writers[log] = reports.log_writer(log, result.history)
        if self._plot and result.stop is not Stop.INTERRUPTED:
            panels = panels_of(self._inversion.target, result)
            writers[self._plot] = plots.run_plot(
                self._plot, self._path.name, panels, curve_of(result)
            )
        if self._options.record:
            writers[reports.record_of(output)] = lambda to: reports.write_record(to, record)
        write_outputs(writers)
        return record

    def _record(self, result: Result, output: Path, gain: float) -> dict[str, Any]:
        settings = {name: value for name, value in result.settings.items() if not is_array(value)}
        settings |= {name: value for name, value in self._given.items() if isinstance(value, list)}
        settings |= {name: str(file.absolute()) for name, file in named_files(self._given).items()}
        if self._options.subtype:
            settings["subtype"] = self._format.subtype
        return {
            "format_version": FORMAT_VERSION,
            "version": specinvert.__version__,
            "input": str(self._path.absolute()),
            "input_sha256": self._hash,
            "output": str(output.absolute()),
            "subtype": self._format.subtype,
            "gain": gain,
            **vars(result.metrics),
            "iterations": result.iterations,
            "seconds": result.seconds,
            "stop": result.stop.value,
            "backend": result.backend,
            "diagnostics": result.diagnostics,
            "settings": settings,
        }
