"""One file of a batch. This is what a worker runs, here or on another machine."""

import hashlib
import itertools
import json
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from specinvert.errors import InputError, SpecinvertError
from specinvert.files.common import FileError, record_path, sha256
from specinvert.files.output.staging import Outputs
from specinvert.files.sources import sidecar_path
from specinvert.jobs.batch.linked_files import find_linked_files
from specinvert.jobs.batch.rows import METRICS, Failure, Status, TaskOutcome, join_notes
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import named_files
from specinvert.jobs.invert import InvertJob
from specinvert.jobs.run_record import RunRecord
from specinvert.notes import collected_notes
from specinvert.settings.vocabulary import DEFAULT_SR
from specinvert.solvers.driver import Step, Stop

#: The files that may be written beside each output. A batch's settings give only their suffixes.
SIDE_OUTPUTS = ("log", "plot")
#: The settings that do not change what is written.
_NO_EFFECT = ("output", "threads", "quiet", "json", "record")
#: What a record that is missing, damaged or someone else's may raise.
_SIGNS_OF_BAD_RECORD = (OSError, ValueError, LookupError, TypeError, RecursionError)

#: Yields each task's index with its outcome, as they finish.
Outcomes = Generator[tuple[int, TaskOutcome], None, None]


class Task(NamedTuple):
    """One file to invert. Its request names its own outputs."""

    input: Path
    request: Request
    #: Whether to run even if the output is finished.
    force: bool

    @property
    def settings(self) -> Mapping[str, Any]:
        """What is asked for."""
        return self.request.given

    @property
    def output(self) -> Path:
        """The file for the signal."""
        return Path(self.settings["output"])

    @property
    def side_outputs(self) -> list[Path]:
        """The log and the plot, where they are wanted."""
        return [Path(self.settings[name]) for name in SIDE_OUTPUTS if name in self.settings]

    @property
    def all_outputs(self) -> list[Path]:
        """Every file that is written, the run record included."""
        return [self.output, *self.side_outputs, record_path(self.output)]

    def failed(self, cause: str) -> TaskOutcome:
        """Make the outcome of a fault that is not an error of ours, such as a worker's death."""
        failure = Failure(self.input, f"{self.input}: {cause}", names_input=True)
        return TaskOutcome.of_failure(failure)


def _hash_request(task: Task) -> str:
    """Return a hash of everything, besides the input, that was asked for."""
    asked = {name: value for name, value in task.settings.items() if name not in _NO_EFFECT}
    for name in SIDE_OUTPUTS:
        if name in asked:
            asked[name] = Path(asked[name]).name
    for name, path in named_files(task.settings).items():
        asked[name] = sha256(path)
    sidecar = sidecar_path(task.input)
    if sidecar.is_file():
        asked["sidecar"] = sha256(sidecar)
    linked_files = find_linked_files(task.input, task.settings)
    if linked_files:
        asked["linked_files"] = [sha256(path) for path in linked_files]
    if task.request.fallback.get("sr", DEFAULT_SR) != DEFAULT_SR:
        asked["fallback"] = task.request.fallback
    text = json.dumps(asked, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def _are_outputs_intact(task: Task, record: RunRecord) -> bool:
    """Say whether the files that a record describes are still as they were written."""
    if "clips" in record:
        for clip in record["clips"]:
            path = task.output.with_name(Path(clip["output"]).name)
            if sha256(path) != clip["output_sha256"]:
                return False
        return True
    if sha256(task.output) != record["output_sha256"]:
        return False
    return all(path.exists() for path in task.side_outputs)


def find_finished_record(task: Task) -> RunRecord | None:
    """Return the record of a run that made this very output from the same input and settings."""
    if task.force:
        return None
    with suppress(*_SIGNS_OF_BAD_RECORD):
        record: RunRecord = json.loads(record_path(task.output).read_bytes())
        if (
            record["stop"] != Stop.DIVERGED.value
            and record["request_sha256"] == _hash_request(task)
            and record["input_sha256"] == sha256(task.input)
            and _are_outputs_intact(task, record)
        ):
            return record
    return None


def clear_leftovers(task: Task) -> None:
    """Remove the temporary files that a killed run of this task left."""
    with suppress(SpecinvertError):
        Outputs(overtakes=True).check(task.all_outputs)


def _invert(task: Task, on_share: Callable[[float], None] | None) -> RunRecord:
    """Solve a task and write its outputs."""
    task.output.parent.mkdir(parents=True, exist_ok=True)
    if task.output.is_dir():  # `invert` would write into it, where the summary does not point
        raise InputError(f"cannot write {task.output}: it is a folder. Move it away.")
    job = InvertJob(task.input, task.request, overtakes=True)
    total_steps = job.steps
    step_numbers = itertools.count(1)

    def count_step(step: Step) -> None:
        if on_share:
            on_share(next(step_numbers) / total_steps)

    return job.run(count_step, _hash_request(task), keep_interrupted=False)


def run_task(task: Task, on_share: Callable[[float], None] | None = None) -> TaskOutcome:
    """Invert one file, unless that has been done. Whatever goes wrong stays with this file.

    `on_share` is told how much of the solving is done, from 0 to 1.
    """
    with collected_notes() as notes:
        try:
            record = find_finished_record(task)
            if record:
                status = Status.SKIPPED
                clear_leftovers(task)
            else:
                status = Status.DONE
                record = _invert(task, on_share)
        except SpecinvertError as error:
            names_input = isinstance(error, FileError) and error.path == task.input
            return TaskOutcome.of_failure(Failure(task.input, str(error), names_input))
        except Exception as error:
            return task.failed(f"{type(error).__name__}: {error}")

    outcome = TaskOutcome(status, {name: record.get(name) for name in METRICS}, notes)
    if record["stop"] == Stop.DIVERGED.value:
        names_input = any(note.subject == str(task.input) for note in outcome.warnings)
        failure = Failure(task.input, join_notes(outcome.warnings), names_input)
        return replace(outcome, status=Status.FAILED, failure=failure)
    return outcome
