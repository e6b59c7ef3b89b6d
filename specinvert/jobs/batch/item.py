"""One file of a batch. This is what a worker runs, here or on another machine."""

import hashlib
import itertools
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from specinvert.errors import SpecinvertError
from specinvert.files.common import record_path, sha256
from specinvert.files.output.staging import Outputs
from specinvert.files.sources import sidecar_path
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import named_files
from specinvert.jobs.invert import InvertJob
from specinvert.notes import Note, Severity, collected_notes
from specinvert.settings.vocabulary import DEFAULT_SR

FIGURES = ["sc", "sc_db", "ssnr_db", "snr_db", "iterations", "seconds", "stop"]
#: The entry of a row that holds its notes as data. It is no column of the summary.
NOTES_KEY = "note_data"
_NO_EFFECT = ("output", "threads", "quiet", "json", "record")


class Task(NamedTuple):
    input: Path
    request: Request
    force: bool

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.request.given

    @property
    def outputs(self) -> list[Path]:
        named = [
            Path(self.settings[name]) for name in ("output", "log", "plot") if name in self.settings
        ]
        return [*named, record_path(named[0])]


def failure(message: str) -> dict[str, Any]:
    return {"status": "failed", "message": message}


def _request_hash(task: Task) -> str:
    """A hash of everything, besides the input, that was asked for."""
    files = named_files(task.settings)
    if sidecar_path(task.input).is_file():
        files["sidecar"] = sidecar_path(task.input)
    asked = {
        name: Path(value).name if name in ("log", "plot") else value
        for name, value in task.settings.items()
        if name not in _NO_EFFECT
    }
    asked |= {name: sha256(path) for name, path in files.items()}
    if task.request.fallback.get("sr", DEFAULT_SR) != DEFAULT_SR:
        asked["fallback"] = task.request.fallback
    return hashlib.sha256(json.dumps(asked, sort_keys=True, default=str).encode()).hexdigest()


def finished_record(task: Task) -> dict[str, Any] | None:
    """The record of a run that made this very output from the same input and settings."""
    if task.force:
        return None
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        record: dict[str, Any] = json.loads(task.outputs[-1].read_bytes())
        found = record["request_sha256"], record["input_sha256"], record["stop"] != "diverged"
        signal, *others = task.outputs
        written = {signal: record["output_sha256"]}
        if "clips" in record:
            names = {Path(clip["output"]).name: clip["output_sha256"] for clip in record["clips"]}
            written, others = {signal.with_name(name): names[name] for name in names}, []
        intact = all(sha256(path) == written[path] for path in written)
        if (
            found == (_request_hash(task), sha256(task.input), True)
            and intact
            and all(map(Path.exists, others))
        ):
            return record
    return None


def clear_leftovers(task: Task) -> None:
    with suppress(SpecinvertError):
        Outputs(overtakes=True).check(task.outputs)


def run_task(task: Task, on_share: Callable[[float], None] = lambda _: None) -> dict[str, Any]:
    """A row of the summary. Whatever goes wrong stays with this file.

    `on_share` is told how much of the solving is done.
    """
    with collected_notes() as notes:
        try:
            status, record = "skipped", finished_record(task)
            if record:
                clear_leftovers(task)
            else:
                task.outputs[0].parent.mkdir(parents=True, exist_ok=True)
                job = InvertJob(task.input, task.request, overtakes=True)
                taken, steps = itertools.count(1), job.steps
                request_hash = _request_hash(task)
                record = job.run(
                    lambda _: on_share(next(taken) / steps), request_hash, keep_interrupted=False
                )
                status = "failed" if record["stop"] == "diverged" else "done"
        except SpecinvertError as error:
            return failure(str(error))
        except Exception as error:
            return failure(f"{task.input}: {type(error).__name__}: {error}")
    figures = {name: record.get(name) for name in FIGURES}
    remarks = [note for note in notes if note.severity is Severity.REMARK]
    warnings = [note for note in notes if note.severity is not Severity.REMARK]
    words = {"message": _join_texts(warnings), "notes": _join_texts(remarks)}
    return {"status": status, **figures, **words, NOTES_KEY: notes}


def _join_texts(notes: list[Note]) -> str:
    """Put notes into one cell of the summary, each wording once."""
    return " ".join(dict.fromkeys(note.text for note in notes))
