"""What goes into a run record. docs/formats.md describes its entries."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import specinvert
from specinvert.files.common import FORMAT_VERSION
from specinvert.inversion.result import Result
from specinvert.jobs.clip_writer import WrittenSignal
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import named_files
from specinvert.settings.kinds import is_array

#: A run record, as it is written in JSON.
RunRecord = dict[str, Any]


def _describe_signal(written: WrittenSignal) -> dict[str, Any]:
    """Return the entries for one output."""
    result = written.result
    return {
        "output": str(written.path.absolute()),
        "output_sha256": written.sha256,
        "gain": written.gain,
        "duration": written.duration,
        "sr": result.sr,
        **asdict(result.metrics),
        "iterations": result.iterations,
        "seconds": result.seconds,
        "stop": result.stop.value,
    }


@dataclass(frozen=True)
class Recorder:
    """Makes a run's record, from what is known before the run and what it writes."""

    input: Path
    input_sha256: str
    request: Request
    subtype: str | None
    #: Of all the clips together.
    segments: int
    #: The names that the clips have in the input, if they have any.
    clip_keys: Sequence[str] = ()

    def make_record(
        self,
        written: WrittenSignal,
        clips: Sequence[WrittenSignal] = (),
        request_sha256: str | None = None,
    ) -> RunRecord:
        """Make the record of an output, which for `batched` stands for all its `clips`."""
        result = written.result
        record = {
            "format_version": FORMAT_VERSION,
            "version": specinvert.__version__,
            "input": str(self.input.absolute()),
            "input_sha256": self.input_sha256,
            **_describe_signal(written),
            "subtype": self.subtype,
            "segments": self.segments,
            "backend": result.backend,
            "diagnostics": result.diagnostics,
            "settings": self._settings_to_repeat(result),
            "origins": result.origins,
        }
        # The temporary file that stood in for a pipe is of no use to a reader.
        if self.request.reads_pipe:
            record["input"] = None
        if self.request.writes_pipe:
            record["output"] = None
        if clips:
            record["clips"] = [_describe_signal(clip) for clip in clips]
            for entry, key in zip(record["clips"], self.clip_keys, strict=False):
                entry["key"] = key
        if request_sha256:
            record["request_sha256"] = request_sha256
        return record

    def _settings_to_repeat(self, result: Result) -> dict[str, Any]:
        """Return the settings that repeat the run. An array is recorded as the user gave it."""
        given = self.request.given
        settings = {name: value for name, value in result.settings.items() if not is_array(value)}
        for name, value in given.items():
            if isinstance(value, list) or name == "key":
                settings[name] = value
        for name, path in named_files(given).items():
            settings[name] = str(path.absolute())
        if "subtype" in given:
            settings["subtype"] = self.subtype
        return settings
